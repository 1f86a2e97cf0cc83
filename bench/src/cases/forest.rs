//! Simulated scans of a Mid-360, tilted by 20°, that flies through a forest at 2 m/s. Lengths are in voxels of 0.1 m.

use glam::{DQuat, DVec2, DVec3, dvec3};
use rand::{RngExt, SeedableRng};

use crate::arrays::{self, Array};

pub(super) const RANGE: f64 = 100.0;
/// This window holds all that the rays reach.
pub(super) const WINDOW: [DVec3; 2] = [dvec3(-104.0, -112.0, -4.0), dvec3(256.0, 224.0, 124.0)];
const TRUNK_HEIGHT: f64 = 60.0;
const RANGE_NOISE: f64 = 0.3;

/// The distance to the ground or to a trunk, each of which is a centre and a radius.
fn range_along(origin: DVec3, direction: DVec3, trunks: &[(DVec2, f64)]) -> f64 {
    let mut nearest = if direction.z < 0.0 { (0.4 - origin.z) / direction.z } else { f64::INFINITY };
    let (heading, level) = direction.truncate().normalize_and_length();
    for &(centre, radius) in trunks {
        let to_centre = centre - origin.truncate();
        let half_chord_squared = radius * radius - heading.perp_dot(to_centre).powi(2);
        let range = (heading.dot(to_centre) - half_chord_squared.max(0.0).sqrt()) / level;
        if half_chord_squared > 0.0 && range > 0.0 && origin.z + direction.z * range < TRUNK_HEIGHT {
            nearest = nearest.min(range);
        }
    }
    nearest
}

/// Each scan is its origin, and then each ray's end.
pub(super) fn scans(rays: u32, count: u32) -> impl Iterator<Item = Array> {
    let mut random = rand_pcg::Pcg64::seed_from_u64(0);
    let mut trunk = |_| {
        let centre = DVec2::new(random.random_range(-100.0..150.0), random.random_range(-110.0..110.0));
        (centre, random.random_range(1.5..5.0))
    };
    let trunks: Vec<_> = (0..45).map(&mut trunk).filter(|(centre, radius)| centre.y.abs() > radius + 6.0).collect();
    let tilt = DQuat::from_rotation_y(20.0_f64.to_radians());
    (0..count).map(move |number| {
        let origin = dvec3(0.3 + 2.0 * f64::from(number), 0.4, 15.2);
        let mut end = |_| {
            let azimuth = DVec2::from_angle(random.random_range(0.0..std::f64::consts::TAU));
            let elevation = DVec2::from_angle(random.random_range(-7.0..52.0_f64).to_radians());
            let direction = tilt * (azimuth * elevation.x).extend(elevation.y);
            let range = range_along(origin, direction, &trunks) + random.random_range(-RANGE_NOISE..RANGE_NOISE);
            origin + direction * range.min(RANGE + 1.0)
        };
        arrays::of_points(std::iter::once(origin).chain((0..rays).map(&mut end)))
    })
}
