//! `height`: the distance from the wanted z.

use glam::{DVec2, DVec3};

use super::integral::pseudo_huber;
use crate::scene::Scene;

const DIFFERENCE_STEP_M: f64 = 0.05;
/// A steeper rise is a step in the wanted z, which is flat on both sides.
const MAX_GRADE: f64 = 2.0;

fn error_m(scene: &Scene, point_m: DVec3) -> DVec3 {
    DVec3::Z * (point_m.z - scene.wanted_z_m(point_m.truncate()))
}

pub(super) fn per_m(scene: &Scene, point_m: DVec3) -> f64 {
    pseudo_huber(error_m(scene, point_m)).0
}

pub(super) fn slope(scene: &Scene, point_m: DVec3) -> DVec3 {
    let grade = |axis: DVec2| {
        let z_m = |away_m: f64| scene.wanted_z_m(point_m.truncate() + axis * away_m);
        let grade = (z_m(DIFFERENCE_STEP_M) - z_m(-DIFFERENCE_STEP_M)) / (2.0 * DIFFERENCE_STEP_M);
        if grade.abs() > MAX_GRADE { 0.0 } else { grade }
    };
    DVec3::new(-grade(DVec2::X), -grade(DVec2::Y), 1.0) * pseudo_huber(error_m(scene, point_m)).1.z
}
