//! Replays a flown path through a scenario's world, so that the engine can learn Dodger's gains from it.

use glam::{DVec2, DVec3};
use hedgehop_config::FORMAT_VERSION;
use hedgehop_engine::simulation::{Demonstration, LearnedGains};
use hedgehop_engine::{Backend, ConfigError, GpuError, Pose};
use hedgehop_formats::TrajectoryRow;
use hedgehop_world::World;

use crate::aircraft::attitude_for;
use crate::ground_truth::GroundTruth;
use crate::lidar::{SimulatedLidar, Surfaces, hide_misses};
use crate::scenario::Scenario;

const STEP_S: f64 = 0.1;
const MIN_DURATION_S: f64 = 3.0;
const MAX_DURATION_S: f64 = 600.0;
const MAX_START_OFFSET_M: f64 = 100.0;
const MOVING_MPS: f64 = 1.0;
/// A pilot passes a waypoint less exactly than the engine does.
const PASSING_RADIUS_M: f64 = 8.0;

/// Why no gains were learned.
#[derive(Debug, thiserror::Error)]
pub enum TuneError {
    /// The trajectory is unsuitable for learning gains.
    #[error("{0}")]
    Trajectory(String),
    /// The scenario's settings cannot be used.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The device failed.
    #[error(transparent)]
    Gpu(#[from] GpuError),
}

/// Maps the world along the path with the scenario's lidars, and fits the gains to the path's turns.
pub fn learn_gains(
    scenario: &Scenario,
    world: &World,
    rows: &[TrajectoryRow],
    backend: &Backend,
    seed: u64,
) -> Result<LearnedGains, TuneError> {
    let duration_s = rows.first().zip(rows.last()).map_or(0.0, |(first, last)| last.time_s - first.time_s);
    if !(MIN_DURATION_S..=MAX_DURATION_S).contains(&duration_s) {
        let problem = format!(
            "it lasts {duration_s:.1} s; give {MIN_DURATION_S} to {MAX_DURATION_S} s of flight, with t in seconds"
        );
        return Err(TuneError::Trajectory(problem));
    }
    let offset_m = rows[0].position_m.distance(scenario.start_m);
    if offset_m > MAX_START_OFFSET_M {
        let problem = format!(
            "it begins {offset_m:.0} m from the scenario's start; give x, y and z in the scenario's coordinates"
        );
        return Err(TuneError::Trajectory(problem));
    }
    let mut demonstration = Demonstration::new(scenario.engine_config(), backend, rows[0].position_m)?;
    let mut waypoints_m = scenario.mission.waypoints_m.as_slice();
    let lidars: Vec<_> =
        scenario.lidars.iter().map(|&lidar| SimulatedLidar::new(lidar, Surfaces::of(scenario))).collect();
    let mut last = pose_at(rows, 0.0);
    for step in 0..=(duration_s / STEP_S) as u32 {
        let pose = pose_at(rows, f64::from(step) * STEP_S);
        let between = |time_s: f64| {
            let fraction = (time_s - last.time_s) / STEP_S;
            (last.position_m.lerp(pose.position_m, fraction), last.world_from_body.lerp(pose.world_from_body, fraction))
        };
        let rays: Vec<_> = lidars
            .iter()
            .map(|lidar| {
                let mut rays = lidar.scan(&GroundTruth::of(world), [last.time_s, pose.time_s], seed, between);
                hide_misses(lidar.sensor(), &mut rays);
                rays
            })
            .collect();
        if let [next_m, rest_m @ ..] = waypoints_m
            && !rest_m.is_empty()
            && next_m.distance(pose.position_m) < PASSING_RADIUS_M
        {
            waypoints_m = rest_m;
        }
        demonstration.push(pose, &rays, waypoints_m.first().copied().unwrap_or(pose.position_m))?;
        last = pose;
    }
    let problem =
        "it shows no turn away from any obstacle; give a level flight that swerves round one in the scenario's world";
    demonstration.learn(seed).ok_or_else(|| TuneError::Trajectory(problem.to_owned()))
}

/// Interpolates the pose at `since_s` after the first row. `rows` must hold at least two rows.
fn pose_at(rows: &[TrajectoryRow], since_s: f64) -> Pose {
    let time_s = rows[0].time_s + since_s;
    let next = rows.partition_point(|row| row.time_s <= time_s).clamp(1, rows.len() - 1);
    let (before, after) = (rows[next - 1], rows[next]);
    let fraction = (time_s - before.time_s) / (after.time_s - before.time_s);
    let velocity_mps = before.velocity_mps.lerp(after.velocity_mps, fraction);
    let is_moving = velocity_mps.truncate().length() > MOVING_MPS;
    let yaw_rad = if is_moving { velocity_mps.truncate().to_angle() } else { (90.0 - before.heading_deg).to_radians() };
    let position_m = before.position_m.lerp(after.position_m, fraction);
    Pose { time_s: since_s, position_m, velocity_mps, world_from_body: attitude_for(DVec3::ZERO, yaw_rad) }
}

/// The path that the default gains are learned from. No pilot flew it: it is drawn by formula, at 4 m/s through the
/// built-in scenario `slalom`. It swerves round the pole and the tower, and ignores the poles that stand aside.
pub fn synthetic_demonstration() -> Vec<TrajectoryRow> {
    const SPEED_MPS: f64 = 4.0;
    const GOAL_X_M: f64 = 220.0;
    /// Where each swerve is widest, how far left it goes, and how long it takes to get there.
    const SWERVES_M: [[f64; 3]; 2] = [[50.0, -6.0, 26.0], [150.0, -9.0, 30.0]];
    // It eases out to the side, then points at the goal.
    let lateral_m = |x_m: f64| -> f64 {
        let swerve_m = |[widest_x_m, left_m, length_m]: [f64; 3]| {
            let fraction = ((x_m - widest_x_m + length_m) / length_m).clamp(0.0, 1.0);
            left_m
                * fraction
                * fraction
                * (3.0 - 2.0 * fraction)
                * ((GOAL_X_M - x_m) / (GOAL_X_M - widest_x_m)).min(1.0)
        };
        SWERVES_M.into_iter().map(swerve_m).sum()
    };
    let course_at = |x_m: f64| DVec2::new(2.0, lateral_m(x_m + 1.0) - lateral_m(x_m - 1.0)).normalize();
    let xs_m = std::iter::successors(Some(0.0), |&x_m| Some(x_m + course_at(x_m).x * SPEED_MPS * STEP_S));
    let row = |(step, x_m): (u32, f64)| TrajectoryRow {
        time_s: f64::from(step) * STEP_S,
        position_m: DVec3::new(x_m, lateral_m(x_m), 8.0),
        velocity_mps: course_at(x_m).extend(0.0) * SPEED_MPS,
        heading_deg: 90.0 - course_at(x_m).to_angle().to_degrees(),
    };
    (0..).zip(xs_m.take_while(|&x_m| x_m < GOAL_X_M - 10.0)).map(row).collect()
}

/// The text of a gains file.
pub fn gains_toml(learned: &LearnedGains) -> String {
    let hedgehop_engine::Gains { repulsion_rps, time_decay_per_s, miss_decay, .. } = learned.gains;
    format!(
        "# With these gains Dodger kept within {:.2} m of the flown path, on average.\nversion = {FORMAT_VERSION}\n\n\
         [dodger]\nrepulsion_rps = {repulsion_rps:.4}\ntime_decay_per_s = {time_decay_per_s:.4}\nmiss_decay = {miss_decay:.4}\n",
        learned.mean_error_m
    )
}
