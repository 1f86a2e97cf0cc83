//! The guard alone: a pilot holds full forward stick at a tank, and the filter stops the quad short of it.
//!
//! `cargo run --release -p hedgehop-engine --example safety_filter`

mod toy;

use hedgehop_engine::glam::DVec3;
use hedgehop_engine::{Backend, ConfigError, SafetyFilter};

fn fly() -> Result<toy::Quad, ConfigError> {
    let mut filter = SafetyFilter::new(toy::config(), Backend::CPU)?;
    let mut quad = toy::Quad::hovering();
    while quad.pose.time_s < 15.0 {
        filter.push_pose(quad.pose);
        filter.push_rays(0, &quad.scan());
        let step = filter.filter(quad.pose.time_s, DVec3::X * 8.0, 0.0);
        quad.obey(&step);
    }
    Ok(quad)
}

fn main() -> Result<(), ConfigError> {
    println!("The simulated quad came no nearer to the tank than {:.1} m.", fly()?.clearance_m);
    Ok(())
}

#[test]
fn it_stops_just_short_of_the_tank() {
    let quad = fly().unwrap();
    assert!((1.1..3.0).contains(&quad.clearance_m) && quad.pose.velocity_mps.length() < 0.3, "{}", quad.clearance_m);
}
