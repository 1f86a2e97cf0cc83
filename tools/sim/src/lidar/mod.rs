//! Simulated lidars and depth cameras. Each ray is fired at its own time, from the true pose of that time.

mod mid360;
mod pattern;
mod surfaces;

use glam::{DMat3, DQuat, DVec3, Vec3};
use hedgehop_config::Lidar;
use hedgehop_engine::{Echo, Ray, ScanPattern, Sensor};
use hedgehop_world::Beam;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::ground_truth::GroundTruth;
use pattern::Pattern;
pub(crate) use surfaces::Surfaces;

const RAYS_PER_TASK: usize = 512;
/// A depth camera gives no greater depth, however small the disparity.
const MAX_DEPTH_M: f64 = 5000.0;

/// Simulates the sensor that a [`Lidar`] describes.
pub(crate) struct SimulatedLidar {
    model: Lidar,
    pattern: Pattern,
    surfaces: Surfaces,
    beam: Beam,
}

impl SimulatedLidar {
    pub(crate) fn new(model: Lidar, surfaces: Surfaces) -> Self {
        Self { model, pattern: Pattern::of(&model.sensor), beam: surfaces.beam(&model), surfaces }
    }

    pub(crate) fn sensor(&self) -> &Sensor {
        &self.model.sensor
    }

    /// Every beam that is fired after `from_s` and up to `to_s`, in the body's frame. `pose_at` gives the body's true
    /// position and attitude. Pass the result through [`hide_misses`].
    pub(crate) fn scan(
        &self,
        truth: &GroundTruth<'_>,
        [from_s, to_s]: [f64; 2],
        seed: u64,
        pose_at: impl Fn(f64) -> (DVec3, DQuat) + Sync,
    ) -> Vec<Ray> {
        let (pattern, body_from_sensor) = (&self.pattern, DMat3::from_quat(self.sensor().body_from_sensor()));
        let first = pattern.first_ray_after(from_s);
        let end = pattern.first_ray_after(to_s);
        let unfired = Ray { time_s: 0.0, direction_body: Vec3::ZERO, echo: Echo::Invalid };
        let mut rays = vec![unfired; end.saturating_sub(first) as usize];
        rays.par_chunks_mut(RAYS_PER_TASK).enumerate().for_each(|(task, rays)| {
            let first = first + (task * RAYS_PER_TASK) as u64;
            let mut random = Pcg64Mcg::seed_from_u64(seed.rotate_left(40) ^ first);
            let mut firing = None;
            for (number, ray) in (first..).zip(rays) {
                let beam = number % pattern.rays_per_firing();
                if beam == 0 {
                    firing = None;
                }
                let (time_s, aim, origin_m, world_from_body) = firing.get_or_insert_with(|| {
                    let time_s = pattern.time_of_s(number);
                    let (position_m, world_from_body) = pose_at(time_s);
                    let origin_m = position_m + world_from_body * DVec3::from_array(self.sensor().mount_m);
                    (time_s, pattern.aim_at(time_s), origin_m, DMat3::from_quat(world_from_body))
                });
                let direction_body = body_from_sensor * pattern.direction_of(aim, beam);
                let echo = self.echo(truth, *origin_m, *world_from_body * direction_body, &mut random);
                *ray = Ray { time_s: *time_s, direction_body: direction_body.as_vec3(), echo };
            }
        });
        rays
    }

    fn echo(&self, truth: &GroundTruth<'_>, origin_m: DVec3, direction: DVec3, random: &mut Pcg64Mcg) -> Echo {
        let Some(range_m) = truth.cast(origin_m, direction, &self.beam) else { return Echo::Nothing };
        let is_camera = self.sensor().scan.pattern == ScanPattern::Image;
        let is_too_near = range_m < self.beam.blind_range_m;
        if is_camera && (is_too_near || self.surfaces.is_blank(origin_m + direction * range_m)) {
            return Echo::Nothing;
        }
        if is_too_near {
            // A point cloud leaves out what is too near, as it leaves out the sky.
            return if self.sensor().reports_misses { Echo::Invalid } else { Echo::Nothing };
        }
        let noise = random.sample::<f64, _>(StandardNormal);
        // A camera's error is constant in disparity, which is the inverse of the range.
        let inverse_per_m = (1.0 / range_m - self.sensor().range_error_per_m * noise).max(1.0 / MAX_DEPTH_M);
        Echo::Hit { range_m: (1.0 / inverse_per_m + self.sensor().range_noise_m * noise) as f32 }
    }
}

/// Removes the beams with no return, unless the sensor reports them. The last one stays without its direction, as a
/// driver's sign that the sensor is running.
pub(crate) fn hide_misses(sensor: &Sensor, rays: &mut Vec<Ray>) {
    if sensor.reports_misses {
        return;
    }
    let last_miss = rays.last().copied().filter(|ray| ray.echo == Echo::Nothing);
    rays.retain(|ray| ray.echo != Echo::Nothing);
    rays.extend(last_miss.map(|ray| Ray { direction_body: Vec3::ZERO, ..ray }));
}
