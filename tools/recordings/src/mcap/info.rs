//! A summary of an MCAP file.

use std::collections::BTreeMap;
use std::path::Path;

use hedgehop_formats::FileError;

use super::messages::read_messages;
use super::ros::{self, Kind};
use crate::inputs::refuse_other_bags;
use crate::track::Span;

const MAX_TOPICS: usize = 65_536;

/// What an MCAP file holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RecordingInfo {
    /// The topics that have messages, in order of name.
    pub topics: Vec<TopicInfo>,
    /// The time from the first message logged to the last.
    pub duration_s: f64,
    /// The number of `PointCloud2` messages.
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

/// Reads an MCAP file through and counts what it holds.
pub fn recording_info(path: &Path) -> Result<RecordingInfo, FileError> {
    refuse_other_bags(path)?;
    let (mut info, mut span, mut counts) = (RecordingInfo::default(), Span::default(), BTreeMap::new());
    let mut first_flaw = None;
    let cut = read_messages(path, &mut |message| {
        *counts.entry((message.channel.topic.clone(), message.channel.type_name.clone())).or_default() += 1;
        if counts.len() > MAX_TOPICS {
            return Err(format!("has over {MAX_TOPICS} topics; keep those you need with `mcap filter`"));
        }
        span.include(message.log_time_s);
        if ros::kind_of(message.channel) == Some(Kind::Cloud) {
            info.clouds += 1;
            match ros::cloud(message) {
                Ok(cloud) => info.points += cloud.points.count(),
                Err(error) => _ = first_flaw.get_or_insert(error),
            }
        }
        Ok(())
    })?;
    Ok(RecordingInfo {
        topics: counts
            .into_iter()
            .map(|((name, type_name), messages)| TopicInfo { name, type_name, messages })
            .collect(),
        duration_s: (span.end_s - span.start_s).max(0.0),
        warnings: cut.into_iter().chain(first_flaw).collect(),
        ..info
    })
}
