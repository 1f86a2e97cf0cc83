//! The timed trajectory that MPC follows: the rest of the path, as fast as the vehicle and the guard allow.

use glam::DVec3;

use crate::types::{Path, Platform, SpeedLimits, TimedPoint, set_times};

/// This is enough of the path to brake in from any speed that the sensors allow.
const MAX_POINTS: usize = 96;
/// A vehicle that is too fast for its path slows at this fraction of its acceleration.
const BRAKING_FRACTION: f64 = 0.8;

pub(super) struct Trajectory(Vec<TimedPoint>);

impl Trajectory {
    /// The trajectory from the point of the path that is nearest to `start_m`. It starts at `start_mps`, and may pass the
    /// end of the path at `end_mps`.
    pub(super) fn along(
        path: &Path,
        platform: &Platform,
        start_m: DVec3,
        [start_mps, max_mps, end_mps]: [f64; 3],
    ) -> Self {
        let limits = SpeedLimits::for_tracking(platform, max_mps);
        let limits_mps = path.speed_limits_mps.iter().skip(path.nearest_to(start_m).unwrap_or(0));
        let limits_mps = limits_mps.map(|limit_mps| limit_mps.min(max_mps));
        let points = path.line_from_m(start_m).zip(limits_mps.chain(std::iter::repeat(max_mps))).take(MAX_POINTS);
        let mut profile = limits.speeds(points.collect(), [start_mps, end_mps]);

        // The profile may start below the present speed, and the vehicle cannot slow at once.
        let mut braked_squared = start_mps * start_mps;
        for index in 1..profile.len() {
            profile[index - 1].speed_mps = profile[index - 1].speed_mps.max(braked_squared.max(0.0).sqrt());
            let step_m = profile[index - 1].position_m.distance(profile[index].position_m);
            braked_squared -= 2.0 * BRAKING_FRACTION * platform.vehicle.max_acceleration_mps2 * step_m;
        }
        set_times(&mut profile);
        Self(profile)
    }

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
