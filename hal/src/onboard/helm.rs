//! Sends the setpoints: the engine's while nothing stands against them, and otherwise a stop.

use super::Setpoint;
use super::watch::YawWatch;
use crate::Note;
use crate::autopilot::Session;

/// The last setpoint is repeated at this interval if there is no new one.
const REPEAT_S: f64 = 0.04;

/// A reason to brake and wait, with its name.
type Hold = (&'static str, &'static str);

const LINK_LOST: Hold = ("link-lost", "The link to the autopilot is lost: braking");
const BAD_ESTIMATE: Hold = ("estimator-unhealthy", "The autopilot's estimator is unhealthy: braking");
const YAW_OVERRIDDEN: Hold = ("yaw-overridden", "It turns unasked, as by the yaw stick: braking");
const EXPIRED: Hold = ("command-expired", "The engine's command has expired: braking");

/// What is to be sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Steering {
    /// On ArduPilot a setpoint would cancel a take-off.
    Nothing,
    Stop,
    Engine,
}

#[derive(Default)]
pub(super) struct Helm {
    /// The engine's latest.
    pub setpoint: Option<Setpoint>,
    sent: Setpoint,
    sent_s: Option<f64>,
    steered_s: f64,
    yaw: YawWatch,
    hold: Option<Hold>,
    /// Between two setpoints, while the engine was flying.
    pub worst_gap_s: f64,
}

impl Helm {
    /// An expired command is no pause: the engine would then wait for the helm, and the helm for it.
    pub(super) fn pauses_engine(&self) -> bool {
        self.hold.is_some_and(|hold| hold != EXPIRED)
    }

    /// Returns a note when it begins or ceases to hold the engine back.
    pub(super) fn steer(&mut self, steering: Steering, session: &mut Session, now_s: f64) -> Option<Note> {
        let hold = (steering == Steering::Engine).then(|| self.reason_to_hold(session, now_s)).flatten();
        let wanted = self.setpoint.filter(|_| steering == Steering::Engine && hold.is_none()).unwrap_or_default();
        let gap_s = self.sent_s.map(|sent_s| now_s - sent_s);
        if steering == Steering::Nothing {
            self.sent_s = None;
        } else if wanted != self.sent || gap_s.is_none_or(|gap_s| gap_s >= REPEAT_S) {
            session.set_velocity(wanted.velocity_mps, wanted.yaw_rate_rps);
            self.worst_gap_s = self.worst_gap_s.max(gap_s.filter(|_| steering == Steering::Engine).unwrap_or(0.0));
            (self.sent, self.sent_s) = (wanted, Some(now_s));
        }
        self.steered_s = now_s;
        let has_changed = std::mem::replace(&mut self.hold, hold) != hold && steering == Steering::Engine;
        has_changed
            .then(|| hold.map_or_else(|| Note::info("going-on", "Going on"), |(name, text)| Note::warning(name, text)))
    }

    fn reason_to_hold(&mut self, session: &Session, now_s: f64) -> Option<Hold> {
        let telemetry = &session.telemetry;
        let measured_rps = if telemetry.has_poses(now_s) { telemetry.yaw_rate_rps } else { 0.0 };
        let is_overridden = self.yaw.is_overridden(self.sent.yaw_rate_rps, measured_rps, now_s - self.steered_s);
        let reasons = [
            (telemetry.mode.is_none(), LINK_LOST),
            (!telemetry.is_estimate_sound(now_s), BAD_ESTIMATE),
            (is_overridden, YAW_OVERRIDDEN),
            (self.setpoint.is_some_and(|setpoint| now_s >= setpoint.expires_s), EXPIRED),
        ];
        reasons.into_iter().find_map(|(holds, hold)| holds.then_some(hold))
    }
}
