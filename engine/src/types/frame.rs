//! The engine's local frame. The caller's poses are in the world frame. The local frame has its origin near the start,
//! and stays with the ground when the estimate jumps, so that the map stays where it was as seen from the vehicle.

use glam::{DQuat, DVec3};
use hedgehop_prisms::Placement;

use super::{Pose, yawed};

/// Where the local frame lies in the world frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    origin_m: DVec3,
    yaw_rad: f64,
}

impl Frame {
    pub(crate) const fn new(origin_m: DVec3, yaw_rad: f64) -> Self {
        Self { origin_m, yaw_rad }
    }

    pub(crate) fn at(origin_m: DVec3) -> Self {
        Self::new(origin_m, 0.0)
    }

    /// The frame for the caller's waypoints and geofence, once `correction_m` has been added to its positions.
    pub(crate) fn corrected_by(self, correction_m: DVec3) -> Self {
        Self { origin_m: self.origin_m - self.vector_to_world(correction_m), ..self }
    }

    pub(crate) fn yaw_rad(self) -> f64 {
        self.yaw_rad
    }

    pub(crate) fn placement(self, cell_size_m: f64) -> Placement {
        Placement { origin_m: self.origin_m, yaw_rad: self.yaw_rad, cell_size_m }
    }

    pub(crate) fn to_world_m(self, point_m: DVec3) -> DVec3 {
        self.vector_to_world(point_m) + self.origin_m
    }

    pub(crate) fn vector_to_world(self, vector: DVec3) -> DVec3 {
        yawed(vector, self.yaw_rad)
    }

    pub(crate) fn vector_to_local(self, vector: DVec3) -> DVec3 {
        yawed(vector, -self.yaw_rad)
    }

    pub(crate) fn to_local_m(self, point_m: DVec3) -> DVec3 {
        yawed(point_m - self.origin_m, -self.yaw_rad)
    }

    pub(crate) fn pose_to_local(self, pose: Pose) -> Pose {
        Pose {
            time_s: pose.time_s,
            position_m: self.to_local_m(pose.position_m),
            velocity_mps: yawed(pose.velocity_mps, -self.yaw_rad),
            world_from_body: DQuat::from_rotation_z(-self.yaw_rad) * pose.world_from_body,
        }
    }
}
