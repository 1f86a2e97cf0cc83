//! The timed trajectory that MPC follows: the rest of the path, as fast as the vehicle and the guard allow.

use glam::DVec3;

use super::prediction::{COMMAND_LIFE_S, stopping_distance_m};
use super::speed::CREEP_MPS;
use crate::types::{Path, Platform, SpeedLimits, TimedPoint, Vehicle, set_times};

/// This is enough of the path to brake in from any speed that the sensors allow.
const MAX_POINTS: usize = 96;
/// A multirotor may use this fraction of its acceleration in a bend. Rolling leaves the way ahead in view.
const CORNERING_FRACTION: f64 = 0.8;
/// A vehicle that is too fast for its path slows at this fraction of its acceleration.
const BRAKING_FRACTION: f64 = 0.8;
/// The stopping distance is worked out for this many speeds.
const TABLE_STEPS: u32 = 32;

pub(super) struct TrajectoryGenerator {
    vehicle: Vehicle,
    flies_sideways: bool,
    /// Each speed, after the length of the stop that the guard predicts from it.
    stops: Vec<(f64, f64)>,
}

pub(super) struct Trajectory(Vec<TimedPoint>);

impl TrajectoryGenerator {
    pub(super) fn new(platform: &Platform) -> Self {
        let vehicle = platform.vehicle;
        let stop = |step: u32| {
            let speed_mps = vehicle.max_speed_mps * (f64::from(step) / f64::from(TABLE_STEPS)).powi(2);
            (stopping_distance_m(speed_mps, vehicle) + COMMAND_LIFE_S * speed_mps, speed_mps)
        };
        Self { vehicle, flies_sideways: platform.flies_sideways(), stops: (0..=TABLE_STEPS).map(stop).collect() }
    }

    /// The trajectory from the point of the path that is nearest to `start_m`. It starts at `start_mps`, and may pass the
    /// end of the path at `end_mps`.
    pub(super) fn along(&self, path: &Path, start_m: DVec3, [start_mps, max_mps, end_mps]: [f64; 3]) -> Trajectory {
        let vehicle = &self.vehicle;
        let mut limits = SpeedLimits::of(vehicle, max_mps);
        if !vehicle.velocity_follows_heading {
            limits.tangential_mps2 = vehicle.cruise_acceleration_mps2;
            limits.acceleration_mps2 = limits.acceleration_mps2.max(CORNERING_FRACTION * vehicle.max_acceleration_mps2);
        }
        if self.flies_sideways {
            limits.yaw_rate_rps = f64::INFINITY;
        }
        let runs_m = path.tangent_runs_m.iter().skip(path.nearest_to(start_m).unwrap_or(0));
        let limits_mps = runs_m.map(|&run_m| self.speed_to_stop_in_mps(run_m).max(CREEP_MPS).min(max_mps));
        let points = path.line_from_m(start_m).zip(limits_mps.chain(std::iter::repeat(max_mps))).take(MAX_POINTS);
        let mut profile = limits.speeds(points.collect(), [start_mps, end_mps]);

        // The profile may start below the present speed, and the vehicle cannot slow at once.
        let mut braked_squared = start_mps * start_mps;
        for index in 1..profile.len() {
            profile[index - 1].speed_mps = profile[index - 1].speed_mps.max(braked_squared.max(0.0).sqrt());
            let step_m = profile[index - 1].position_m.distance(profile[index].position_m);
            braked_squared -= 2.0 * BRAKING_FRACTION * vehicle.max_acceleration_mps2 * step_m;
        }
        set_times(&mut profile);
        Trajectory(profile)
    }

    fn speed_to_stop_in_mps(&self, run_m: f64) -> f64 {
        let longer = self.stops.partition_point(|&(stop_m, _)| stop_m <= run_m).max(1);
        let Some(&[(from_m, from_mps), (to_m, to_mps)]) = self.stops.get(longer - 1..=longer) else {
            return f64::INFINITY;
        };
        from_mps + (to_mps - from_mps) * (run_m - from_m) / (to_m - from_m)
    }
}

impl Trajectory {
    /// The position and the velocity. Past its end the trajectory flies straight on.
    pub(super) fn state_at(&self, time_s: f64) -> (DVec3, DVec3) {
        let points = &self.0;
        let later = points.partition_point(|point| point.time_s <= time_s).clamp(1, points.len().max(2) - 1);
        let Some(&[from, to]) = points.get(later - 1..=later) else {
            return (points.first().map_or(DVec3::ZERO, |only| only.position_m), DVec3::ZERO);
        };
        let direction = (to.position_m - from.position_m).normalize_or_zero();
        let within_s = time_s.clamp(from.time_s, to.time_s) - from.time_s;
        let speed_mps = from.speed_mps + (to.speed_mps - from.speed_mps) * within_s / (to.time_s - from.time_s);
        let beyond_s = time_s - from.time_s - within_s;
        let flown_m = from.speed_mps.midpoint(speed_mps) * within_s + speed_mps * beyond_s;
        (from.position_m + direction * flown_m, direction * speed_mps)
    }
}
