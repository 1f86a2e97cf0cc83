//! Turns a noisy measurement of drift into a correction and a rate that are exactly still while the estimate is good.

use glam::DVec3;

/// The safety margin covers an error this small.
const DEAD_BAND_M: f64 = 0.15;
const RATE_FILTER_S: f64 = 0.15;
const MAX_RATE_MPS: f64 = 3.0;
const SETTLED_M: f64 = 0.005;

/// Returns the next correction, which trails the measurement by the dead band.
pub(super) fn trailing_m(correction_m: DVec3, measured_m: DVec3) -> DVec3 {
    if measured_m.distance(correction_m) > DEAD_BAND_M {
        measured_m.move_towards(correction_m, DEAD_BAND_M)
    } else {
        correction_m
    }
}

#[derive(Default)]
pub(crate) struct DriftRate {
    /// The rate of a correction. Its integral comes to the correction, so a slow drift is not lost.
    pub rate_mps: DVec3,
    integral_m: DVec3,
}

impl DriftRate {
    pub(crate) fn advance(&mut self, correction_m: DVec3, elapsed_s: f64) {
        self.integral_m += self.rate_mps * elapsed_s.min(RATE_FILTER_S);
        let gap_m = correction_m - self.integral_m;
        self.rate_mps = if gap_m.length() > SETTLED_M {
            (gap_m / RATE_FILTER_S).clamp_length_max(MAX_RATE_MPS)
        } else {
            DVec3::ZERO
        };
    }
}
