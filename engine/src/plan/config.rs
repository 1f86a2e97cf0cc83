//! The planners' settings.

use hedgehop_objectives::Expression;
use serde::{Deserialize, Serialize};

use super::GridCosts;
use crate::types::Platform;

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

#[derive(Clone)]
pub(crate) struct PlannerConfig {
    pub platform: Platform,
    pub kind: PlannerKind,
    pub grid: GridCosts,
    /// What the `objective` planner minimises.
    pub objective: Expression,
    /// The tracker follows the path's velocity profile, so every kink in the path costs speed.
    pub is_path_timed: bool,
}

impl PlannerConfig {
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn with_defaults(platform: Platform, kind: PlannerKind) -> Self {
        Self { platform, kind, grid: GridCosts::default(), objective: Expression::default(), is_path_timed: false }
    }
}
