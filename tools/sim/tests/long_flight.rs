//! Alone in its process, so that the memory measured is its own.
#![cfg(test)]
#![cfg(target_os = "linux")]

use glam::dvec3;
use hedgehop_engine::{Backend, Mission};
use hedgehop_sim::{Scenario, Simulation};
use hedgehop_world::Shape;

fn peak_resident_mb() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1e3
}

#[test]
fn long_test_it_arrives_two_kilometres_away_and_memory_stays_flat() {
    let house = |x_m: f64| Shape::Box { min_m: dvec3(x_m, -9.0, 0.0), max_m: dvec3(x_m + 12.0, 9.0, 11.0) };
    let houses = (1..13).map(|number| house(150.0 * f64::from(number))).collect();
    let goal_m = dvec3(2000.0, 0.0, 8.0);
    let scenario = Scenario::over_level_ground("long", dvec3(0.0, 0.0, 8.0), Mission::new(vec![goal_m], 10.0), houses);
    let world = scenario.prepare().unwrap();
    let mut simulation = Simulation::new(&scenario, &world, Backend::CPU, 0).unwrap();
    let mut early_mb = None;
    for sim_step in std::iter::repeat_with(|| simulation.step()).take_while(|sim_step| !sim_step.output.is_finished) {
        assert!(sim_step.clearance_m > 0.0);
        early_mb = early_mb.or_else(|| (sim_step.state.position_m.x > 500.0).then(peak_resident_mb));
    }
    assert!(simulation.state().position_m.distance(goal_m) < 2.0);
    assert!(peak_resident_mb() < early_mb.unwrap() + 10.0, "from {early_mb:?} to {} MB", peak_resident_mb());
}
