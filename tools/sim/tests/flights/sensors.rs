//! What a sensor cannot see is never taken for open air.

use hedgehop_engine::Phase;
use hedgehop_sim::{Fault, FaultKind};

use super::*;

fn towards_a_wall(lidar: Lidar, wall_x_m: f64) -> Scenario {
    let wall = block([wall_x_m, -200.0, 0.0], [wall_x_m + 2.0, 200.0, 80.0]);
    multirotor_to(dvec3(wall_x_m + 20.0, 0.0, 10.0), Vehicle::ARDUPILOT_QUAD, lidar, vec![wall])
}

/// The first seconds of a flight, which fail on a collision.
fn flown_for(scenario: &Scenario, seconds: f64) -> FlightRecord {
    flown_by(scenario, Backend::CPU, 0, |simulation| {
        let mut sim_step = simulation.step();
        sim_step.output.is_finished |= sim_step.state.time_s > seconds;
        sim_step
    })
}

#[test]
fn a_lidar_that_is_covered_in_flight_keeps_to_what_it_had_seen() {
    for lidar in [Lidar::VLP16, pitched(Lidar::MID360, -20.0), Lidar::FIBERTEK_LOW] {
        let seen_m = lidar.sensor.wire_range_m + 12.0;
        let mut scenario = towards_a_wall(lidar, seen_m + 2.0);
        scenario.faults = vec![Fault { kind: FaultKind::SensorCovered, at_s: 3.03, for_s: None }];
        let record = flown_for(&scenario, 13.0);
        let furthest_m = track_m(&record).map(|point_m| point_m.truncate().length()).fold(0.0, f64::max);
        assert!((3.0..seen_m).contains(&furthest_m) && record.blind_sensor == Some(0), "{furthest_m} m with {lidar:?}");
    }
}

#[test]
fn a_cover_is_noticed_though_a_slow_scanner_is_turning_away_from_what_it_last_saw() {
    let mut scenario = towards_a_wall(Lidar::FIBERTEK_LOW, 52.0);
    for at_s in [1.3, 1.6, 1.9, 2.3, 2.7, 2.9, 3.1, 3.3, 3.5, 3.8] {
        scenario.faults = vec![Fault { kind: FaultKind::SensorCovered, at_s, for_s: None }];
        assert_eq!(flown_for(&scenario, at_s + 4.0).blind_sensor, Some(0), "{at_s}");
    }
}

#[test]
fn what_a_slow_scanner_cleared_before_its_cover_was_noticed_is_forgotten() {
    let mut scenario = towards_a_wall(Lidar::FIBERTEK, 80.0);
    scenario.set_vehicle(Vehicle::QUAD, Lander::quad());
    scenario.mission.speed_mps = 10.0;
    scenario.conditions.dynamics = Dynamics::Response;
    // The cover comes at each part of a frame, which lasts 0.75 s.
    for at_s in [5.2, 5.35, 5.5, 5.65, 5.8] {
        scenario.faults = vec![Fault { kind: FaultKind::SensorCovered, at_s, for_s: None }];
        let record = flown_for(&scenario, 20.0);
        assert!(track_m(&record).all(|point_m| point_m.x < 70.0) && record.blind_sensor == Some(0), "{at_s}");
    }
}

#[test]
fn a_cover_blocks_the_sectors_that_saw_only_sky_too() {
    let mut scenario = towards_a_wall(Lidar::VLP16, 120.0);
    scenario.start_m.z = 40.0;
    scenario.mission.waypoints_m[0].z = 40.0;
    scenario.shapes.push(block([-30.0, 12.0, 0.0], [12.0, 20.0, 60.0]));
    scenario.faults = vec![Fault { kind: FaultKind::SensorCovered, at_s: 1.55, for_s: None }];
    let record = flown_for(&scenario, 12.0);
    assert!(track_m(&record).all(|point_m| point_m.x < 21.0) && record.blind_sensor == Some(0));
}

#[test]
fn a_mid360_goes_round_a_yard_that_it_would_go_blind_above() {
    let sides = [[22.0, 24.0, 61.0, 30.0], [22.0, -30.0, 61.0, -24.0], [58.0, -30.0, 61.0, 30.0]];
    let yard = sides.map(|[west, south, east, north]| block([west, south, 0.0], [east, north, 24.0]));
    let lidar = pitched(Lidar::MID360, -20.0);
    let mut scenario = multirotor_to(dvec3(150.0, 0.0, 10.0), Vehicle::ARDUPILOT_QUAD, lidar, yard.to_vec());
    // Ground this dark is out of range from over the walls.
    scenario.conditions.reflectivity = 0.15;
    let record = passed(&scenario);
    assert!(record.blind_sensor.is_none() && track_m(&record).all(|point_m| point_m.z < 26.0));
}

#[test]
fn stereo_does_not_fly_into_a_blank_wall() {
    // A wide camera sees the foot of the wall at a slant range that is well beyond the wall.
    let mut wide = pitched(Lidar::STEREO, -15.0);
    wide.sensor.horizontal_field_deg = 87.0;
    wide.sensor.vertical_field_deg = 58.0;
    let mut scenario = towards_a_wall(wide, 25.0);
    scenario.conditions.blank_walls = true;
    let record = flown_for(&scenario, 14.0);
    assert!(record.mapped.iter().all(|interval| interval.centre_m.z < 2.0), "the wall gave a depth");
    assert!(record.min_clearance_m() > 1.0 && track_m(&record).any(|point_m| point_m.x > 5.0));
}

#[test]
fn equipment_that_cannot_do_the_job_is_refused_with_its_remedy() {
    let refusal = |scenario: &Scenario| scenario.prepare().err().unwrap().to_string();
    assert!(refusal(&towards_a_wall(Lidar::MID360, 50.0)).contains("mount_deg = [0.0, -20.0, 0.0]"));
    assert!(refusal(&towards_a_wall(pitched(Lidar::VLP16, -90.0), 50.0)).contains("one sensor must see"));
    let mut scenario = towards_a_wall(Lidar::STEREO, 50.0);
    scenario.mission.landing = Some(hedgehop_engine::Landing::new(Lander::quad(), glam::DVec2::ZERO));
    assert!(refusal(&scenario).contains("a lidar that looks down"));
}

#[test]
fn long_test_stereo_lands_once_it_has_a_lidar_that_looks_down() {
    let mut scenario = multirotor_to(DVec3::ZERO, Vehicle::QUAD, Lidar::STEREO, Vec::new());
    let mut landing = hedgehop_engine::Landing::new(Lander::quad(), glam::DVec2::new(40.0, 0.0));
    landing.radius_m = 20.0;
    scenario.mission = Mission::new(Vec::new(), 5.0);
    scenario.mission.landing = Some(landing);
    scenario.lidars.push(pitched(Lidar::VLP16, -90.0));
    assert_eq!(passed(&scenario).search.ending().map(|(phase, _)| phase), Some(Phase::Landed));
}
