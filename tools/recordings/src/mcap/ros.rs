//! The ROS 1 and ROS 2 messages that carry clouds and poses.

use glam::{DQuat, DVec3};

use super::container::{Channel, Message};
use super::point_cloud::Points;
use super::wire::{Flaw, Wire};
use crate::track::Pose;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Cloud,
    Transforms,
    Odometry,
    Pose,
}

pub(super) struct Cloud<'bytes> {
    pub(super) time_s: f64,
    pub(super) frame: &'bytes str,
    pub(super) points: Points<'bytes>,
}

pub(super) struct Transform<'bytes> {
    pub(super) time_s: f64,
    pub(super) parent: &'bytes str,
    /// Empty for a `PoseStamped`, which does not say whose pose it is.
    pub(super) child: &'bytes str,
    /// `None` if the numbers are no pose, as before an estimator has started.
    pub(super) pose: Option<Pose>,
}

pub(super) fn kind_of(channel: &Channel) -> Option<Kind> {
    let (package, _) = channel.type_name.split_once('/')?;
    let (_, name) = channel.type_name.rsplit_once('/')?;
    match (package, name) {
        _ if !matches!(channel.encoding.as_str(), "ros1" | "cdr") => None,
        ("sensor_msgs", "PointCloud2") => Some(Kind::Cloud),
        ("tf2_msgs", "TFMessage") | ("tf", "tfMessage") => Some(Kind::Transforms),
        ("nav_msgs", "Odometry") => Some(Kind::Odometry),
        ("geometry_msgs", "PoseStamped" | "PoseWithCovarianceStamped") => Some(Kind::Pose),
        _ => None,
    }
}

/// ROS 1 lets a name start with a slash, which means nothing.
pub(super) fn bare(name: &str) -> &str {
    name.trim_start_matches('/')
}

pub(super) fn cloud<'bytes>(message: &Message<'bytes>) -> Result<Cloud<'bytes>, String> {
    decode(message, |wire| {
        let (time_s, frame) = header(wire)?;
        Ok(Cloud { time_s, frame, points: Points::read(wire)? })
    })
}

/// Visits each pose in a message of any kind but a cloud.
pub(super) fn transforms(message: &Message, kind: Kind, mut visit: impl FnMut(Transform)) -> Result<(), String> {
    decode(message, |wire| {
        for _ in 0..if kind == Kind::Transforms { wire.u32()? } else { 1 } {
            let (time_s, parent) = header(wire)?;
            let child = if kind == Kind::Pose { "" } else { bare(wire.name()?) };
            let position_m = DVec3::new(wire.f64()?, wire.f64()?, wire.f64()?);
            let rotation = DQuat::from_xyzw(wire.f64()?, wire.f64()?, wire.f64()?, wire.f64()?);
            visit(Transform { time_s, parent, child, pose: Pose::checked(position_m, rotation) });
        }
        Ok(())
    })
}

fn decode<'bytes, Decoded>(
    message: &Message<'bytes>,
    read: impl FnOnce(&mut Wire<'bytes>) -> Result<Decoded, Flaw>,
) -> Result<Decoded, String> {
    let Channel { topic, type_name, encoding } = message.channel;
    let wire = if encoding == "cdr" { Wire::cdr(message.bytes) } else { Ok(Wire::packed(message.bytes)) };
    wire.and_then(|mut wire| read(&mut wire)).map_err(|flaw| {
        format!(
            "the {type_name} on {topic} at {:.2} s {flaw}; record it again, or take the topic out with `mcap filter`",
            message.log_time_s
        )
    })
}

fn header<'bytes>(wire: &mut Wire<'bytes>) -> Result<(f64, &'bytes str), Flaw> {
    if !wire.is_cdr {
        let _sequence = wire.u32()?;
    }
    let stamp_s = f64::from(wire.u32()?) + f64::from(wire.u32()?) / 1e9;
    Ok((stamp_s, bare(wire.name()?)))
}
