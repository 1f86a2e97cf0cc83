//! What the mission asks of the local controller.

use glam::{DVec2, DVec3};

use super::guard::RETREAT_MPS;
use crate::types::{Motion, Path};

pub(crate) enum GuidanceCommand {
    Fly(GoTo),
    /// Hovers at a point, and turns to face a direction if one is given.
    Hold {
        position_m: DVec3,
        facing: Option<DVec2>,
        speed_mps: f64,
    },
    /// Hovers at a point, and scans in a direction as closely as it does in flight.
    Inspect {
        position_m: DVec3,
        facing: DVec2,
        speed_mps: f64,
    },
    /// Climbs or descends straight over a point.
    Vertical {
        over_m: DVec2,
        climb_mps: f64,
        facing: Option<DVec2>,
        speed_mps: f64,
    },
    /// Flies somebody else's setpoint, whose velocity is in the local frame.
    Velocity {
        setpoint: Motion,
        speed_mps: f64,
        /// It may be turned aside, to pass an obstacle.
        may_deflect: bool,
    },
    Stop,
}

impl GuidanceCommand {
    pub(crate) fn velocity(setpoint: Motion, may_deflect: bool) -> Self {
        // The guard must be free to back out of the margin, even when the setpoint is a stop.
        Self::Velocity { setpoint, speed_mps: setpoint.velocity_mps.length().max(RETREAT_MPS), may_deflect }
    }

    /// Lowers the greatest speed to `limit_mps`, and returns whether it was higher.
    pub(crate) fn limit_speed(&mut self, limit_mps: f64) -> bool {
        let speed_mps = match self {
            Self::Fly(GoTo { speed_mps, .. })
            | Self::Hold { speed_mps, .. }
            | Self::Inspect { speed_mps, .. }
            | Self::Vertical { speed_mps, .. }
            | Self::Velocity { speed_mps, .. } => speed_mps,
            Self::Stop => return false,
        };
        let was_higher = *speed_mps > limit_mps;
        *speed_mps = speed_mps.min(limit_mps);
        was_higher
    }

    /// Scales the speed of travel, but not that of a hover or a vertical move. Returns whether that lowered it.
    pub(crate) fn scale_cruise_speed(&mut self, fraction: f64) -> bool {
        let (Self::Fly(GoTo { speed_mps, .. }) | Self::Velocity { speed_mps, .. }) = self else { return false };
        *speed_mps *= fraction;
        fraction < 1.0
    }
}

pub(crate) struct GoTo {
    pub goal_m: DVec3,
    /// The waypoint after the goal, if the vehicle is to fly on without stopping.
    pub onward_m: Option<DVec3>,
    pub speed_mps: f64,
    pub ceiling_z_m: Option<f64>,
}

impl GoTo {
    /// The end of the path, which may stop short of the goal. With no path it is the goal.
    pub(super) fn end_m(&self, path: Option<&Path>) -> DVec3 {
        path.and_then(|path| path.points_m().last()).copied().unwrap_or(self.goal_m)
    }
}
