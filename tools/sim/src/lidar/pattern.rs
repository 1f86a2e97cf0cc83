//! Where each ray of a scanner points.

use std::f32::consts::TAU;

use glam::{DVec2, DVec3, Vec2};
use hedgehop_config::ScanPattern;
use hedgehop_engine::DepthCamera;

use super::SimulatedLidar;

/// The number of ovals in one sweep out and back. It is fractional, so that successive sweeps interleave.
const OVALS_PER_SWEEP: f64 = 22.0 / 1.33;
/// The oval's width as a fraction of the horizontal field of view.
const OVAL_WIDTH_FRACTION: f64 = 0.35;
/// Each nod holds this fraction of an extra scan line, so that successive nods interleave.
const INTERLACE: f64 = 0.382;
/// The cosine and sine of the scan line's 15° tilt. A horizontal line would run along a horizontal wire, and hit it in
/// only one place.
const CANT: DVec2 = DVec2::new(0.965_925_826_289_068, 0.258_819_045_102_521);
/// Wires are met near the horizon, so within this angle of it the nod is `DWELL` times slower.
const DWELL_DEG: f64 = 15.0;
const DWELL: f64 = 3.0;

/// Returns the unit vector at an angle given in turns. It uses single precision, which is twice as fast.
fn of_turns(turns: f64) -> DVec2 {
    Vec2::from_angle(TAU * (turns - turns as i64 as f64) as f32).as_dvec2()
}

impl SimulatedLidar {
    /// When the ray of this number is fired.
    pub(super) fn time_of_s(&self, number: u64) -> f64 {
        (number - number % self.rays_per_firing()) as f64 / self.model.rays_per_s
    }

    /// The number of the first ray that is fired after this time.
    pub(super) fn first_ray_after(&self, time_s: f64) -> u64 {
        let firings = time_s * self.model.rays_per_s / self.rays_per_firing() as f64;
        (firings.floor() as u64 + 1) * self.rays_per_firing()
    }

    pub(super) fn rays_per_firing(&self) -> u64 {
        match self.model.pattern {
            ScanPattern::Oval | ScanPattern::Nodding => 1,
            ScanPattern::Spinning => u64::from(self.model.beams),
            ScanPattern::Image => u64::from(self.model.beams) * self.image_width_px() as u64,
        }
    }

    fn image_width_px(&self) -> usize {
        ((self.model.rays_per_s / self.model.frames_per_s / f64::from(self.model.beams)).round() as usize).max(1)
    }

    pub(super) fn camera(&self) -> DepthCamera {
        let half_px = 0.5 * Vec2::new(self.image_width_px() as f32, self.model.beams as f32);
        let half_fields_deg = 0.5 * DVec2::new(self.model.horizontal_field_deg, self.model.sensor.vertical_field_deg);
        let focal_px = half_px / half_fields_deg.map(|angle_deg| angle_deg.to_radians().tan()).as_vec2();
        let raised_px = focal_px.y * self.model.sensor.field_middle_deg.to_radians().tan() as f32;
        DepthCamera::new(self.image_width_px(), focal_px, half_px - 0.5 + Vec2::Y * raised_px)
    }

    /// Returns the direction of a ray in the sensor's FLU frame (forward, left, up).
    pub(super) fn direction_of(&self, number: u64) -> DVec3 {
        let frames = self.time_of_s(number) * self.model.frames_per_s;
        let (across, up) = match self.model.pattern {
            ScanPattern::Oval => {
                let oval = of_turns(frames * OVALS_PER_SWEEP);
                (OVAL_WIDTH_FRACTION * oval.x + (1.0 - OVAL_WIDTH_FRACTION) * of_turns(frames).y, oval.y)
            }
            ScanPattern::Image => {
                return self.camera().sight_line((number % self.rays_per_firing()) as usize).as_dvec3().normalize();
            }
            ScanPattern::Nodding => {
                let along_line = 2.0 * (frames * (f64::from(self.model.beams) + INTERLACE)).fract() - 1.0;
                let aside = of_turns(along_line * self.model.horizontal_field_deg / 720.0);
                let nod = of_turns(self.nod_deg((2.0 * frames.fract() - 1.0).abs()) / 360.0);
                let ahead_and_up = nod.rotate(DVec2::new(aside.x, aside.y * CANT.y));
                return DVec3::new(ahead_and_up.x, aside.y * CANT.x, ahead_and_up.y);
            }
            ScanPattern::Spinning => {
                let beam = (number % self.rays_per_firing()) as f64;
                (2.0 * frames.fract() - 1.0, 2.0 * beam / f64::from(self.model.beams - 1) - 1.0)
            }
        };
        let azimuth = of_turns(across * self.model.horizontal_field_deg / 720.0);
        let elevation =
            of_turns((0.5 * up * self.model.sensor.vertical_field_deg + self.model.sensor.field_middle_deg) / 360.0);
        (azimuth * elevation.x).extend(elevation.y)
    }

    /// Returns the elevation of the nod after this fraction of its time from bottom to top.
    fn nod_deg(&self, fraction: f64) -> f64 {
        let dwelt_deg = |at_deg: f64| at_deg + (DWELL - 1.0) * at_deg.clamp(-DWELL_DEG, DWELL_DEG);
        let [low_deg, high_deg] = [-0.5, 0.5]
            .map(|side| dwelt_deg(self.model.sensor.field_middle_deg + side * self.model.sensor.vertical_field_deg));
        let along_deg = low_deg + fraction * (high_deg - low_deg);
        along_deg - (DWELL - 1.0) * (along_deg / DWELL).clamp(-DWELL_DEG, DWELL_DEG)
    }
}

#[cfg(test)]
mod tests {
    use hedgehop_config::Lidar;

    use super::*;

    fn field_deg(lidar: &SimulatedLidar, seconds: f64) -> DVec2 {
        let angles = |ray: DVec3| DVec2::new(ray.truncate().to_angle(), ray.z.asin()).abs();
        let rays = (0..lidar.first_ray_after(seconds)).map(|number| angles(lidar.direction_of(number)));
        rays.fold(DVec2::ZERO, DVec2::max) * 2.0_f64.to_degrees()
    }

    #[test]
    fn the_presets_have_their_stated_rates_and_fields() {
        assert_eq!(SimulatedLidar::new(Lidar::FIBERTEK).first_ray_after(1.0), 64_001);
        assert!(field_deg(&SimulatedLidar::new(Lidar::FIBERTEK), 10.0).abs_diff_eq(DVec2::new(40.0, 30.0), 0.1));
        assert_eq!(SimulatedLidar::new(Lidar::STEREO).first_ray_after(0.0999), 128 * 96);
        assert!(field_deg(&SimulatedLidar::new(Lidar::STEREO), 0.1).abs_diff_eq(DVec2::new(50.0, 40.0), 0.5));
        assert_eq!(SimulatedLidar::new(Lidar::RIEGL).first_ray_after(1.0), 85_001);
        let nod: Vec<_> = (0..170_000).map(|number| SimulatedLidar::new(Lidar::RIEGL).direction_of(number)).collect();
        assert_eq!([nod[0], nod[848]].map(|end| (end.y / CANT.x).asin().to_degrees().round()), [-50.0, 50.0]);
        assert_eq!(
            [0.0, 1.0].map(|fraction| SimulatedLidar::new(Lidar::RIEGL).nod_deg(fraction).round()),
            [-100.0, 30.0]
        );
        assert_eq!(nod.array_windows().filter(|[from, to]| to.y < from.y).count(), 200);
        assert_eq!(SimulatedLidar::new(Lidar::SPINNING).first_ray_after(0.0999), 32 * 512);
        assert!(field_deg(&SimulatedLidar::new(Lidar::SPINNING), 0.1).abs_diff_eq(DVec2::new(360.0, 45.0), 0.1));
    }
}
