//! The flags of `hedgehop plan`, and the scenario that they make.

use std::path::{Path, PathBuf};

use clap::Args;
use glam::DVec3;
use hedgehop_config::{is_mission_file, require_between};
use hedgehop_engine::{Mission, PlannerKind};
use hedgehop_formats::{FileError, refuse_other_format};
use hedgehop_sim::{BUILT_IN, DEFAULT_SPEED_MPS, Scenario};

use crate::options::{RunOptions, parse_name, parse_numbers};
use crate::scenario_options::ScenarioOptions;

const MAX_COORDINATE_M: f64 = 1e8;

#[derive(Args)]
#[command(after_help = "Examples:
  hedgehop plan survey.laz --from 770564,6277590,33 --to 770640,6277541,33 --planner grid
  hedgehop plan village --masking 1")]
pub(crate) struct Arguments {
    /// Point clouds, or folders of tiles; or one scenario, whose world and mission are used; or one mission file
    #[arg(required = true, value_name = "CLOUD")]
    sources: Vec<PathBuf>,
    /// The start, in metres in the survey's coordinates
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_numbers::<3>, allow_hyphen_values = true)]
    from: Option<[f64; 3]>,
    /// The goal. Repeat it for several waypoints
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_numbers::<3>, allow_hyphen_values = true)]
    to: Vec<[f64; 3]>,
    /// laplace, grid, roadmap, objective, or none to check the straight line [default: laplace]
    #[arg(long, value_name = "P", value_parser = parse_name::<PlannerKind>)]
    planner: Option<PlannerKind>,
    /// From 0, which flies direct, to 1, which keeps as low as it can [default: 0]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    masking: Option<f64>,
    /// A height to hold above the terrain, in metres
    #[arg(long, value_name = "M", conflicts_with = "masking", allow_negative_numbers = true)]
    terrain_height: Option<f64>,
    /// A z to stay under, unless there is no way round
    #[arg(long, value_name = "Z", allow_negative_numbers = true)]
    ceiling: Option<f64>,
    /// The top speed, in m/s [default: 6]
    #[arg(long, value_name = "MPS", allow_negative_numbers = true)]
    speed: Option<f64>,
    /// The most along and across the path together, in m/s² [default: the vehicle's in cruise]
    #[arg(long, value_name = "MPS2", allow_negative_numbers = true)]
    acceleration: Option<f64>,
    #[command(flatten)]
    pub run: RunOptions,
    #[command(flatten)]
    pub options: ScenarioOptions,
}

fn is_scenario(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        || (!path.exists() && BUILT_IN.iter().any(|built_in| path == Path::new(built_in.0)))
}

impl Arguments {
    pub(super) fn scenario(&self) -> Result<Scenario, FileError> {
        let ends = self.from.iter().map(|point| ("--from", point)).chain(self.to.iter().map(|point| ("--to", point)));
        for (flag, point_m) in ends {
            if !point_m.iter().all(|value_m| value_m.abs() <= MAX_COORDINATE_M) {
                return Err(FileError::new(flag, format!("{point_m:?} is out of range; give a position in metres")));
            }
        }
        let mut scenario = match &self.sources[..] {
            [source] if is_scenario(source) || is_mission_file(source) => Scenario::load(source)?,
            sources => self.over_clouds(sources)?,
        };
        self.options.equip(&mut scenario)?;
        scenario.start_m = self.from.map_or(scenario.start_m, DVec3::from);
        scenario.planner = self.planner.or(scenario.planner);
        let mission = &mut scenario.mission;
        if !self.to.is_empty() {
            mission.paces.clear();
            mission.waypoints_m = self.to.iter().copied().map(DVec3::from).collect();
        }
        if self.masking.is_some() || self.terrain_height.is_some() {
            mission.masking = self.masking.unwrap_or(0.0);
            mission.terrain_height_m = self.terrain_height;
        }
        mission.speed_mps = self.speed.unwrap_or(mission.speed_mps);
        mission.ceiling_z_m = self.ceiling.or(mission.ceiling_z_m);
        // Nothing is flown, and all of the world is known.
        mission.prior = None;
        Ok(scenario)
    }

    fn over_clouds(&self, clouds: &[PathBuf]) -> Result<Scenario, FileError> {
        if let Some(scenario) = clouds.iter().find(|path| is_scenario(path)) {
            return Err(FileError::new(scenario, "is a scenario, which names its own clouds; give it alone"));
        }
        if let Some(mission) = clouds.iter().find(|path| is_mission_file(path)) {
            return Err(FileError::new(mission, "is a mission; give it as --mission, after the clouds"));
        }
        let missing = [("--from", self.from.is_none()), ("--to", self.to.is_empty())].into_iter().find(|flag| flag.1);
        if self.options.mission.is_none()
            && let Some((flag, _)) = missing
        {
            // A file that is no cloud at all is the better thing to report.
            refuse_other_format(&clouds[0])?;
            return Err(FileError::new(flag, "is needed with a cloud; give X,Y,Z in its coordinates"));
        }
        let level =
            Scenario::over_level_ground("", DVec3::ZERO, Mission::new(Vec::new(), DEFAULT_SPEED_MPS), Vec::new());
        Ok(Scenario {
            start_m: self.from.unwrap_or_default().into(),
            source: clouds[0].clone(),
            clouds: clouds.to_vec(),
            ground_z_m: None,
            ..level
        })
    }

    pub(super) fn acceleration_mps2(&self, scenario: &Scenario) -> Result<f64, FileError> {
        let wanted_mps2 = self.acceleration.unwrap_or(scenario.vehicle.cruise_acceleration_mps2);
        require_between("acceleration", wanted_mps2, 0.1, scenario.vehicle.max_acceleration_mps2)
            .map(|()| wanted_mps2)
            .map_err(|problem| FileError::new(&scenario.source, problem))
    }
}
