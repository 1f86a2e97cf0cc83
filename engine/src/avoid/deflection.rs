//! Turns a pilot's velocity aside, up or down, so that the vehicle slides round an obstacle rather than stopping at it.

use glam::DVec3;

use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::Platform;

/// The way ahead is judged as far as the vehicle flies in this time, beyond its stopping point.
const HORIZON_S: f64 = 2.0;
const MIN_HORIZON_SCALES: f64 = 4.0;
/// A stick that points more squarely at a wall than the last of these stops the vehicle.
const ANGLES_DEG: [f64; 5] = [12.0, 24.0, 36.0, 48.0, 60.0];
/// Another side than the last counts for less, or the vehicle would dither in front of a pole.
const OTHER_SIDE_FACTOR: f64 = 0.85;
/// A slide must gain at least this fraction of the horizon, or it would creep about in every corner.
const MIN_GAIN_FRACTION: f64 = 0.1;
/// The sine of the steepest climb or descent that is deflected. A steeper one is meant to stay over its place.
const MAX_SLOPE_SINE: f64 = 0.87;

pub(super) struct Deflection {
    min_horizon_m: f64,
    safe_radius_m: f64,
    /// The index of the side that was last taken.
    side: Option<usize>,
}

impl Deflection {
    pub(super) fn new(platform: &Platform) -> Self {
        Self {
            min_horizon_m: MIN_HORIZON_SCALES * platform.length_scale_m(),
            safe_radius_m: platform.safe_radius_m,
            side: None,
        }
    }

    fn horizon_m(&self, wanted_mps: DVec3) -> f64 {
        (HORIZON_S * wanted_mps.length()).max(self.min_horizon_m)
    }

    /// Whether an obstacle lies near the way ahead. Space that is only unknown is waited for, or the gaps in a sparse scan
    /// would steer the vehicle.
    pub(super) fn meets_obstacle(
        &self,
        stop_m: DVec3,
        wanted_mps: DVec3,
        margin_m: f64,
        occupancy: &OccupancySnapshot,
    ) -> bool {
        let (step_m, ahead) = (self.safe_radius_m, wanted_mps.normalize_or_zero());
        let reach_m = self.safe_radius_m + margin_m + occupancy.cell_size_m() + 0.5 * step_m;
        (0..=(self.horizon_m(wanted_mps) / step_m).ceil() as u32).any(|step| {
            let mut near = occupancy.non_free_cells_within(stop_m + ahead * step_m * f64::from(step), reach_m);
            near.any(|(cell, _)| occupancy.state(cell) == VoxelState::Occupied)
        })
    }

    /// Returns the part of `wanted_mps` that lies along the best direction. `free_run_m` says how far the vehicle could
    /// go along a direction, up to a limit.
    pub(super) fn apply(&mut self, wanted_mps: DVec3, free_run_m: impl Fn(DVec3, f64) -> f64) -> DVec3 {
        let last_side = self.side.take();
        let Some(ahead) = wanted_mps.try_normalize().filter(|ahead| ahead.z.abs() < MAX_SLOPE_SINE) else {
            return wanted_mps;
        };
        let horizon_m = self.horizon_m(wanted_mps);
        let left = DVec3::Z.cross(ahead).normalize_or_zero();
        let up = ahead.cross(left);
        let (mut best, mut best_score_m) = (ahead, free_run_m(ahead, horizon_m) + MIN_GAIN_FRACTION * horizon_m);
        for angle_deg in ANGLES_DEG {
            // One cosine gives the progress along the stick. The other prefers the smaller turn, before a flat wall too.
            let (sine, cosine) = angle_deg.to_radians().sin_cos();
            for (side, aside) in [left, -left, up, -up].into_iter().enumerate() {
                let weight =
                    cosine * cosine * if last_side.is_none_or(|last| last == side) { 1.0 } else { OTHER_SIDE_FACTOR };
                if weight * horizon_m <= best_score_m {
                    continue;
                }
                let direction = cosine * ahead + sine * aside;
                let score_m = weight * free_run_m(direction, horizon_m);
                if score_m > best_score_m {
                    (best, best_score_m) = (direction, score_m);
                    self.side = Some(side);
                }
            }
        }
        best * wanted_mps.dot(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::{Sensor, Vehicle};

    /// The wall faces west, at this distance east.
    fn at_a_wall(wanted_mps: DVec3, distance_m: f64) -> DVec3 {
        let free_run_m = |direction: DVec3, max_m: f64| (distance_m / direction.x.max(1e-9)).min(max_m);
        Deflection::new(&Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING)).apply(wanted_mps, free_run_m)
    }

    #[test]
    fn it_goes_straight_again_once_the_way_is_clear() {
        let (mut deflection, wanted_mps) =
            (Deflection::new(&Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING)), DVec3::X * 4.0);
        assert!(deflection.apply(wanted_mps, |direction, max_m| if direction.z > 0.1 { max_m } else { 0.0 }).z > 0.5);
        assert_eq!(deflection.apply(wanted_mps, |_, max_m| max_m), wanted_mps);
    }

    #[test]
    fn it_slides_along_a_wall_that_it_meets_at_a_slant_but_not_one_that_it_meets_squarely() {
        let slanting_mps = DVec3::new(3.0, 3.0, 0.0);
        assert!(at_a_wall(slanting_mps, 50.0).abs_diff_eq(slanting_mps, 1e-9));
        let sliding_mps = at_a_wall(slanting_mps, 0.01);
        assert!(sliding_mps.x <= 0.0 && sliding_mps.y > 2.5 && sliding_mps.z == 0.0, "{sliding_mps}");
        for distance_m in [0.0, 1.0, 5.0] {
            assert_eq!(at_a_wall(DVec3::X * 4.0, distance_m), DVec3::X * 4.0);
        }
        assert_eq!(at_a_wall(DVec3::ZERO, 0.0), DVec3::ZERO);
    }
}
