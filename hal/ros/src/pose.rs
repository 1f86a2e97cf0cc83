//! `geometry_msgs/Pose` and `geometry_msgs/Transform`, which have the same layout.

use glam::{DQuat, DVec3};
use hedgehop_mcap::{Decoder, ParseError};

/// Reads a position and an orientation. Neither is checked.
pub fn read_pose(decoder: &mut Decoder<'_>) -> Result<(DVec3, DQuat), ParseError> {
    let position_m = DVec3::new(decoder.f64()?, decoder.f64()?, decoder.f64()?);
    Ok((position_m, DQuat::from_xyzw(decoder.f64()?, decoder.f64()?, decoder.f64()?, decoder.f64()?)))
}
