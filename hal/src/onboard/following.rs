//! Notices when the vehicle is in the commanded mode but does not follow the setpoints, as in a ground station's pause.

use glam::DVec3;
use hedgehop_engine::Vehicle;

use super::Setpoint;

/// The velocity error must exceed both limits. A headwind that only slows the vehicle stays under the fraction.
const MIN_ERROR_MPS: f64 = 0.5;
const MIN_ERROR_FRACTION: f64 = 0.75;
/// A change of velocity of this size towards the setpoint shows that the vehicle responds.
const MIN_RESPONSE_MPS: f64 = 0.3;
/// While the estimate drifts by this much, its velocity says little about the setpoints.
const DRIFT_M: f64 = 0.3;
/// Nothing says when a pause is over, so after braking for this long it tries the engine's commands again.
const RETRY_S: f64 = 4.0;

/// The vehicle's state when the velocity error began.
struct Onset {
    time_s: f64,
    velocity_mps: DVec3,
    position_error_m: DVec3,
}

pub(super) struct FollowingMonitor {
    timeout_s: f64,
    onset: Option<Onset>,
    retry_s: f64,
    /// When the vehicle stopped following. This lasts through the retries, until the vehicle responds to one.
    pub ignored_since_s: Option<f64>,
}

impl FollowingMonitor {
    pub(super) fn new(vehicle: &Vehicle) -> Self {
        let lags_s = [vehicle.forward, vehicle.vertical].map(|it| it.delay_s + it.damping_per_s / it.stiffness_per_s2);
        Self { timeout_s: 1.5 + 1.5 * lags_s[0].max(lags_s[1]), onset: None, retry_s: 0.0, ignored_since_s: None }
    }

    pub(super) fn is_braking(&self, now_s: f64) -> bool {
        now_s < self.retry_s
    }

    /// The engine's commands are not being sent, so there is nothing to judge.
    pub(super) fn suspend(&mut self) {
        self.onset = None;
    }

    pub(super) fn observe(&mut self, sent: &Setpoint, velocity_mps: DVec3, now_s: f64) {
        let (error_mps, commanded_mps) = (sent.velocity_mps - velocity_mps, sent.velocity_mps.length());
        if error_mps.length() < MIN_ERROR_MPS.max(MIN_ERROR_FRACTION * commanded_mps) {
            self.onset = None;
            // A vehicle that stands still also matches a setpoint that is nearly a stop.
            if commanded_mps >= MIN_ERROR_MPS + MIN_RESPONSE_MPS {
                self.ignored_since_s = None;
            }
            return;
        }
        let position_error_m = sent.position_error_m;
        let onset = self.onset.get_or_insert(Onset { time_s: now_s, velocity_mps, position_error_m });
        if (velocity_mps - onset.velocity_mps).dot(error_mps.normalize_or_zero()) > MIN_RESPONSE_MPS {
            self.onset = None;
            self.ignored_since_s = None;
        } else if position_error_m.distance(onset.position_error_m) > DRIFT_M {
            self.onset = None;
        } else if now_s - onset.time_s > self.timeout_s {
            self.onset = None;
            self.ignored_since_s.get_or_insert(now_s);
            self.retry_s = now_s + RETRY_S;
        }
    }
}
