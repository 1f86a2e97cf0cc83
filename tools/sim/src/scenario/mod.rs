//! A scenario: a vehicle, its sensors, a mission and a world.

mod built_in;
mod conditions;
mod equipment;
pub(crate) mod file;
mod flight_keys;
mod land_table;
mod mission_file;
mod papers;
pub(crate) mod ploughed;
mod searches;
mod shapes;
mod village;
mod warnings;

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{
    ConfigError, EngineConfig, Gains, GridCosts, MapConfig, Mission, Pacing, PlannerKind, Tracker, Vehicle,
};
use hedgehop_formats::{FileError, Units};
use hedgehop_world::{Shape, World, WorldSpec};
use serde::Deserialize;

use crate::lidar::Lidar;
use crate::touchdown::standing_z_m;
use crate::truth::Truth;
pub use built_in::BUILT_IN;
pub use conditions::{Conditions, Fault, FaultKind};
pub use equipment::{gains_toml, load_gains, load_lander, load_lidar, load_vehicle, parse_versioned};
pub use land_table::LandTable;
pub use mission_file::{is_mission_file, read_mission, route_at_home};
pub use shapes::require_between;

/// Unless a scenario gives another.
pub const DEFAULT_SPEED_MPS: f64 = 6.0;
/// Surveys are kept this far beyond the waypoints: a detour, and a sensor's range from there.
const REGION_MARGIN_M: f64 = 300.0;
/// A slip of a digit would otherwise start a flight of days.
const MAX_LEG_M: f64 = 100_000.0;

/// Everything that fixes a flight.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// Its file, or its built-in name.
    pub source: PathBuf,
    /// The aircraft.
    pub vehicle: Vehicle,
    /// Its gear and its shape.
    pub lander: Lander,
    /// Its sensors.
    pub lidars: Vec<Lidar>,
    /// The global planner.
    pub planner: PlannerKind,
    /// The preferences of the `grid` planner.
    pub grid: GridCosts,
    /// What the `objective` planner minimises, if not the default.
    pub objective: Option<String>,
    /// What follows the path.
    pub tracker: Tracker,
    /// `None` turns Dodger off.
    pub dodger: Option<Gains>,
    /// Only a simulation can fly without it.
    pub has_guard: bool,
    /// Used unless the caller has another.
    pub seed: u64,
    /// Noise, dust and delay.
    pub conditions: Conditions,
    /// What breaks, and when.
    pub faults: Vec<Fault>,
    /// The map's cells and extent, if not those that suit the sensors.
    pub map: Option<MapConfig>,
    /// The guard's margin, if not the default.
    pub margin_m: Option<f64>,
    /// The radius that the operator vouches for, if not the default.
    pub start_clearance_m: Option<f64>,
    /// Where the vehicle hovers at first.
    pub start_m: DVec3,
    /// It climbs there from the ground straight under it.
    pub takes_off: bool,
    /// Where it is to go.
    pub mission: Mission,
    /// Lockstep, unless the caller paces the steps by the wall clock.
    pub pacing: Pacing,
    /// The weather.
    pub wind: Wind,
    /// A level plane.
    pub ground_z_m: Option<f64>,
    /// Boxes, poles, wires and balls.
    pub shapes: Vec<Shape>,
    /// Surveys.
    pub clouds: Vec<PathBuf>,
    /// In place of what their headers say.
    pub units: Option<Units>,
    /// What its mission file holds that will not be flown as written.
    pub cautions: Vec<String>,
}

/// The wind, as scenario files give it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Wind {
    /// Where it comes from, clockwise from north.
    pub from_deg: f64,
    /// Its mean speed, in m/s.
    pub speed: f64,
    /// How far gusts take it from the mean, in m/s: two standard deviations.
    pub gust: f64,
}

/// The engine's complaint, under the key by which scenario and config files name the setting.
pub fn in_file_terms(ConfigError { field, problem, .. }: ConfigError) -> String {
    let key = match field.as_str() {
        "speed_mps" | "hover_s" | "margin_m" | "start_clearance_m" | "waypoints_m" | "terrain_height_m" => {
            field.rsplit_once('_').map_or("", |(key, _)| key)
        }
        "ceiling_z_m" => "ceiling",
        "take_off_m" => "takeoff, from the ground to the start",
        "landing" => "land",
        other => other,
    };
    match key.strip_prefix("landing.") {
        Some(field) => format!("land.{}: {problem}", land_table::key_of(field)),
        None => format!("{key}: {problem}"),
    }
}

impl Wind {
    pub(crate) fn mean_mps(&self) -> DVec3 {
        DVec2::from_angle((90.0 - self.from_deg).to_radians()).extend(0.0) * -self.speed
    }
}

impl Scenario {
    /// The RMax with the Fibertek ladar and the default settings, over level ground at z = 0.
    pub fn over_level_ground(name: &str, start_m: DVec3, mission: Mission, shapes: Vec<Shape>) -> Self {
        Self {
            source: name.into(),
            vehicle: Vehicle::RMAX,
            lander: Lander::rmax(),
            objective: None,
            takes_off: false,
            lidars: vec![Lidar::FIBERTEK],
            planner: PlannerKind::default(),
            grid: GridCosts::default(),
            tracker: Tracker::default(),
            dodger: Some(Gains::default()),
            has_guard: true,
            seed: 0,
            conditions: Conditions::default(),
            faults: Vec::new(),
            map: None,
            margin_m: None,
            start_clearance_m: None,
            start_m,
            mission,
            pacing: Pacing::Lockstep,
            wind: Wind::default(),
            ground_z_m: Some(0.0),
            shapes,
            clouds: Vec::new(),
            units: None,
            cautions: Vec::new(),
        }
    }

    /// Reads a scenario or a mission, or makes the built-in scenario of this name if there is no such file.
    pub fn load(name: &Path) -> Result<Self, FileError> {
        match BUILT_IN.iter().find(|built_in| name == Path::new(built_in.0)) {
            Some((_, _, make)) if !name.is_file() => Ok(make()),
            _ if name.exists() && is_mission_file(name) => {
                let mut scenario =
                    Self::over_level_ground("", DVec3::ZERO, Mission::new(Vec::new(), DEFAULT_SPEED_MPS), Vec::new());
                scenario.source = name.to_owned();
                scenario.take_mission(name, None, None).map(|()| scenario)
            }
            _ if name.exists() => file::read(name),
            _ => {
                let names: Vec<_> = BUILT_IN.iter().map(|built_in| built_in.0).collect();
                Err(FileError::new(
                    name,
                    format!("there is no such file; give a scenario file or one of {}", names.join(", ")),
                ))
            }
        }
    }

    /// The engine's settings for this flight.
    pub fn engine_config(&self) -> EngineConfig {
        let mut config = EngineConfig::new(self.vehicle, self.lidars.iter().map(|lidar| lidar.sensor).collect());
        (config.planner, config.grid, config.tracker) = (self.planner, self.grid, self.tracker);
        (config.dodger, config.map) = (self.dodger, self.map.unwrap_or(config.map));
        config.margin_m = self.margin_m.unwrap_or(config.margin_m);
        (config.start_clearance_m, config.objective) = (self.start_clearance_m, self.objective.clone());
        config.pacing = self.pacing;
        config
    }

    /// Checks the settings, builds the world, and checks that the start is in free air.
    pub fn prepare(&self) -> Result<World, FileError> {
        self.check()?;
        let world = self.build_world()?;
        let mission = self.mission_in(&world);
        if self.takes_off && mission.take_off_m.is_none() {
            return Err(FileError::new(&self.source, "takeoff: there is no ground under the start to take off from"));
        }
        self.engine_config().check_for(&mission).map_err(|error| FileError::new(&self.source, in_file_terms(error)))?;
        Ok(world)
    }

    /// The mission, with the height of its take-off.
    pub(crate) fn mission_in(&self, world: &World) -> Mission {
        let standing_z_m = || standing_z_m(&Truth::of(world), &self.lander, self.start_m, self.start_yaw_rad());
        let mut mission = self.mission.clone();
        mission.take_off_m = self.takes_off.then(standing_z_m).flatten().map(|z_m| self.start_m.z - z_m);
        mission
    }

    /// Flies another aircraft.
    pub fn set_vehicle(&mut self, vehicle: Vehicle, lander: Lander) {
        self.mission.landing.iter_mut().for_each(|landing| landing.lander = lander.clone());
        (self.vehicle, self.lander) = (vehicle, lander);
    }

    /// The world alone, with no check.
    pub fn world(&self) -> Result<World, FileError> {
        let searched_m = self.mission.landing.iter().flat_map(|it| [it.goal_m - it.radius_m, it.goal_m + it.radius_m]);
        let points_m = self.mission.waypoints_m.iter().map(|waypoint_m| waypoint_m.truncate()).chain(searched_m);
        let world = World::build(&WorldSpec {
            origin_m: self.origin_m(),
            ground_z_m: self.ground_z_m,
            shapes: self.shapes.clone(),
            clouds: self.clouds.clone(),
            units: self.units,
            region_min_m: points_m.clone().fold(self.start_m.truncate(), DVec2::min) - REGION_MARGIN_M,
            region_max_m: points_m.fold(self.start_m.truncate(), DVec2::max) + REGION_MARGIN_M,
        })?;
        Ok(if self.mission.landing.is_some() { world.with_tussocks() } else { world })
    }

    /// As [`Self::prepare`], with no check of the settings, for a flight that takes them from elsewhere.
    pub fn build_world(&self) -> Result<World, FileError> {
        let (world, radius_m) = (self.world()?, self.vehicle.radius_m);
        if world.distance_m(self.start_m, 2.0 * radius_m) > radius_m {
            return Ok(world);
        }
        let top = world
            .top_z_m(self.start_m.truncate(), radius_m)
            .map(|(_, top_z_m)| format!(" (the surface there is at z = {top_z_m:.1})"));
        let problem = format!(
            "start: at {:?} the vehicle's {radius_m} m sphere is inside or touching something{}; move the start into free air",
            self.start_m.to_array(),
            top.unwrap_or_default()
        );
        Err(FileError::new(&self.source, problem))
    }

    /// The start, and then the waypoints.
    pub fn points_m(&self) -> Vec<DVec3> {
        [&[self.start_m], &self.mission.waypoints_m[..]].concat()
    }

    pub(crate) fn origin_m(&self) -> DVec3 {
        self.start_m.floor()
    }

    pub(crate) fn start_yaw_rad(&self) -> f64 {
        let ways_m = self.mission.waypoints_m.iter().map(|&waypoint_m| (waypoint_m - self.start_m).truncate());
        let to_goal_m = self.mission.landing.as_ref().map(|landing| landing.goal_m - self.start_m.truncate());
        ways_m.chain(to_goal_m).filter_map(DVec2::try_normalize).next().unwrap_or(DVec2::Y).to_angle()
    }

    /// Checks the settings and the mission.
    pub fn check(&self) -> Result<(), FileError> {
        let in_file = |error| FileError::new(&self.source, in_file_terms(error));
        self.engine_config().check_for(&self.mission).map_err(in_file)?;
        let last_m = self.mission.waypoints_m.last().unwrap_or(&self.start_m).truncate();
        if let Some(way_m) =
            self.mission.landing.as_ref().map(|it| it.goal_m.distance(last_m)).filter(|&way_m| way_m > MAX_LEG_M)
        {
            let problem = format!(
                "land.goal: it is {:.0} km away, and the most is 100; give it in the start's coordinates",
                way_m / 1e3
            );
            return Err(FileError::new(&self.source, problem));
        }
        let starts_m = std::iter::once(&self.start_m).chain(&self.mission.waypoints_m);
        let lengths_m = starts_m.zip(&self.mission.waypoints_m).map(|(from_m, to_m)| from_m.distance(*to_m));
        match (1..).zip(lengths_m).find(|(_, length_m)| *length_m > MAX_LEG_M) {
            None => Ok(()),
            Some((number, length_m)) => Err(FileError::new(
                &self.source,
                format!(
                    "waypoints: leg {number} is {:.0} km long, and the most is 100; give the start and waypoints in the same coordinates",
                    length_m / 1e3
                ),
            )),
        }
    }
}
