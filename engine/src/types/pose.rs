//! The state estimate that the caller supplies.

use glam::{DQuat, DVec3};

use super::{MAX_COORDINATE_M, Vehicle};

/// A pose may exceed the vehicle's greatest speeds by this factor. A wilder velocity would also make the predicted stop
/// too long to check in time.
const MAX_SPEED_FACTOR: f64 = 1.5;

/// The vehicle's estimated state: the odometry, in ROS terms.
#[doc(alias = "odometry")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// The time of the estimate, on the same clock as the rays.
    pub time_s: f64,
    /// The position in a local ENU frame: x east, y north, z up.
    pub position_m: DVec3,
    /// The velocity in the same ENU frame.
    pub velocity_mps: DVec3,
    /// The attitude. It rotates vectors from the body's FLU frame (forward, left, up) into ENU.
    pub world_from_body: DQuat,
}

impl Pose {
    pub(crate) fn is_plausible(&self, vehicle: &Vehicle) -> bool {
        self.time_s.is_finite()
            && self.position_m.length() < MAX_COORDINATE_M
            && self.velocity_mps.length() < MAX_SPEED_FACTOR * (vehicle.max_speed_mps + vehicle.max_climb_mps)
            && (self.world_from_body.length() - 1.0).abs() < 0.01
    }

    /// The heading, anticlockwise from east.
    pub(crate) fn yaw_rad(&self) -> f64 {
        (self.world_from_body * DVec3::X).truncate().to_angle()
    }
}
