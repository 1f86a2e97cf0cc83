//! `approach`: what `waypoint` costs, plus the distance from the approach line, which counts most near its end.

use glam::DVec3;

use super::integral::{self, pseudo_huber};
use super::{Gradient, waypoint};
use crate::path::fraction_along;
use crate::scene::Scene;

/// The weight far from the site. It is not zero, so that the vehicle lines up early.
const FAR_WEIGHT: f64 = 0.15;
/// The extra weight at the end has halved this far from it.
const NEAR_M: f64 = 40.0;

fn offset_m(scene: &Scene, point_m: DVec3) -> DVec3 {
    let (from_m, to_m) = (scene.approach_start_m, scene.waypoint_m);
    point_m - from_m.lerp(to_m, fraction_along(from_m, to_m, point_m))
}

fn nearness(scene: &Scene, point_m: DVec3) -> f64 {
    1.0 / (1.0 + point_m.distance_squared(scene.waypoint_m) / (NEAR_M * NEAR_M))
}

pub(super) fn per_m(scene: &Scene, point_m: DVec3) -> f64 {
    (FAR_WEIGHT + nearness(scene, point_m)) * pseudo_huber(offset_m(scene, point_m)).0
}

fn slope(scene: &Scene, point_m: DVec3) -> DVec3 {
    let ((distance_m, away), nearness) = (pseudo_huber(offset_m(scene, point_m)), nearness(scene, point_m));
    away * (FAR_WEIGHT + nearness) - (point_m - scene.waypoint_m) * (2.0 * distance_m * (nearness / NEAR_M).powi(2))
}

pub(super) fn cost(scene: &Scene, trajectory_m: &[DVec3], mut gradient: Gradient) -> f64 {
    waypoint::cost(scene, trajectory_m, gradient.as_deref_mut())
        + integral::along(scene, trajectory_m, gradient, per_m, slope)
}

/// Where to join the line: far enough along it to meet it at a shallow angle, with half of what is left still to fly.
pub(crate) fn join_m(scene: &Scene) -> DVec3 {
    let (from_m, to_m, position_m) = (scene.approach_start_m, scene.waypoint_m, scene.start.position_m);
    let abeam_m = position_m - offset_m(scene, position_m);
    let aside_m = (position_m - from_m).cross((to_m - from_m).normalize_or_zero()).length();
    let lead_m = (2.0 * aside_m + 2.0 * scene.start.speed_mps).min(abeam_m.distance(to_m) / 2.0);
    abeam_m + (to_m - from_m).normalize_or_zero() * lead_m
}
