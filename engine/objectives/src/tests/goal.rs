//! Flights to a waypoint.

use glam::{DVec3, dvec3};

use super::flight::Flight;
use super::world::{HEIGHT_M, LITTLE_BIRD, VEHICLES, Vehicle};
use crate::{Expression, Mode, Problem, Surroundings, path, plan};

/// From a hover and from the cruise, for each vehicle in the open and for the faster ones among blocks. The time
/// allowed is for `detour` times the straight line, and for stopping and starting again.
fn flights(blocks_m: &[[f64; 5]], waypoint_m: DVec3, detour: f64) -> Vec<(Vehicle, Vec<DVec3>)> {
    let vehicles = VEHICLES.into_iter().step_by(if blocks_m.is_empty() { 1 } else { 2 });
    let starts = vehicles.flat_map(|vehicle| [(vehicle, 0.0), (vehicle, vehicle.cruise_mps)]);
    let fly = |(vehicle, speed_mps): (Vehicle, f64)| {
        let problem = vehicle.problem(Mode::Goal, speed_mps, waypoint_m);
        let way_m = waypoint_m - problem.position_m;
        let way_s = way_m.truncate().length() / vehicle.cruise_mps + way_m.z.abs() / vehicle.dynamics.descent_mps;
        let mut flight = Flight::new(vehicle, blocks_m, problem);
        flight.arrive(detour * way_s + 3.0 * vehicle.cruise_mps / vehicle.dynamics.acceleration_mps2 + 5.0);
        (vehicle, flight.track_m)
    };
    starts.map(fly).collect()
}

#[test]
fn flies_straight_in_the_open_to_a_goal_beyond_the_domain() {
    for (vehicle, track_m) in flights(&[], dvec3(400.0, 0.0, HEIGHT_M), 1.0) {
        let is_on_line = |point_m: &DVec3| point_m.y.abs() < 0.5 && (point_m.z - HEIGHT_M).abs() < 0.5;
        assert!(track_m.iter().all(is_on_line), "{}", vehicle.name);
    }
}

#[test]
fn goes_round_a_wall() {
    for (vehicle, track_m) in flights(&[[100.0, -50.0, 105.0, 60.0, 200.0]], dvec3(220.0, 0.0, HEIGHT_M), 1.3) {
        assert!(path::length_m(&track_m) < 300.0, "{}", vehicle.name);
    }
}

#[test]
fn climbs_a_wall_that_has_no_end() {
    for (vehicle, track_m) in flights(&[[110.0, -2e3, 115.0, 2e3, 35.0]], dvec3(220.0, 0.0, HEIGHT_M), 1.3) {
        assert!(track_m.iter().all(|point_m| point_m.z < 55.0), "{}", vehicle.name);
    }
}

#[test]
fn goes_through_a_street() {
    let blocks_m = [[110.0, -2e3, 190.0, 15.0, 200.0], [110.0, 45.0, 190.0, 2e3, 200.0]];
    for (vehicle, track_m) in flights(&blocks_m, dvec3(280.0, 0.0, HEIGHT_M), 1.3) {
        assert!(path::length_m(&track_m) < 320.0, "{}", vehicle.name);
    }
}

#[test]
fn turns_to_a_goal_behind() {
    for (vehicle, track_m) in flights(&[], dvec3(-100.0, 0.0, HEIGHT_M), 1.0) {
        let circle_m = std::f64::consts::TAU * vehicle.dynamics.turn_radius_m(vehicle.cruise_mps);
        assert!(path::length_m(&track_m) < 110.0 + circle_m, "{}", vehicle.name);
    }
}

#[test]
fn reaches_a_goal_straight_above_or_below() {
    for rise_m in [30.0, -18.0] {
        for (vehicle, track_m) in flights(&[], dvec3(0.0, 0.0, HEIGHT_M + rise_m), 1.2).into_iter().step_by(2) {
            assert!(track_m.iter().all(|point_m| point_m.truncate().length() < 1.0), "{} left its hover", vehicle.name);
        }
    }
}

#[test]
fn finds_a_stand_in_when_the_way_out_of_the_domain_is_just_behind_a_tower() {
    let world = LITTLE_BIRD.world(&[[174.0, -15.0, 179.0, 15.0, 200.0]]);
    let problem = LITTLE_BIRD.problem(Mode::Goal, 15.0, dvec3(900.0, 0.0, HEIGHT_M));
    let trajectory_m = plan(&Expression::default(), &problem, &world).trajectory_m.unwrap();
    assert!(trajectory_m.last().unwrap().x > 189.0);
    assert!(trajectory_m.iter().all(|&point_m| world.clearance_margin_m(point_m) >= 0.0));
}

#[test]
fn carries_on_while_no_stand_in_can_be_reached_but_only_as_far_as_is_free() {
    let previous_m = [dvec3(0.0, 0.0, HEIGHT_M), dvec3(120.0, 0.0, HEIGHT_M)];
    let problem =
        Problem { previous_m: &previous_m, ..LITTLE_BIRD.problem(Mode::Goal, 10.0, dvec3(900.0, 0.0, HEIGHT_M)) };
    let end_m = |wall_m: f64| {
        let world = LITTLE_BIRD.world(&[[wall_m, -2e3, wall_m + 5.0, 2e3, 200.0]]);
        plan(&Expression::default(), &problem, &world)
            .trajectory_m
            .map(|trajectory_m| trajectory_m[trajectory_m.len() - 1])
    };
    assert_eq!((end_m(150.0), end_m(80.0)), (Some(previous_m[1]), None));
}

#[test]
fn leaves_a_margin_that_it_starts_in_without_going_deeper() {
    let world = LITTLE_BIRD.world(&[[-30.0, 6.0, 30.0, 20.0, 200.0]]);
    let problem = LITTLE_BIRD.problem(Mode::Goal, 0.0, dvec3(100.0, 0.0, HEIGHT_M));
    let trajectory_m = plan(&Expression::default(), &problem, &world).trajectory_m.unwrap();
    assert!(trajectory_m.iter().all(|&point_m| world.clearance_margin_m(point_m) > -2.02));
    assert!(trajectory_m[20..].iter().all(|&point_m| world.clearance_margin_m(point_m) >= 0.0));
}

#[test]
fn has_no_trajectory_when_it_cannot_stop_or_get_there() {
    let waypoint_m = dvec3(150.0, 0.0, HEIGHT_M);
    let cases = [
        (20.0, [30.0, -40.0, 35.0, 40.0, 200.0]),
        (0.0, [60.0, -2e3, 65.0, 2e3, 200.0]),
        (0.0, [140.0, -10.0, 160.0, 10.0, 40.0]),
    ];
    for (speed_mps, block_m) in cases {
        let problem = LITTLE_BIRD.problem(Mode::Goal, speed_mps, waypoint_m);
        assert_eq!(plan(&Expression::default(), &problem, &LITTLE_BIRD.world(&[block_m])).trajectory_m, None);
    }
}

#[test]
fn shuns_obstacles_even_if_the_expression_does_not() {
    let world = LITTLE_BIRD.world(&[[80.0, -20.0, 90.0, 20.0, 200.0]]);
    let problem = Problem { speed_mps: 10.0, ..LITTLE_BIRD.problem(Mode::Goal, 10.0, dvec3(170.0, 0.0, HEIGHT_M)) };
    let trajectory_m = plan(&"waypoint".parse().unwrap(), &problem, &world).trajectory_m.unwrap();
    assert!(trajectory_m.iter().all(|&point_m| world.clearance_margin_m(point_m) >= 0.0));
    assert_eq!(trajectory_m.last(), Some(&problem.waypoint_m));
}
