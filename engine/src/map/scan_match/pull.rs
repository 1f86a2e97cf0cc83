//! Recognises a position that is being pulled towards a GPS glitch, from the poses alone.
//!
//! The position then moves much faster than the velocity says. This is all there is to go by in a direction that no
//! surface faces, as beside a wire in an open field.

use glam::DVec3;

const MEMORY_S: f64 = 0.5;
/// A pull begins and ends at these distances within the memory. A noisy GPS alone reaches 0.3 m.
const START_M: f64 = 0.45;
const END_M: f64 = 0.1;
/// A glitch is taken up in a few seconds. If the two disagree for longer, it may be the velocity that is wrong.
const MAX_DURATION_S: f64 = 4.0;
const RECOVERY_FRACTION: f64 = 0.2;

#[derive(Default)]
pub(super) struct PullDetector {
    recent_m: DVec3,
    is_pulled: bool,
    used_s: f64,
    /// The total movement that has been attributed to glitches.
    total_m: DVec3,
}

impl PullDetector {
    /// Takes the movement that the velocity does not explain, and returns what to blame on a glitch.
    pub(super) fn observe(&mut self, unexplained_m: DVec3, elapsed_s: f64) -> DVec3 {
        // Vibration corrupts the vertical velocity first, so the height is believed.
        let horizontal_m = unexplained_m.with_z(0.0);
        self.recent_m = self.recent_m * (-elapsed_s / MEMORY_S).exp() + horizontal_m;
        let was_pulled = self.is_pulled;
        self.is_pulled = self.recent_m.length() > if was_pulled { END_M } else { START_M };
        if !self.is_pulled {
            self.used_s = (self.used_s - RECOVERY_FRACTION * elapsed_s).max(0.0);
            return DVec3::ZERO;
        }
        let pull_m = if was_pulled { horizontal_m } else { self.recent_m };
        // The end of a glitch only undoes its beginning, so it is always believed.
        if (self.total_m + pull_m).length() >= self.total_m.length() {
            if self.used_s >= MAX_DURATION_S {
                return DVec3::ZERO;
            }
            self.used_s += elapsed_s;
        }
        self.total_m += pull_m;
        pull_m
    }
}
