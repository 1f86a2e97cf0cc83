//! Tells the operator when scan matching is correcting a large error.

use glam::DVec3;
use hedgehop_engine::Engine;

use crate::StatusEvent;

/// The estimate has moved this far from the scans within about `DRIFT_MEMORY_S`.
const DRIFT_M: f64 = 1.0;
const DRIFT_MEMORY_S: f64 = 10.0;
const DRIFT_NOTE_PERIOD_S: f64 = 15.0;
const CLOCK_OFFSET_S: f64 = 0.01;

pub(super) struct CorrectionReporter {
    /// The position error after a low-pass filter.
    usual_error_m: DVec3,
    observed_s: f64,
    next_drift_note_s: f64,
    is_clock_noted: Vec<bool>,
}

impl CorrectionReporter {
    pub(super) fn new(sensors: usize) -> Self {
        Self {
            usual_error_m: DVec3::ZERO,
            observed_s: 0.0,
            next_drift_note_s: 0.0,
            is_clock_noted: vec![false; sensors],
        }
    }

    pub(super) fn observe(&mut self, engine: &Engine, position_error_m: DVec3, now_s: f64) -> Vec<StatusEvent> {
        let mut notes = Vec::new();
        let elapsed_s = now_s - std::mem::replace(&mut self.observed_s, now_s);
        self.usual_error_m = self.usual_error_m.lerp(position_error_m, (elapsed_s / DRIFT_MEMORY_S).clamp(0.0, 1.0));
        if position_error_m.distance(self.usual_error_m) > DRIFT_M && now_s >= self.next_drift_note_s {
            self.next_drift_note_s = now_s + DRIFT_NOTE_PERIOD_S;
            let text = "The position is drifting from what the scans show: correcting. It may be a GPS glitch, \
                        or a wrong compass or mount_deg";
            notes.push(StatusEvent::warning("position-drift", text));
        }
        for (sensor, is_noted) in self.is_clock_noted.iter_mut().enumerate() {
            let offset_s = engine.clock_offset_s(sensor);
            if offset_s.abs() > CLOCK_OFFSET_S && !*is_noted {
                *is_noted = true;
                let (number, side) = (sensor + 1, if offset_s > 0.0 { "early" } else { "late" });
                let text =
                    format!("Sensor {number} stamps its rays about {:.0} ms {side}: correcting", 1e3 * offset_s.abs());
                notes.push(StatusEvent::info("clock-offset", text));
            }
        }
        notes
    }
}
