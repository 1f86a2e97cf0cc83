//! Flights over unseen ground.

use glam::{DVec2, DVec3, dvec2, dvec3};

use super::flight::Flight;
use super::world::{HEIGHT_M, LITTLE_BIRD, QUADCOPTER, VEHICLES, Vehicle, field};
use crate::{Expression, Information, Mode, Problem, path, plan};

fn search(vehicle: Vehicle, blocks_m: &[[f64; 5]], speed_mps: f64, information: Information) -> Flight {
    let mut flight = Flight::new(vehicle, blocks_m, vehicle.problem(Mode::Search, speed_mps, DVec3::ZERO));
    flight.information = Some(information);
    flight
}

fn gain_left(flight: &Flight) -> f32 {
    flight.information.iter().flat_map(|field| &field.gains).sum()
}

/// How often a turn of over 5 degrees a second is followed within a second by one the other way.
fn reversals(track_m: &[DVec3]) -> usize {
    let turn_rad = |span_m: &[DVec3]| (span_m[1] - span_m[0]).truncate().angle_to((span_m[2] - span_m[1]).truncate());
    let turns_rad: Vec<f64> = track_m.windows(3).map(turn_rad).collect();
    let sense = |turn_rad: f64| if turn_rad.abs() > 2.5_f64.to_radians() { turn_rad.signum() } else { 0.0 };
    turns_rad.windows(3).filter(|span_rad| sense(span_rad[0]) * sense(span_rad[2]) < 0.0).count()
}

fn cover_disc(vehicle: Vehicle, blocks_m: &[[f64; 5]], radius_m: f64, half_swath_m: f64) {
    let disc = field(radius_m, half_swath_m, |place_m| f32::from(place_m.length() < radius_m));
    let mut flight = search(vehicle, blocks_m, 0.0, disc);
    let (whole, ideal_m) = (gain_left(&flight), std::f64::consts::PI * radius_m * radius_m / (2.0 * half_swath_m));
    flight.until(3.0 * ideal_m / vehicle.cruise_mps + 20.0, |flight| gain_left(flight) < 0.05 * whole);
    let (track_m, name) = (&flight.track_m, vehicle.name);
    assert!(path::length_m(track_m) < 2.2 * ideal_m, "{name} flew {} m", path::length_m(track_m));
    assert!(reversals(track_m) * 10 < track_m.len(), "{name} dithered {} times", reversals(track_m));
    assert!(track_m.iter().all(|point_m| (point_m.z - HEIGHT_M).abs() < 5.0), "{name} left its height");
}

#[test]
fn a_little_bird_covers_a_disc() {
    cover_disc(LITTLE_BIRD, &[], 150.0, 40.0);
}

#[test]
fn a_quadcopter_covers_a_disc() {
    cover_disc(VEHICLES[3], &[], 60.0, 15.0);
}

#[test]
fn covers_a_disc_that_has_towers_in_it() {
    cover_disc(VEHICLES[1], &[[50.0, -10.0, 70.0, 10.0, 200.0], [-70.0, 40.0, -50.0, 60.0, 200.0]], 120.0, 40.0);
    cover_disc(QUADCOPTER, &[[25.0, -5.0, 35.0, 5.0, 200.0], [-35.0, 20.0, -25.0, 30.0, 200.0]], 60.0, 15.0);
}

#[test]
fn goes_to_the_richer_of_two_patches_first() {
    for (vehicle, side) in VEHICLES.into_iter().zip([1.0, -1.0, -1.0, 1.0]) {
        let patch = |place_m: DVec2, y_m: f64| f32::from(place_m.distance(dvec2(60.0, y_m)) < 15.0);
        let patches = field(120.0, 25.0, |place_m| 5.0 * patch(place_m, side * 80.0) + patch(place_m, -side * 80.0));
        let mut flight = search(vehicle, &[], vehicle.cruise_mps / 2.0, patches);
        let whole = gain_left(&flight);
        flight.until(30.0, |flight| gain_left(flight) < 0.9 * whole);
        assert!(flight.track_m.last().unwrap().y * side > 40.0, "{}", vehicle.name);
    }
}

#[test]
fn finds_gain_far_beyond_the_domain() {
    for vehicle in [LITTLE_BIRD, QUADCOPTER] {
        let patch = field(400.0, 30.0, |place_m| f32::from(place_m.distance(dvec2(-350.0, 100.0)) < 15.0));
        let mut flight = search(vehicle, &[], vehicle.cruise_mps, patch);
        let whole = gain_left(&flight);
        flight.until(70.0, |flight| gain_left(flight) < 0.5 * whole);
        assert!(path::length_m(&flight.track_m) < 650.0, "{}", vehicle.name);
    }
}

#[test]
fn stays_in_the_domain_when_gain_lies_outside_it() {
    for vehicle in [LITTLE_BIRD, QUADCOPTER] {
        let reach_m = vehicle.reach_m;
        let gains = field(reach_m + 100.0, 30.0, |place_m| if place_m.x > reach_m { 5.0 } else { 1.0 });
        let mut flight = search(vehicle, &[], vehicle.cruise_mps, gains);
        flight.domain_moves = false;
        flight.until(46.0, |flight| flight.time_s() >= 45.0);
        let furthest_m =
            flight.track_m.iter().map(|point_m| point_m.truncate().abs().max_element()).fold(0.0, f64::max);
        assert!(furthest_m <= reach_m + 1.0, "{} went {furthest_m} m out", vehicle.name);
        assert!(path::length_m(&flight.track_m) > 25.0 * vehicle.cruise_mps, "{} lingered", vehicle.name);
    }
}

#[test]
fn has_nowhere_to_go_once_all_is_seen() {
    let seen = field(100.0, 20.0, |_| 0.0);
    for information in [None, Some(&seen)] {
        let problem = Problem { information, ..QUADCOPTER.problem(Mode::Search, 5.0, DVec3::ZERO) };
        let outcome = plan(&Expression::default(), &problem, &QUADCOPTER.world(&[]));
        assert_eq!((outcome.trajectory_m, outcome.guesses), (None, 0));
    }
}

#[test]
fn every_mode_plans_the_same_on_any_number_of_threads() {
    let world = LITTLE_BIRD.world(&[[80.0, -20.0, 100.0, 20.0, 200.0]]);
    let gains = field(150.0, 30.0, |_| 1.0);
    for mode in [Mode::Goal, Mode::Search, Mode::Land] {
        let problem = Problem { information: Some(&gains), ..LITTLE_BIRD.problem(mode, 8.0, dvec3(180.0, 0.0, 20.0)) };
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| plan(&Expression::default(), &problem, &world))
        });
        assert!(one.trajectory_m.is_some() && one.guesses > 2, "{mode:?}");
        assert!(one == two && one == five, "{mode:?}");
    }
}
