//! It flies at the limits that its envelope states, and touches no wire.

use glam::DVec2;
use hedgehop_engine::Landing;

use super::*;

fn wire(from_m: [f64; 3], to_m: [f64; 3], diameter_m: f64) -> Shape {
    Shape::Wire { from_m: from_m.into(), to_m: to_m.into(), diameter_m, sag_m: 0.0 }
}

/// Flies at the stated top speed at the stated thinnest wire, which lies exactly at the height of the flight.
fn meet_the_thinnest_wire(vehicle: Vehicle, lidar: Lidar, dynamics: Dynamics, wire_x_m: f64) {
    let mut scenario = multirotor_to(dvec3(wire_x_m + 15.0, 0.0, 10.0), vehicle, lidar, Vec::new());
    let envelope = scenario.engine_config().envelope().unwrap();
    scenario.shapes = vec![wire([wire_x_m, -15.0, 10.0], [wire_x_m, 15.0, 10.0], envelope.thinnest_wire_m)];
    scenario.conditions.dynamics = dynamics;
    let record = passed(&scenario);
    let cruise_mps = record.sustained_speed_mps(1.75).unwrap();
    assert!((0.92..=1.02).contains(&(cruise_mps / envelope.max_speed_mps)), "{cruise_mps} m/s in {envelope:?}");
    assert!(record.steps.iter().all(|at| at.output.motion.velocity_mps.length() <= envelope.max_speed_mps + 1e-9));
    assert!(record.min_clearance_m() > 0.5, "{}", record.min_clearance_m());
}

#[test]
fn at_its_top_speed_a_vlp16_finds_a_level_wire_in_calm_air() {
    meet_the_thinnest_wire(Vehicle::ARDUPILOT_QUAD, Lidar::VLP16, Dynamics::RigidBody, 42.0);
}

#[test]
fn long_test_at_its_top_speed_each_sensor_finds_its_thinnest_wire_on_both_aircraft() {
    for dynamics in [Dynamics::Response, Dynamics::RigidBody] {
        for vehicle in [Vehicle::QUAD, Vehicle::ARDUPILOT_QUAD] {
            for lidar in [Lidar::VLP16, Lidar::SPINNING, pitched(Lidar::MID360, -20.0)] {
                meet_the_thinnest_wire(vehicle, lidar, dynamics, 85.0);
            }
        }
    }
    meet_the_thinnest_wire(Vehicle::ARDUPILOT_QUAD, Lidar::STEREO, Dynamics::Response, 70.0);
}

#[test]
fn the_envelope_is_no_crawl() {
    let top_mps = |vehicle, lidar| {
        multirotor_to(DVec3::X, vehicle, lidar, Vec::new()).engine_config().envelope().unwrap().max_speed_mps
    };
    assert!(top_mps(Vehicle::ARDUPILOT_QUAD, Lidar::VLP16) > 4.4 && top_mps(Vehicle::QUAD, Lidar::SPINNING) > 10.0);
}

#[test]
fn the_simulator_can_prove_the_claim_false() {
    let shapes = vec![wire([25.0, -15.0, 10.0], [25.0, 15.0, 10.0], 0.006)];
    let mut dark =
        multirotor_to(dvec3(50.0, 0.0, 10.0), Vehicle::ARDUPILOT_QUAD, pitched(Lidar::MID360, -20.0), shapes);
    dark.conditions.wire_reflectivity = 0.001;
    let world = dark.prepare().unwrap();
    assert!(dark.warnings(&world)[0].contains("detects such a wire only to 3 m"));
    assert!(fly(&dark, Simulation::new(&dark, &world, Backend::CPU, 0).unwrap(), Simulation::step).has_collided());
}

/// Flies through a gap of the stated width, with one side at this y, in a wall that is too large to go round.
fn pass_the_narrowest_gap(vehicle: Vehicle, lidar: Lidar, side_y_m: f64) {
    let mut scenario = multirotor_to(dvec3(32.0, 0.0, 10.0), vehicle, lidar, Vec::new());
    let gap_m = scenario.engine_config().envelope().unwrap().narrowest_gap_m;
    scenario.shapes = vec![
        block([20.0, -200.0, 0.0], [21.0, side_y_m, 80.0]),
        block([20.0, side_y_m + gap_m, 0.0], [21.0, 200.0, 80.0]),
    ];
    let record = passed(&scenario);
    assert!(record.path_length_m() < 40.0, "{} m with a side at {side_y_m}", record.path_length_m());
}

#[test]
fn it_passes_the_narrowest_gap_where_the_voxels_fit_it_worst() {
    pass_the_narrowest_gap(Vehicle::ARDUPILOT_QUAD, pitched(Lidar::MID360, -20.0), -2.05);
}

#[test]
fn long_test_it_passes_the_narrowest_gap_wherever_it_lies() {
    for lidar in [Lidar::VLP16, pitched(Lidar::MID360, -20.0)] {
        for side_y_m in [-3.25, -3.0, -2.6, -2.25, -2.0, -1.5] {
            pass_the_narrowest_gap(Vehicle::QUAD, lidar, side_y_m);
        }
    }
}

#[test]
fn long_test_trees_beside_the_way_leave_the_speed_alone() {
    let tree = |x_m| Shape::Ball { centre_m: dvec3(x_m, 20.0, 10.0), radius_m: 3.0 };
    let [bare_s, wooded_s] = [Vec::new(), vec![tree(70.0), tree(130.0)]].map(|shapes| {
        passed(&multirotor_to(dvec3(200.0, 0.0, 10.0), Vehicle::QUAD, Lidar::SPINNING, shapes)).legs[0].end_time_s
    });
    assert!(wooded_s < 1.02 * bare_s, "{wooded_s} s against {bare_s} s");
}

/// Searches a bare field. Then it searches again, with a low wire strung over the place where it landed.
fn land_again_under_a_wire(lidars: Vec<Lidar>) {
    let mut scenario = multirotor_to(DVec3::ZERO, Vehicle::ARDUPILOT_QUAD, lidars[0], Vec::new());
    let mut landing = Landing::new(Lander::quad(), DVec2::new(40.0, 0.0));
    landing.radius_m = 15.0;
    scenario.mission.waypoints_m.clear();
    scenario.mission.landing = Some(landing);
    scenario.lidars = lidars;
    let DVec3 { x, y, .. } = passed(&scenario).touchdown.unwrap().position_m;
    scenario.shapes = vec![wire([x - 30.0, y, 0.8], [x + 30.0, y, 0.8], 0.006)];
    assert!((passed(&scenario).touchdown.unwrap().position_m.y - y).abs() > 1.0);
}

#[test]
fn it_looks_closely_at_a_site_and_leaves_one_under_a_fence_wire() {
    land_again_under_a_wire(vec![pitched(Lidar::MID360, -20.0)]);
}

#[test]
fn long_test_a_ring_lidar_or_one_that_looks_down_finds_a_fence_wire_too() {
    land_again_under_a_wire(vec![Lidar::VLP16]);
    land_again_under_a_wire(vec![Lidar::VLP16, pitched(Lidar::MID360, -90.0)]);
}
