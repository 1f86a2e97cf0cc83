//! The config's lidars, each on its mount, following a track of poses.

use glam::{DQuat, Quat};
use hedgehop_config::Lidar;
use hedgehop_engine::{Pose, Ray};
use hedgehop_hal::lidar::Mount;
use hedgehop_hal::onboard::Settings;
use hedgehop_world::World;

use crate::ground_truth::GroundTruth;
use crate::lidar::SimulatedLidar;

/// No rays are simulated between two poses that are this far apart in time.
const MAX_GAP_S: f64 = 0.25;

/// Raycasts the config's lidars in the ground-truth world.
pub struct Scanner<'a> {
    truth: GroundTruth<'a>,
    lidars: Vec<(Lidar, Mount)>,
    seed: u64,
    last: Option<Pose>,
}

impl<'a> Scanner<'a> {
    /// `models` describes the sensors in `settings`, before their mounting poses are applied.
    pub fn new(world: &'a World, models: &[Lidar], settings: &Settings, seed: u64) -> Self {
        let mut lidars: Vec<_> =
            models.iter().zip(&settings.lidars).map(|(&model, it)| (model, it.mount.clone())).collect();
        for (model, _) in &mut lidars {
            model.sensor.mount_m = [0.0; 3];
        }
        Self { truth: GroundTruth::of(world), lidars, seed, last: None }
    }

    /// Each lidar's rays since the last pose, in its own frame.
    pub fn scan_to(&mut self, to: Pose) -> Vec<Vec<Ray>> {
        let from = self.last.replace(to).filter(|from| (1e-9..MAX_GAP_S).contains(&(to.time_s - from.time_s)));
        let Some(from) = from else { return Vec::new() };
        let scan = |(number, (lidar, mount)): (u64, &(Lidar, Mount))| {
            let body_from_lidar: DQuat = Quat::from_mat3(&mount.body_from_lidar).as_dquat();
            SimulatedLidar::new(*lidar).scan(
                &self.truth,
                [from.time_s, to.time_s],
                self.seed.wrapping_add(number),
                |time_s| {
                    let fraction = (time_s - from.time_s) / (to.time_s - from.time_s);
                    let world_from_body = from.world_from_body.lerp(to.world_from_body, fraction);
                    let centre_m = from.position_m.lerp(to.position_m, fraction);
                    (centre_m + world_from_body * mount.position_m.as_dvec3(), world_from_body * body_from_lidar)
                },
            )
        };
        (0..).zip(&self.lidars).map(scan).collect()
    }
}
