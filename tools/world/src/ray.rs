//! A ray in the world's local frame.

use glam::Vec3A;

/// Stands in for a zero component of a direction, so that no crossing works out as 0 × ∞.
const MIN_COMPONENT: f32 = 1e-20;

pub(crate) struct Ray {
    pub(crate) origin_m: Vec3A,
    /// Of unit length, with no component exactly zero.
    pub(crate) direction: Vec3A,
    pub(crate) inverse_direction: Vec3A,
}

impl Ray {
    pub(crate) fn new(origin_m: Vec3A, direction: Vec3A) -> Self {
        let min_component = Vec3A::splat(MIN_COMPONENT);
        let direction = Vec3A::select(direction.abs().cmplt(min_component), min_component, direction);
        Self { origin_m, direction, inverse_direction: direction.recip() }
    }

    pub(crate) fn at(&self, range_m: f32) -> Vec3A {
        self.origin_m + self.direction * range_m
    }

    /// The range at which the ray's line is at this height. Negative if that is behind it.
    pub(crate) fn range_to_height_m(&self, z_m: f32) -> f32 {
        (z_m - self.origin_m.z) * self.inverse_direction.z
    }

    /// The range at which the ray enters a box: 0 if it starts inside, infinite if it misses.
    pub(crate) fn range_to_box_m(&self, min_m: Vec3A, max_m: Vec3A) -> f32 {
        let to_min_m = (min_m - self.origin_m) * self.inverse_direction;
        let to_max_m = (max_m - self.origin_m) * self.inverse_direction;
        let enter_m = to_min_m.min(to_max_m).max(Vec3A::ZERO).max_element();
        if enter_m <= to_min_m.max(to_max_m).min_element() { enter_m } else { f32::INFINITY }
    }
}

/// The distance from a point to a box, or 0 inside it.
pub(crate) fn distance_to_box_m(point_m: Vec3A, min_m: Vec3A, max_m: Vec3A) -> f32 {
    (min_m - point_m).max(point_m - max_m).max(Vec3A::ZERO).length()
}
