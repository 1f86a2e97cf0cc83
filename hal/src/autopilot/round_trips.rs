//! What the answers to `TIMESYNC` show: that the autopilot hears us, and that what we hear from it is recent.

use std::collections::VecDeque;

/// The link is live while a question that was asked this recently has been answered.
const LIVE_FOR_S: f64 = 1.0;
/// Three seconds of answers, for a queue takes a while to build up.
const SAMPLES: usize = 15;

#[derive(Default)]
pub(crate) struct RoundTrips {
    /// When the latest question to be answered was asked.
    asked_s: Option<f64>,
    recent_s: VecDeque<f64>,
}

impl RoundTrips {
    pub(super) fn add(&mut self, asked_s: f64, answered_s: f64) {
        self.asked_s = Some(self.asked_s.map_or(asked_s, |latest_s| latest_s.max(asked_s)));
        if self.recent_s.len() == SAMPLES {
            self.recent_s.pop_front();
        }
        self.recent_s.push_back(answered_s - asked_s);
    }

    /// Messages that waited in a queue, or for this program to run again, do not make it live.
    pub(crate) fn is_live(&self, now_s: f64) -> bool {
        self.asked_s.is_some_and(|asked_s| now_s - asked_s < LIVE_FOR_S)
    }

    /// Returns the median of the recent round trips, once there are enough of them.
    pub(crate) fn typical_s(&self) -> Option<f64> {
        let mut sorted_s = Vec::from(self.recent_s.clone());
        sorted_s.sort_unstable_by(f64::total_cmp);
        (sorted_s.len() == SAMPLES).then(|| sorted_s[SAMPLES / 2])
    }
}
