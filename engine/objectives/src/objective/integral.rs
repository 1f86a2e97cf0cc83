//! Costs that build up along a trajectory.

use glam::DVec3;

use super::Gradient;
use crate::scene::Scene;

/// The trapezoid integral of a cost per metre. Moving a point changes both the cost there and two lengths.
pub(super) fn along(
    scene: &Scene,
    trajectory_m: &[DVec3],
    mut gradient: Gradient,
    per_m: impl Fn(&Scene, DVec3) -> f64,
    slope: impl Fn(&Scene, DVec3) -> DVec3,
) -> f64 {
    let is_wanted = gradient.is_some();
    let sample = |&point_m: &DVec3| {
        (point_m, per_m(scene, point_m), if is_wanted { slope(scene, point_m) } else { DVec3::ZERO })
    };
    let mut samples = trajectory_m.iter().map(sample);
    let Some((mut from_m, mut from_per_m, mut from_slope)) = samples.next() else { return 0.0 };
    let mut total = 0.0;
    for (index, (to_m, to_per_m, to_slope)) in samples.enumerate() {
        let (length_m, mean_per_m) = (from_m.distance(to_m), (from_per_m + to_per_m) / 2.0);
        total += length_m * mean_per_m;
        if let Some(gradient) = &mut gradient {
            let stretch = (to_m - from_m).normalize_or_zero() * mean_per_m;
            gradient[index] += from_slope * (length_m / 2.0) - stretch;
            gradient[index + 1] += to_slope * (length_m / 2.0) + stretch;
        }
        (from_m, from_per_m, from_slope) = (to_m, to_per_m, to_slope);
    }
    total
}

/// Returns the pseudo-Huber loss of an offset, which is quadratic within about 2 m of zero and linear beyond, and its
/// gradient. A square would let one large error, such as a climb over a building, outweigh everything else.
pub(super) fn pseudo_huber(offset_m: DVec3) -> (f64, DVec3) {
    const KNEE_M: f64 = 2.0;
    let root_m = (offset_m.length_squared() + KNEE_M * KNEE_M).sqrt();
    (root_m - KNEE_M, offset_m / root_m)
}
