//! A summary of a ROS recording.

use std::collections::BTreeMap;
use std::path::Path;

use hedgehop_formats::FileError;

use super::messages::{self, Kind};
use crate::bag::{Message, read_messages};
use crate::inputs::files_of;
use crate::track::Span;

const MAX_TOPICS: usize = 65_536;

/// What a ROS recording holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RecordingInfo {
    /// The topics that have messages, in order of name.
    pub topics: Vec<TopicInfo>,
    /// The time from the first message logged to the last.
    pub duration_s: f64,
    /// The number of `PointCloud2` and Livox `CustomMsg` messages.
    pub clouds: u64,
    /// The number of points in those messages, with a return or without.
    pub points: u64,
    /// What could not be read.
    pub warnings: Vec<String>,
}

/// One topic of a recording.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TopicInfo {
    /// The topic's name, such as `/ouster/points`.
    pub name: String,
    /// The message type, such as `sensor_msgs/msg/PointCloud2`.
    pub type_name: String,
    /// How many messages it has.
    pub messages: u64,
}

/// Reads a ROS recording, or a folder of its parts, through and counts what it holds.
pub fn recording_info(path: &Path) -> Result<RecordingInfo, FileError> {
    let (mut info, mut span, mut counts) = (RecordingInfo::default(), Span::default(), BTreeMap::new());
    let mut first_flaw = None;
    let mut count = |message: &Message| {
        *counts.entry((message.channel.topic.clone(), message.channel.type_name.clone())).or_default() += 1;
        if counts.len() > MAX_TOPICS {
            return Err(format!("has over {MAX_TOPICS} topics; keep only those that you need"));
        }
        span.include(message.log_time_s);
        if messages::kind_of(message.channel) == Some(Kind::Cloud) {
            info.clouds += 1;
            match messages::cloud(message) {
                Ok(cloud) => info.points += cloud.points.count(),
                Err(error) => _ = first_flaw.get_or_insert(error),
            }
        }
        Ok(())
    };
    let mut cuts = Vec::new();
    for file in files_of(&[path.to_owned()], None)? {
        cuts.extend(read_messages(&file, &mut count)?);
    }
    Ok(RecordingInfo {
        topics: counts
            .into_iter()
            .map(|((name, type_name), messages)| TopicInfo { name, type_name, messages })
            .collect(),
        duration_s: (span.end_s - span.start_s).max(0.0),
        warnings: cuts.into_iter().chain(first_flaw).collect(),
        ..info
    })
}
