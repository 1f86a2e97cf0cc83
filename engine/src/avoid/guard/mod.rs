//! The guard: a command passes only if the vehicle can obey it until it expires, and then still stop in space that
//! was seen to be free. It uses the host's copy of the map, so it waits for no GPU and no planner.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use glam::{DVec3, IVec3};

use super::disturbance_margin::DisturbanceMargin;
use crate::avoid::prediction::{BrakingTrajectory, COMMAND_LIFE_S, Forecast, ResponseEstimator, points_m};
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{DynamicsModel, Fence, Motion, Pad, Platform, Pose, yawed};

const MAX_POSE_AGE_S: f64 = 0.25;
const MAX_MAP_AGE_S: f64 = 0.5;
/// Input may be stamped a little after the step that uses it. Any more, and the clocks disagree.
const MAX_CLOCK_SKEW_S: f64 = 0.05;
const FRESH_POSE_AGES_S: RangeInclusive<f64> = -MAX_CLOCK_SKEW_S..=MAX_POSE_AGE_S;
/// The margin grows by this much for each metre of the stop, for errors of heading.
const SPREAD: f64 = 0.02;
/// Errors of heading move it only sideways, and near the ground gusts mostly do.
const VERTICAL_UNCERTAINTY: f64 = 0.5;
/// Inside the margin it moves no faster than this, and only once it has slowed to `SLOW_MPS`.
const INSIDE_MARGIN_MPS: f64 = 1.0;
const SLOW_MPS: f64 = 1.2 * INSIDE_MARGIN_MPS;
const RETREAT_MPS: f64 = 0.5;
/// Turning on the spot bends the last of the drift by a hair, and must stay possible.
const TURNING_TOLERANCE_M: f64 = 0.02;
/// With every beam blocked it may still creep through what it saw before, or it could never leave a wall.
const BLINDED_MPS: f64 = 1.0;
const RUN_STEP_M: f64 = 0.2;

/// The shares of the level speed, the climb and the turn to try, in order of preference.
const FALLBACK_SCALES: [[f64; 3]; 10] = [
    [1.0, 1.0, 1.0],
    [0.5, 1.0, 1.0],
    [1.0, 0.0, 1.0],
    [0.0, 1.0, 1.0],
    [0.5, 0.0, 1.0],
    [0.0, 0.0, 1.0],
    [0.5, 1.0, 0.4],
    [0.0, 1.0, 0.4],
    [0.0, 0.0, 0.4],
    [0.0, 1.0, 0.0],
];

/// For each cell that may not be flown through, how far into the margin it reaches.
type Intrusions = BTreeMap<[i32; 3], f64>;

pub(super) struct Guard {
    /// For the vehicle as described, and then for the slower one that it has shown itself to be, if it has. A command
    /// must be safe by each, so a wrong estimate cannot let more through.
    forecasts: Vec<Forecast>,
    response: ResponseEstimator,
    /// The last command came from an order, and may be taken to have reached the vehicle.
    is_steering: bool,
    safe_radius_m: f64,
    disturbance_margin: DisturbanceMargin,
    pub fence: Fence,
    pub pad: Option<Pad>,
    speed_mps: f64,
    /// How much longer to brake before the predictions hold again. Endless until there is a pose to start them from.
    prediction_invalid_for_s: f64,
    /// What the age of the inputs allows: anything, a creep, or with `None` only a stop.
    allowed_mps: Option<f64>,
    #[cfg(feature = "simulation")]
    pub is_removed: bool,
}

impl Guard {
    pub(super) fn new(platform: &Platform, start: &Pose) -> Self {
        let (safe_radius_m, speed_mps) = (platform.safe_radius_m, start.velocity_mps.length());
        Self {
            forecasts: vec![Forecast::new(platform.vehicle, start)],
            response: ResponseEstimator::new(platform.vehicle, start),
            is_steering: false,
            safe_radius_m,
            disturbance_margin: DisturbanceMargin::new(platform),
            fence: Fence::default(),
            pad: None,
            speed_mps,
            prediction_invalid_for_s: 0.0,
            allowed_mps: None,
            #[cfg(feature = "simulation")]
            is_removed: false,
        }
    }

    /// What the vehicle has been doing is no longer known. It brakes until no earlier command can be on its way.
    pub(super) fn invalidate_prediction(&mut self) {
        self.prediction_invalid_for_s = f64::INFINITY;
    }

    /// Takes the ages of the pose, of the stalest sensor's last reading, and of the last ray that could be used.
    /// Returns whether the vehicle may move. A NaN age is not fresh.
    pub(super) fn trust_inputs(&mut self, pose_age_s: f64, heard_age_s: f64, seen_age_s: f64) -> bool {
        let is_fresh = FRESH_POSE_AGES_S.contains(&pose_age_s)
            && (-MAX_CLOCK_SKEW_S..=MAX_MAP_AGE_S).contains(&heard_age_s)
            && self.prediction_invalid_for_s <= 0.0;
        self.allowed_mps = is_fresh.then_some(if seen_age_s <= MAX_MAP_AGE_S { f64::INFINITY } else { BLINDED_MPS });
        is_fresh
    }

    /// Lets `elapsed_s` pass since the last command, and corrects the predictions by the latest pose.
    pub(super) fn observe(&mut self, pose: &Pose, now_s: f64, elapsed_s: f64) {
        let age_s = Some(now_s - pose.time_s).filter(|age_s| FRESH_POSE_AGES_S.contains(age_s));
        self.prediction_invalid_for_s -= elapsed_s;
        for forecast in &mut self.forecasts {
            forecast.advance(pose, age_s, elapsed_s);
        }
        self.response.advance(elapsed_s);
        let is_responding = self.is_steering && self.pad.is_none() && elapsed_s <= COMMAND_LIFE_S;
        if let Some(age_s) = age_s
            && self.response.observe(pose, age_s, elapsed_s, is_responding)
        {
            let estimated = self.response.vehicles().map(|vehicles| self.leading().for_vehicles(vehicles, pose));
            self.forecasts.truncate(1);
            self.forecasts.extend(estimated);
        }
        if age_s.is_some() && self.prediction_invalid_for_s == f64::INFINITY {
            for forecast in &mut self.forecasts {
                forecast.restart(pose);
            }
            self.prediction_invalid_for_s = self.leading().predictors[1].longest_delay_s() + COMMAND_LIFE_S;
        }
        self.speed_mps = pose.velocity_mps.length();
        self.disturbance_margin.observe(pose.position_m, self.leading().predictors[0].sideways_drift_mps(), elapsed_s);
        for forecast in &mut self.forecasts {
            forecast.braking = forecast.stops_after(Motion::STOP);
        }
    }

    /// The one that fits the vehicle best, by which it is steered.
    fn leading(&self) -> &Forecast {
        &self.forecasts[self.forecasts.len() - 1]
    }

    /// Of the described deceleration, how much the vehicle has shown in flight, horizontally and vertically.
    pub(super) fn braking_fractions(&self) -> [f64; 2] {
        self.response.braking_fractions()
    }

    /// The expected stop, if it brakes now.
    pub(super) fn braking(&self) -> &BrakingTrajectory {
        &self.leading().braking[0]
    }

    pub(super) fn model(&self) -> &DynamicsModel {
        self.leading().predictors[0].model()
    }

    pub(super) fn response_yaw_rad(&self) -> f64 {
        self.leading().predictors[0].response_yaw_rad()
    }

    /// What it now keeps from obstacles beyond the margin.
    pub(super) fn disturbance_margin_m(&self) -> f64 {
        self.disturbance_margin.distance_m()
    }

    /// How much further than its stop the vehicle could fly along `direction`, up to `max_m`.
    pub(super) fn free_run_m(&self, occupancy: &OccupancySnapshot, direction: DVec3, max_m: f64) -> f64 {
        #[cfg(feature = "simulation")]
        if self.is_removed {
            return max_m;
        }
        let runs_m = self.braking_stops().map(|stop| {
            let (furthest_m, flown_m) = stop.furthest_along(direction);
            let min_clearances_m = self.fence.min_clearances_m(std::iter::once(furthest_m), self.safe_radius_m);
            let is_blocked = |run_m: &f64| {
                let point_m = furthest_m + direction * *run_m;
                self.too_near(occupancy, point_m, flown_m + run_m).next().is_some()
                    || !self.fence.has_clearances(point_m, &min_clearances_m, TURNING_TOLERANCE_M)
            };
            let mut runs_m = (1..=(max_m / RUN_STEP_M).ceil() as u32).map(|step| f64::from(step) * RUN_STEP_M);
            runs_m.find(is_blocked).map_or(max_m, |run_m| run_m - RUN_STEP_M)
        });
        runs_m.fold(max_m, f64::min)
    }

    /// The nearest thing to `wanted` that is safe, and no faster than `speed_mps`. It is taken as sent.
    pub(super) fn pass(&mut self, wanted: Option<Motion>, speed_mps: f64, occupancy: &OccupancySnapshot) -> Motion {
        let is_finite = |wanted: &Motion| wanted.velocity_mps.is_finite() && wanted.yaw_rate_rps.is_finite();
        let admit = |(wanted, allowed_mps)| self.admit(wanted, speed_mps.min(allowed_mps), occupancy);
        let motion = wanted.filter(is_finite).zip(self.allowed_mps).and_then(admit).unwrap_or(Motion::STOP);
        for forecast in &mut self.forecasts {
            forecast.commanded(motion);
        }
        self.response.commanded(motion);
        self.is_steering = wanted.is_some() && self.allowed_mps.is_some();
        motion
    }

    fn admit(&self, wanted: Motion, speed_mps: f64, occupancy: &OccupancySnapshot) -> Option<Motion> {
        #[cfg(feature = "simulation")]
        if self.is_removed {
            return Some(wanted);
        }
        // Where braking itself enters the margin, a command may be as bad as braking for each cell, and no worse.
        let unavoidable: Vec<_> =
            self.forecasts.iter().map(|it| self.worst_intrusions(&it.braking, occupancy)).collect();
        let is_inside_margin = unavoidable.iter().any(|intrusions| !intrusions.is_empty());
        let lag_s = self.leading().predictors[0].lag_s();
        let is_slow = self.speed_mps < SLOW_MPS && self.braking().length_m() < SLOW_MPS * lag_s;
        let (mut wanted, mut retreats) = (wanted, Vec::new());
        wanted.velocity_mps = wanted.velocity_mps.clamp_length_max(speed_mps);
        if is_inside_margin && is_slow {
            wanted.velocity_mps = wanted.velocity_mps.clamp_length_max(INSIDE_MARGIN_MPS);
            retreats = self.retreats(occupancy, RETREAT_MPS.min(speed_mps));
        } else if is_inside_margin {
            wanted.velocity_mps *= DVec3::Z;
        }
        let weakened = FALLBACK_SCALES.map(|[horizontal, climb, turn]| Motion {
            velocity_mps: wanted.velocity_mps * DVec3::new(horizontal, horizontal, climb),
            yaw_rate_rps: wanted.yaw_rate_rps * turn,
        });
        let min_clearances_m: Vec<_> = self
            .forecasts
            .iter()
            .map(|it| self.fence.min_clearances_m(points_m(&it.braking), self.safe_radius_m))
            .collect();
        retreats.into_iter().chain(weakened).find(|&motion| {
            let only_turns = motion.velocity_mps == DVec3::ZERO && self.speed_mps < RETREAT_MPS;
            let tolerance_m = if only_turns { TURNING_TOLERANCE_M } else { 1e-9 };
            self.forecasts.iter().zip(&unavoidable).zip(&min_clearances_m).all(
                |((forecast, unavoidable), clearances_m)| {
                    let stops = forecast.stops_after(motion);
                    let is_no_worse = |(cell, depth_m)| depth_m <= unavoidable.get(&cell).unwrap_or(&0.0) + tolerance_m;
                    stops.iter().all(|stop| stop.is_complete)
                        && points_m(&stops).all(|point_m| self.fence.has_clearances(point_m, clearances_m, tolerance_m))
                        && self.intrusions(&stops, occupancy).all(is_no_worse)
                },
            )
        })
    }

    fn worst_intrusions(&self, stops: &[BrakingTrajectory; 2], occupancy: &OccupancySnapshot) -> Intrusions {
        let mut worst = Intrusions::new();
        for (cell, depth_m) in self.intrusions(stops, occupancy) {
            worst.entry(cell).and_modify(|worst_m| *worst_m = worst_m.max(depth_m)).or_insert(depth_m);
        }
        worst
    }

    fn braking_stops(&self) -> impl Iterator<Item = &BrakingTrajectory> {
        self.forecasts.iter().flat_map(|forecast| &forecast.braking)
    }

    /// Slow moves away from whatever would be inside the margin at the stop: directly, level, and straight up or down.
    fn retreats(&self, occupancy: &OccupancySnapshot, speed_mps: f64) -> Vec<Motion> {
        let mut away = DVec3::ZERO;
        for stop in self.braking_stops() {
            for (cell, depth_m) in self.too_near(occupancy, stop.position_m, stop.length_m()) {
                away += (stop.position_m - occupancy.centre_of_m(cell)).normalize_or_zero() * depth_m;
            }
        }
        let ways = [away, away.with_z(0.0), away * DVec3::Z].into_iter().filter_map(DVec3::try_normalize);
        ways.map(|way| Motion { velocity_mps: yawed(way, -self.braking().yaw_rad) * speed_mps, yaw_rate_rps: 0.0 })
            .collect()
    }

    fn intrusions(
        &self,
        stops: &[BrakingTrajectory; 2],
        occupancy: &OccupancySnapshot,
    ) -> impl Iterator<Item = ([i32; 3], f64)> {
        let track_m = stops.iter().flat_map(|stop| &stop.track_m);
        let cells = track_m.flat_map(move |&(point_m, flown_m)| self.too_near(occupancy, point_m, flown_m));
        cells.map(|(cell, depth_m)| (cell.to_array(), depth_m))
    }

    /// The cells in the margin round a point of a stop, and how far each reaches into it.
    fn too_near(
        &self,
        occupancy: &OccupancySnapshot,
        point_m: DVec3,
        flown_m: f64,
    ) -> impl Iterator<Item = (IVec3, f64)> {
        let (radius_m, spread_m, disturbance_margin_m) =
            (self.safe_radius_m, SPREAD * flown_m, self.disturbance_margin_m());
        let pad = self.pad.filter(|pad| pad.is_under(point_m));
        let non_free_cells = occupancy.non_free_cells_within(point_m, radius_m + spread_m + disturbance_margin_m);
        non_free_cells
            .filter(move |&(cell, _)| !pad.is_some_and(|pad| pad.holds(cell, occupancy.cell_size_m())))
            .filter_map(move |(cell, distance_m)| {
                let uncertainty_m =
                    spread_m + if occupancy.state(cell) == VoxelState::Occupied { disturbance_margin_m } else { 0.0 };
                let way = (occupancy.centre_of_m(cell) - point_m).normalize_or(DVec3::X);
                let wanted_m = radius_m + uncertainty_m * way.with_z(VERTICAL_UNCERTAINTY * way.z).length();
                (distance_m < wanted_m).then_some((cell, wanted_m - distance_m))
            })
    }
}
