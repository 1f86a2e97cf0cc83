//! Dubins curves, minima, action prediction and routes on the grid.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, dvec2, dvec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::world::{HEIGHT_M, LITTLE_BIRD, QUADCOPTER, VEHICLES, field};
use crate::initial_guess::Dubins;
use crate::model::Pose;
use crate::objective::{Forecast, Objective};
use crate::scene::Scene;
use crate::{Expression, Mode, Problem, Surroundings, initial_guesses, minima, path};

const EAST: Pose = Pose { position_m: DVec3::ZERO, course: DVec2::X, speed_mps: 10.0 };

#[test]
fn dubins_lengths_match_those_worked_by_hand() {
    let cases = [
        (dvec2(70.0, 0.0), 70.0),
        (dvec2(10.0, 50.0), 5.0 * PI + 40.0),
        (dvec2(10.0, -50.0), 5.0 * PI + 40.0),
        (dvec2(-30.0, 20.0), 10.0 * PI + 30.0),
        // The centre of the left circle is reached by five sixths of the right one.
        (dvec2(0.0, 10.0), 10.0 * TAU * 5.0 / 6.0 + 300_f64.sqrt()),
    ];
    for (to_m, length_m) in cases {
        assert!((Dubins::new(EAST, to_m, 10.0).length_m() - length_m).abs() < 1e-9, "{to_m}");
    }
}

#[test]
fn dubins_curves_leave_on_course_keep_their_radius_and_arrive() {
    let mut random = Pcg64::seed_from_u64(1);
    for _ in 0..500 {
        let from = Pose { course: DVec2::from_angle(random.random_range(0.0..TAU)), ..EAST };
        let to_m = DVec2::from_angle(random.random_range(0.0..TAU)).extend(0.0) * random.random_range(10.0..200.0);
        let radius_m = random.random_range(10.0..70.0);
        let curve = Dubins::new(from, to_m.truncate(), radius_m);
        let points_m = curve.points_m(to_m);
        assert_eq!((points_m[0], points_m[points_m.len() - 1]), (from.position_m, to_m));
        assert!(points_m[1].truncate().angle_to(from.course).abs() < 1.1 / radius_m);
        assert!((path::length_m(&points_m) / curve.length_m() - 1.0).abs() < 0.01);
        for span_m in points_m.windows(3) {
            assert!(path::curvature_per_m(span_m[0], span_m[1], span_m[2]).abs() < 1.1 / radius_m);
        }
    }
}

#[test]
fn the_grid_gives_routes_on_both_sides_of_a_block() {
    for (vehicle, fraction) in VEHICLES.into_iter().flat_map(|vehicle| [(vehicle, 0.0), (vehicle, 0.6)]) {
        let (reach_m, speed_mps) = (vehicle.reach_m, fraction * vehicle.cruise_mps);
        let world = vehicle.world(&[[0.45 * reach_m, -15.0, 0.55 * reach_m, 20.0, 200.0]]);
        let problem = vehicle.problem(Mode::Goal, speed_mps, dvec3(0.95 * reach_m, 0.0, HEIGHT_M));
        let mut routes_m = initial_guesses(&Expression::default(), &problem, &world);
        routes_m.retain(|route_m| route_m.iter().all(|&point_m| world.clearance_margin_m(point_m) > -0.5));
        assert!(routes_m.iter().all(|route_m| route_m.last() == Some(&problem.waypoint_m)));
        let passes = |is_beside: fn(&DVec3) -> bool| routes_m.iter().any(|route_m| route_m.iter().any(is_beside));
        assert!(passes(|at_m| at_m.y > 20.0) && passes(|at_m| at_m.y < -15.0), "{} at {speed_mps}", vehicle.name);
    }
}

#[test]
fn a_search_guess_goes_on_to_a_second_patch_once_the_first_is_predicted_seen() {
    let patches_m = [dvec2(40.0, 0.0), dvec2(60.0, 60.0)];
    let gains =
        field(100.0, 15.0, |place_m| f32::from(patches_m.iter().any(|patch_m| patch_m.distance(place_m) < 6.0)));
    let problem = Problem { information: Some(&gains), ..QUADCOPTER.problem(Mode::Search, 5.0, DVec3::ZERO) };
    let guesses_m = initial_guesses(&Expression::default(), &problem, &QUADCOPTER.world(&[]));
    let visits = |guess_m: &[DVec3], patch_m: DVec2| path::nearest(guess_m, patch_m.extend(HEIGHT_M)).unwrap().1 < 8.0;
    assert!(guesses_m.iter().any(|guess_m| patches_m.iter().all(|&patch_m| visits(guess_m, patch_m))));
}

#[test]
fn a_sum_has_the_minima_of_its_terms_until_they_are_flown_over() {
    let gains = field(100.0, 15.0, |place_m| f32::from(place_m.distance(dvec2(42.5, 42.5)) < 1.0));
    let (waypoint_m, patch_m) = (dvec3(80.0, 0.0, 20.0), dvec3(42.5, 42.5, HEIGHT_M));
    let problem = Problem { information: Some(&gains), ..QUADCOPTER.problem(Mode::Goal, 0.0, waypoint_m) };
    let (expression, world) = ("waypoint + obstacle + information".parse().unwrap(), QUADCOPTER.world(&[]));
    let scene = Scene::new(&expression, &problem, &world).unwrap();
    let mut forecast = Forecast::now(&scene);
    assert_eq!(minima::of_expression(&scene, &forecast, scene.start), [waypoint_m, patch_m]);
    for (to_m, left_m) in [(waypoint_m, vec![patch_m]), (patch_m, Vec::new())] {
        let leg_m = path::resampled(&[problem.position_m, to_m]);
        for objective in Objective::ALL {
            objective.predict(&scene, &leg_m, &mut forecast);
        }
        assert_eq!(minima::of_expression(&scene, &forecast, scene.start), left_m);
    }
}

#[test]
fn min_finds_a_free_place_near_a_buried_waypoint() {
    let world = LITTLE_BIRD.world(&[[90.0, -10.0, 110.0, 10.0, 200.0]]);
    let problem = LITTLE_BIRD.problem(Mode::Goal, 0.0, dvec3(100.0, 0.0, HEIGHT_M));
    assert!(initial_guesses(&"waypoint + obstacle".parse().unwrap(), &problem, &world).is_empty());
    let end_m = *initial_guesses(&"min(waypoint + obstacle)".parse().unwrap(), &problem, &world)[0].last().unwrap();
    assert!(world.clearance_margin_m(end_m) > 0.0 && end_m.distance(problem.waypoint_m) < 35.0, "{end_m}");
}
