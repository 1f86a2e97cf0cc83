//! The first pass over a recording, since a cloud's poses may be written after it.

use std::collections::{BTreeMap, BTreeSet};

use hedgehop_ros::bare;

use super::messages::{self, Kind, Transform};
use crate::bag::Message;
use crate::track::{Pose, Span};

/// This allows twenty frames at 200 Hz for an hour, and takes 1 GiB.
const MAX_POSES: usize = 1 << 24;
const MAX_STREAMS: usize = 10_000;
const LAG_SAMPLES: u64 = 100;

/// The poses of one child frame in its parent, from one topic.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PoseStream {
    pub(super) kind: Kind,
    pub(super) topic: String,
    pub(super) parent: String,
    pub(super) child: String,
}

/// The clouds of one topic in one frame.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CloudStream {
    pub(super) topic: String,
    pub(super) frame: String,
}

pub(super) struct CloudTally {
    pub(super) messages: u64,
    pub(super) points: u64,
    pub(super) has_xyz: bool,
    pub(super) span: Span,
    /// The least by which a cloud was recorded after its last point was stamped.
    pub(super) lag_s: f64,
}

#[derive(Default)]
pub(super) struct Contents {
    pub(super) poses: BTreeMap<PoseStream, Vec<(f64, Pose)>>,
    pub(super) clouds: BTreeMap<CloudStream, CloudTally>,
    /// Each topic with its type, to show a user who must choose again.
    pub(super) topics: BTreeMap<String, String>,
    pub(super) topics_with_bad_poses: BTreeSet<String>,
    /// For each topic and parent frame, the least by which a pose was recorded after its stamp.
    pub(super) pose_lags_s: BTreeMap<(String, String), f64>,
    pose_count: usize,
}

impl Contents {
    /// Notes a message. Clouds that are not on the `chosen_topic`, if there is one, are not decoded.
    pub(super) fn add(&mut self, message: &Message, chosen_topic: Option<&str>) -> Result<(), String> {
        let topic = &message.channel.topic;
        if !self.topics.contains_key(topic) {
            self.topics.insert(topic.clone(), message.channel.type_name.clone());
        }
        match messages::kind_of(message.channel) {
            Some(Kind::Cloud) if chosen_topic.is_none_or(|chosen| bare(chosen) == bare(topic)) => {
                let cloud = messages::cloud(message)?;
                if cloud.points.count() > 0 {
                    let stream = CloudStream { topic: topic.clone(), frame: cloud.frame.to_owned() };
                    let tally = self.clouds.entry(stream).or_insert(CloudTally {
                        messages: 0,
                        points: 0,
                        has_xyz: false,
                        span: Span::default(),
                        lag_s: f64::INFINITY,
                    });
                    // Finding the last point takes a pass over them all, and a few clouds are enough.
                    if tally.messages < LAG_SAMPLES {
                        let last_s =
                            cloud.time_s + cloud.points.sweep_s(cloud.time_s).map_or(0.0, |sweep_s| sweep_s[1]);
                        tally.lag_s = tally.lag_s.min(message.log_time_s - last_s);
                    }
                    tally.messages += 1;
                    tally.points += cloud.points.count();
                    tally.has_xyz |= cloud.points.has_xyz();
                    tally.span.include(cloud.time_s);
                }
            }
            Some(Kind::Cloud) | None => {}
            Some(kind) => messages::transforms(message, kind, |transform| self.add_pose(kind, message, &transform))?,
        }
        if self.is_full() {
            Err(format!(
                "has over {MAX_POSES} poses or {MAX_STREAMS} frames and topics; keep only the topics that you need"
            ))
        } else {
            Ok(())
        }
    }

    fn is_full(&self) -> bool {
        self.pose_count > MAX_POSES || self.poses.len() + self.clouds.len() + self.topics.len() > MAX_STREAMS
    }

    fn add_pose(&mut self, kind: Kind, message: &Message, transform: &Transform) {
        let topic = &message.channel.topic;
        match transform.pose {
            _ if self.is_full() => {}
            Some(pose) => {
                let (parent, child) = (transform.parent.to_owned(), transform.child.to_owned());
                let lag_s = self.pose_lags_s.entry((topic.clone(), parent.clone())).or_insert(f64::INFINITY);
                *lag_s = lag_s.min(message.log_time_s - transform.time_s);
                let stream = PoseStream { kind, topic: topic.to_owned(), parent, child };
                self.poses.entry(stream).or_default().push((transform.time_s, pose));
                self.pose_count += 1;
            }
            None => _ = self.topics_with_bad_poses.insert(topic.to_owned()),
        }
    }
}
