//! The engine's settings, which check themselves.

use glam::{DVec3, UVec3};
use hedgehop_objectives::Expression;
use serde::{Deserialize, Serialize};

use crate::avoid::Gains;
use crate::distance::MAX_LIMIT_CELLS;
use crate::map::AssumedFreeZone;
use crate::mission::Mission;
use crate::plan::GridCosts;
use crate::sensor::Sensor;
use crate::vehicle::Vehicle;

/// The grid's lists, and the planner's levels, must each fit in one 128 MiB GPU binding.
const MAX_CELLS: f64 = 20_971_520.0;
/// The window keeps at least this share of its height below the vehicle.
pub(crate) const GROUND_IN_VIEW_FRACTION: f64 = 0.4;
const FULL_SIZE_RADIUS_M: f64 = 3.5;
const MAX_CELLS_PER_SIDE: f64 = 2048.0;
const MIN_CELLS_PER_SIDE: f64 = 16.0;
/// The grid and its lists, the host's two copies, the distance transform, and the planner's share.
const BYTES_PER_CELL: f64 = 32.0;

/// A setting that cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{field}: {problem}")]
#[non_exhaustive]
pub struct ConfigError {
    /// The setting's name.
    pub field: String,
    /// What is wrong with it, and the remedy.
    pub problem: String,
}

impl ConfigError {
    pub(crate) fn new(field: &str, problem: String) -> Self {
        Self { field: field.to_owned(), problem }
    }

    pub(crate) fn inside(self, parent: &str) -> Self {
        Self { field: format!("{parent}.{}", self.field), ..self }
    }
}

/// Refuses a value that is outside `lower..=upper`, or is not a number.
pub(crate) fn require_between(field: &str, value: f64, lower: f64, upper: f64) -> Result<(), ConfigError> {
    let shown = |limit: f64| (limit * 1e4).round() / 1e4;
    let problem = || format!("{value:?} is out of range; give a number from {} to {}", shown(lower), shown(upper));
    if (lower..=upper).contains(&value) { Ok(()) } else { Err(ConfigError::new(field, problem())) }
}

/// The size of the scrolling map.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct MapConfig {
    /// The side of a cell.
    pub cell_size_m: f64,
    /// The window's extent east, north and up.
    pub size_m: [f64; 3],
}

impl Default for MapConfig {
    fn default() -> Self {
        Self { cell_size_m: 1.0, size_m: [256.0, 256.0, 64.0] }
    }
}

impl MapConfig {
    /// Cameras alone see less far than a lidar, so their window is smaller and finer. A full-size aircraft needs a
    /// larger one.
    fn suiting(vehicle: &Vehicle, sensors: &[Sensor]) -> Self {
        match !sensors.is_empty() && sensors.iter().all(|sensor| sensor.range_error_per_m > 0.0) {
            _ if vehicle.radius_m >= FULL_SIZE_RADIUS_M => Self { cell_size_m: 2.0, size_m: [384.0, 384.0, 128.0] },
            true => Self { cell_size_m: 0.5, size_m: [128.0, 128.0, 48.0] },
            false => Self::default(),
        }
    }

    fn sides(&self) -> [f64; 3] {
        self.size_m.map(|side_m| (side_m / self.cell_size_m - 1e-9).ceil())
    }

    pub(crate) fn size_cells(&self) -> UVec3 {
        UVec3::from_array(self.sides().map(|side| side as u32))
    }

    /// The corner of the cell that holds a point. With it as the origin, cells line up with the caller's frame.
    pub(crate) fn origin_near_m(&self, point_m: DVec3) -> DVec3 {
        (point_m / self.cell_size_m).floor() * self.cell_size_m
    }

    fn check(&self) -> Result<(), ConfigError> {
        require_between("cell_size_m", self.cell_size_m, 1e-4, 4.0)?;
        let min_m = MIN_CELLS_PER_SIDE * self.cell_size_m;
        self.size_m.iter().try_for_each(|&side_m| require_between("size_m", side_m, min_m, 1e6))?;
        let [x, y, z] = self.sides();
        if x * y * z <= MAX_CELLS && x.max(y).max(z) <= MAX_CELLS_PER_SIDE {
            return Ok(());
        }
        let problem = format!(
            "a grid of {x} × {y} × {z} cells would need {:.1} GB of memory, and the most is {MAX_CELLS} cells with \
             {MAX_CELLS_PER_SIDE} to a side; use larger cells or a smaller size_m",
            x * y * z * BYTES_PER_CELL / 1e9
        );
        Err(ConfigError::new("cell_size_m", problem))
    }
}

/// Which planner finds the way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PlannerKind {
    /// Follows a harmonic potential.
    #[default]
    Laplace,
    /// Searches every node by D* Lite, with the costs of [`EngineConfig::grid`].
    Grid,
    /// Searches a quasi-random road map by AD*, and models the obstacles as prisms.
    Roadmap,
    /// Optimises trajectories through a model of the vehicle, for [`EngineConfig::objective`].
    Objective,
    /// Steers straight for each waypoint.
    None,
}

/// What follows the planner's path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Tracker {
    /// Steers for a point on the path, and away from obstacles.
    #[default]
    Dodger,
    /// Keeps to the path by model predictive control, and leaves obstacles to the planner and the guard.
    Mpc,
}

/// How the engine's threads keep time with its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pacing {
    /// Results are used when they are ready, and a step never waits.
    RealTime,
    /// Results arrive after fixed delays on the caller's clock, and a step waits for those that are due.
    /// The same input then always gives the same commands.
    Lockstep,
}

/// Everything but the mission. Start from [`EngineConfig::new`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EngineConfig {
    /// The aircraft.
    pub vehicle: Vehicle,
    /// Its sensors, in the order by which rays name them.
    pub sensors: Vec<Sensor>,
    /// The map's cells and extent.
    pub map: MapConfig,
    /// The global planner.
    pub planner: PlannerKind,
    /// The preferences of the `grid` planner.
    #[serde(default)]
    pub grid: GridCosts,
    /// What the `objective` planner minimises, in the language that the manual gives. `None` is the thesis's missions.
    #[serde(default)]
    pub objective: Option<String>,
    /// What follows its path.
    #[serde(default)]
    pub tracker: Tracker,
    /// Dodger's gains, or `None` to steer with no regard for obstacles.
    pub dodger: Option<Gains>,
    /// What the guard keeps between the vehicle's sphere and anything not seen to be free.
    pub margin_m: f64,
    /// The radius of the level disc round the start that the operator vouches for.
    /// `None` takes the least that lets the sensors take over.
    pub start_clearance_m: Option<f64>,
    /// Whether to match each scan to the earlier ones, and so correct a drifting position and each sensor's clock.
    /// Turn it off where most of what the sensors see is moving.
    #[serde(default)]
    pub scan_matching: bool,
    /// Whether the autopilot integrates velocity setpoints into a position to hold, as ArduPilot does. A drift of its
    /// estimate then moves the vehicle, and [`Step::world_velocity_mps`](crate::Step::world_velocity_mps) cancels that.
    #[serde(default)]
    pub autopilot_holds_position: bool,
    /// Real time, or lockstep for a simulator.
    pub pacing: Pacing,
}

impl EngineConfig {
    /// The defaults for this vehicle and these sensors.
    pub fn new(vehicle: Vehicle, sensors: Vec<Sensor>) -> Self {
        Self {
            vehicle,
            map: MapConfig::suiting(&vehicle, &sensors),
            sensors,
            planner: PlannerKind::Laplace,
            grid: GridCosts::default(),
            objective: None,
            tracker: Tracker::Dodger,
            dodger: Some(Gains::default()),
            margin_m: 0.6,
            start_clearance_m: None,
            scan_matching: true,
            autopilot_holds_position: false,
            pacing: Pacing::RealTime,
        }
    }

    /// Names the first setting that cannot be used.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.vehicle.check().map_err(|error| error.inside("vehicle"))?;
        if !(1..=8).contains(&self.sensors.len()) {
            return Err(ConfigError::new("sensor", format!("there are {}; give from 1 to 8", self.sensors.len())));
        }
        self.sensors.iter().try_for_each(Sensor::check).map_err(|error| error.inside("sensor"))?;
        self.dodger.iter().try_for_each(Gains::check).map_err(|error| error.inside("gains"))?;
        require_between("margin_m", self.margin_m, 0.3, 10.0)?;
        self.start_clearance_m
            .iter()
            .try_for_each(|&radius_m| require_between("start_clearance_m", radius_m, 0.0, 200.0))?;
        self.map.check().map_err(|error| error.inside("map"))?;
        // The planner's clearances must fit in the distance transform, and the vehicle in the window.
        let min_cell_m = (self.safe_radius_m() + 3.5) / f64::from(MAX_LIMIT_CELLS - 1);
        require_between("map.cell_size_m", self.map.cell_size_m, min_cell_m, 4.0)?;
        self.grid.check(self).map_err(|error| error.inside("grid"))?;
        self.expression()?;
        let min_side_m = 6.0 * self.safe_radius_m();
        self.map.size_m.iter().try_for_each(|&side_m| require_between("map.size_m", side_m, min_side_m, 1e6))
    }

    /// Names the first setting, of its own or of the mission's, with which that mission cannot be flown.
    pub fn check_for(&self, mission: &Mission) -> Result<(), ConfigError> {
        self.check()?;
        mission.check(&self.vehicle)?;
        if let Some(height_m) =
            mission.terrain_height_m.filter(|height_m| height_m / GROUND_IN_VIEW_FRACTION > self.map.size_m[2])
        {
            let min_m = (height_m / GROUND_IN_VIEW_FRACTION).ceil();
            let problem = format!("the ground would lie below the map; fly lower, or make map.size_m {min_m} m high");
            return Err(ConfigError::new("terrain_height_m", problem));
        }
        mission
            .landing
            .iter()
            .try_for_each(|landing| landing.check_for(self))
            .map_err(|error| error.inside("landing"))?;
        let heights_m =
            [self.map.cell_size_m - self.vouched_disc_m().1[0], GROUND_IN_VIEW_FRACTION * self.map.size_m[2]];
        mission
            .take_off_m
            .iter()
            .try_for_each(|&up_m| require_between("take_off_m", up_m, heights_m[0], heights_m[1]))?;
        let needs = [
            ("landing", mission.landing.is_some()),
            ("masking", mission.masking > 0.0),
            ("terrain_height_m", mission.terrain_height_m.is_some()),
            ("prior", mission.prior.is_some()),
            ("tracker", self.tracker == Tracker::Mpc),
        ];
        match needs.into_iter().find(|&(_, is_asked)| is_asked && self.planner == PlannerKind::None) {
            Some((field, _)) => {
                Err(ConfigError::new(field, "it needs a planner; give laplace, grid, roadmap or objective".to_owned()))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn expression(&self) -> Result<Expression, ConfigError> {
        let parsed = self.objective.as_deref().map_or_else(|| Ok(Expression::default()), str::parse);
        parsed.map_err(|error| ConfigError::new("objective", error.to_string()))
    }

    /// The least start clearance with which the vehicle can leave the start.
    pub fn needed_start_clearance_m(&self) -> f64 {
        self.blind_zone_m() + 2.0 * self.map.cell_size_m
    }

    /// The disc round the start that is taken to be free until seen otherwise: its radius, and its bottom and top
    /// as heights from the start.
    pub fn vouched_disc_m(&self) -> (f64, [f64; 2]) {
        (
            self.start_clearance_m.unwrap_or_else(|| self.needed_start_clearance_m()),
            AssumedFreeZone::heights_m(self.safe_radius_m()),
        )
    }

    pub(crate) fn safe_radius_m(&self) -> f64 {
        self.vehicle.radius_m + self.margin_m
    }

    /// The distance inside which no sensor can see the whole of the vehicle's way.
    pub(crate) fn blind_zone_m(&self) -> f64 {
        let radius_m = self.safe_radius_m() + self.map.cell_size_m;
        self.sensors.iter().map(|sensor| sensor.blind_zone_m(radius_m)).fold(f64::INFINITY, f64::min)
    }
}
