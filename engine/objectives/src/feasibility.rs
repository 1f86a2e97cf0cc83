//! The hard constraints, which hold whatever the expression says.

use glam::DVec3;

use crate::path::SPACING_M;
use crate::scene::Scene;

/// A vehicle that starts with a negative clearance margin must be clear within this distance.
const ESCAPE_M: f64 = 40.0;
/// The clearance margin may dip by this much during such an escape, to allow for noise.
const ESCAPE_TOLERANCE_M: f64 = 0.01;
/// The model may swing this far out of the domain while it follows a path along the edge.
const DOMAIN_TOLERANCE_M: f64 = 1.0;

/// Returns the constraint violation: zero for a feasible trajectory, and otherwise the sum of its penetration depths.
pub(crate) fn violation_m(scene: &Scene, trajectory_m: &[DVec3]) -> f64 {
    let Some(&start_m) = trajectory_m.first() else { return f64::INFINITY };
    let mut before_m = scene.clearance_margin_m(start_m);
    let (mut best_m, mut total_m) = (before_m, 0.0);
    for (index, pair) in trajectory_m.windows(2).enumerate() {
        let is_escaping = best_m < 0.0 && (index as f64) < ESCAPE_M / SPACING_M;
        let floor_m = if is_escaping { best_m - ESCAPE_TOLERANCE_M } else { 0.0 };
        let after_m = scene.clearance_margin_m(pair[1]);
        let mut min_margin_m = after_m;
        // The margin changes about as fast as distance, so a wire can lie between two points only if both margins are
        // this small.
        if before_m + after_m < 1.5 * SPACING_M {
            let between = (1..8).map(|eighth| scene.clearance_margin_m(pair[0].lerp(pair[1], f64::from(eighth) / 8.0)));
            min_margin_m = between.fold(min_margin_m, f64::min);
        }
        let outside_m = scene.domain.nearest_m(pair[1]).distance(pair[1]);
        total_m += (floor_m - min_margin_m).max(0.0) + (outside_m - DOMAIN_TOLERANCE_M).max(0.0);
        before_m = after_m;
        best_m = best_m.max(after_m);
    }
    total_m + (-before_m).max(0.0)
}

/// A coarse collision check for initial guesses: whether a segment keeps the given clearance margin, except at its
/// start.
pub(crate) fn is_clear(scene: &Scene, from_m: DVec3, to_m: DVec3, clearance_margin_m: f64) -> bool {
    let (length_m, mut back_m) = (from_m.distance(to_m), 0.0);
    while back_m < length_m {
        let spare_m = scene.clearance_margin_m(to_m.lerp(from_m, back_m / length_m)) - clearance_margin_m;
        if spare_m < 0.0 {
            return false;
        }
        back_m += spare_m + 1.0;
    }
    true
}

/// Whether a finely spaced guess is inside the domain and so far from obstacles that no route need be sought.
pub(crate) fn is_open(scene: &Scene, path_m: &[DVec3]) -> bool {
    let ends_m = path_m.first().into_iter().chain(path_m.last());
    let needed_m = ends_m.map(|&end_m| scene.clearance_margin_m(end_m)).fold(1.0, f64::min).max(0.0);
    path_m.iter().all(|&point_m| scene.domain.contains(point_m) && scene.clearance_margin_m(point_m) >= needed_m)
}
