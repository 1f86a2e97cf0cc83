//! The planner alone: it plans a path around a tower in a known map, and times it.
//!
//! `cargo run --release -p hedgehop-engine --example offline_planning`

use std::error::Error;

use hedgehop_engine::glam::{DVec2, DVec3, UVec3};
use hedgehop_engine::offline::{self, SpeedLimits, TimedPoint};
use hedgehop_engine::{Backend, EngineConfig, Mission, PriorMap, Sensor, Vehicle};

const TOWER_M: DVec2 = DVec2::new(50.0, 30.0);
const GOAL_M: DVec3 = DVec3::new(90.0, 30.0, 8.0);

fn plan() -> Result<Vec<TimedPoint>, Box<dyn Error>> {
    // Each column of the map is filled from the bottom up to the ground, or up to the top of the tower.
    let filled_z_m = |min_m: DVec2, max_m: DVec2| {
        let is_tower = min_m.midpoint(max_m).distance(TOWER_M) < 8.0;
        vec![[0.0, if is_tower { 30.0 } else { 1.0 }]]
    };
    let world = PriorMap::new(DVec3::ZERO, 1.0, UVec3::new(100, 60, 30), filled_z_m)?;
    let config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::MID360]);
    let mission = Mission::new(vec![GOAL_M], 8.0);

    let plan = offline::plan(&config, &mission, DVec3::new(10.0, 30.0, 8.0), &world, &Backend::CPU)?;
    let legs_m = plan.legs_m.map_err(|(leg, blockage)| format!("leg {leg} is blocked: {blockage:?}"))?;
    Ok(SpeedLimits::of(&config.vehicle, mission.speed_mps).shape(&legs_m.concat(), [0.0, 0.0]))
}

fn main() -> Result<(), Box<dyn Error>> {
    for point in plan()?.iter().step_by(10) {
        println!("{:5.1} s  {:.1}  {:.1} m/s", point.time_s, point.position_m, point.speed_mps);
    }
    Ok(())
}

#[test]
fn the_path_reaches_the_goal_and_clears_the_tower() {
    let path = plan().unwrap();
    assert_eq!(path.last().unwrap().position_m, GOAL_M);
    assert!(path.iter().all(|point| point.position_m.truncate().distance(TOWER_M) > 9.0 && point.speed_mps <= 8.0));
}
