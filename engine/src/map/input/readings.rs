//! What passes between the control thread and the ray filter. A batch can be lost with a failed mapper, so each count
//! here is a total since the start.

use std::collections::VecDeque;

use glam::DVec3;

use super::{InputCounts, SurveyArea};
use crate::types::{MAX_SENSORS, Pose, Ray};

/// The time of a ray that has not come yet. It is earlier than any real time, so its age exceeds every limit.
pub(super) const NEVER_S: f64 = f64::MIN;

/// The input since the last batch.
#[derive(Default)]
pub(crate) struct Readings {
    /// Counts the batches from zero.
    pub(super) number: u64,
    pub(super) poses: VecDeque<Pose>,
    pub(super) rays: [VecDeque<Ray>; MAX_SENSORS],
    pub(super) clock_resets: u64,
    /// The last batch's findings reached the control thread.
    pub(super) follows_accepted_batch: bool,
    /// The caller's movement, less the integral of its velocity.
    pub(super) unexplained_m: DVec3,
    /// Scan matching and the survey gather returns over a period, and work on them at its end.
    pub ends_period: bool,
    /// How long the mapper took over the last batch.
    pub last_batch_s: f64,
    pub survey_area: Option<SurveyArea>,
}

/// What the filter knows after a batch.
#[derive(Clone, Copy, Default)]
pub(crate) struct FilterStatus {
    pub(super) counts: InputCounts,
    pub(super) times: RayTimes,
    pub(super) sensors: [SensorStatus; MAX_SENSORS],
    /// How many times a sensor that reports misses has been found to be covered.
    pub(super) false_clearings: u64,
    /// The fraction of recent rays that the ray budget dropped.
    pub(super) dropped_fraction: f64,
    pub(super) position_correction_m: DVec3,
    pub(super) velocity_correction_integral_m: DVec3,
}

#[derive(Clone, Copy, Default)]
pub(super) struct SensorStatus {
    pub is_seeing: bool,
    pub is_blind: bool,
    pub clock_offset_s: f64,
}

/// How recent the rays so far are.
#[derive(Clone, Copy)]
pub(crate) struct RayTimes {
    /// Every sensor has given a reading since this time. A blocked sensor counts, so that the vehicle can turn from a
    /// wall.
    pub(super) heard_s: f64,
    /// Some sensor has given a usable reading since this time.
    pub(super) seen_s: f64,
}

impl Default for RayTimes {
    fn default() -> Self {
        Self { heard_s: NEVER_S, seen_s: NEVER_S }
    }
}

impl RayTimes {
    /// The time since which every sensor has given a reading, or `None` while some sensor has given none.
    pub(crate) fn all_heard_s(self) -> Option<f64> {
        (self.heard_s > NEVER_S).then_some(self.heard_s)
    }

    /// The ages of `heard_s` and of `seen_s`.
    pub(crate) fn ages_s(self, now_s: f64) -> [f64; 2] {
        [now_s - self.heard_s, now_s - self.seen_s]
    }
}
