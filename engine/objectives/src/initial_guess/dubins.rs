//! The one-sided Dubins curve (6.39 to 6.41): an arc, then a straight line to a place with no set heading.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::model::Pose;
use crate::path;

pub(crate) struct Dubins {
    start_m: DVec3,
    centre_m: DVec2,
    radius_m: f64,
    /// The angle of the arc, positive to the left.
    turn_rad: f64,
    straight_m: f64,
}

impl Dubins {
    /// Turns towards the place, unless it lies inside that circle and can be reached only round the other.
    pub(crate) fn new(from: Pose, to_m: DVec2, radius_m: f64) -> Self {
        let start_m = from.position_m.truncate();
        let centre_m = |side: f64| start_m + from.course.perp() * (side * radius_m);
        let near = if from.course.perp_dot(to_m - start_m) < 0.0 { -1.0 } else { 1.0 };
        let side = if centre_m(near).distance(to_m) < radius_m { -near } else { near };
        let outward_m = to_m - centre_m(side);
        let straight_m = (outward_m.length_squared() - radius_m * radius_m).max(0.0).sqrt();
        // The tangent, the radius to it and the line from the centre make a right triangle.
        let leaving = DVec2::new(straight_m, side * radius_m).rotate(outward_m);
        let angle_rad = side * from.course.perp_dot(leaving).atan2(from.course.dot(leaving));
        // Rounding must not turn dead ahead into a full circle.
        let turn_rad = side * if angle_rad < -1e-6 { angle_rad + TAU } else { angle_rad.max(0.0) };
        Self { start_m: from.position_m, centre_m: centre_m(side), radius_m, turn_rad, straight_m }
    }

    pub(crate) fn length_m(&self) -> f64 {
        self.turn_rad.abs() * self.radius_m + self.straight_m
    }

    /// Samples the curve. The height changes linearly with the distance flown.
    pub(crate) fn points_m(&self, end_m: DVec3) -> Vec<DVec3> {
        let arc_m = self.turn_rad.abs() * self.radius_m;
        let steps = (arc_m.ceil() as usize).min(path::MAX_POINTS);
        let rise_m = (end_m.z - self.start_m.z) * arc_m / self.length_m().max(1e-9);
        let arc = (1..=steps).map(|step| {
            let fraction = step as f64 / steps as f64;
            let spoke_m = DVec2::from_angle(self.turn_rad * fraction).rotate(self.start_m.truncate() - self.centre_m);
            (self.centre_m + spoke_m).extend(self.start_m.z + rise_m * fraction)
        });
        path::resampled(&[self.start_m].into_iter().chain(arc).chain([end_m]).collect::<Vec<_>>())
    }
}
