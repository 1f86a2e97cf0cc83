//! The planners' settings.

use hedgehop_objectives::Expression;
use serde::{Deserialize, Serialize};

use super::GridCosts;
use crate::types::{Platform, StoppingDistances};

const PERIOD_S_PER_M: f64 = 1.5;
const MIN_PERIOD_S: f64 = 0.25;
const MAX_PERIOD_S: f64 = 0.75;

/// Which global planner finds the path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PlannerKind {
    /// Follows a harmonic potential.
    #[default]
    Laplace,
    /// Searches every node by D* Lite, with the costs of [`EngineConfig::grid`](crate::EngineConfig::grid).
    Grid,
    /// Searches a quasi-random roadmap by AD*, and models the obstacles as prisms.
    Roadmap,
    /// Optimises trajectories through a model of the vehicle, for the
    /// [`EngineConfig::objective`](crate::EngineConfig::objective).
    Objective,
    /// Steers straight for each waypoint.
    None,
}

/// Which of the map's grids a planner works in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Level {
    Only,
    /// The small grid around the vehicle, in which the path follows the route.
    Fine,
    /// The wide grid, in which the route is found.
    Coarse,
}

#[derive(Clone)]
pub(crate) struct PlannerConfig {
    pub platform: Platform,
    pub kind: PlannerKind,
    pub grid: GridCosts,
    /// What the `objective` planner minimises.
    pub objective: Expression,
    /// This is given if the tracker follows the path's velocity profile, which must allow for the guard's stops.
    pub stops: Option<StoppingDistances>,
    /// The envelope's greatest height above the ground, if it has one.
    pub max_height_m: Option<f64>,
    pub level: Level,
}

impl PlannerConfig {
    /// The time between plans. A small vehicle meets its obstacles sooner after it sees them.
    pub(super) fn period_s(&self) -> f64 {
        (PERIOD_S_PER_M * self.platform.length_scale_m()).clamp(MIN_PERIOD_S, MAX_PERIOD_S)
    }

    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn with_defaults(platform: Platform, kind: PlannerKind) -> Self {
        let (grid, objective) = (GridCosts::default(), Expression::default());
        Self { platform, kind, grid, objective, stops: None, max_height_m: None, level: Level::Only }
    }
}
