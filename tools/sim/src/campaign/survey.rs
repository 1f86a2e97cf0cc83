//! Random legs through a user's survey.

use std::path::PathBuf;

use glam::{DVec2, DVec3};
use hedgehop_formats::{FileError, read_cloud};
use hedgehop_world::{World, WorldSpec};
use rand::RngExt;
use rand_pcg::Pcg64;
use toml::{Table, toml};

use super::leg::{HEIGHT_M, LENGTH_M};
use super::worlds::{GOAL_CLEARANCE_M, START_CLEARANCE_M};

/// Half the thickness of the disc that must be clear around the start.
const START_HALF_HEIGHT_M: f64 = 4.5;
const MAX_DRAWS: u32 = 200_000;

pub(super) struct SurveySites {
    clouds: Vec<String>,
    world: World,
    bounds_m: [DVec2; 2],
}

impl SurveySites {
    pub(super) fn load(clouds: &[PathBuf]) -> Result<Self, FileError> {
        let (mut low_m, mut high_m) = (DVec3::MAX, DVec3::MIN);
        for cloud in clouds {
            read_cloud(cloud, |point| (low_m, high_m) = (low_m.min(point.position_m), high_m.max(point.position_m)))?;
        }
        if low_m.x > high_m.x {
            return Err(FileError::new("--survey", "it holds no point"));
        }
        let bounds_m = [low_m.truncate(), high_m.truncate()];
        let world = World::build(&WorldSpec {
            units: None,
            origin_m: low_m.midpoint(high_m).floor(),
            ground_z_m: None,
            shapes: Vec::new(),
            clouds: clouds.to_vec(),
            region_min_m: bounds_m[0],
            region_max_m: bounds_m[1],
        })?;
        Ok(Self { clouds: clouds.iter().map(|cloud| cloud.display().to_string()).collect(), world, bounds_m })
    }

    pub(super) fn world_table(&self) -> Table {
        toml! { clouds = (self.clouds.clone()) }
    }

    /// Samples a start whose assumed-free disc is really free, and a goal in free space. Both are above the ground or a
    /// roof.
    pub(super) fn draw(&self, random: &mut Pcg64) -> Result<[DVec3; 2], FileError> {
        let [low_m, high_m] = self.bounds_m;
        let lengths_m = LENGTH_M.start.min(0.5 * low_m.distance(high_m))..LENGTH_M.end;
        let mut end_m = || {
            let at_m = low_m + (high_m - low_m) * DVec2::new(random.random(), random.random());
            Some(at_m.extend(self.world.top_z_m(at_m, 0.5)?.0 + random.random_range(HEIGHT_M)))
        };
        let has_clearance = |at_m: DVec3, clearance_m: f64| self.world.distance_m(at_m, clearance_m) >= clearance_m;
        let can_start = |at_m: DVec3| {
            let steps_m = || (-4..=4).map(|step| f64::from(step) * START_CLEARANCE_M / 4.0);
            let offsets_m = steps_m().flat_map(|x_m| steps_m().map(move |y_m| DVec3::new(x_m, y_m, 0.0)));
            offsets_m
                .filter(|offset_m| offset_m.length() <= START_CLEARANCE_M)
                .all(|offset_m| has_clearance(at_m + offset_m, START_HALF_HEIGHT_M))
        };
        let is_good = |&[start_m, goal_m]: &[DVec3; 2]| {
            lengths_m.contains(&start_m.distance(goal_m))
                && has_clearance(goal_m, GOAL_CLEARANCE_M)
                && can_start(start_m)
        };
        let problem = format!(
            "it has no start with {START_CLEARANCE_M} m clear all round, 5 to 12 m up; give a more open survey"
        );
        (0..MAX_DRAWS)
            .filter_map(|_| Some([end_m()?, end_m()?]))
            .find(is_good)
            .ok_or_else(|| FileError::new("--survey", problem))
    }
}
