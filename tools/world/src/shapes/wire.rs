//! Wires: hung as polylines, and met by a beam's cone rather than its axis.

use glam::{DVec3, Vec2, Vec3A};

use crate::ray::Ray;
use crate::{Beam, WireReach};

/// The diameter that a [`WireReach`] is quoted for.
const REFERENCE_DIAMETER_M: f64 = 0.006;
const MAX_CHORD_ERROR_M: f64 = 0.002;
const MAX_PIECES: f64 = 128.0;

/// The corners of a polyline that follows the wire's parabola.
pub(super) fn hang(from_m: DVec3, to_m: DVec3, sag_m: f64) -> Vec<DVec3> {
    // A chord over 1/n of a parabola strays from it by sag/n². An even n puts a corner at the lowest point.
    let pieces = (((sag_m.abs() / MAX_CHORD_ERROR_M).sqrt() / 2.0).ceil() * 2.0).clamp(1.0, MAX_PIECES);
    let point_m = |along: f64| from_m.lerp(to_m, along) - DVec3::Z * (4.0 * sag_m * along * (1.0 - along));
    (0..=pieces as u32).map(|corner| point_m(f64::from(corner) / pieces)).collect()
}

/// A straight piece of wire in the local frame.
#[derive(Clone, Copy)]
pub(super) struct WirePiece {
    pub(super) from_m: Vec3A,
    pub(super) to_m: Vec3A,
    pub(super) radius_m: f32,
}

impl WirePiece {
    pub(super) fn bounds_m(&self) -> (Vec3A, Vec3A) {
        (self.from_m.min(self.to_m) - self.radius_m, self.from_m.max(self.to_m) + self.radius_m)
    }

    /// The lowest and highest z of the part that hangs over a rectangle.
    pub(super) fn heights_over_m(&self, min_m: Vec2, max_m: Vec2) -> Option<(f32, f32)> {
        let (span_m, mut enters, mut leaves) = (self.to_m - self.from_m, 0.0_f32, 1.0_f32);
        for axis in 0..2 {
            let sides_m = [min_m[axis] - self.radius_m, max_m[axis] + self.radius_m];
            // Along an axis that the wire does not cross, the fractions are infinite, and bind only if it lies outside.
            let [one, other] = sides_m.map(|side_m| (side_m - self.from_m[axis]) / span_m[axis]);
            (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
        }
        let [one_m, other_m] = [enters, leaves].map(|fraction| self.from_m.z + span_m.z * fraction);
        (enters <= leaves).then(|| (one_m.min(other_m) - self.radius_m, one_m.max(other_m) + self.radius_m))
    }

    /// Returns the distance from a point to the wire's surface, or zero inside it.
    pub(super) fn distance_m(&self, point_m: Vec3A) -> f32 {
        let span_m = self.to_m - self.from_m;
        let along = (point_m - self.from_m).dot(span_m) / span_m.length_squared().max(f32::MIN_POSITIVE);
        (point_m.distance(self.from_m + span_m * along.clamp(0.0, 1.0)) - self.radius_m).max(0.0)
    }

    /// The range of the nearest point of the wire's axis that is lit and can echo.
    pub(super) fn cast(&self, ray: &Ray, beam: &Beam) -> Option<f32> {
        // Millimetres at a hundred metres, squared, are beyond f32.
        let direction = ray.direction.as_dvec3().normalize();
        let radius_m = f64::from(self.radius_m);
        let thickness = 2.0 * radius_m / REFERENCE_DIAMETER_M;
        let reach_m = match beam.wire_reach {
            WireReach::Lidar { range_m } => {
                let axis = (self.to_m - self.from_m).as_dvec3().normalize_or(direction.any_orthonormal_vector());
                range_m * (thickness * axis.cross(direction).length()).cbrt()
            }
            WireReach::Camera { range_m } => range_m * thickness,
        };
        let ends_m = [self.from_m, self.to_m].map(|end_m| end_m.as_dvec3() - ray.origin_m.as_dvec3());
        let (near_m, far_m) = between_ranges(ends_m, direction, beam.blind_range_m, reach_m)?;

        // At fraction s from near to far the wire is lit if |aside + s·drift| ≤ lit_radius + s·widening.
        let (range_m, depth_m) = (near_m.dot(direction), (far_m - near_m).dot(direction));
        let lateral_m = near_m - direction * range_m;
        let drift_m = far_m - near_m - direction * depth_m;
        let lit_radius_m = radius_m + range_m * beam.divergence_rad / 2.0;
        let widening_m = depth_m * beam.divergence_rad / 2.0;
        let fraction = first_non_positive(
            drift_m.length_squared() - widening_m * widening_m,
            lateral_m.dot(drift_m) - lit_radius_m * widening_m,
            lateral_m.length_squared() - lit_radius_m * lit_radius_m,
        )?;
        (fraction <= 1.0).then_some((range_m + fraction * depth_m) as f32)
    }
}

/// The part of a segment whose range along `direction` lies between two limits, nearer end first.
fn between_ranges([a_m, b_m]: [DVec3; 2], direction: DVec3, min_m: f64, max_m: f64) -> Option<(DVec3, DVec3)> {
    let (near_m, far_m) = if a_m.dot(direction) <= b_m.dot(direction) { (a_m, b_m) } else { (b_m, a_m) };
    let (start_m, end_m) = (near_m.dot(direction), far_m.dot(direction));
    let at_range = |range_m: f64| near_m.lerp(far_m, (range_m - start_m) / (end_m - start_m));
    (start_m.max(min_m) <= end_m.min(max_m)).then(|| {
        (if start_m < min_m { at_range(min_m) } else { near_m }, if end_m > max_m { at_range(max_m) } else { far_m })
    })
}

/// The least s ≥ 0 for which a·s² + 2·half_b·s + c ≤ 0.
fn first_non_positive(a: f64, half_b: f64, c: f64) -> Option<f64> {
    if c <= 0.0 {
        return Some(0.0);
    }
    // With no real root this is NaN, which fails the comparison.
    let denominator = (half_b * half_b - a * c).sqrt() - half_b;
    (denominator > 0.0).then(|| c / denominator)
}
