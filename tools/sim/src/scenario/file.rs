//! Scenario files.

use std::path::{Path, PathBuf};

use glam::DVec3;
use hedgehop_engine::{Gains, MapConfig, Mission, Pacing, PlannerKind};
use hedgehop_formats::{FileError, read_text};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::equipment::{load_gains, load_lidar, load_vehicle, parse_versioned};
use super::shapes::{WorldTable, require_between, require_point};
use super::{Conditions, Fault, Scenario, Wind};

const DEFAULT_SPEED_MPS: f64 = 6.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    vehicle: Option<String>,
    sensor: Option<Sensors>,
    #[serde(default)]
    planner: PlannerKind,
    dodger: Option<bool>,
    guard: Option<bool>,
    #[serde(default)]
    seed: u64,
    #[serde(default)]
    conditions: Conditions,
    #[serde(default)]
    fault: Vec<Fault>,
    gains: Option<PathBuf>,
    speed: Option<f64>,
    start: [f64; 3],
    waypoints: Vec<[f64; 3]>,
    ceiling: Option<f64>,
    hover: Option<f64>,
    margin: Option<f64>,
    masking: Option<f64>,
    start_clearance: Option<f64>,
    #[serde(default)]
    wind: Wind,
    #[serde(default)]
    map: MapConfig,
    world: WorldTable,
    land: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "give a preset or a file in quotes, or a list of them")]
enum Sensors {
    One(String),
    Several(Vec<String>),
}

pub(super) fn read(path: &Path) -> Result<Scenario, FileError> {
    parse(&read_text(path)?, path)
}

pub(crate) fn parse(text: &str, path: &Path) -> Result<Scenario, FileError> {
    let file: ScenarioFile = parse_versioned(text, path)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let refuse = |problem: String| FileError::new(path, problem);
    let in_key = |key: &'static str| move |error: FileError| refuse(format!("{key}: {error}"));
    file.check().map_err(refuse)?;

    let mut mission = Mission::new(
        file.waypoints.into_iter().map(DVec3::from_array).collect(),
        file.speed.unwrap_or(DEFAULT_SPEED_MPS),
    );
    (mission.ceiling_z_m, mission.hover_s) = (file.ceiling, file.hover);
    let sensors = match file.sensor {
        None => vec!["fibertek".to_owned()],
        Some(Sensors::One(name)) => vec![name],
        Some(Sensors::Several(names)) => names,
    };
    let gains =
        file.gains.map_or(Ok(Gains::default()), |name| load_gains(&folder.join(name))).map_err(in_key("gains"))?;
    Ok(Scenario {
        source: path.to_owned(),
        vehicle: load_vehicle(file.vehicle.as_deref().unwrap_or("rmax"), folder).map_err(in_key("vehicle"))?,
        lidars: sensors
            .iter()
            .map(|name| load_lidar(name, folder))
            .collect::<Result<_, _>>()
            .map_err(in_key("sensor"))?,
        planner: file.planner,
        dodger: file.dodger.unwrap_or(true).then_some(gains),
        has_guard: file.guard.unwrap_or(true),
        seed: file.seed,
        conditions: file.conditions,
        faults: file.fault,
        map: file.map,
        margin_m: file.margin,
        start_clearance_m: file.start_clearance,
        start_m: DVec3::from_array(file.start),
        mission,
        pacing: Pacing::Lockstep,
        wind: file.wind,
        ground_z_m: file.world.ground,
        shapes: file.world.shapes().map_err(refuse)?,
        clouds: file.world.clouds_from(folder).map_err(refuse)?,
    })
}

impl ScenarioFile {
    /// What the engine does not check for itself.
    fn check(&self) -> Result<(), String> {
        if self.land.is_some() {
            return Err("land: this version cannot land; remove the [land] table".to_owned());
        }
        if self.masking.is_some_and(|masking| masking != 0.0) {
            return Err("masking: this version's planner does not mask; remove the key".to_owned());
        }
        self.conditions.check()?;
        self.fault.iter().try_for_each(Fault::check)?;
        require_point("start", self.start)?;
        require_between("wind.from_deg", self.wind.from_deg, -360.0, 360.0)?;
        require_between("wind.speed", self.wind.speed, 0.0, 40.0)?;
        require_between("wind.gust", self.wind.gust, 0.0, 40.0)
    }
}
