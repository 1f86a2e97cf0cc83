//! The local controller's settings.

use serde::{Deserialize, Serialize};

use super::{Gains, WireLimits};
use crate::types::Platform;

/// Which path tracker follows the planner's path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Tracker {
    /// The reactive local planner steers for a look-ahead point on the path, and away from obstacles.
    #[doc(alias = "reactive")]
    #[default]
    Dodger,
    /// Model predictive control follows the path, and leaves obstacles to the planner and the guard.
    Mpc,
}

pub(crate) struct ControllerConfig {
    pub platform: Platform,
    pub wire_limits: Option<WireLimits>,
    pub tracker: Tracker,
    /// Without gains, Dodger steers with no regard for obstacles.
    pub gains: Option<Gains>,
}
