//! Simulated lidars. Each ray is fired at its own time, from the true pose of that time.

mod pattern;

use glam::{DQuat, DVec3};
use hedgehop_config::{Lidar, ScanPattern};
use hedgehop_engine::{Echo, Ray, Sensor};
use hedgehop_world::Beam;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::ground_truth::GroundTruth;

const RAYS_PER_TASK: usize = 512;

/// Simulates the sensor that a [`Lidar`] describes.
#[derive(Clone, Copy)]
pub(crate) struct SimulatedLidar {
    model: Lidar,
}

impl SimulatedLidar {
    pub(crate) fn new(model: Lidar) -> Self {
        Self { model }
    }

    /// The rays fired after `from_s` and up to `to_s`. `pose_at` gives the true position and attitude.
    pub(crate) fn scan(
        &self,
        truth: &GroundTruth<'_>,
        [from_s, to_s]: [f64; 2],
        seed: u64,
        pose_at: impl Fn(f64) -> (DVec3, DQuat) + Sync,
    ) -> Vec<Ray> {
        let Sensor { blind_range_m, max_range_m, wire_range_m, .. } = self.model.sensor;
        let beam = Beam { divergence_rad: 1e-3 * self.model.divergence_mrad, blind_range_m, max_range_m, wire_range_m };
        let first = self.first_ray_after(from_s);
        let end = self.first_ray_after(to_s);
        let unfired = Ray { time_s: 0.0, direction_body: glam::Vec3::ZERO, echo: Echo::Invalid };
        let mut rays = vec![unfired; end.saturating_sub(first) as usize];
        rays.par_chunks_mut(RAYS_PER_TASK).enumerate().for_each(|(task, rays)| {
            let first = first + (task * RAYS_PER_TASK) as u64;
            let mut random = Pcg64Mcg::seed_from_u64(seed.rotate_left(40) ^ first);
            for (number, ray) in (first..).zip(rays) {
                let time_s = self.time_of_s(number);
                let direction = self.direction_of(number);
                let (position_m, world_from_body) = pose_at(time_s);
                let echo = match truth.cast(
                    position_m + world_from_body * DVec3::from_array(self.model.sensor.mount_m),
                    world_from_body * direction,
                    &beam,
                ) {
                    None => Echo::Nothing,
                    Some(range_m) if range_m < blind_range_m => Echo::Invalid,
                    Some(range_m) => {
                        let deviation_m =
                            self.model.range_noise_m + self.model.sensor.range_error_per_m * range_m * range_m;
                        Echo::Hit { range_m: (range_m + deviation_m * random.sample::<f64, _>(StandardNormal)) as f32 }
                    }
                };
                *ray = Ray { time_s, direction_body: direction.as_vec3(), echo };
            }
        });
        match self.model.pattern {
            ScanPattern::Image => {
                rays.chunks(self.rays_per_firing() as usize).flat_map(|it| self.through_image(it)).collect()
            }
            _ => rays,
        }
    }

    /// Converts rays to a depth image and back, so that they reach the engine as a real depth camera's would.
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
