//! Whole simulated flights, each showing one behaviour under the default settings.
#![cfg(test)]

mod assisted;
mod conditions;
mod faults;
mod handovers;
mod mission;
mod onboard;
mod payload;
mod planners;
mod planning;
mod repeatability;
mod rig;
mod safety;
mod scan_matching;
mod searches;
mod sensors;
mod station;
mod stopovers;
mod tight;
mod wires;

use std::path::Path;

use glam::{DVec3, dvec3};
use hedgehop_config::Lidar;
use hedgehop_engine::land::Lander;
use hedgehop_engine::{Backend, Mission, Vehicle};
use hedgehop_sim::{Dynamics, FlightRecord, Scenario, SimStep, Simulation, fly};
use hedgehop_world::Shape;

fn built_in(name: &str) -> Scenario {
    Scenario::load(Path::new(name)).unwrap()
}

/// The RMax with the spinning lidar, at 6 m/s from 8 m above the origin.
fn spinning_to(goal_m: DVec3, shapes: Vec<Shape>) -> Scenario {
    let scenario = Scenario::over_level_ground("test", dvec3(0.0, 0.0, 8.0), Mission::new(vec![goal_m], 6.0), shapes);
    Scenario { lidars: vec![Lidar::SPINNING], ..scenario }
}

/// A multirotor that is told to fly at its own top speed, from 10 m above the origin.
fn multirotor_to(goal_m: DVec3, vehicle: Vehicle, lidar: Lidar, shapes: Vec<Shape>) -> Scenario {
    let mission = Mission::new(vec![goal_m], vehicle.max_speed_mps);
    let mut scenario = Scenario::over_level_ground("test", dvec3(0.0, 0.0, 10.0), mission, shapes);
    scenario.set_vehicle(vehicle, Lander::quad());
    scenario.lidars = vec![lidar];
    scenario.conditions.dynamics = Dynamics::RigidBody;
    scenario
}

fn pitched(lidar: Lidar, pitch_deg: f64) -> Lidar {
    Lidar { sensor: lidar.sensor.rotated([0.0, pitch_deg, 0.0]), ..lidar }
}

fn block(min_m: [f64; 3], max_m: [f64; 3]) -> Shape {
    Shape::Box { min_m: min_m.into(), max_m: max_m.into() }
}

fn flown_by(
    scenario: &Scenario,
    backend: Backend,
    seed: u64,
    step: impl FnMut(&mut Simulation<'_>) -> SimStep,
) -> FlightRecord {
    let world = scenario.prepare().unwrap();
    let record = fly(scenario, Simulation::new(scenario, &world, backend, seed).unwrap(), step);
    assert!(!record.has_collided(), "collided at {:?}", record.steps.last().unwrap().state);
    assert!(record.failures.is_empty(), "{:?}", record.failures);
    record
}

/// Fails on a collision.
fn flown(scenario: &Scenario) -> FlightRecord {
    flown_by(scenario, Backend::CPU, 0, |simulation| simulation.step())
}

/// Fails on a missed waypoint too.
fn passed(scenario: &Scenario) -> FlightRecord {
    let record = flown(scenario);
    assert!(record.has_passed(), "{:?} at {:?}", record.legs, record.steps.last().unwrap().state);
    record
}

fn track_m(record: &FlightRecord) -> impl Iterator<Item = DVec3> + Clone {
    record.steps.iter().map(|sim_step| sim_step.state.position_m)
}

fn crossing_m(record: &FlightRecord, x_m: f64) -> DVec3 {
    track_m(record).find(|point_m| point_m.x >= x_m).unwrap()
}
