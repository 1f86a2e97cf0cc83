//! Where each ray of a scanner points.

use std::f32::consts::TAU;

use glam::{DVec2, DVec3, Vec2};
use hedgehop_engine::{DepthCamera, ScanPattern, Sensor};

use super::mid360;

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
pub(super) fn of_turns(turns: f64) -> DVec2 {
    Vec2::from_angle(TAU * (turns - turns as i64 as f64) as f32).as_dvec2()
}

/// The times and directions of a sensor's rays.
pub(super) struct Pattern {
    sensor: Sensor,
    camera: DepthCamera,
    /// The cosine and sine of each ring's elevation.
    ring_elevations: Vec<DVec2>,
}

/// Where the beams of one firing point.
pub(super) enum Aim {
    Beam(DVec3),
    Image,
    Fan { azimuth: DVec2 },
    Row(mid360::Row),
}

/// The cosine and sine of an elevation, which `up` gives from −1 at the lower edge to 1 at the upper.
fn elevation(sensor: &Sensor, up: f64) -> DVec2 {
    of_turns((0.5 * up * sensor.vertical_field_deg + sensor.field_middle_deg) / 360.0)
}

fn direction(azimuth: DVec2, elevation: DVec2) -> DVec3 {
    (azimuth * elevation.x).extend(elevation.y)
}

impl Pattern {
    pub(super) fn of(sensor: &Sensor) -> Self {
        let size_px = Vec2::new(image_width_px(sensor) as f32, sensor.scan.beams as f32);
        let slope = |angle_deg: f64| angle_deg.to_radians().tan() as f32;
        let [lower, upper] = [-0.5, 0.5].map(|side| slope(sensor.field_middle_deg + side * sensor.vertical_field_deg));
        let focal_px = size_px / Vec2::new(2.0 * slope(0.5 * sensor.horizontal_field_deg), upper - lower);
        let centre_px = Vec2::new(0.5 * size_px.x, upper * focal_px.y) - 0.5;
        let ring = |ring: u32| elevation(sensor, 2.0 * f64::from(ring) / f64::from(sensor.scan.beams - 1) - 1.0);
        Self {
            sensor: *sensor,
            camera: DepthCamera::new(image_width_px(sensor), focal_px, centre_px),
            ring_elevations: (0..sensor.scan.beams).map(ring).collect(),
        }
    }

    /// When the ray of this number is fired.
    pub(super) fn time_of_s(&self, number: u64) -> f64 {
        (number - number % self.rays_per_firing()) as f64 / self.sensor.scan.rays_per_s
    }

    /// The number of the first ray that is fired after this time.
    pub(super) fn first_ray_after(&self, time_s: f64) -> u64 {
        let firings = time_s * self.sensor.scan.rays_per_s / self.rays_per_firing() as f64;
        (firings.floor() as u64 + 1) * self.rays_per_firing()
    }

    pub(super) fn rays_per_firing(&self) -> u64 {
        match self.sensor.scan.pattern {
            ScanPattern::Spinning => u64::from(self.sensor.scan.beams),
            ScanPattern::Image => u64::from(self.sensor.scan.beams) * image_width_px(&self.sensor) as u64,
            ScanPattern::NonRepetitive => mid360::BEAMS,
            _ => 1,
        }
    }

    /// What the beams of the firing at this time have in common.
    pub(super) fn aim_at(&self, time_s: f64) -> Aim {
        let frames = time_s * self.sensor.scan.frames_per_s;
        let azimuth = |across: f64| of_turns(across * self.sensor.horizontal_field_deg / 720.0);
        match self.sensor.scan.pattern {
            ScanPattern::Oval => {
                let oval = of_turns(frames * OVALS_PER_SWEEP);
                let across = OVAL_WIDTH_FRACTION * oval.x + (1.0 - OVAL_WIDTH_FRACTION) * of_turns(frames).y;
                Aim::Beam(direction(azimuth(across), elevation(&self.sensor, oval.y)))
            }
            ScanPattern::Image => Aim::Image,
            ScanPattern::Nodding => {
                let aside = azimuth(2.0 * (frames * (f64::from(self.sensor.scan.beams) + INTERLACE)).fract() - 1.0);
                let nod = of_turns(self.nod_deg((2.0 * frames.fract() - 1.0).abs()) / 360.0);
                let ahead_and_up = nod.rotate(DVec2::new(aside.x, aside.y * CANT.y));
                Aim::Beam(DVec3::new(ahead_and_up.x, aside.y * CANT.x, ahead_and_up.y))
            }
            ScanPattern::NonRepetitive => Aim::Row(mid360::Row::at(frames)),
            _ => Aim::Fan { azimuth: azimuth(2.0 * frames.fract() - 1.0) },
        }
    }

    /// Returns the direction of one beam of a firing, in the sensor's FLU frame (forward, left, up).
    pub(super) fn direction_of(&self, aim: &Aim, beam: u64) -> DVec3 {
        match *aim {
            Aim::Beam(direction) => direction,
            Aim::Image => self.camera.sight_line(beam as usize).as_dvec3().normalize(),
            Aim::Fan { azimuth } => direction(azimuth, self.ring_elevations[beam as usize]),
            Aim::Row(row) => {
                // The pattern is stretched to a field of view that differs from the Mid-360's own.
                let angles_deg = row.angles_deg(beam);
                let up = (angles_deg.y - Sensor::MID360.field_middle_deg) / (0.5 * Sensor::MID360.vertical_field_deg);
                let turns = (angles_deg.x / 360.0 + 2.5).fract() - 0.5;
                direction(of_turns(turns * self.sensor.horizontal_field_deg / 360.0), elevation(&self.sensor, up))
            }
        }
    }

    /// Returns the elevation of the nod after this fraction of its time from bottom to top.
    fn nod_deg(&self, fraction: f64) -> f64 {
        let dwelt_deg = |at_deg: f64| at_deg + (DWELL - 1.0) * at_deg.clamp(-DWELL_DEG, DWELL_DEG);
        let [low_deg, high_deg] =
            [-0.5, 0.5].map(|side| dwelt_deg(self.sensor.field_middle_deg + side * self.sensor.vertical_field_deg));
        let along_deg = low_deg + fraction * (high_deg - low_deg);
        along_deg - (DWELL - 1.0) * (along_deg / DWELL).clamp(-DWELL_DEG, DWELL_DEG)
    }
}

fn image_width_px(sensor: &Sensor) -> usize {
    ((sensor.scan.rays_per_s / sensor.scan.frames_per_s / f64::from(sensor.scan.beams)).round() as usize).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ray(pattern: &Pattern, number: u64) -> DVec3 {
        pattern.direction_of(&pattern.aim_at(pattern.time_of_s(number)), number % pattern.rays_per_firing())
    }

    fn field_deg(lidar: &Pattern, seconds: f64) -> DVec2 {
        let angles = |ray: DVec3| DVec2::new(ray.truncate().to_angle(), ray.z.asin()).abs();
        let rays = (0..lidar.first_ray_after(seconds)).map(|number| angles(ray(lidar, number)));
        rays.fold(DVec2::ZERO, DVec2::max) * 2.0_f64.to_degrees()
    }

    #[test]
    fn the_presets_have_their_stated_rates_and_fields() {
        assert_eq!(Pattern::of(&Sensor::FIBERTEK).first_ray_after(1.0), 64_001);
        assert!(field_deg(&Pattern::of(&Sensor::FIBERTEK), 10.0).abs_diff_eq(DVec2::new(40.0, 30.0), 0.1));
        assert_eq!(Pattern::of(&Sensor::STEREO).first_ray_after(0.0999), 128 * 96);
        assert!(field_deg(&Pattern::of(&Sensor::STEREO), 0.1).abs_diff_eq(DVec2::new(50.0, 40.0), 0.5));
        assert_eq!(Pattern::of(&Sensor::RIEGL).first_ray_after(1.0), 85_001);
        let riegl = Pattern::of(&Sensor::RIEGL);
        let nod: Vec<_> = (0..170_000).map(|number| ray(&riegl, number)).collect();
        assert_eq!([nod[0], nod[848]].map(|end| (end.y / CANT.x).asin().to_degrees().round()), [-50.0, 50.0]);
        assert_eq!([0.0, 1.0].map(|fraction| Pattern::of(&Sensor::RIEGL).nod_deg(fraction).round()), [-100.0, 30.0]);
        assert_eq!(nod.array_windows().filter(|[from, to]| to.y < from.y).count(), 200);
        assert_eq!(Pattern::of(&Sensor::SPINNING).first_ray_after(0.0999), 32 * 512);
        assert!(field_deg(&Pattern::of(&Sensor::SPINNING), 0.1).abs_diff_eq(DVec2::new(360.0, 45.0), 0.1));
    }
}
