//! A whole flight: it gives the engine poses and rays, and obeys its setpoints.
//!
//! `cargo run --release -p hedgehop-engine --example round_a_tank`

mod toy;

use hedgehop_engine::glam::DVec3;
use hedgehop_engine::{Backend, ConfigError, Engine, Event, Mission};

const GOAL_M: DVec3 = DVec3::new(80.0, 0.0, 6.0);

fn fly() -> Result<toy::Quad, ConfigError> {
    let mut engine = Engine::new(toy::config(), Mission::new(vec![GOAL_M], 6.0), Backend::CPU)?;
    let mut quad = toy::Quad::hovering();
    loop {
        engine.push_pose(quad.pose);
        engine.push_rays(0, &quad.scan());
        let step = engine.step(quad.pose.time_s);
        for event in &step.events {
            if let Event::LegEnded { reason, .. } = event {
                println!("After {:.1} s, {reason}.", quad.pose.time_s);
            }
        }
        if step.is_finished {
            return Ok(quad);
        }
        quad.obey(&step);
    }
}

fn main() -> Result<(), ConfigError> {
    let quad = fly()?;
    println!(
        "The simulated quad is at {:.1}, and passed {:.1} m from the tank.",
        quad.pose.position_m, quad.clearance_m
    );
    Ok(())
}

#[test]
fn it_arrives_and_misses_the_tank() {
    let quad = fly().unwrap();
    assert!(quad.pose.position_m.distance(GOAL_M) < 2.0 && quad.clearance_m > 1.1);
}
