//! A scenario: a vehicle, its sensors, a mission and a world.

mod built_in;
mod conditions;
mod fence;
pub(crate) mod file;
mod mission_file;
mod papers;
pub(crate) mod ploughed;
mod prepare;
mod searches;
mod shapes;
mod village;
mod warnings;

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};
use hedgehop_config::{Lidar, MapTable, is_mission_file};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{EngineConfig, Gains, GridCosts, Mission, Pacing, PlannerKind, Tracker, Vehicle};
use hedgehop_formats::{FileError, Units, refuse_other_format};
use hedgehop_world::{Shape, World};

use crate::ground_truth::GroundTruth;
use crate::touchdown::standing_z_m;
pub use built_in::BUILT_IN;
pub use conditions::{Conditions, Dynamics, Fault, FaultKind, Wind};

/// The commanded speed of a scenario that states none.
pub const DEFAULT_SPEED_MPS: f64 = 6.0;

/// Everything that determines a simulated flight.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// The scenario's file, or its built-in name.
    pub source: PathBuf,
    /// The vehicle's size, limits and dynamics.
    pub vehicle: Vehicle,
    /// The vehicle's landing gear and body geometry.
    pub lander: Lander,
    /// The sensors on the vehicle.
    pub lidars: Vec<Lidar>,
    /// The global planner, if not the vehicle's default.
    pub planner: Option<PlannerKind>,
    /// The cost weights of the `grid` planner.
    pub grid: GridCosts,
    /// What the `objective` planner minimises, if not the default.
    pub objective: Option<String>,
    /// The controller that follows the planned path, if not the vehicle's default.
    pub tracker: Option<Tracker>,
    /// The gains of Dodger, the reactive local planner. `None` turns it off.
    pub dodger: Option<Gains>,
    /// Whether the guard (the safety filter) checks commands. Only a simulation can turn it off.
    pub has_guard: bool,
    /// The random seed, unless the caller gives another.
    pub seed: u64,
    /// The sensor noise, false returns and delays.
    pub conditions: Conditions,
    /// The faults to inject, with their times.
    pub faults: Vec<Fault>,
    /// The occupancy grid's voxel size and extent.
    pub map: MapTable,
    /// The guard's margin, if not the default.
    pub margin_m: Option<f64>,
    /// The radius of the disc around the start that is assumed free, if not the default.
    pub start_clearance_m: Option<f64>,
    /// Whether the engine corrects its position and its sensors' clocks by its scans.
    pub has_scan_matching: bool,
    /// The position at which the vehicle first hovers.
    pub start_m: DVec3,
    /// Whether the vehicle begins on the ground under `start_m`, and climbs to it.
    pub takes_off: bool,
    /// The waypoints, the limits and the optional landing.
    pub mission: Mission,
    /// The speed that the scenario file imposes on a mission file. With `None`, the mission's own speeds are flown.
    pub given_speed_mps: Option<f64>,
    /// The clock mode, which is lockstep unless the caller paces the steps by the wall clock.
    pub pacing: Pacing,
    /// The mean wind and its gusts.
    pub wind: Wind,
    /// The height of an infinite horizontal ground plane, if there is one.
    pub ground_z_m: Option<f64>,
    /// The boxes, poles, wires and balls in the world.
    pub shapes: Vec<Shape>,
    /// The point clouds of aerial surveys in the world.
    pub clouds: Vec<PathBuf>,
    /// The point clouds' units, overriding their headers.
    pub units: Option<Units>,
    /// Warnings about items of the mission file that will not be flown as written.
    pub cautions: Vec<String>,
}

impl Scenario {
    /// Makes a scenario for the RMax and the Fibertek ladar, with default settings and flat ground at z = 0.
    pub fn over_level_ground(name: &str, start_m: DVec3, mission: Mission, shapes: Vec<Shape>) -> Self {
        Self {
            source: name.into(),
            vehicle: Vehicle::RMAX,
            lander: Lander::rmax(),
            objective: None,
            takes_off: false,
            given_speed_mps: None,
            lidars: vec![Lidar::FIBERTEK],
            planner: None,
            grid: GridCosts::default(),
            tracker: None,
            dodger: Some(Gains::default()),
            has_guard: true,
            seed: 0,
            conditions: Conditions::default(),
            faults: Vec::new(),
            map: MapTable::default(),
            margin_m: None,
            start_clearance_m: None,
            has_scan_matching: true,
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
                scenario.take_mission(name, None)?;
                Ok(scenario)
            }
            _ if name.exists() => file::read(name).or_else(|error| refuse_other_format(name).and(Err(error))),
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
        config.planner = self.planner.unwrap_or(config.planner);
        config.grid = self.grid;
        config.tracker = self.tracker.unwrap_or(config.tracker);
        config.dodger = self.dodger;
        config.map = self.map.over(&config);
        config.margin_m = self.margin_m.unwrap_or(config.margin_m);
        config.scan_matching = self.has_scan_matching;
        config.start_clearance_m = self.start_clearance_m;
        config.objective = self.objective.clone();
        config.pacing = self.pacing;
        config
    }

    /// The mission, with the height of its take-off.
    pub(crate) fn mission_in(&self, world: &World) -> Mission {
        let standing_z_m = || standing_z_m(&GroundTruth::of(world), &self.lander, self.start_m, self.start_yaw_rad());
        let mut mission = self.mission.clone();
        mission.take_off_m = self.takes_off.then(standing_z_m).flatten().map(|z_m| self.start_m.z - z_m);
        mission
    }

    /// Replaces the vehicle, including the landing geometry in the mission.
    pub fn set_vehicle(&mut self, vehicle: Vehicle, lander: Lander) {
        if let Some(landing) = &mut self.mission.landing {
            landing.lander = lander.clone();
        }
        self.vehicle = vehicle;
        self.lander = lander;
    }

    /// Returns the start, followed by the waypoints.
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
}
