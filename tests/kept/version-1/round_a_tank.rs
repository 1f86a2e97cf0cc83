//! Feeds the engine rays and poses, and obeys its commands, in a world of level ground and one round tank.
//!
//! `cargo run --release -p hedgehop-engine --example round_a_tank`

use hedgehop_engine::glam::{DQuat, DVec2, DVec3};
use hedgehop_engine::{
    Backend, ConfigError, Echo, Engine, EngineConfig, Event, Mission, Pacing, Pose, Ray, Sensor, Vehicle,
};

const STEP_S: f64 = 0.05;
/// How long this stand-in for an aircraft takes to follow a command.
const LAG_S: f64 = 0.35;
const TANK_M: DVec3 = DVec3::new(40.0, 1.0, 4.0);
const TANK_RADIUS_M: f64 = 7.0;

/// What a lidar would measure.
fn echo(from_m: DVec3, direction: DVec3) -> Echo {
    let along_m = (TANK_M - from_m).dot(direction);
    let tank_m = along_m - (TANK_RADIUS_M.powi(2) - TANK_M.distance_squared(from_m + direction * along_m)).sqrt();
    let ranges_m = [tank_m, -from_m.z / direction.z].into_iter().filter(|range_m| (0.0..90.0).contains(range_m));
    // Rays with no echo matter too: only they can show that open air is free.
    ranges_m.reduce(f64::min).map_or(Echo::Nothing, |range_m| Echo::Hit { range_m: range_m as f32 })
}

/// 32 rings, all round the vehicle.
fn scan(pose: &Pose) -> Vec<Ray> {
    let ray = |number: u32| {
        let rise = DVec2::from_angle((45.0 * f64::from(number % 32) / 31.0 - 22.5).to_radians());
        let direction = (DVec2::from_angle(f64::from(number / 32).to_radians()) * rise.x).extend(rise.y);
        Ray {
            time_s: pose.time_s,
            direction_body: direction.as_vec3(),
            echo: echo(pose.position_m, pose.world_from_body * direction),
        }
    };
    (0..32 * 360).map(ray).collect()
}

/// Returns where it came to rest, and its least distance from the tank.
fn fly() -> Result<(DVec3, f64), ConfigError> {
    let mut config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]);
    // This loop runs faster than real time, so the engine must wait for its threads. On an aircraft, leave this out.
    config.pacing = Pacing::Lockstep;
    let mut engine = Engine::new(config, Mission::new(vec![DVec3::new(80.0, 0.0, 6.0)], 6.0), Backend::CPU)?;

    let mut pose =
        Pose { time_s: 0.0, position_m: DVec3::Z * 6.0, velocity_mps: DVec3::ZERO, world_from_body: DQuat::IDENTITY };
    let mut clearance_m = f64::INFINITY;
    loop {
        engine.push_pose(pose);
        engine.push_rays(0, &scan(&pose));
        let step = engine.step(pose.time_s);
        for event in &step.events {
            if let Event::LegEnded { reason, .. } = event {
                println!("After {:.1} s, {reason}.", pose.time_s);
            }
        }
        if step.is_finished {
            return Ok((pose.position_m, clearance_m));
        }
        pose.time_s += STEP_S;
        pose.velocity_mps = pose.velocity_mps.lerp(step.world_velocity_mps, STEP_S / LAG_S);
        pose.position_m += pose.velocity_mps * STEP_S;
        pose.world_from_body *= DQuat::from_rotation_z(step.motion.yaw_rate_rps * STEP_S);
        clearance_m = clearance_m.min(pose.position_m.distance(TANK_M) - TANK_RADIUS_M);
    }
}

fn main() -> Result<(), ConfigError> {
    let (rest_m, clearance_m) = fly()?;
    println!("The simulated quad is at {rest_m:.1}, and passed {clearance_m:.1} m from the tank.");
    Ok(())
}

#[test]
fn it_arrives_and_misses_the_tank() -> Result<(), ConfigError> {
    let (rest_m, clearance_m) = fly()?;
    assert!(rest_m.distance(DVec3::new(80.0, 0.0, 6.0)) < 2.0 && clearance_m > 1.1, "{rest_m}, {clearance_m}");
    Ok(())
}
