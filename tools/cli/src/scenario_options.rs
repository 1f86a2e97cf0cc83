//! The flags that modify a scenario, shared by the commands that simulate.

use std::path::{Path, PathBuf};

use clap::Args;
use hedgehop_config::{load_lander, load_lidar, load_vehicle};
use hedgehop_formats::{FileError, read_crs_in};
use hedgehop_sim::Scenario;

use crate::options::{OutOption, UnitsOption, in_flag};

#[derive(Args)]
pub(crate) struct ScenarioOptions {
    #[command(flatten)]
    pub out: OutOption,
    /// Replaces the scenario's vehicle: rmax, gtmax, little-bird, quad, ardupilot-quad, racer, or a TOML file
    #[arg(long)]
    vehicle: Option<String>,
    /// Replaces its sensors: fibertek, fibertek-low, spinning, vlp16, mid360, riegl, stereo, or a TOML file. Repeat it for several
    #[arg(long)]
    sensor: Vec<String>,
    /// Replaces its start and waypoints with a .plan or a QGC WPL 110 file
    #[arg(long, value_name = "FILE")]
    pub mission: Option<PathBuf>,
    #[command(flatten)]
    units: UnitsOption,
}

impl ScenarioOptions {
    pub(crate) fn load(&self, name: &Path) -> Result<Scenario, FileError> {
        let mut scenario = Scenario::load(name)?;
        self.equip(&mut scenario)?;
        Ok(scenario)
    }

    pub(crate) fn equip(&self, scenario: &mut Scenario) -> Result<(), FileError> {
        let here = Path::new("");
        if let Some(name) = &self.vehicle {
            let vehicle = load_vehicle(name, here).map_err(in_flag("--vehicle"))?;
            scenario.set_vehicle(vehicle, load_lander(name, here).map_err(in_flag("--vehicle"))?);
        }
        if !self.sensor.is_empty() {
            let lidars = self.sensor.iter().map(|name| load_lidar(name, here));
            scenario.lidars = lidars.collect::<Result<_, _>>().map_err(in_flag("--sensor"))?;
        }
        scenario.units = self.units.units.or(scenario.units);
        if let Some(path) = &self.mission {
            // A survey with a coordinate system says where the mission lies. Any other world has it start where it would.
            let is_placed = scenario
                .clouds
                .first()
                .is_some_and(|cloud| read_crs_in(cloud, scenario.units).is_ok_and(|crs| crs.is_some()));
            scenario.take_mission(path, (!is_placed).then_some(scenario.start_m.truncate()))?;
        }
        Ok(())
    }
}
