//! Initial guesses for exploration, which chain minima by predicting what each leg will observe (Algorithm 6.3).

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{dubins_guess, routes};
use crate::feasibility::is_open;
use crate::minima;
use crate::model::Pose;
use crate::objective::Forecast;
use crate::path::{self, SPACING_M};
use crate::scene::Scene;

const MAX_LEGS: usize = 10;
/// Grid expansions for a first leg, and for a later one, which has other minima to fall back on.
const FIRST_EXPANSIONS: usize = 1000;
const LATER_EXPANSIONS: usize = 150;

pub(super) fn guesses(scene: &Scene, minima_m: &[DVec3]) -> Vec<Vec<DVec3>> {
    if minima_m.is_empty() {
        return Vec::new();
    }
    let first_legs = |(rank, &minimum_m): (usize, &DVec3)| match open_leg(scene, scene.start, minimum_m) {
        Some(leg_m) => vec![leg_m],
        None if rank == 0 => routes::alternatives(scene, scene.start, minimum_m, 2, 3 * FIRST_EXPANSIONS),
        None => routes::alternatives(scene, scene.start, minimum_m, 1, FIRST_EXPANSIONS),
    };
    // The previous trajectory is tried whole, and also with its far half replanned.
    let old_m = [&scene.previous_m[..], &scene.previous_m[..scene.previous_m.len() / 2]];
    let mut starts_m: Vec<_> = old_m.into_iter().filter(|old_m| old_m.len() > 1).map(<[_]>::to_vec).collect();
    starts_m.extend(minima_m.par_iter().enumerate().flat_map_iter(first_legs).collect::<Vec<_>>());
    if starts_m.is_empty() {
        starts_m.push(dubins_guess(scene, scene.start, minima_m[0]));
    }
    starts_m.into_par_iter().map(|leg_m| extend_guess(scene, Vec::new(), leg_m, Forecast::now(scene), 1)).collect()
}

/// Adds a leg to a guess, predicts what flying it does, and goes on to the best minimum left, up to the horizon.
fn extend_guess(
    scene: &Scene,
    mut guess_m: Vec<DVec3>,
    leg_m: Vec<DVec3>,
    mut forecast: Forecast,
    leg_count: usize,
) -> Vec<DVec3> {
    guess_m.pop();
    guess_m.extend(&leg_m);
    let wanted = (scene.horizon_m() / SPACING_M) as usize + 1;
    if guess_m.len() < 2 || guess_m.len() >= wanted || leg_count >= MAX_LEGS {
        guess_m.truncate(wanted);
        return guess_m;
    }
    let (before_m, end_m) = (guess_m[guess_m.len() - 2], guess_m[guess_m.len() - 1]);
    for (objective, _) in scene.weights.used() {
        objective.predict(scene, &leg_m, &mut forecast);
    }
    let course = (end_m - before_m).truncate().normalize_or(scene.start.course);
    let gained_m2ps2 = 2.0 * scene.dynamics.acceleration_mps2 * path::length_m(&guess_m);
    let speed_mps = (scene.start.speed_mps.powi(2) + gained_m2ps2).sqrt().min(scene.cruise_mps);
    let from = Pose { position_m: end_m, course, speed_mps };
    let minima_m = minima::of_expression(scene, &forecast, from);
    let next_m = (minima_m.iter().take(3).find_map(|&minimum_m| open_leg(scene, from, minimum_m)))
        .or_else(|| routes::alternatives(scene, from, *minima_m.first()?, 1, LATER_EXPANSIONS).pop())
        .or_else(|| fallback_leg(scene, from, (wanted - guess_m.len()) as f64 * SPACING_M));
    match next_m {
        Some(next_m) => extend_guess(scene, guess_m, next_m, forecast, leg_count + 1),
        None => guess_m,
    }
}

/// Returns a collision-free Dubins curve, at the present speed or else slowed for a tighter turn.
fn open_leg(scene: &Scene, from: Pose, to_m: DVec3) -> Option<Vec<DVec3>> {
    let legs_m = [1.0, 0.6]
        .into_iter()
        .map(|speed_fraction| dubins_guess(scene, Pose { speed_mps: speed_fraction * from.speed_mps, ..from }, to_m));
    legs_m.into_iter().find(|leg_m| is_open(scene, leg_m))
}

/// Returns any clear leg. With no minimum left to reach, that keeps the vehicle from having to stop.
fn fallback_leg(scene: &Scene, from: Pose, length_m: f64) -> Option<Vec<DVec3>> {
    [0.0, 0.5, -0.5, 1.2, -1.2, 2.2, -2.2].into_iter().find_map(|turn_rad| {
        let ahead_m = DVec2::from_angle(turn_rad).rotate(from.course) * length_m.clamp(20.0, 60.0);
        open_leg(scene, from, from.position_m + ahead_m.extend(0.0))
    })
}
