//! The config's lidars, each on its mount, following a track of poses.

use hedgehop_config::Lidar;
use hedgehop_engine::{Pose, Ray};
use hedgehop_world::World;

use crate::ground_truth::GroundTruth;
use crate::lidar::{SimulatedLidar, Surfaces, hide_misses};
use crate::scenario::Scenario;

/// No rays are simulated between two poses that are this far apart in time.
const MAX_GAP_S: f64 = 0.25;

/// Raycasts the config's lidars in the ground-truth world.
pub struct Scanner<'a> {
    truth: GroundTruth<'a>,
    lidars: Vec<SimulatedLidar>,
    seed: u64,
    last: Option<Pose>,
}

impl<'a> Scanner<'a> {
    /// `models` are the sensors as they are mounted. The scenario says what the surfaces of its world return.
    pub fn new(world: &'a World, scenario: &Scenario, models: &[Lidar], seed: u64) -> Self {
        let lidars = models.iter().map(|&model| SimulatedLidar::new(model, Surfaces::of(scenario))).collect();
        Self { truth: GroundTruth::of(world), lidars, seed, last: None }
    }

    /// Each lidar's rays since the last pose, in its own frame.
    pub fn scan_to(&mut self, to: Pose) -> Vec<Vec<Ray>> {
        let from = self.last.replace(to).filter(|from| (1e-9..MAX_GAP_S).contains(&(to.time_s - from.time_s)));
        let Some(from) = from else { return Vec::new() };
        let pose_at = |time_s: f64| {
            let fraction = (time_s - from.time_s) / (to.time_s - from.time_s);
            (from.position_m.lerp(to.position_m, fraction), from.world_from_body.lerp(to.world_from_body, fraction))
        };
        let scan = |(number, lidar): (u64, &SimulatedLidar)| {
            let mut rays = lidar.scan(&self.truth, [from.time_s, to.time_s], self.seed.wrapping_add(number), pose_at);
            hide_misses(lidar.sensor(), &mut rays);
            let sensor_from_body = lidar.sensor().body_from_sensor().inverse().as_quat();
            for ray in &mut rays {
                ray.direction_body = sensor_from_body * ray.direction_body;
            }
            rays
        };
        (0..).zip(&self.lidars).map(scan).collect()
    }
}
