//! A weighted sum of the objectives.

use glam::DVec3;

use super::Objective;
use crate::scene::Scene;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Weights([f64; 6]);

impl Weights {
    pub(crate) fn only(objective: Objective) -> Self {
        Self(Objective::ALL.map(|other| f64::from(other == objective)))
    }

    pub(crate) fn plus(self, factor: f64, other: Self) -> Self {
        Self(Objective::ALL.map(|objective| self.of(objective) + factor * other.of(objective)))
    }

    pub(crate) fn of(&self, objective: Objective) -> f64 {
        self.0[objective as usize]
    }

    pub(crate) fn has(&self, objective: Objective) -> bool {
        self.of(objective) > 0.0
    }

    pub(crate) fn has_destination(&self) -> bool {
        self.has(Objective::Waypoint) || self.has(Objective::Approach)
    }

    /// The other objectives are equally low almost everywhere, so not even `min` finds a place to go in them.
    pub(crate) fn has_minima(&self) -> bool {
        self.has_destination() || self.has(Objective::Information)
    }

    /// The weight of the objectives that draw the vehicle on, against which the others are measured.
    pub(crate) fn attraction_weight(&self) -> f64 {
        self.of(Objective::Waypoint) + self.of(Objective::Approach) + self.of(Objective::Information)
    }

    pub(crate) fn used(self) -> impl Iterator<Item = (Objective, f64)> {
        Objective::ALL.into_iter().zip(self.0).filter(|&(_, weight)| weight > 0.0)
    }

    pub(crate) fn cost_per_m(&self, scene: &Scene, point_m: DVec3) -> f64 {
        self.used().map(|(objective, weight)| weight * objective.cost_per_m(scene, point_m)).sum()
    }
}
