//! Puts the stamps of ROS messages on the host's clock.

use std::ops::Range;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::device_clock::DeviceClock;

/// A stamp of this age was taken from this computer's wall clock.
const WALL_CLOCK_AGES_S: Range<f64> = -0.02..30.0;

/// When a message arrived.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// The time on the host's steady clock.
    pub now_s: f64,
    /// The same time on its wall clock, which may step.
    pub unix_s: f64,
}

impl Arrival {
    pub(crate) fn at(now_s: f64) -> Self {
        Self { now_s, unix_s: unix_s() }
    }
}

pub(crate) fn unix_s() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |since| since.as_secs_f64())
}

pub(super) struct StampClock {
    own_clock: DeviceClock,
    /// The last stamp, if that was on the wall clock.
    wall_stamp_s: Option<f64>,
}

impl StampClock {
    pub(super) fn new() -> Self {
        Self { own_clock: DeviceClock::new(), wall_stamp_s: None }
    }

    /// Takes the time of a message's last measurement, and returns what to add to its stamps.
    ///
    /// A stamp on the wall clock is believed, so that a late message is known to be late. Any other clock is
    /// synchronised by the least delayed of the recent messages.
    pub(super) fn offset_s(&mut self, stamp_s: f64, Arrival { now_s, unix_s }: Arrival) -> f64 {
        let (own_clock_s, age_s) = (self.own_clock.stamp(stamp_s, now_s), unix_s - stamp_s);
        // A backlog that grows and grows must not come to pass for another clock.
        let falls_behind = self.wall_stamp_s.is_some_and(|last_s| stamp_s >= last_s) && age_s > 0.0;
        self.wall_stamp_s = (WALL_CLOCK_AGES_S.contains(&age_s) || falls_behind).then_some(stamp_s);
        if self.wall_stamp_s.is_some() { now_s - unix_s } else { own_clock_s }
    }
}
