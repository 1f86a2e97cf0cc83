//! Evaluates an expression's cost and gradient, operator by operator (thesis 6.1).

use glam::DVec3;

use crate::Mode;
use crate::language::Node;
use crate::objective::{Objective, Weights};
use crate::scene::Scene;

impl Node {
    /// Only scale, sum and select change the cost, so in each mode it is a weighted sum of the objectives.
    pub(crate) fn weights(&self, mode: Mode) -> Weights {
        match self {
            Self::Objective(objective) => Weights::only(*objective),
            Self::Scale(factor, inner) => Weights::default().plus(*factor, inner.weights(mode)),
            Self::Sum(terms) => terms.iter().fold(Weights::default(), |sum, term| sum.plus(1.0, term.weights(mode))),
            Self::Min(inner) | Self::Limit(inner, _) | Self::Smooth(inner, _) => inner.weights(mode),
            Self::Select(arms) => arms[mode as usize].weights(mode),
        }
    }

    fn combine(&self, mode: Mode, gradients: &[Vec<DVec3>; 6]) -> Vec<DVec3> {
        let of = |inner: &Self| inner.combine(mode, gradients);
        match self {
            Self::Objective(objective) => gradients[*objective as usize].clone(),
            Self::Scale(factor, inner) => of(inner).into_iter().map(|slope| slope * *factor).collect(),
            Self::Sum(terms) => {
                let add = |sum: Vec<DVec3>, term: Vec<DVec3>| sum.into_iter().zip(term).map(|(a, b)| a + b).collect();
                terms.iter().map(of).reduce(add).unwrap_or_default()
            }
            Self::Min(inner) => of(inner),
            Self::Limit(inner, limit) => of(inner).into_iter().map(|slope| slope.clamp_length_max(*limit)).collect(),
            Self::Smooth(inner, radius) => smoothed(&of(inner), *radius),
            Self::Select(arms) => of(&arms[mode as usize]),
        }
    }
}

pub(crate) fn cost(scene: &Scene, trajectory_m: &[DVec3]) -> f64 {
    scene.weights.used().map(|(objective, weight)| weight * objective.cost(scene, trajectory_m, None)).sum()
}

/// The gradient of [`cost`] with respect to each point, as `limit` and `smooth` then shape it.
pub(crate) fn gradient(scene: &Scene, trajectory_m: &[DVec3]) -> Vec<DVec3> {
    let gradients = Objective::ALL.map(|objective| {
        let mut gradient = vec![DVec3::ZERO; trajectory_m.len()];
        if scene.weights.has(objective) {
            objective.cost(scene, trajectory_m, Some(&mut gradient));
        }
        gradient
    });
    scene.root.combine(scene.mode, &gradients)
}

/// Convolves the values with a bell-shaped kernel, which is near half its height at `radius` points and ends at twice
/// that.
pub(crate) fn smoothed(values: &[DVec3], radius: f64) -> Vec<DVec3> {
    let reach = (2.0 * radius) as usize;
    let kernel: Vec<f64> = (0..=reach).map(|away| (1.0 - (away as f64 / (2.0 * radius)).powi(2)).powi(2)).collect();
    let total = 2.0 * kernel.iter().sum::<f64>() - 1.0;
    let spread = |index: usize| {
        let near = index.saturating_sub(reach)..(index + reach + 1).min(values.len());
        near.map(|other| values[other] * kernel[other.abs_diff(index)]).sum::<DVec3>() / total
    };
    (0..values.len()).map(spread).collect()
}
