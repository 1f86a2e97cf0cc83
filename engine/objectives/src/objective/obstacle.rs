//! `obstacle`: the square of the shortfall in clearance margin.

use glam::DVec3;

use crate::scene::{MAX_MARGIN_M, Scene};

const DIFFERENCE_STEP_M: f64 = 0.05;

pub(super) fn per_m(scene: &Scene, point_m: DVec3) -> f64 {
    (MAX_MARGIN_M - scene.clearance_margin_m(point_m)).powi(2)
}

pub(super) fn slope(scene: &Scene, point_m: DVec3) -> DVec3 {
    let missing_m = MAX_MARGIN_M - scene.clearance_margin_m(point_m);
    if missing_m <= 0.0 {
        return DVec3::ZERO;
    }
    let rise_m = |axis: DVec3| {
        scene.clearance_margin_m(point_m + axis * DIFFERENCE_STEP_M)
            - scene.clearance_margin_m(point_m - axis * DIFFERENCE_STEP_M)
    };
    DVec3::from_array(DVec3::AXES.map(rise_m)) * (-missing_m / DIFFERENCE_STEP_M)
}
