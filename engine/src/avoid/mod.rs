//! From an order to a command: Dodger or MPC steers, speed control sets the pace, and the guard has the last word.

mod avoidance_side;
mod controller;
mod disturbance_margin;
mod dodger;
mod gains;
mod guard;
#[cfg(test)]
mod guard_tests;
#[cfg(feature = "internals")]
pub(crate) mod learn;
mod mpc;
mod pad;
mod speed;
mod visibility_limit;
mod wires;

use glam::{DVec2, DVec3};

use crate::plan::Path;
pub(crate) use controller::LocalController;
pub use gains::Gains;
pub(crate) use pad::Pad;

/// What the mission wants of the vehicle.
pub(crate) enum GuidanceCommand {
    Fly(GoTo),
    Hold {
        position_m: DVec3,
        facing: Option<DVec2>,
        speed_mps: f64,
    },
    /// Straight up or down.
    Vertical {
        over_m: DVec2,
        climb_mps: f64,
        facing: Option<DVec2>,
        speed_mps: f64,
    },
    Stop,
}

pub(crate) struct GoTo {
    pub goal_m: DVec3,
    /// The waypoint after the goal, if the vehicle is to fly on without stopping.
    pub onward_m: Option<DVec3>,
    pub speed_mps: f64,
    pub ceiling_z_m: Option<f64>,
}

impl GoTo {
    /// Where the way ends. A path may stop short of the goal.
    fn end_m(&self, path: Option<&Path>) -> DVec3 {
        path.and_then(|path| path.points_m().last()).copied().unwrap_or(self.goal_m)
    }
}
