//! Boxes, poles and balls in the local frame.

use glam::{Vec2, Vec3A, Vec3Swizzles};

use crate::ray::{Ray, distance_to_box_m};

#[derive(Clone, Copy)]
pub(super) enum Solid {
    Box { min_m: Vec3A, max_m: Vec3A },
    Pole { base_m: Vec3A, height_m: f32, radius_m: f32 },
    Ball { centre_m: Vec3A, radius_m: f32 },
}

impl Solid {
    pub(super) fn bounds_m(&self) -> (Vec3A, Vec3A) {
        match *self {
            Self::Box { min_m, max_m } => (min_m, max_m),
            Self::Pole { base_m, height_m, radius_m } => {
                (base_m - Vec3A::new(radius_m, radius_m, 0.0), base_m + Vec3A::new(radius_m, radius_m, height_m))
            }
            Self::Ball { centre_m, radius_m } => (centre_m - radius_m, centre_m + radius_m),
        }
    }

    /// The range at which the ray enters, or 0 if it starts inside.
    pub(super) fn cast(&self, ray: &Ray) -> Option<f32> {
        let (enter_m, leave_m) = match *self {
            Self::Box { min_m, max_m } => return Some(ray.range_to_box_m(min_m, max_m)).filter(|m| m.is_finite()),
            Self::Pole { base_m, height_m, radius_m } => {
                let offset_m = (base_m - ray.origin_m).with_z(0.0);
                let (enter_m, leave_m) = ranges_within(offset_m, ray.direction.with_z(0.0), radius_m)?;
                let (foot_m, top_m) = (ray.range_to_height_m(base_m.z), ray.range_to_height_m(base_m.z + height_m));
                (enter_m.max(foot_m.min(top_m)), leave_m.min(foot_m.max(top_m)))
            }
            Self::Ball { centre_m, radius_m } => ranges_within(centre_m - ray.origin_m, ray.direction, radius_m)?,
        };
        Some(enter_m.max(0.0)).filter(|&range_m| range_m <= leave_m)
    }

    /// Returns the distance from a point to the solid, or zero inside it.
    pub(super) fn distance_m(&self, point_m: Vec3A) -> f32 {
        match *self {
            Self::Box { min_m, max_m } => distance_to_box_m(point_m, min_m, max_m),
            Self::Pole { base_m, height_m, radius_m } => {
                let offset_m = point_m - base_m;
                let outside_m = Vec2::new(offset_m.xy().length() - radius_m, (offset_m.z - height_m).max(-offset_m.z));
                outside_m.max(Vec2::ZERO).length()
            }
            Self::Ball { centre_m, radius_m } => (point_m.distance(centre_m) - radius_m).max(0.0),
        }
    }

    /// The lowest and highest z of the part that stands over a rectangle.
    pub(super) fn heights_over_m(&self, min_m: Vec2, max_m: Vec2) -> Option<(f32, f32)> {
        let gap_m = |centre_m: Vec3A| centre_m.xy().distance(centre_m.xy().max(min_m).min(max_m));
        match *self {
            Self::Box { min_m: low_m, max_m: high_m } => {
                (low_m.xy().cmple(max_m) & high_m.xy().cmpge(min_m)).all().then_some((low_m.z, high_m.z))
            }
            Self::Pole { base_m, height_m, radius_m } => {
                (gap_m(base_m) <= radius_m).then_some((base_m.z, base_m.z + height_m))
            }
            Self::Ball { centre_m, radius_m } => (gap_m(centre_m) <= radius_m).then(|| {
                let half_height_m = (radius_m.powi(2) - gap_m(centre_m).powi(2)).sqrt();
                (centre_m.z - half_height_m, centre_m.z + half_height_m)
            }),
        }
    }
}

/// The interval of t in which `t * direction` is within `radius_m` of `centre_m`.
fn ranges_within(centre_m: Vec3A, direction: Vec3A, radius_m: f32) -> Option<(f32, f32)> {
    let speed_squared = direction.length_squared();
    if speed_squared < 1e-12 {
        return (centre_m.length() <= radius_m).then_some((f32::NEG_INFINITY, f32::INFINITY));
    }
    // Going through the nearest point keeps a thin, distant pole from vanishing in rounding.
    let nearest_m = centre_m.dot(direction) / speed_squared;
    let depth_m2 = radius_m * radius_m - centre_m.distance_squared(direction * nearest_m);
    (depth_m2 >= 0.0).then(|| {
        let half_chord_m = (depth_m2 / speed_squared).sqrt();
        (nearest_m - half_chord_m, nearest_m + half_chord_m)
    })
}
