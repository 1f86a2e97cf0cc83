//! A trajectory optimiser whose cost is an expression of objectives, after chapter 6 of Scherer's thesis.
//!
//! The objectives' minima are the places worth reaching. Coarse initial guesses lead to them. Each guess is improved by
//! gradient descent, with its cost taken along the trajectory that a forward model of the vehicle flies. The cheapest
//! feasible trajectory wins.
//!
//! The frame is ENU (x east, y north, z up), in metres, with yaw anticlockwise from east.
//!
//! [The language](Expression) is stable, but this crate is internal to `hedgehop-engine`, and its API may change.

mod algebra;
mod bounds;
mod controller;
mod feasibility;
mod initial_guess;
mod language;
mod minima;
mod model;
mod objective;
mod optimiser;
mod path;
mod problem;
mod scene;
#[cfg(test)]
mod tests;

use glam::DVec3;

pub use language::{DEFAULT, Expression, ParseError};
pub use problem::{Dynamics, Information, Mode, Outcome, Problem, Surroundings};
use scene::Scene;

/// Runs one planning cycle. A problem that makes no sense, such as one at a NaN position, has no trajectory.
pub fn plan(expression: &Expression, problem: &Problem<'_>, surroundings: &impl Surroundings) -> Outcome {
    optimise(expression, problem, surroundings, initial_guesses(expression, problem, surroundings))
}

/// The first stage of [`plan`]: coarse paths from the vehicle to the minima, which need not be feasible.
pub fn initial_guesses(
    expression: &Expression,
    problem: &Problem<'_>,
    surroundings: &impl Surroundings,
) -> Vec<Vec<DVec3>> {
    Scene::new(expression, problem, surroundings).map_or_else(Vec::new, |scene| initial_guess::all(&scene))
}

/// The second stage of [`plan`]: improves up to 32 guesses in parallel, and keeps the best feasible flight.
pub fn optimise(
    expression: &Expression,
    problem: &Problem<'_>,
    surroundings: &impl Surroundings,
    guesses: Vec<Vec<DVec3>>,
) -> Outcome {
    let scene = Scene::new(expression, problem, surroundings);
    Outcome { trajectory_m: scene.and_then(|scene| optimiser::best(&scene, &guesses)), guesses: guesses.len() }
}
