//! Converts depth images to rays.

use glam::{Quat, Vec2, Vec3};

use super::{Echo, Ray, Sensor};

/// A pinhole camera that looks along the body's forward axis, unless it is [mounted](Self::mounted_as) otherwise. Its images are row-major, from the top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DepthCamera {
    width_px: usize,
    focal_px: Vec2,
    centre_px: Vec2,
    body_from_camera: Quat,
}

impl DepthCamera {
    /// Makes a camera from its intrinsics: the focal lengths and the principal point, with the first pixel's centre at
    /// zero.
    pub fn new(width_px: usize, focal_px: Vec2, centre_px: Vec2) -> Self {
        Self { width_px: width_px.max(1), focal_px, centre_px, body_from_camera: Quat::IDENTITY }
    }

    /// Returns the same camera, turned by this sensor's [`Sensor::mount_deg`].
    pub fn mounted_as(self, sensor: &Sensor) -> Self {
        Self { body_from_camera: sensor.body_from_sensor().as_quat(), ..self }
    }

    /// Returns the point that a pixel sees at unit depth, in the body's FLU frame.
    pub fn sight_line(&self, pixel: usize) -> Vec3 {
        let at_px = Vec2::new((pixel % self.width_px) as f32, (pixel / self.width_px) as f32);
        let left_up = (self.centre_px - at_px) / self.focal_px;
        self.body_from_camera * Vec3::new(1.0, left_up.x, left_up.y)
    }

    /// Converts a depth image to rays. Depths are measured along the optical axis, and infinity means that nothing is
    /// in range. Any other depth that is not above zero, NaN included, means that the pixel found no match. Such a
    /// pixel gives no ray, because an invalid ray would suggest an obstacle inside the minimum range.
    pub fn rays(&self, time_s: f64, depths_m: &[f32]) -> Vec<Ray> {
        let ray = |(pixel, &depth_m): (usize, &f32)| {
            let (direction_body, stretch) = self.sight_line(pixel).normalize_and_length();
            let echo = match depth_m {
                f32::INFINITY => Echo::Nothing,
                _ if depth_m > 0.0 => Echo::Hit { range_m: depth_m * stretch },
                _ => return None,
            };
            Some(Ray { time_s, direction_body, echo })
        };
        depths_m.iter().enumerate().filter_map(ray).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_pixel_looks_up_and_left_and_a_failed_match_says_nothing() {
        let camera = DepthCamera::new(3, Vec2::splat(2.0), Vec2::new(1.0, 0.5));
        let rays = camera.rays(1.0, &[8.0, f32::INFINITY, f32::NAN, 0.0, -1.0, f32::NEG_INFINITY]);
        let Echo::Hit { range_m } = rays[0].echo else { panic!("{rays:?}") };
        assert!((rays[0].direction_body * range_m).abs_diff_eq(Vec3::new(8.0, 4.0, 2.0), 1e-5));
        assert_eq!(rays[1].echo, Echo::Nothing);
        assert_eq!(rays.len(), 2);
        let downward = camera.mounted_as(&Sensor::STEREO.rotated([0.0, -90.0, 0.0]));
        assert!((downward.sight_line(0) * 8.0).abs_diff_eq(Vec3::new(2.0, 4.0, -8.0), 1e-5));
    }
}
