//! What the mission asks of the local controller.

use glam::{DVec2, DVec3};

use crate::types::Path;

pub(crate) enum GuidanceCommand {
    Fly(GoTo),
    /// Hovers at a point, and turns to face a direction if one is given.
    Hold {
        position_m: DVec3,
        facing: Option<DVec2>,
        speed_mps: f64,
    },
    /// Climbs or descends straight over a point.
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
    /// The end of the path, which may stop short of the goal. With no path it is the goal.
    pub(super) fn end_m(&self, path: Option<&Path>) -> DVec3 {
        path.and_then(|path| path.points_m().last()).copied().unwrap_or(self.goal_m)
    }
}
