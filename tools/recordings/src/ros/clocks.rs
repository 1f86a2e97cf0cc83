//! Notices clouds that are stamped on another clock than their poses, such as the lidar's own, and finds the offset.

use super::contents::CloudTally;
use crate::track::Span;

/// No recorder gets a message this long before its stamp, and few get every one this long after.
const MAX_LAG_S: f64 = 1.0;

/// What to add to a topic's stamps, and what to tell the user.
#[derive(Default)]
pub(super) struct ClockOffset {
    pub(super) offset_s: f64,
    pub(super) warning: Option<String>,
}

/// `poses` is when the poses were stamped, and `pose_lag_s` the least by which their recording came after that.
pub(super) fn clock_offset(topic: &str, clouds: &CloudTally, poses: Span, pose_lag_s: f64) -> ClockOffset {
    // The least delayed message of each says best how its clock stands to the recorder's.
    let offset_s = clouds.lag_s - pose_lag_s;
    let overlaps = |by_s: f64| clouds.span.start_s + by_s <= poses.end_s && clouds.span.end_s + by_s >= poses.start_s;
    if offset_s.abs() <= MAX_LAG_S || !overlaps(offset_s) {
        return ClockOffset::default();
    }
    // A late pose may only have been slow to compute, but nothing is recorded before it has happened.
    let is_from_the_future = clouds.lag_s < -MAX_LAG_S && pose_lag_s.abs() <= MAX_LAG_S;
    if overlaps(0.0) && !is_from_the_future {
        let warning = format!(
            "the stamps on {topic} and those of its poses differ by {:.1} s more than the times of their recording; they \
             were believed, so check that both are on one clock",
            offset_s.abs()
        );
        return ClockOffset { offset_s: 0.0, warning: Some(warning) };
    }
    let warning = format!(
        "{topic} is stamped on another clock than its poses, so its stamps were moved by {offset_s:.3} s, to the times of \
         their recording; the driver's own delay is not known, and may smear the map"
    );
    ClockOffset { offset_s, warning: Some(warning) }
}
