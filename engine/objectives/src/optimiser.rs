//! Trajectory optimisation (Algorithm 6.1): the cost's gradient along the flown trajectory moves the commanded path.

use glam::DVec3;
use rayon::prelude::*;

use crate::objective::Objective;
use crate::scene::{Scene, is_in_range};
use crate::{algebra, controller, feasibility, path};

const MAX_GUESSES: usize = 32;
/// The numbers of descent steps: to restore a guess's feasibility, to screen every feasible guess, and to finish the
/// best few.
const RESTORATION_STEPS: usize = 12;
const SCREENING_STEPS: usize = 2;
const FINAL_STEPS: usize = 10;
const FINALISTS: usize = 2;
const MIN_STEP_M: f64 = 0.06;
/// Path hysteresis: a wholly different trajectory must be cheaper by this fraction to replace the last cycle's.
const SWITCHING_COST: f64 = 0.08;
/// How much cheaper a search trajectory must be if it ends in a stop. Being short, it would often win otherwise.
const DEAD_END_COST: f64 = 1.0;
/// A slower vehicle follows a tight guess more closely, so these fractions of the cruise speed are tried in turn.
const SPEED_FRACTIONS: [f64; 2] = [1.0, 0.4];

/// A commanded path, the trajectory that the forward model flies along it, and that trajectory's violation and cost.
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

/// The state of gradient descent from one initial guess.
struct GradientDescent {
    best: Trial,
    cruise_mps: f64,
    step_m: f64,
    /// The descent direction at each point. It is empty until a step needs it.
    direction: Vec<DVec3>,
}

impl GradientDescent {
    fn new(scene: &Scene, guess_m: &[DVec3], cruise_mps: f64) -> Option<Self> {
        // A guess too long to resample would be cut short of its minimum.
        let fits = guess_m.len() <= 2 * path::MAX_POINTS && path::length_m(guess_m) < path::MAX_LENGTH_M;
        if !fits || !guess_m.iter().copied().all(is_in_range) {
            return None;
        }
        Some(Self { best: Trial::new(scene, guess_m, cruise_mps)?, cruise_mps, step_m: 2.0, direction: Vec::new() })
    }

    fn step(&mut self, scene: &Scene) {
        if self.step_m < MIN_STEP_M {
            return;
        } else if self.direction.is_empty() {
            self.direction = direction(scene, &self.best);
        }
        let moved = |(&point_m, displacement): (&DVec3, &DVec3)| {
            scene
                .domain
                .nearest_m(scene.inner_domain.including(point_m).nearest_m(point_m + displacement * self.step_m))
        };
        let command_m: Vec<DVec3> = self.best.command_m.iter().zip(&self.direction).map(moved).collect();
        match Trial::new(scene, &command_m, self.cruise_mps) {
            Some(trial) if (trial.violation_m, trial.cost) < (self.best.violation_m, self.best.cost) => {
                self.best = trial;
                self.step_m = (self.step_m * 1.4).min(5.0);
                self.direction = Vec::new();
            }
            _ => self.step_m *= 0.4,
        }
    }

    /// Restores the guess's feasibility if it can, and improves the guess enough to compare it with others.
    fn screened(mut self, scene: &Scene) -> Option<Self> {
        for _ in 0..RESTORATION_STEPS {
            if self.best.violation_m > 0.0 {
                self.step(scene);
            }
        }
        (self.best.violation_m == 0.0).then(|| self.after(scene, SCREENING_STEPS))
    }

    fn after(mut self, scene: &Scene, steps: usize) -> Self {
        for _ in 0..steps {
            self.step(scene);
        }
        self
    }

    fn rank(&self, scene: &Scene) -> f64 {
        let is_dead_end = scene.is_exploring() && !scene.ends_at_speed(&self.best.command_m);
        self.best.cost
            * (1.0
                + SWITCHING_COST * path_deviation(scene, &self.best.flown_m)
                + DEAD_END_COST * f64::from(is_dead_end))
    }
}

pub(crate) fn best(scene: &Scene, guesses_m: &[Vec<DVec3>]) -> Option<Vec<DVec3>> {
    let guesses_m = &guesses_m[..guesses_m.len().min(MAX_GUESSES)];
    // The substitute for a distant waypoint moves with the domain, and may be out of reach for a cycle or two.
    let may_carry_on = scene.target_m != scene.waypoint_m && !guesses_m.is_empty();
    let best_m = best_of(scene, guesses_m);
    if best_m.is_none() && may_carry_on {
        return best_of(scene, std::slice::from_ref(&scene.previous_m));
    }
    best_m
}

fn best_of(scene: &Scene, guesses_m: &[Vec<DVec3>]) -> Option<Vec<DVec3>> {
    let by_rank = |a: &GradientDescent, b: &GradientDescent| a.rank(scene).total_cmp(&b.rank(scene));
    SPEED_FRACTIONS.into_iter().find_map(|speed_fraction| {
        let screen = |guess_m: &Vec<DVec3>| {
            GradientDescent::new(scene, guess_m, speed_fraction * scene.cruise_mps)?.screened(scene)
        };
        let mut feasible: Vec<GradientDescent> = guesses_m.par_iter().filter_map(screen).collect();
        feasible.sort_by(by_rank);
        feasible.truncate(FINALISTS);
        let finished: Vec<GradientDescent> =
            feasible.into_par_iter().map(|descent| descent.after(scene, FINAL_STEPS)).collect();
        finished.into_iter().min_by(by_rank).map(|descent| descent.best.flown_m)
    })
}

/// Returns 0 for a trajectory that starts as the last cycle's did, and up to 1 for one that goes elsewhere. Early
/// deviation counts for more, because only the start will be flown.
fn path_deviation(scene: &Scene, flown_m: &[DVec3]) -> f64 {
    const COMPARED_POINTS: usize = 50;
    const FULL_DEVIATION_M: f64 = 10.0;
    let deviation = |(index, (new_m, old_m)): (usize, (&DVec3, &[DVec3]))| {
        let aside_m = (*new_m - old_m[0]).cross((old_m[1] - old_m[0]).normalize_or_zero()).length();
        aside_m / (1.0 + 0.1 * index as f64 * path::SPACING_M).min(FULL_DEVIATION_M)
    };
    flown_m
        .iter()
        .zip(scene.previous_m.windows(2))
        .take(COMPARED_POINTS)
        .enumerate()
        .map(deviation)
        .fold(0.0, f64::max)
        .min(1.0)
}

/// Which way to move each commanded point, with the largest move scaled to 1 so that no weight can upset the step.
fn direction(scene: &Scene, trial: &Trial) -> Vec<DVec3> {
    /// Moves fade out over this many points towards a fixed end.
    const FADE_POINTS: f64 = 4.0;
    /// The information gradient shifts as cells are observed, and would make the part about to be flown wobble.
    const EXPLORATION_FADE_POINTS: f64 = 15.0;
    let gradient = if trial.violation_m > 0.0 {
        let mut gradient = vec![DVec3::ZERO; trial.flown_m.len()];
        Objective::Obstacle.cost(scene, &trial.flown_m, Some(&mut gradient));
        algebra::smoothed(&gradient, 5.0)
    } else {
        algebra::gradient(scene, &trial.flown_m)
    };
    let last = trial.command_m.len().saturating_sub(1).max(1) as f64;
    let displacement = |index: f64| {
        let slope = path::at(&gradient, index / last * (gradient.len() as f64 - 1.0));
        let tangent =
            (path::at(&trial.command_m, index + 1.0) - path::at(&trial.command_m, index - 1.0)).normalize_or_zero();
        let fraction = if !scene.is_exploring() {
            index.min(last - index) / FADE_POINTS
        } else if trial.violation_m == 0.0 {
            (index / EXPLORATION_FADE_POINTS).powi(2)
        } else {
            index / FADE_POINTS
        };
        // Moves along the path would only bunch its points (6.36).
        (tangent * slope.dot(tangent) - slope) * fraction.min(1.0)
    };
    let displacements: Vec<DVec3> = (0..trial.command_m.len()).map(|index| displacement(index as f64)).collect();
    let largest =
        displacements.iter().map(|displacement| displacement.abs().max_element()).fold(f64::MIN_POSITIVE, f64::max);
    displacements
        .into_iter()
        .map(|displacement| if displacement.is_finite() { displacement / largest } else { DVec3::ZERO })
        .collect()
}
