//! Scenario files.

use std::path::Path;

use hedgehop_config::{load_lander, load_lidar, load_vehicle, parse_versioned};
use hedgehop_engine::{Pacing, PriorMap};
use hedgehop_formats::{FileError, read_text};
use serde::Deserialize;

use super::fence::FenceTable;
use super::shapes::{WorldTable, require_point};
use super::{Conditions, DEFAULT_SPEED_MPS, Fault, Scenario, Wind};
use crate::offline_planning::prior_map;

hedgehop_config::flight_table! {
    struct ScenarioFile {
        vehicle: Option<String>,
        sensor: Option<Sensors>,
        dodger: Option<bool>,
        guard: Option<bool>,
        #[serde(default)]
        seed: u64,
        #[serde(default)]
        conditions: Conditions,
        #[serde(default)]
        fault: Vec<Fault>,
        start: Option<[f64; 3]>,
        #[serde(default)]
        takeoff: bool,
        #[serde(default)]
        waypoints: Vec<[f64; 3]>,
        #[serde(default)]
        wind: Wind,
        fence: Option<FenceTable>,
        world: Option<WorldTable>,
        prior: Option<WorldTable>,
    }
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
    let world = file
        .world
        .as_ref()
        .ok_or_else(|| refuse("world: there is none; add a [world] table, such as `ground = 0`".to_owned()))?;

    let mut mission = file.mission(&file.waypoints, DEFAULT_SPEED_MPS);
    if let Some(table) = &file.fence {
        mission.fence = table.fence().map_err(refuse)?;
    }
    let (gains, tracker) = (file.gains(folder).map_err(refuse)?, file.tracker());
    let vehicle = file.vehicle.as_deref().unwrap_or("rmax");
    let (vehicle, lander) = load_vehicle(vehicle, folder)
        .and_then(|it| Ok((it, load_lander(vehicle, folder)?)))
        .map_err(in_key("vehicle"))?;
    mission.landing = file.land.as_ref().map(|table| table.landing(lander.clone()));
    let sensors = match file.sensor {
        None => vec!["fibertek".to_owned()],
        Some(Sensors::One(name)) => vec![name],
        Some(Sensors::Several(names)) => names,
    };
    let mut scenario = Scenario {
        source: path.to_owned(),
        vehicle,
        lander,
        lidars: sensors
            .iter()
            .map(|name| load_lidar(name, folder))
            .collect::<Result<_, _>>()
            .map_err(in_key("sensor"))?,
        planner: file.planner,
        grid: file.grid,
        objective: file.objective,
        takes_off: file.takeoff,
        tracker,
        dodger: file.dodger.unwrap_or(true).then_some(gains),
        has_guard: file.guard.unwrap_or(true),
        seed: file.seed,
        conditions: file.conditions,
        faults: file.fault,
        map: file.map,
        margin_m: file.margin,
        start_clearance_m: file.start_clearance,
        has_scan_matching: file.scan_matching.unwrap_or(true),
        start_m: file.start.unwrap_or_default().into(),
        mission,
        given_speed_mps: file.speed,
        pacing: Pacing::Lockstep,
        wind: file.wind,
        ground_z_m: world.ground,
        shapes: world.shapes().map_err(refuse)?,
        clouds: world.clouds_from(folder).map_err(refuse)?,
        units: world.units,
        cautions: Vec::new(),
    };
    if let Some(name) = &file.mission {
        let home_m = file.start.map(|_| scenario.start_m.truncate());
        scenario.take_mission(&folder.join(name), home_m).map_err(in_key("mission"))?;
    }
    if let Some(table) = &file.prior {
        scenario.check()?;
        scenario.mission.prior = Some(prior_of(table, &scenario, folder).map_err(refuse)?);
    }
    Ok(scenario)
}

/// `[prior]` has the keys of `[world]`.
fn prior_of(table: &WorldTable, scenario: &Scenario, folder: &Path) -> Result<PriorMap, String> {
    let in_prior = |problem: String| problem.replacen("world", "prior", 1);
    let shapes = table.shapes().map_err(in_prior)?;
    let clouds = table.clouds_from(folder).map_err(in_prior)?;
    let believed = Scenario { ground_z_m: table.ground, units: table.units, shapes, clouds, ..scenario.clone() };
    let world = believed.world().map_err(|error| format!("prior.clouds: {error}"))?;
    let config = scenario.engine_config();
    let safe_radius_m = config.vehicle.radius_m + config.margin_m;
    prior_map(&world, &scenario.points_m(), safe_radius_m, config.map.cell_size_m)
        .map_err(|problem| format!("prior: {problem}"))
}

impl ScenarioFile {
    /// Validates the settings that the engine does not validate itself.
    fn check(&self) -> Result<(), String> {
        self.conditions.check()?;
        for fault in &self.fault {
            fault.check()?;
        }
        match (self.start, &self.mission) {
            (None, None) => return Err("start: there is none; give [x, y, z], or a `mission`".to_owned()),
            (_, Some(_)) if !self.waypoints.is_empty() => {
                return Err("mission: it has its own waypoints; give only one of the two".to_owned());
            }
            _ => require_point("start", self.start.unwrap_or_default())?,
        };
        self.wind.check()
    }
}
