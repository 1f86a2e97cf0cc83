//! Converts between the engine's frames, ENU and FLU, and MAVLink's, NED and FRD.

use std::f64::consts::FRAC_PI_2;

use glam::{DQuat, DVec3, EulerRot};

use crate::mavlink::Node;
use crate::mavlink::messages::SetPositionTargetLocalNed;

/// This `type_mask` selects the velocity and the yaw rate, and nothing else.
const VELOCITY_AND_YAW_RATE: u16 = 1479;
/// This one selects the acceleration too.
pub const WITH_ACCELERATION: u16 = 1031;
const LOCAL_NED: u8 = 1;

/// Converts a vector from NED to ENU.
pub fn to_enu([north, east, down]: [f32; 3]) -> DVec3 {
    DVec3::new(east.into(), north.into(), (-down).into())
}

/// Converts a vector from ENU to NED.
pub fn to_ned(enu: DVec3) -> [f32; 3] {
    [enu.y, enu.x, -enu.z].map(|value| value as f32)
}

/// Converts MAVLink's roll, pitch and yaw, which are positive right side down, nose up, and clockwise from north.
pub fn to_rotation(roll_pitch_yaw_rad: [f32; 3]) -> DQuat {
    let [roll, pitch, yaw] = roll_pitch_yaw_rad.map(f64::from);
    DQuat::from_euler(EulerRot::ZYX, FRAC_PI_2 - yaw, -pitch, roll)
}

/// The reverse of [`to_rotation`].
pub fn to_roll_pitch_yaw_rad(world_from_body: DQuat) -> [f32; 3] {
    let (yaw, pitch, roll) = world_from_body.to_euler(EulerRot::ZYX);
    [roll, -pitch, yaw.cos().atan2(yaw.sin())].map(|value| value as f32)
}

/// Converts a body vector from FRD to FLU, or back.
pub fn flipped(body: DVec3) -> DVec3 {
    body * DVec3::new(1.0, -1.0, -1.0)
}

pub(super) fn setpoint(
    target: Node,
    velocity_mps: DVec3,
    acceleration_mps2: Option<DVec3>,
    yaw_rate_rps: f64,
) -> SetPositionTargetLocalNed {
    SetPositionTargetLocalNed {
        velocity: to_ned(velocity_mps),
        yaw_rate: -yaw_rate_rps as f32,
        acceleration: acceleration_mps2.map_or([0.0; 3], to_ned),
        type_mask: if acceleration_mps2.is_some() { WITH_ACCELERATION } else { VELOCITY_AND_YAW_RATE },
        target,
        coordinate_frame: LOCAL_NED,
        ..SetPositionTargetLocalNed::ZERO
    }
}
