//! The engine's settings. They check themselves, and give each layer its own part.

use glam::DVec3;
use hedgehop_objectives::Expression;
use serde::{Deserialize, Serialize};

use crate::avoid::{ControllerConfig, Gains, Tracker, WireLimits, guarded_distances};
use crate::distance::MAX_LIMIT_CELLS;
use crate::map::{AssumedFreeZone, GROUND_IN_VIEW_FRACTION, MapConfig, MapperConfig};
use crate::mission::{Mission, MissionConfig};
use crate::plan::{GridCosts, Level, PlannerConfig, PlannerKind};
use crate::types::{ConfigError, MAX_SENSORS, Platform, Sensor, Vehicle, require_between};
use crate::worker::Pacing;

const MIN_CELL_SIZE_M: f64 = 0.05;
const MAX_CELL_SIZE_M: f64 = 4.0;
/// The safe radius may span this much of the truncated distance field. The rest is for the planner's clearances.
const MAX_SAFE_RADIUS_FRACTION: f64 = 0.75;
const DEFAULT_MARGIN_M: f64 = 0.6;
/// For tight spaces, the default margin is this many times the vehicle's radius. It is no less than it drifts at `MARGIN_DRIFT_MPS`
/// before it responds.
const TIGHT_MARGIN_RADII: f64 = 0.75;
const MARGIN_DRIFT_MPS: f64 = 0.75;
/// No margin is less than half the radius, or than this if that is less.
const MIN_MARGIN_M: f64 = 0.3;

/// All settings but the mission. Start from [`EngineConfig::new`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EngineConfig {
    /// The aircraft.
    pub vehicle: Vehicle,
    /// The range sensors. A batch of rays names its sensor by an index into this list.
    pub sensors: Vec<Sensor>,
    /// The minimum and maximum corners of boxes around the parts of the vehicle that block a sensor's view, in the body's
    /// FLU frame. No open air is inferred through them for a sensor that does not [report misses](Sensor::reports_misses).
    #[serde(default)]
    pub self_filter_m: Vec<[DVec3; 2]>,
    /// The occupancy grid's voxel size and extent.
    pub map: MapConfig,
    /// The global planner.
    pub planner: PlannerKind,
    /// The cost model of the `grid` planner.
    #[serde(default)]
    pub grid: GridCosts,
    /// What the `objective` planner minimises, in the language that the manual gives. `None` is the thesis's missions.
    #[serde(default)]
    pub objective: Option<String>,
    /// The path tracker.
    #[serde(default)]
    pub tracker: Tracker,
    /// Dodger's gains, or `None` to steer with no regard for obstacles.
    pub dodger: Option<Gains>,
    /// The safety margin, which the guard keeps between the vehicle's sphere and anything not observed to be free.
    pub margin_m: f64,
    /// The radius of the horizontal disc around the start that is assumed to be free, because no sensor covers the space
    /// right beside the vehicle. `None` takes the smallest from which the vehicle can leave.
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
    /// Returns the default settings for this vehicle and these sensors.
    pub fn new(vehicle: Vehicle, sensors: Vec<Sensor>) -> Self {
        let mut margin_m = DEFAULT_MARGIN_M;
        if vehicle.flies_tight_spaces {
            let needed_m = (TIGHT_MARGIN_RADII * vehicle.radius_m).max(MARGIN_DRIFT_MPS * vehicle.forward.lag_s());
            margin_m = margin_m.min((100.0 * needed_m).round() / 100.0);
        }
        Self {
            vehicle,
            map: MapConfig::default_for(&vehicle, &sensors, margin_m),
            sensors,
            self_filter_m: Vec::new(),
            planner: if vehicle.flies_tight_spaces { PlannerKind::Grid } else { PlannerKind::Laplace },
            grid: GridCosts::default(),
            objective: None,
            tracker: if vehicle.velocity_follows_heading { Tracker::Dodger } else { Tracker::Mpc },
            dodger: Some(Gains::default()),
            margin_m,
            start_clearance_m: None,
            scan_matching: true,
            autopilot_holds_position: false,
            pacing: Pacing::RealTime,
        }
    }

    /// Replaces the vehicle and the sensors. A margin or a map that was left at its default takes the new default.
    pub fn set_equipment(&mut self, vehicle: Vehicle, sensors: Vec<Sensor>) {
        let [old, new] = [Self::new(self.vehicle, self.sensors.clone()), Self::new(vehicle, sensors)];
        if self.margin_m == old.margin_m {
            self.margin_m = new.margin_m;
        }
        if self.map == old.map {
            self.map = new.map;
        }
        self.vehicle = vehicle;
        self.sensors = new.sensors;
    }

    /// Checks the settings. The error names the first one that cannot be used.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.vehicle.check().map_err(|error| error.inside("vehicle"))?;
        if !(1..=MAX_SENSORS).contains(&self.sensors.len()) {
            return Err(ConfigError::new(
                "sensor",
                format!("there are {}; give from 1 to {MAX_SENSORS}", self.sensors.len()),
            ));
        }
        for sensor in &self.sensors {
            sensor.check().map_err(|error| error.inside("sensor"))?;
        }
        if !self.sensors.iter().any(Sensor::looks_ahead) {
            let problem = "one sensor must see at least 5° above, below and to each side of straight ahead; change its \
                           mount_deg or its field_middle_deg";
            return Err(ConfigError::new("sensor", problem.to_owned()));
        }
        if !self.self_filter_m.iter().all(|[min_m, max_m]| min_m.cmplt(*max_m).all()) {
            let problem = "each box's first corner must be less than its second in all three directions";
            return Err(ConfigError::new("self_filter_m", problem.to_owned()));
        }
        if let Some(gains) = &self.dodger {
            gains.check().map_err(|error| error.inside("gains"))?;
        }
        require_between("margin_m", self.margin_m, MIN_MARGIN_M.min(0.5 * self.vehicle.radius_m), 10.0)?;
        if let Some(radius_m) = self.start_clearance_m {
            require_between("start_clearance_m", radius_m, 0.0, 200.0)?;
        }
        self.map.check(MAX_CELL_SIZE_M).map_err(|error| error.inside("map"))?;
        require_between("map.cell_size_m", self.map.cell_size_m, self.min_cell_size_m(), MAX_CELL_SIZE_M)?;
        self.grid.check(&self.platform()).map_err(|error| error.inside("grid"))?;
        self.parsed_objective()?;
        for side_m in self.map.size_m {
            require_between("map.size_m", side_m, 6.0 * self.safe_radius_m(), 1e6)?;
        }
        Ok(())
    }

    /// Checks the settings together with a mission. The error names the first setting that prevents the flight.
    pub fn check_for(&self, mission: &Mission) -> Result<(), ConfigError> {
        self.check()?;
        mission.check(&self.vehicle)?;
        if let Some(height_m) = mission.terrain_heights_m().reduce(f64::max)
            && height_m / GROUND_IN_VIEW_FRACTION > self.widest_map().size_m[2]
        {
            let min_m = (height_m / GROUND_IN_VIEW_FRACTION).ceil();
            let problem = format!("the ground would lie below the map; fly lower, or make map.size_m {min_m} m high");
            return Err(ConfigError::new("terrain_height_m", problem));
        }
        let mission_config = self.mission_config();
        if let Some(landing) = &mission.landing {
            landing.check_for(&mission_config).map_err(|error| error.inside("landing"))?;
        }
        if let Some(take_off_m) = mission.take_off_m {
            let (_, [disc_bottom_m, _]) = self.vouched_disc_m();
            let min_m = self.map.cell_size_m - disc_bottom_m;
            require_between("take_off_m", take_off_m, min_m, GROUND_IN_VIEW_FRACTION * self.map.size_m[2])?;
        }
        let needs_planner = [
            ("landing", mission.landing.is_some()),
            ("masking", mission.masking > 0.0),
            ("terrain_height_m", mission.terrain_heights_m().next().is_some()),
            ("prior", mission.prior.is_some()),
        ];
        for (field, is_asked) in needs_planner {
            if is_asked && self.planner == PlannerKind::None {
                let problem = "it needs a planner; give laplace, grid, roadmap or objective";
                return Err(ConfigError::new(field, problem.to_owned()));
            }
        }
        Ok(())
    }

    /// The smallest start clearance with which the vehicle can leave the start.
    pub fn needed_start_clearance_m(&self) -> f64 {
        self.platform().blind_zone_m() + 2.0 * self.map.cell_size_m
    }

    /// The disc around the start that is assumed to be free until it is observed: its radius, and its bottom and top
    /// as heights from the start.
    #[doc(alias = "assumed_free")]
    pub fn vouched_disc_m(&self) -> (f64, [f64; 2]) {
        let radius_m = self.start_clearance_m.unwrap_or_else(|| self.needed_start_clearance_m());
        (radius_m, AssumedFreeZone::heights_m(self.safe_radius_m(), self.map.cell_size_m))
    }

    fn safe_radius_m(&self) -> f64 {
        self.vehicle.radius_m + self.margin_m
    }

    /// With smaller voxels, the planner's clearances would not fit in the truncated distance field.
    pub(crate) fn min_cell_size_m(&self) -> f64 {
        (self.safe_radius_m() / (MAX_SAFE_RADIUS_FRACTION * f64::from(MAX_LIMIT_CELLS))).max(MIN_CELL_SIZE_M)
    }

    /// The coarse grid, or the only one.
    fn widest_map(&self) -> MapConfig {
        self.map.coarse().unwrap_or(self.map)
    }

    fn parsed_objective(&self) -> Result<Expression, ConfigError> {
        match &self.objective {
            Some(text) => text.parse::<Expression>().map_err(|error| ConfigError::new("objective", error.to_string())),
            None => Ok(Expression::default()),
        }
    }

    pub(crate) fn platform(&self) -> Platform {
        Platform {
            vehicle: self.vehicle,
            sensors: self.sensors.clone(),
            self_filter_m: self.self_filter_m.clone(),
            safe_radius_m: self.safe_radius_m(),
            cell_size_m: self.map.cell_size_m,
            map_reach_m: self.widest_map().reach_m(),
        }
    }

    pub(crate) fn mapper_config(&self) -> MapperConfig {
        MapperConfig {
            grid: self.map,
            vehicle_radius_m: self.vehicle.radius_m,
            safe_radius_m: self.safe_radius_m(),
            start_clearance_m: self.vouched_disc_m().0,
        }
    }

    pub(crate) fn planner_config(&self) -> PlannerConfig {
        PlannerConfig {
            platform: self.platform(),
            kind: self.planner,
            grid: self.grid,
            // `check` has already refused an objective that does not parse.
            objective: self.parsed_objective().unwrap_or_default(),
            stops: (self.tracker == Tracker::Mpc).then(|| guarded_distances(self.vehicle)),
            max_height_m: self.envelope().ok().and_then(|envelope| envelope.max_height_m),
            level: Level::Only,
        }
    }

    pub(crate) fn controller_config(&self) -> ControllerConfig {
        let platform = self.platform();
        ControllerConfig { wire_limits: WireLimits::of(&platform), platform, tracker: self.tracker, gains: self.dodger }
    }

    pub(crate) fn mission_config(&self) -> MissionConfig {
        MissionConfig {
            platform: self.platform(),
            map_depth_m: GROUND_IN_VIEW_FRACTION * self.widest_map().size_m[2],
            has_objective_planner: self.planner == PlannerKind::Objective,
        }
    }
}
