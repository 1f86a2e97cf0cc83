//! Trajectory optimisation (Algorithm 6.1): the gradient of what is flown bends what is commanded.

use glam::DVec3;
use rayon::prelude::*;

use crate::objective::Objective;
use crate::scene::{Scene, is_sane};
use crate::{algebra, controller, feasibility, path};

const MAX_GUESSES: usize = 32;
const ITERATIONS: usize = 14;
/// How much cheaper a wholly different trajectory must be to displace last cycle's.
const LOYALTY: f64 = 0.08;
/// A slower vehicle follows a tight guess more closely, so these shares of the cruise are tried in turn.
const PACES: [f64; 2] = [1.0, 0.4];

struct Trial {
    command_m: Vec<DVec3>,
    flown_m: Vec<DVec3>,
    violation_m: f64,
    cost: f64,
}

impl Trial {
    fn new(scene: &Scene, command_m: &[DVec3], cruise_mps: f64) -> Option<Self> {
        let command_m = path::resampled(command_m);
        let flown_m = controller::fly(scene, &command_m, cruise_mps)?;
        let (violation_m, cost) = (feasibility::violation_m(scene, &flown_m), algebra::cost(scene, &flown_m));
        Some(Self { command_m, flown_m, violation_m, cost })
    }
}

pub(crate) fn best(scene: &Scene, guesses_m: &[Vec<DVec3>]) -> Option<Vec<DVec3>> {
    let guesses_m = &guesses_m[..guesses_m.len().min(MAX_GUESSES)];
    PACES.into_iter().find_map(|pace| {
        let improve = |guess_m: &Vec<DVec3>| improved(scene, guess_m, pace * scene.cruise_mps);
        let trials: Vec<Trial> = guesses_m.par_iter().filter_map(improve).collect();
        let feasible = trials.into_iter().filter(|trial| trial.violation_m == 0.0);
        let ranked = feasible.map(|trial| (trial.cost * (1.0 + LOYALTY * novelty(scene, &trial.flown_m)), trial));
        ranked.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, trial)| trial.flown_m)
    })
}

/// From 0 for a trajectory that starts as last cycle's did, to 1 for one that goes elsewhere.
fn novelty(scene: &Scene, flown_m: &[DVec3]) -> f64 {
    const COMPARED: usize = 50;
    const ELSEWHERE_M: f64 = 10.0;
    let pairs = flown_m.iter().zip(&scene.previous_m).take(COMPARED);
    (pairs.map(|(new_m, old_m)| new_m.distance(*old_m)).fold(0.0, f64::max) / ELSEWHERE_M).min(1.0)
}

fn improved(scene: &Scene, guess_m: &[DVec3], cruise_mps: f64) -> Option<Trial> {
    if guess_m.len() > 2 * path::MAX_POINTS || !guess_m.iter().copied().all(is_sane) {
        return None;
    }
    let mut best = Trial::new(scene, guess_m, cruise_mps)?;
    let (mut step_m, mut direction) = (2.0, descent(scene, &best));
    for _ in 0..ITERATIONS {
        let moved = best.command_m.iter().zip(&direction).map(|(point_m, way)| point_m + way * step_m);
        let command_m: Vec<DVec3> = moved.map(|point_m| scene.domain.nearest_m(point_m)).collect();
        match Trial::new(scene, &command_m, cruise_mps) {
            Some(trial) if (trial.violation_m, trial.cost) < (best.violation_m, best.cost) => {
                best = trial;
                (step_m, direction) = ((step_m * 1.4).min(5.0), descent(scene, &best));
            }
            _ if step_m < 0.15 => break,
            _ => step_m *= 0.4,
        }
    }
    Some(best)
}

/// Which way to move each commanded point, with the largest move scaled to 1 so that no weight can upset the step.
fn descent(scene: &Scene, trial: &Trial) -> Vec<DVec3> {
    /// Moves fade out over this many points towards a fixed end.
    const FADE: f64 = 4.0;
    let gradient = if trial.violation_m > 0.0 {
        let mut gradient = vec![DVec3::ZERO; trial.flown_m.len()];
        Objective::Obstacle.cost(scene, &trial.flown_m, Some(&mut gradient));
        algebra::smoothed(&gradient, 5.0)
    } else {
        algebra::gradient(scene, &trial.flown_m)
    };
    let last = trial.command_m.len().saturating_sub(1).max(1) as f64;
    let way = |index: f64| {
        let slope = path::at(&gradient, index / last * (gradient.len() as f64 - 1.0));
        let tangent =
            (path::at(&trial.command_m, index + 1.0) - path::at(&trial.command_m, index - 1.0)).normalize_or_zero();
        let from_end = if scene.is_roaming() { index } else { index.min(last - index) };
        // Moves along the path would only bunch its points (6.36).
        (tangent * slope.dot(tangent) - slope) * (from_end / FADE).min(1.0)
    };
    let ways: Vec<DVec3> = (0..trial.command_m.len()).map(|index| way(index as f64)).collect();
    let largest = ways.iter().map(|way| way.abs().max_element()).fold(f64::MIN_POSITIVE, f64::max);
    ways.into_iter().map(|way| if way.is_finite() { way / largest } else { DVec3::ZERO }).collect()
}
