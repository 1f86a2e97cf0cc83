//! Input that makes no sense.

use glam::{DVec2, DVec3, dvec3};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::language::random_node;
use super::world::{HEIGHT_M, QUADCOPTER, field};
use crate::{Expression, Information, Mode, Problem, Surroundings, optimise, path, plan};

const WAYPOINT_M: DVec3 = dvec3(60.0, 0.0, HEIGHT_M);
const ODD: [f64; 10] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e300, 1e8, 1e-300, 0.0, -1.0, 140.0];

/// The same clearance margin and wanted height everywhere.
struct Uniform(f64, f64);

impl Surroundings for Uniform {
    fn clearance_margin_m(&self, _: DVec3) -> f64 {
        self.0
    }

    fn wanted_z_m(&self, _: DVec2) -> f64 {
        self.1
    }
}

fn trajectory_m(problem: &Problem) -> Option<Vec<DVec3>> {
    plan(&Expression::default(), problem, &Uniform(3.0, HEIGHT_M)).trajectory_m
}

fn assert_sound(trajectory_m: &[DVec3], problem: &Problem) {
    assert!((2..=path::MAX_POINTS + 1).contains(&trajectory_m.len()), "{problem:?}");
    assert_eq!(trajectory_m[0], problem.position_m);
    assert!(trajectory_m.windows(2).all(|pair_m| pair_m[0].distance(pair_m[1]) <= 3.0), "{problem:?}");
}

#[test]
fn a_senseless_problem_has_no_trajectory() {
    let good = QUADCOPTER.problem(Mode::Land, 3.0, WAYPOINT_M);
    assert!(trajectory_m(&good).is_some());
    let mut bad = vec![
        Problem { domain_m: [good.domain_m[1], good.domain_m[0]], ..good },
        Problem { domain_m: [DVec3::NAN; 2], ..good },
        Problem { yaw_rad: f64::NAN, ..good },
    ];
    for point in [DVec3::NAN, DVec3::INFINITY, dvec3(0.0, -1e300, 0.0), dvec3(0.0, 0.0, f64::NAN)] {
        bad.extend([Problem { position_m: point, ..good }, Problem { velocity_mps: point, ..good }]);
        bad.extend([Problem { waypoint_m: point, ..good }, Problem { approach_start_m: point, ..good }]);
    }
    for value in [f64::NAN, 0.0, -1.0] {
        bad.push(Problem { speed_mps: value, ..good });
        bad.push(Problem { dynamics: crate::Dynamics { acceleration_mps2: value, ..good.dynamics }, ..good });
    }
    for problem in &bad {
        assert_eq!(trajectory_m(problem), None, "{problem:?}");
    }
}

#[test]
fn a_senseless_grid_has_nothing_to_find() {
    let good = field(50.0, 15.0, |_| 1.0);
    let search = |information: &Information| {
        trajectory_m(&Problem { information: Some(information), ..QUADCOPTER.problem(Mode::Search, 3.0, WAYPOINT_M) })
    };
    assert!(search(&good).is_some());
    for bad in [
        Information { columns: 0, ..good.clone() },
        Information { columns: usize::MAX, ..good.clone() },
        Information { gains: Vec::new(), ..good.clone() },
        Information { gains: vec![f32::NAN; 400], ..good.clone() },
        Information { gains: vec![-1.0; 400], ..good.clone() },
        Information { cell_m: 0.0, ..good.clone() },
        Information { half_swath_m: f64::INFINITY, ..good.clone() },
        Information { min_corner_m: DVec2::NAN, ..good.clone() },
    ] {
        assert_eq!(search(&bad), None);
    }
}

#[test]
fn a_world_of_nan_is_solid() {
    let problem = QUADCOPTER.problem(Mode::Goal, 3.0, WAYPOINT_M);
    for clearance_margin_m in [f64::NAN, f64::NEG_INFINITY, -0.1] {
        assert_eq!(plan(&Expression::default(), &problem, &Uniform(clearance_margin_m, f64::NAN)).trajectory_m, None);
    }
}

#[test]
fn senseless_guesses_are_dropped() {
    let problem = QUADCOPTER.problem(Mode::Goal, 3.0, WAYPOINT_M);
    let to = |end_m: DVec3| vec![problem.position_m, end_m];
    let guesses_m = vec![Vec::new(), to(DVec3::NAN), to(DVec3::MAX), to(DVec3::X * 1e8), vec![WAYPOINT_M; 100_000]];
    assert_eq!(optimise(&Expression::default(), &problem, &Uniform(3.0, HEIGHT_M), guesses_m).trajectory_m, None);
}

#[test]
fn odd_numbers_and_random_expressions_give_a_sound_trajectory_or_none() {
    let (mut random, mut found) = (Pcg64::seed_from_u64(1), 0);
    for _ in 0..400 {
        let mode = *[Mode::Goal, Mode::Search, Mode::Land].choose(&mut random).unwrap();
        let (mut problem, mut gains) = (QUADCOPTER.problem(mode, 3.0, WAYPOINT_M), field(50.0, 15.0, |_| 1.0));
        let (mut world, mut previous_m) = (Uniform(3.0, HEIGHT_M), [problem.position_m, WAYPOINT_M]);
        let (mut domain_m, mut limits) = (problem.domain_m, problem.dynamics);
        let Problem { position_m, velocity_mps, waypoint_m, approach_start_m, speed_mps, yaw_rad, .. } = &mut problem;
        let ([min_m, max_m], dynamics) = (&mut domain_m, &mut limits);
        let points = [position_m, velocity_mps, waypoint_m, approach_start_m, min_m, max_m, &mut previous_m[1]];
        let mut numbers: Vec<&mut f64> = points.into_iter().flat_map(|point| [&mut point.x, &mut point.z]).collect();
        numbers.extend([&mut dynamics.acceleration_mps2, &mut dynamics.climb_mps, &mut dynamics.descent_mps]);
        numbers.extend([&mut dynamics.yaw_rate_rps, &mut dynamics.bank_rad, &mut dynamics.speed_lag_s]);
        numbers.extend([&mut dynamics.turn_lag_s, speed_mps, yaw_rad]);
        numbers.extend([
            &mut gains.cell_m,
            &mut gains.half_swath_m,
            &mut gains.min_corner_m.x,
            &mut world.0,
            &mut world.1,
        ]);
        for _ in 0..2 {
            let index = random.random_range(0..numbers.len());
            *numbers[index] = *ODD.choose(&mut random).unwrap();
        }
        gains.gains[random.random_range(0..400)] = *ODD.choose(&mut random).unwrap() as f32;
        let expression: Expression = random_node(&mut random, 3).to_string().parse().unwrap_or_default();
        let problem =
            Problem { information: Some(&gains), previous_m: &previous_m, domain_m, dynamics: limits, ..problem };
        if let Some(trajectory_m) = plan(&expression, &problem, &world).trajectory_m {
            assert_sound(&trajectory_m, &problem);
            found += 1;
        }
    }
    assert!((50..350).contains(&found), "{found} had a trajectory");
}
