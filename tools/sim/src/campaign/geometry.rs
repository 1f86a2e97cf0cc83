//! Measures shapes before there is a world to ask.

use glam::{DVec2, DVec3};
use hedgehop_world::Shape;

/// Returns the horizontal distance from a point to a shape.
pub(super) fn gap_m(shape: &Shape, at_m: DVec3) -> f64 {
    match *shape {
        Shape::Box { min_m, max_m } => at_m.truncate().distance(at_m.clamp(min_m, max_m).truncate()),
        Shape::Pole { base_m, radius_m, .. } => (at_m - base_m).truncate().length() - radius_m,
        // Where it is widest above the ground.
        Shape::Ball { centre_m, radius_m } => {
            (at_m - centre_m).truncate().length() - (radius_m.powi(2) - centre_m.z.min(0.0).powi(2)).sqrt()
        }
        Shape::Wire { from_m, to_m, .. } => segment_distance_m([from_m, to_m], at_m.truncate()),
    }
}

/// Returns the horizontal distance from a point to a segment.
pub(super) fn segment_distance_m([from_m, to_m]: [DVec3; 2], at_m: DVec2) -> f64 {
    let along_m = (to_m - from_m).truncate();
    let offset_m = at_m - from_m.truncate();
    offset_m.distance(along_m * (offset_m.dot(along_m) / along_m.length_squared()).clamp(0.0, 1.0))
}

pub(super) fn top_z_m(shape: &Shape) -> f64 {
    match *shape {
        Shape::Box { max_m, .. } => max_m.z,
        Shape::Pole { base_m, height_m, .. } => base_m.z + height_m,
        Shape::Ball { centre_m, radius_m } => centre_m.z + radius_m,
        Shape::Wire { from_m, to_m, .. } => from_m.z.max(to_m.z),
    }
}
