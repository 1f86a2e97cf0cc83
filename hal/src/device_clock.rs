//! Finds what to add to a device's time stamps to put them on the host's clock.

/// A bound is remembered for between one and two of these.
const MEMORY_S: f64 = 1.0;
/// The offset changes by at most this fraction of the time that passes, so stamps keep their order.
const MAX_SLEW_FRACTION: f64 = 0.1;
/// A larger error is corrected in one step.
const STEP_S: f64 = 0.25;
/// The rest of a round trip is blamed on the way back, which makes the device's data look older and not newer.
const MAX_UPLINK_DELAY_S: f64 = 0.01;

/// The minimum of the recent values.
#[derive(Clone, Copy)]
struct WindowedMin {
    since_s: f64,
    /// The minimum before `since_s`, and the minimum after it.
    values: [f64; 2],
}

impl WindowedMin {
    const NONE: Self = Self { since_s: f64::NEG_INFINITY, values: [f64::INFINITY; 2] };

    fn add(&mut self, time_s: f64, value: f64) -> f64 {
        let age_s = time_s - self.since_s;
        if !(-STEP_S..2.0 * MEMORY_S).contains(&age_s) {
            *self = Self { since_s: time_s, ..Self::NONE };
        } else if age_s > MEMORY_S {
            *self = Self { since_s: time_s, values: [self.values[1], f64::INFINITY] };
        }
        self.values[1] = self.values[1].min(value);
        self.values[0].min(self.values[1])
    }
}

pub(crate) struct DeviceClock {
    /// Upper bounds on the offset: no packet arrives before it was stamped.
    upper_bounds: WindowedMin,
    /// Lower bounds: no request is answered before it was sent. They are negated, so that the minimum is the tightest.
    lower_bounds: WindowedMin,
    last_stamp_s: f64,
    last_arrival_s: f64,
    /// The time that has passed by both clocks. By either alone, a burst of old packets would pass for new.
    common_elapsed_s: f64,
    offset_s: Option<f64>,
}

impl DeviceClock {
    pub(crate) fn new() -> Self {
        Self {
            upper_bounds: WindowedMin::NONE,
            lower_bounds: WindowedMin::NONE,
            last_stamp_s: 0.0,
            last_arrival_s: 0.0,
            common_elapsed_s: 0.0,
            offset_s: None,
        }
    }

    pub(crate) fn offset_s(&self) -> Option<f64> {
        self.offset_s
    }

    /// Takes a time synchronisation exchange, in which the device gave its time as `device_s`.
    pub(crate) fn round_trip(&mut self, asked_s: f64, device_s: f64, answered_s: f64) {
        self.lower_bounds.add(device_s, device_s - asked_s - (0.5 * (answered_s - asked_s)).min(MAX_UPLINK_DELAY_S));
    }

    /// Takes the stamp of a packet that arrived at `now_s`, and returns the offset.
    pub(crate) fn stamp(&mut self, device_s: f64, now_s: f64) -> f64 {
        let elapsed_s = device_s - std::mem::replace(&mut self.last_stamp_s, device_s);
        if elapsed_s < -STEP_S {
            *self = Self { last_stamp_s: device_s, ..Self::new() };
        }
        self.common_elapsed_s += elapsed_s.min(now_s - std::mem::replace(&mut self.last_arrival_s, now_s)).max(0.0);
        let upper_s = self.upper_bounds.add(self.common_elapsed_s, now_s - device_s);
        let lower_s = -self.lower_bounds.values[0].min(self.lower_bounds.values[1]);
        let has_answered = (device_s - self.lower_bounds.since_s).abs() < 5.0 * MEMORY_S;
        let best_s = if has_answered { lower_s.min(now_s - device_s) } else { upper_s };
        let max_slew_s = MAX_SLEW_FRACTION * elapsed_s.max(0.0);
        let near_s = self.offset_s.filter(|offset_s| (best_s - offset_s).abs() < STEP_S);
        *self
            .offset_s
            .insert(near_s.map_or(best_s, |offset_s| offset_s + (best_s - offset_s).clamp(-max_slew_s, max_slew_s)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times_s(from_s: f64, to_s: f64) -> impl Iterator<Item = f64> {
        (0..((to_s - from_s) * 50.0) as u32).map(move |step| from_s + 0.02 * f64::from(step))
    }

    #[test]
    fn jitter_and_a_burst_after_a_stall_do_not_move_the_stamps() {
        let mut clock = DeviceClock::new();
        for (step, time_s) in times_s(0.0, 12.0).enumerate() {
            let arrival_s = if (5.0..8.0).contains(&time_s) { 8.0 } else { time_s + 0.004 * (step * 7 % 5) as f64 };
            let error_s = clock.stamp(time_s + 900.0, arrival_s) + 900.0;
            assert!(error_s.abs() < 1e-6, "{error_s} at {time_s}");
        }
    }

    #[test]
    fn a_link_that_is_always_late_does_not_pass_old_stamps_for_new() {
        let mut clock = DeviceClock::new();
        for time_s in times_s(0.0, 10.0) {
            clock.round_trip(time_s, time_s + 40.0, time_s + 0.4);
            assert!((clock.stamp(time_s + 40.0, time_s + 0.4) + 40.0).abs() < 0.011);
        }
    }

    #[test]
    fn it_follows_a_clock_that_wraps_or_runs_slow() {
        let (mut wrapping, mut slow) = (DeviceClock::new(), DeviceClock::new());
        for time_s in times_s(0.0, 20.0) {
            let (wrapped_s, slow_s) = ((time_s + 3590.0) % 3600.0, 0.95 * time_s);
            assert!((wrapping.stamp(wrapped_s, time_s) + wrapped_s - time_s).abs() < 1e-6);
            slow.round_trip(time_s, slow_s, time_s);
            assert!((slow.stamp(slow_s, time_s) + slow_s - time_s).abs() < 1e-6);
        }
    }
}
