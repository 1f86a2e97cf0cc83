//! Asks the engine's live map for a voxel's state, the distance to an obstacle, and whether a segment is free.
//!
//! `cargo run --release -p hedgehop-engine --example live_map`

mod toy;

use std::error::Error;

use hedgehop_engine::glam::DVec3;
use hedgehop_engine::{Backend, Engine, Mission};

const GOAL_M: DVec3 = DVec3::new(20.0, 0.0, 6.0);

/// Returns the engine after it has flown up to the tank.
fn fly() -> Result<Engine, Box<dyn Error>> {
    let mut engine = Engine::new(toy::config(), Mission::new(vec![GOAL_M], 6.0), Backend::CPU)?;
    let mut quad = toy::Quad::hovering();
    loop {
        engine.push_pose(quad.pose);
        engine.push_rays(0, &quad.scan());
        let step = engine.step(quad.pose.time_s);
        if step.is_finished {
            return Ok(engine);
        }
        quad.obey(&step);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let engine = fly()?;
    let map = engine.map().ok_or("no pose has come")?;
    for east_m in [25.0, 33.5, 40.0] {
        let point_m = GOAL_M.with_x(east_m);
        let is_free = map.is_segment_free(GOAL_M, point_m, 1.0);
        println!("{point_m} is {:?}. A sphere of 1 m can fly straight there: {is_free}.", map.state(point_m));
    }
    if let Some(nearest) = map.distance(GOAL_M.with_x(30.0), 10.0) {
        println!(
            "At 30 m east, the nearest obstacle is {:.1} m away, along {:.1}.",
            nearest.distance_m, -nearest.gradient
        );
    }
    Ok(())
}

#[test]
fn the_map_has_the_air_and_the_face_of_the_tank_but_not_its_inside() {
    use hedgehop_engine::VoxelState::{Free, Occupied, Unknown};
    let engine = fly().unwrap();
    let map = engine.map().unwrap();
    let points_m = [25.0, 33.5, 40.0].map(|east_m| GOAL_M.with_x(east_m));
    assert_eq!(points_m.map(|point_m| map.state(point_m)), [Free, Occupied, Unknown]);
    assert_eq!(points_m.map(|point_m| map.is_segment_free(GOAL_M, point_m, 1.0)), [true, false, false]);
    let nearest = map.distance(GOAL_M.with_x(30.0), 10.0).unwrap();
    assert!((2.0..3.3).contains(&nearest.distance_m) && nearest.gradient.x < -0.8, "{nearest:?}");
}
