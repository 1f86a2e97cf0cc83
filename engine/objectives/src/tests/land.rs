//! Flights down an approach.

use glam::{DVec3, dvec3};

use super::flight::Flight;
use super::world::{LITTLE_BIRD, QUADCOPTER, VEHICLES, Vehicle};
use crate::{Expression, Mode, Problem, Surroundings, path, plan};

const START_M: DVec3 = dvec3(0.0, 0.0, 45.0);
const END_M: DVec3 = dvec3(260.0, 0.0, 12.0);

fn track_m(vehicle: Vehicle, blocks_m: &[[f64; 5]], position_m: DVec3, speed_mps: f64) -> Vec<DVec3> {
    let problem = Problem { position_m, approach_start_m: START_M, ..vehicle.problem(Mode::Land, speed_mps, END_M) };
    let mut flight = Flight::new(vehicle, blocks_m, problem);
    flight.arrive(1.2 * position_m.distance(END_M) / vehicle.cruise_mps + 25.0);
    flight.track_m
}

/// The greatest distance from the line, east of a place.
fn worst_m(track_m: &[DVec3], from_x_m: f64) -> f64 {
    let off_m = |&point_m: &DVec3| START_M.lerp(END_M, path::fraction_along(START_M, END_M, point_m)).distance(point_m);
    track_m.iter().filter(|point_m| point_m.x >= from_x_m).map(off_m).fold(0.0, f64::max)
}

#[test]
fn follows_the_line() {
    for vehicle in VEHICLES {
        for speed_mps in [0.0, vehicle.cruise_mps] {
            let track_m = track_m(vehicle, &[], START_M, speed_mps);
            let (all_m, late_m) = (worst_m(&track_m, 0.0), worst_m(&track_m, 160.0));
            assert!(all_m < 4.0 && late_m < 1.0, "{}: {all_m} m off, then {late_m} m", vehicle.name);
        }
    }
}

#[test]
fn joins_the_line_from_one_side() {
    for vehicle in VEHICLES {
        let off_m = worst_m(&track_m(vehicle, &[], dvec3(-20.0, 50.0, 40.0), vehicle.cruise_mps), 180.0);
        assert!(off_m < 1.5, "{}: {off_m} m off", vehicle.name);
    }
}

#[test]
fn passes_a_pole_beside_the_line_and_returns_to_it() {
    for vehicle in [LITTLE_BIRD, QUADCOPTER] {
        let track_m = track_m(vehicle, &[[130.0, 1.0, 130.4, 1.4, 60.0]], START_M, vehicle.cruise_mps);
        let (all_m, late_m) = (worst_m(&track_m, 0.0), worst_m(&track_m, 220.0));
        assert!(all_m < vehicle.radius_m + 6.0 && late_m < 1.5, "{}: {all_m} m off, then {late_m} m", vehicle.name);
    }
}

#[test]
fn goes_round_a_tower_that_stands_on_the_end_of_the_line() {
    let world = LITTLE_BIRD.world(&[[205.0, -22.0, 235.0, 22.0, 200.0]]);
    let position_m = START_M.lerp(END_M, 0.3);
    let domain_m = LITTLE_BIRD.domain_m(position_m);
    let problem =
        Problem { position_m, domain_m, approach_start_m: START_M, ..LITTLE_BIRD.problem(Mode::Land, 10.0, END_M) };
    let trajectory_m = plan(&Expression::default(), &problem, &world).trajectory_m.unwrap();
    assert_eq!(trajectory_m.last(), Some(&END_M));
    assert!(trajectory_m.iter().all(|&point_m| world.clearance_margin_m(point_m) >= 0.0));
}
