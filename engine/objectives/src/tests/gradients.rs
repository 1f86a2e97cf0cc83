//! Gradients against finite differences, and what the operators do to them.

use glam::{DVec3, dvec2, dvec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::world::{LITTLE_BIRD, field};
use crate::objective::Objective;
use crate::scene::Scene;
use crate::{Expression, Mode, Problem, algebra};

const MODES: [Mode; 3] = [Mode::Goal, Mode::Search, Mode::Land];
const ALL: &str = "obstacle + height + waypoint + information + approach + smoothness";

/// A wavy line that grazes a block, over a slope and over uneven gains, some of them distant.
fn with_scene<T>(text: &str, mode: Mode, seed: u64, check: impl Fn(&Scene, &[DVec3]) -> T) -> T {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut world = LITTLE_BIRD.world(&[[30.0, 12.0, 60.0, 30.0, 200.0]]);
    world.grade = dvec2(0.1, -0.05);
    let gains = field(250.0, 20.0, |place_m| (1.5 + (place_m.x * 0.05).sin() * (place_m.y * 0.08).cos()) as f32);
    let problem = Problem { information: Some(&gains), ..LITTLE_BIRD.problem(mode, 10.0, dvec3(110.0, -5.0, 20.0)) };
    let point_m = |index: u32| {
        let x_m = 2.0 * f64::from(index);
        let noise_m = DVec3::from_array([(); 3].map(|()| random.random_range(-0.3..0.3)));
        dvec3(x_m, 4.0 * (x_m / 28.0).sin(), 30.0 + 5.0 * (x_m / 15.0).sin()) + noise_m
    };
    let (expression, trajectory_m): (Expression, Vec<_>) = (text.parse().unwrap(), (0..50).map(point_m).collect());
    check(&Scene::new(&expression, &problem, &world).unwrap(), &trajectory_m)
}

fn assert_matches(what: &str, gradient: &[DVec3], trajectory_m: &[DVec3], cost: impl Fn(&[DVec3]) -> f64) {
    const NUDGE_M: f64 = 1e-5;
    let largest = gradient.iter().map(|slope| slope.length()).fold(0.0, f64::max);
    assert!(largest > 1e-3 && cost(trajectory_m) > 0.0, "{what} is flat here, which would prove nothing");
    for (index, slope) in gradient.iter().enumerate() {
        let measured = DVec3::from_array(DVec3::AXES.map(|axis| {
            let [ahead, behind] = [NUDGE_M, -NUDGE_M].map(|nudge_m| {
                let mut nudged_m = trajectory_m.to_vec();
                nudged_m[index] += axis * nudge_m;
                cost(&nudged_m)
            });
            (ahead - behind) / (2.0 * NUDGE_M)
        }));
        assert!(slope.distance(measured) < 2e-3 * largest, "{what}, point {index}: {slope} against {measured}");
    }
}

fn gradient_of(text: &str) -> Vec<DVec3> {
    with_scene(text, Mode::Goal, 1, algebra::gradient)
}

#[test]
fn each_objective_matches_finite_differences() {
    for (seed, objective) in (0..3).flat_map(|seed| Objective::ALL.map(|objective| (seed, objective))) {
        with_scene(ALL, Mode::Search, seed, |scene, trajectory_m| {
            let mut gradient = vec![DVec3::ZERO; trajectory_m.len()];
            objective.cost(scene, trajectory_m, Some(&mut gradient));
            assert_matches(objective.name(), &gradient, trajectory_m, |line_m| objective.cost(scene, line_m, None));
        });
    }
}

#[test]
fn composites_match_finite_differences() {
    let texts = [
        "0.5 * (obstacle + 3 * (height + waypoint)) + 2 * 2 * smoothness + waypoint",
        "min(information + 0.1 * height) + 0 * obstacle + limit(approach, 1000)",
        "smoothness + 2 * select(land: approach, goal: waypoint + obstacle, search: min(information))",
    ];
    for (text, mode) in texts.into_iter().flat_map(|text| MODES.map(|mode| (text, mode))) {
        with_scene(text, mode, 7, |scene, trajectory_m| {
            let gradient = algebra::gradient(scene, trajectory_m);
            assert_matches(text, &gradient, trajectory_m, |line_m| algebra::cost(scene, line_m));
        });
    }
}

#[test]
fn select_takes_the_arm_of_the_mode() {
    let text = "select(search: information, land: approach, goal: waypoint)";
    for (mode, arm) in MODES.into_iter().zip(["waypoint", "information", "approach"]) {
        assert_eq!(with_scene(text, mode, 1, algebra::cost), with_scene(arm, mode, 1, algebra::cost));
    }
}

#[test]
fn limit_shortens_only_what_is_too_long() {
    let (plain, limited) = (gradient_of("waypoint + obstacle"), gradient_of("limit(waypoint + obstacle, 4)"));
    assert!(plain.iter().any(|slope| slope.length() > 4.0) && plain.iter().any(|slope| slope.length() < 4.0));
    for (plain, limited) in plain.into_iter().zip(limited) {
        assert!(limited.distance(plain * (4.0 / plain.length()).min(1.0)) < 1e-9);
    }
}

#[test]
fn smooth_spreads_a_push_evenly_and_keeps_its_sum() {
    let mut push = vec![DVec3::ZERO; 21];
    push[10] = DVec3::Y;
    let spread = algebra::smoothed(&push, 4.0);
    assert!(spread.iter().sum::<DVec3>().distance(DVec3::Y) < 1e-12);
    assert!((1..=8).all(|away| spread[10 + away] == spread[10 - away] && spread[10 + away].y < spread[9 + away].y));
    assert_eq!(gradient_of("smooth(waypoint, 4)"), algebra::smoothed(&gradient_of("waypoint"), 4.0));
}

#[test]
fn limit_smooth_and_min_leave_the_cost_alone() {
    let cost = |text: &str| with_scene(text, Mode::Goal, 1, algebra::cost);
    assert_eq!(cost(&format!("min(limit(smooth({ALL}, 3), 0.01))")), cost(ALL));
}
