//! Tells the operator when scan matching is correcting a large error.

use glam::DVec3;
use hedgehop_engine::{Engine, Step};

use crate::StatusEvent;

/// The estimate has moved this far from the scans within about `DRIFT_MEMORY_S`.
const DRIFT_M: f64 = 1.0;
const DRIFT_MEMORY_S: f64 = 10.0;
/// An error of heading turns the scans against the track. Up to 2° is usual, and is corrected without a warning.
const USUAL_DRIFT_PER_M: f64 = 0.035;
const DRIFT_NOTE_PERIOD_S: f64 = 15.0;
const CLOCK_OFFSET_S: f64 = 0.01;

pub(super) struct CorrectionReporter {
    /// The position error after a low-pass filter.
    usual_error_m: DVec3,
    /// The distance flown within the same memory.
    recently_flown_m: f64,
    observed_s: f64,
    next_drift_note_s: f64,
    is_clock_noted: Vec<bool>,
}

impl CorrectionReporter {
    pub(super) fn new(sensors: usize) -> Self {
        Self {
            usual_error_m: DVec3::ZERO,
            recently_flown_m: 0.0,
            observed_s: 0.0,
            next_drift_note_s: 0.0,
            is_clock_noted: vec![false; sensors],
        }
    }

    pub(super) fn observe(&mut self, engine: &Engine, step: &Step, now_s: f64) -> Vec<StatusEvent> {
        let mut notes = Vec::new();
        let elapsed_s = now_s - std::mem::replace(&mut self.observed_s, now_s);
        let fraction = (elapsed_s / DRIFT_MEMORY_S).clamp(0.0, 1.0);
        self.usual_error_m = self.usual_error_m.lerp(step.position_error_m, fraction);
        self.recently_flown_m +=
            (step.motion.velocity_mps.length() * DRIFT_MEMORY_S - self.recently_flown_m) * fraction;
        let allowed_m = DRIFT_M + USUAL_DRIFT_PER_M * self.recently_flown_m;
        if step.position_error_m.distance(self.usual_error_m) > allowed_m && now_s >= self.next_drift_note_s {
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

#[cfg(test)]
mod tests {
    use hedgehop_engine::{Backend, EngineConfig, Mission, Sensor, Vehicle};

    use super::*;

    fn warns(speed_mps: f64, error_m: impl Fn(f64) -> f64) -> bool {
        let config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]);
        let engine = Engine::new(config, Mission::new(vec![DVec3::X], 1.0), Backend::CPU).unwrap();
        let (mut reporter, mut step) = (CorrectionReporter::new(1), Step::default());
        step.motion.velocity_mps.x = speed_mps;
        (0..1200).map(|number| 0.05 * f64::from(number)).any(|time_s| {
            step.position_error_m.y = error_m(time_s);
            !reporter.observe(&engine, &step, time_s).is_empty()
        })
    }

    #[test]
    fn a_glitch_or_a_bad_compass_is_reported_but_a_usual_error_of_heading_is_not() {
        let turned_by = |error_deg: f64| warns(10.0, |time_s| 10.0 * time_s * error_deg.to_radians());
        assert!(!turned_by(1.5) && turned_by(5.0));
        let glitch = |size_m: f64| move |time_s: f64| size_m * (time_s - 30.0).clamp(0.0, 1.0);
        assert!(warns(0.0, glitch(1.2)) && warns(5.0, glitch(4.0)));
    }
}
