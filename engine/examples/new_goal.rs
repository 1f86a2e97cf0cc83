//! Changes the goal, the speed limit and the geofence in flight, and prints what limits the speed.
//!
//! `cargo run --release -p hedgehop-engine --example new_goal`

mod toy;

use hedgehop_engine::glam::{DVec2, DVec3};
use hedgehop_engine::{Area, Backend, ConfigError, Engine, Fence, Mission};

const NEW_GOAL_M: DVec3 = DVec3::new(20.0, 35.0, 6.0);

fn fly() -> Result<toy::Quad, ConfigError> {
    let mut engine = Engine::new(toy::config(), Mission::new(vec![DVec3::new(80.0, 0.0, 6.0)], 6.0), Backend::CPU)?;
    let mut quad = toy::Quad::hovering();
    let mut has_diverted = false;
    let mut limited_by = None;
    loop {
        if quad.pose.position_m.x > 15.0 && !has_diverted {
            has_diverted = true;
            // The map is kept through all three calls.
            engine.set_mission(Mission::new(vec![NEW_GOAL_M], 6.0))?;
            engine.set_speed_limit_mps(Some(4.0))?;
            let mut fence = Fence::default();
            fence.keep_out.push(Area::Circle(DVec2::new(20.0, 20.0), 4.0));
            engine.set_fence(fence)?;
        }
        engine.push_pose(quad.pose);
        engine.push_rays(0, &quad.scan());
        let step = engine.step(quad.pose.time_s);
        if step.limited_by != limited_by {
            limited_by = step.limited_by;
            println!("At {:.1} s the speed is limited by {limited_by:?}.", quad.pose.time_s);
        }
        if step.is_finished {
            return Ok(quad);
        }
        quad.obey(&step);
    }
}

fn main() -> Result<(), ConfigError> {
    println!("The simulated quad is at {:.1}.", fly()?.pose.position_m);
    Ok(())
}

#[test]
fn it_ends_at_the_new_goal() {
    assert!(fly().unwrap().pose.position_m.distance(NEW_GOAL_M) < 2.0);
}
