//! The flags that commands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use hedgehop_engine::{Backend, BackendChoice, GpuError};
use hedgehop_formats::{FileError, Units, read_crs_in};
use hedgehop_hal::onboard::Settings;
use hedgehop_sim::{Scenario, load_lander, load_lidar, load_vehicle};
use serde::de::{DeserializeOwned, IntoDeserializer, value};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum BackendFlag {
    /// A hardware GPU, else the CPU
    Auto,
    /// The shaders, on any adapter, software included
    Gpu,
    /// The native code
    Cpu,
}

#[derive(Args)]
pub(crate) struct RunOptions {
    /// Where the kernels run
    #[arg(long, value_enum, default_value = "auto")]
    pub backend: BackendFlag,
    /// Fixes everything random [default: the scenario's, or 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Args)]
pub(crate) struct OutOption {
    /// The folder for the results
    #[arg(long = "out", value_name = "DIR", default_value = "hedgehop-out")]
    pub folder: PathBuf,
}

#[derive(Args)]
pub(crate) struct UnitsOption {
    /// In place of what a cloud's header says: m, ft, us-ft, cm, mm or deg; or horizontal and vertical, as in ft,m
    #[arg(long, value_name = "UNITS")]
    pub units: Option<Units>,
}

#[derive(Args)]
pub(crate) struct ScenarioOptions {
    #[command(flatten)]
    pub out: OutOption,
    /// Replaces the scenario's vehicle: rmax, gtmax, little-bird, quad, ardupilot-quad, or a TOML file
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

#[derive(Args)]
pub(crate) struct WaitOption {
    /// How long to wait for the other end of the link, and for the checks to pass [default: 30 and 180]
    #[arg(long = "wait", value_name = "SECONDS")]
    patience_s: Option<u32>,
}

impl WaitOption {
    pub(crate) fn apply(&self, settings: &mut Settings) {
        if let Some(patience_s) = self.patience_s {
            (settings.link_patience_s, settings.checks_patience_s) = (patience_s.into(), patience_s.into());
        }
    }
}

impl RunOptions {
    pub(crate) fn open_backend(&self) -> Result<Backend, GpuError> {
        Backend::open(match self.backend {
            BackendFlag::Auto => BackendChoice::Auto,
            BackendFlag::Gpu => BackendChoice::Gpu,
            BackendFlag::Cpu => BackendChoice::Cpu,
        })
    }
}

impl ScenarioOptions {
    pub(crate) fn load(&self, name: &Path) -> Result<Scenario, FileError> {
        let mut scenario = Scenario::load(name)?;
        self.equip(&mut scenario).map(|()| scenario)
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

pub(crate) fn parse_name<T: DeserializeOwned>(name: &str) -> Result<T, value::Error> {
    T::deserialize(name.trim().to_lowercase().into_deserializer())
}

pub(crate) fn parse_numbers<const COUNT: usize>(text: &str) -> Result<[f64; COUNT], String> {
    let numbers: Result<Vec<f64>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    numbers.ok().and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| {
        let example = ["484890.5", "6632870", "112"].into_iter().take(COUNT).collect::<Vec<_>>().join(",");
        format!("give {} numbers with commas between them, such as {example}", if COUNT == 2 { "two" } else { "three" })
    })
}

/// Names the flag that gave a file which is at fault.
pub(crate) fn in_flag(flag: &'static str) -> impl Fn(FileError) -> FileError {
    move |error| FileError::new(flag, error.to_string())
}

pub(crate) fn adapter_name(backend: &Backend) -> String {
    backend.adapter().map_or_else(
        || "native code".to_owned(),
        |adapter| format!("{}{}", adapter.name, if adapter.is_software { ", a software adapter" } else { "" }),
    )
}

pub(crate) fn describe(backend: &Backend) -> String {
    format!("{} ({})", backend.name(), adapter_name(backend))
}
