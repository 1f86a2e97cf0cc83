//! Tries the wanted command and then weaker ones, until one satisfies the predicate.

use glam::DVec3;

use super::predicate::{Constraints, Unavoidable, is_safe};
use crate::avoid::prediction::Forecast;
use crate::types::{Motion, yawed};

/// Inside the margin the vehicle moves no faster than this, and only once it has slowed to `SLOW_MPS`.
const INSIDE_MARGIN_MPS: f64 = 1.0;
const SLOW_MPS: f64 = 1.2 * INSIDE_MARGIN_MPS;
pub(crate) const RETREAT_MPS: f64 = 0.5;
/// Turning on the spot bends the last of the drift by a hair, and must stay possible.
const TURNING_TOLERANCE_M: f64 = 0.02;
const ROUNDING_TOLERANCE_M: f64 = 1e-9;
/// The free run is found in steps of a voxel, or of this if that is less.
const MAX_RUN_STEP_M: f64 = 0.2;

/// The fractions of the horizontal speed, the climb rate and the yaw rate to try, in order of preference.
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

pub(super) struct CommandSearch<'a> {
    pub constraints: Constraints<'a>,
    /// A command must be safe by each of these.
    pub forecasts: &'a [Forecast],
    /// The one of them that fits the vehicle best.
    pub best_forecast: &'a Forecast,
    pub measured_speed_mps: f64,
}

impl CommandSearch<'_> {
    /// The first safe candidate, which is no faster than `max_speed_mps`. With none, the vehicle must brake.
    pub(super) fn first_safe(&self, wanted: Motion, max_speed_mps: f64) -> Option<Motion> {
        let unavoidable: Vec<_> =
            self.forecasts.iter().map(|forecast| Unavoidable::of(&forecast.braking, &self.constraints)).collect();
        let is_inside_margin = unavoidable.iter().any(Unavoidable::is_inside_margin);
        self.candidates(wanted, max_speed_mps, is_inside_margin).into_iter().find(|&candidate| {
            let only_turns = candidate.velocity_mps == DVec3::ZERO && self.measured_speed_mps < RETREAT_MPS;
            let tolerance_m = if only_turns { TURNING_TOLERANCE_M } else { ROUNDING_TOLERANCE_M };
            self.forecasts.iter().zip(&unavoidable).all(|(forecast, unavoidable)| {
                is_safe(&forecast.stops_after(candidate), &self.constraints, unavoidable, tolerance_m)
            })
        })
    }

    /// The commands to try, best first.
    fn candidates(&self, wanted: Motion, max_speed_mps: f64, is_inside_margin: bool) -> Vec<Motion> {
        let slow_stop_m = SLOW_MPS * self.best_forecast.predictors[0].lag_s();
        let is_slow = self.measured_speed_mps < SLOW_MPS && self.best_forecast.braking[0].length_m() < slow_stop_m;
        let mut velocity_mps = wanted.velocity_mps.clamp_length_max(max_speed_mps);
        let mut candidates = Vec::new();
        if is_inside_margin && is_slow {
            velocity_mps = velocity_mps.clamp_length_max(INSIDE_MARGIN_MPS);
            candidates = self.retreats(RETREAT_MPS.min(max_speed_mps));
        } else if is_inside_margin {
            velocity_mps *= DVec3::Z;
        }
        for [horizontal, climb, turn] in FALLBACK_SCALES {
            candidates.push(Motion {
                velocity_mps: velocity_mps * DVec3::new(horizontal, horizontal, climb),
                yaw_rate_rps: wanted.yaw_rate_rps * turn,
            });
        }
        candidates
    }

    /// Slow moves away from whatever would be inside the margin at the stop: directly, horizontally, and vertically.
    fn retreats(&self, speed_mps: f64) -> Vec<Motion> {
        let mut away = DVec3::ZERO;
        for stop in self.forecasts.iter().flat_map(|forecast| &forecast.braking) {
            for (cell, depth_m) in self.constraints.intrusions(stop.position_m, stop.length_m()) {
                away += (stop.position_m - self.constraints.occupancy.centre_of_m(cell)).normalize_or_zero() * depth_m;
            }
        }
        // Over a pad the ground is no obstacle, so nothing else would keep a retreat from flying into it.
        if self.constraints.pad.is_some() {
            away.z = away.z.max(0.0);
        }
        let yaw_rad = self.best_forecast.braking[0].yaw_rad;
        let directions = [away, away.with_z(0.0), away * DVec3::Z].into_iter().filter_map(DVec3::try_normalize);
        directions
            .map(|direction| Motion { velocity_mps: yawed(direction, -yaw_rad) * speed_mps, yaw_rate_rps: 0.0 })
            .collect()
    }

    /// How far beyond its stopping point the vehicle could fly along `direction`, up to `max_m`.
    pub(super) fn free_run_m(&self, direction: DVec3, max_m: f64) -> f64 {
        let Constraints { occupancy, fence, safe_radius_m, .. } = self.constraints;
        let step_m = occupancy.cell_size_m().min(MAX_RUN_STEP_M);
        let mut shortest_m = max_m;
        for stop in self.forecasts.iter().flat_map(|forecast| &forecast.braking) {
            let (furthest_m, flown_m) = stop.furthest_along(direction);
            let fence_clearances_m = fence.min_clearances_m(std::iter::once(furthest_m), safe_radius_m);
            for step in 1..=(shortest_m / step_m).ceil() as u32 {
                let run_m = f64::from(step) * step_m;
                let point_m = furthest_m + direction * run_m;
                if !self.constraints.intrusions(point_m, flown_m + run_m).is_empty()
                    || !fence.has_clearances(point_m, &fence_clearances_m, TURNING_TOLERANCE_M)
                {
                    shortest_m = shortest_m.min(run_m - step_m);
                    break;
                }
            }
        }
        shortest_m
    }
}
