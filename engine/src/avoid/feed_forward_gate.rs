//! Decides when acceleration may be fed forward.
//!
//! An autopilot obeys a feed-forward even beyond its limit of acceleration, but it brakes within that limit. The response
//! estimator can therefore find weak brakes only while the vehicle gains speed on velocity setpoints alone.

/// The vehicle must have gained this fraction of its speed limit in that way.
const PROVEN_FRACTION: f64 = 0.8;

pub(super) struct FeedForwardGate {
    lowest_mps: f64,
    gained_mps: f64,
}

impl FeedForwardGate {
    pub(super) fn new() -> Self {
        Self { lowest_mps: f64::INFINITY, gained_mps: 0.0 }
    }

    /// Call this at each step of a trajectory. Returns whether a feed-forward may be sent.
    pub(super) fn allows(&mut self, speed_mps: f64, limit_mps: f64) -> bool {
        if self.gained_mps >= PROVEN_FRACTION * limit_mps {
            self.lowest_mps = f64::INFINITY;
            return true;
        }
        self.lowest_mps = self.lowest_mps.min(speed_mps);
        self.gained_mps = self.gained_mps.max(speed_mps - self.lowest_mps);
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_higher_speed_is_first_gained_without_it() {
        let mut gate = FeedForwardGate::new();
        let mut fly = |speeds_mps: [f64; 4], limit_mps| speeds_mps.map(|speed_mps| gate.allows(speed_mps, limit_mps));
        // A hand-over at speed has shown nothing.
        assert_eq!(fly([4.0; 4], 4.0), [false; 4]);
        assert_eq!(fly([0.0, 3.5, 4.0, 0.0], 4.0), [false, false, true, true]);
        assert_eq!(fly([4.0, 8.0, 8.0, 1.0], 8.0), [false; 4]);
        assert_eq!(fly([7.5, 8.0, 0.0, 3.0], 8.0), [false, true, true, true]);
    }
}
