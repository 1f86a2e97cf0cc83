//! What the mission layer needs to know besides the mission itself.

use crate::types::Platform;

#[derive(Clone)]
pub(crate) struct MissionConfig {
    pub platform: Platform,
    /// How far below the vehicle the map is sure to reach.
    pub map_depth_m: f64,
    /// The `objective` planner chooses its own way through a search. The others are sent from viewpoint to viewpoint.
    pub has_objective_planner: bool,
}
