//! The ROS 1 and ROS 2 messages that carry clouds and poses.

use hedgehop_ros::{Decoder, Header, ParseError, Points, bare, is_livox_type, read_pose};

use crate::bag::{Channel, Message};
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
        _ if is_livox_type(&channel.type_name) => Some(Kind::Cloud),
        ("tf2_msgs", "TFMessage") | ("tf", "tfMessage") => Some(Kind::Transforms),
        ("nav_msgs", "Odometry") => Some(Kind::Odometry),
        ("geometry_msgs", "PoseStamped" | "PoseWithCovarianceStamped") => Some(Kind::Pose),
        _ => None,
    }
}

pub(super) fn cloud<'bytes>(message: &Message<'bytes>) -> Result<Cloud<'bytes>, String> {
    decode(message, |decoder| {
        let Header { stamp_s: time_s, frame } = Header::read(decoder)?;
        let is_livox = is_livox_type(&message.channel.type_name);
        Ok(Cloud {
            time_s,
            frame,
            points: if is_livox { Points::read_livox(decoder)? } else { Points::read(decoder)? },
        })
    })
}

/// Visits each pose in a message of any kind but a cloud.
pub(super) fn transforms(message: &Message, kind: Kind, mut visit: impl FnMut(Transform)) -> Result<(), String> {
    decode(message, |decoder| {
        for _ in 0..if kind == Kind::Transforms { decoder.u32()? } else { 1 } {
            let Header { stamp_s: time_s, frame: parent } = Header::read(decoder)?;
            let child = if kind == Kind::Pose { "" } else { bare(decoder.name()?) };
            let (position_m, rotation) = read_pose(decoder)?;
            visit(Transform { time_s, parent, child, pose: Pose::checked(position_m, rotation) });
        }
        Ok(())
    })
}

fn decode<'bytes, Decoded>(
    message: &Message<'bytes>,
    read: impl FnOnce(&mut Decoder<'bytes>) -> Result<Decoded, ParseError>,
) -> Result<Decoded, String> {
    let Channel { topic, type_name, encoding } = message.channel;
    let decoder = if encoding == "cdr" { Decoder::cdr(message.bytes) } else { Ok(Decoder::packed(message.bytes)) };
    decoder.and_then(|mut decoder| read(&mut decoder)).map_err(|error| {
        format!(
            "the {type_name} on {topic} at {:.2} s {error}; record it again, or take the topic out of it",
            message.log_time_s
        )
    })
}
