//! Simulated lidars. Each ray is fired at its own time, from the true pose of that time.

mod pattern;

use glam::{DQuat, DVec3};
use hedgehop_engine::{Echo, Ray, Sensor};
use hedgehop_world::Beam;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::truth::Truth;
pub use pattern::ScanPattern;

const RAYS_PER_TASK: usize = 512;

/// A scanner: what the engine is told of it, and what only the simulator needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lidar {
    /// Its ranges and vertical field.
    pub sensor: Sensor,
    /// How it covers its field.
    pub pattern: ScanPattern,
    /// The width of its field, centred on the nose.
    pub horizontal_field_deg: f64,
    /// Over all beams.
    pub rays_per_s: f64,
    /// How often it covers its field.
    pub frames_per_s: f64,
    /// In a spinning fan. An image has as many rows, and a nod as many lines.
    pub beams: u32,
    /// The full angle of a beam's cone.
    pub divergence_mrad: f64,
    /// One standard deviation.
    pub range_noise_m: f64,
}

impl Lidar {
    /// Table 3.4 of Scherer's thesis. The range noise is assumed.
    pub const FIBERTEK: Self = Self {
        sensor: Sensor::FIBERTEK,
        pattern: ScanPattern::Oval,
        horizontal_field_deg: 40.0,
        rays_per_s: 64_000.0,
        frames_per_s: 1.33,
        beams: 32,
        divergence_mrad: 2.0,
        range_noise_m: 0.1,
    };
    /// The same at low power.
    pub const FIBERTEK_LOW: Self = Self { sensor: Sensor::FIBERTEK_LOW, ..Self::FIBERTEK };
    /// 32 × 512 beams at 10 Hz.
    pub const SPINNING: Self = Self {
        sensor: Sensor::SPINNING,
        pattern: ScanPattern::Spinning,
        horizontal_field_deg: 360.0,
        rays_per_s: 163_840.0,
        frames_per_s: 10.0,
        beams: 32,
        divergence_mrad: 3.0,
        range_noise_m: 0.03,
    };

    /// The Velodyne VLP-16. Its range on a wire is assumed.
    pub const VLP16: Self = {
        let mut sensor = Sensor::SPINNING;
        (sensor.wire_range_m, sensor.vertical_field_deg) = (20.0, 30.0);
        Self { sensor, rays_per_s: 289_350.0, beams: 16, ..Self::SPINNING }
    };
    /// The Livox Mid-360. Its range on a wire is assumed, and a fan stands for its scan, which never repeats.
    pub const MID360: Self = {
        let mut sensor = Sensor::SPINNING;
        (sensor.blind_range_m, sensor.wire_range_m, sensor.max_range_m) = (0.2, 15.0, 70.0);
        (sensor.vertical_field_deg, sensor.field_middle_deg) = (59.0, 22.5);
        Self { sensor, rays_per_s: 200_000.0, beams: 64, ..Self::SPINNING }
    };

    /// The stereo camera of Andert and others, with its 640 × 480 pixels pooled in blocks of 5 × 5.
    pub const STEREO: Self = Self {
        sensor: Sensor::STEREO,
        pattern: ScanPattern::Image,
        horizontal_field_deg: 50.0,
        rays_per_s: 122_880.0,
        frames_per_s: 10.0,
        beams: 96,
        divergence_mrad: 7.0,
        range_noise_m: 0.0,
    };

    /// The Riegl VQ-180 of the thesis's §5.3.2.1: 100 lines a second. The rate of its nod is assumed.
    pub const RIEGL: Self = Self {
        sensor: Sensor::RIEGL,
        pattern: ScanPattern::Nodding,
        horizontal_field_deg: 100.0,
        rays_per_s: 85_000.0,
        frames_per_s: 0.5,
        beams: 200,
        divergence_mrad: 0.3,
        range_noise_m: 0.015,
    };

    /// The rays fired after `from_s` and up to `to_s`. `pose_at` gives the true position and attitude.
    pub(crate) fn scan(
        &self,
        truth: &Truth<'_>,
        [from_s, to_s]: [f64; 2],
        seed: u64,
        pose_at: impl Fn(f64) -> (DVec3, DQuat) + Sync,
    ) -> Vec<Ray> {
        let Sensor { blind_range_m, max_range_m, wire_range_m, .. } = self.sensor;
        let beam = Beam { divergence_rad: 1e-3 * self.divergence_mrad, blind_range_m, max_range_m, wire_range_m };
        let (first, end) = (self.first_ray_after(from_s), self.first_ray_after(to_s));
        let unfired = Ray { time_s: 0.0, direction_body: glam::Vec3::ZERO, echo: Echo::Invalid };
        let mut rays = vec![unfired; end.saturating_sub(first) as usize];
        rays.par_chunks_mut(RAYS_PER_TASK).enumerate().for_each(|(task, rays)| {
            let first = first + (task * RAYS_PER_TASK) as u64;
            let mut random = Pcg64Mcg::seed_from_u64(seed.rotate_left(40) ^ first);
            for (number, ray) in (first..).zip(rays) {
                let (time_s, direction) = (self.time_of_s(number), self.direction_of(number));
                let (position_m, world_from_body) = pose_at(time_s);
                let echo = match truth.cast(
                    position_m + world_from_body * DVec3::from_array(self.sensor.mount_m),
                    world_from_body * direction,
                    &beam,
                ) {
                    None => Echo::Nothing,
                    Some(range_m) if range_m < blind_range_m => Echo::Invalid,
                    Some(range_m) => {
                        let deviation_m = self.range_noise_m + self.sensor.range_error_per_m * range_m * range_m;
                        Echo::Hit { range_m: (range_m + deviation_m * random.sample::<f64, _>(StandardNormal)) as f32 }
                    }
                };
                *ray = Ray { time_s, direction_body: direction.as_vec3(), echo };
            }
        });
        match self.pattern {
            ScanPattern::Image => {
                rays.chunks(self.rays_per_firing() as usize).flat_map(|it| self.through_image(it)).collect()
            }
            _ => rays,
        }
    }

    /// A camera gives depths, which go to the engine as a user's would.
    fn through_image(&self, frame: &[Ray]) -> Vec<Ray> {
        let depth_m = |ray: &Ray| match ray.echo {
            Echo::Hit { range_m } => range_m * ray.direction_body.x,
            Echo::Nothing => f32::INFINITY,
            _ => f32::NAN,
        };
        let time_s = frame.first().map_or(0.0, |ray| ray.time_s);
        self.camera().rays(time_s, &frame.iter().map(depth_m).collect::<Vec<_>>())
    }
}
