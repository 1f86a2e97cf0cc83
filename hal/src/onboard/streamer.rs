//! Streams setpoints to the autopilot: the engine's while every health check passes, and otherwise a stop.

use hedgehop_engine::Vehicle;

use super::Setpoint;
use super::following::FollowingMonitor;
use super::pilot_override::YawOverrideDetector;
use crate::StatusEvent;
use crate::autopilot::Session;

/// The last setpoint is repeated at this interval if there is no new one.
const REPEAT_S: f64 = 0.04;

/// A reason to brake and wait, as a status event's name and text.
type Hold = (&'static str, &'static str);

const LINK_LOST: Hold = ("link-lost", "The link to the autopilot is lost: braking");
const UPLINK_LOST: Hold =
    ("uplink-lost", "The autopilot is heard but does not answer, so it is not following setpoints");
const BAD_ESTIMATE: Hold = ("estimator-unhealthy", "The autopilot's estimator is unhealthy: braking");
const YAW_OVERRIDDEN: Hold = ("yaw-overridden", "It turns unasked, as by the yaw stick: braking");
const EXPIRED: Hold = ("command-expired", "The engine's command has expired: braking");
const NOT_FOLLOWING: Hold =
    ("not-following", "The vehicle is not following setpoints. Has a ground station paused it? Trying again");

/// Where the setpoints come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SetpointSource {
    /// No setpoint is sent. On ArduPilot one would cancel a take-off.
    Nothing,
    Stop,
    Engine,
}

pub(super) struct SetpointStreamer {
    /// The engine's latest setpoint.
    pub setpoint: Option<Setpoint>,
    sent: Setpoint,
    sent_s: Option<f64>,
    streamed_s: f64,
    yaw: YawOverrideDetector,
    following: FollowingMonitor,
    hold: Option<Hold>,
    /// What the operator was last told.
    announced: Option<Hold>,
    /// The longest time between two setpoints while the engine was flying.
    pub worst_gap_s: f64,
}

impl SetpointStreamer {
    pub(super) fn new(vehicle: &Vehicle) -> Self {
        Self {
            setpoint: None,
            sent: Setpoint::default(),
            sent_s: None,
            streamed_s: 0.0,
            yaw: YawOverrideDetector::default(),
            following: FollowingMonitor::new(vehicle),
            hold: None,
            announced: None,
            worst_gap_s: 0.0,
        }
    }

    /// The autopilot's parameters may have made the vehicle slower than its description.
    pub(super) fn set_vehicle(&mut self, vehicle: &Vehicle) {
        self.following = FollowingMonitor::new(vehicle);
    }

    /// The engine is gone, so none of its setpoints may be sent again.
    pub(super) fn end_flight(&mut self) {
        self.setpoint = None;
        self.announced = None;
        self.yaw = YawOverrideDetector::default();
    }

    /// An expired command does not pause the engine, because the engine and the streamer would then wait for each
    /// other.
    pub(super) fn pauses_engine(&self) -> bool {
        self.hold.is_some_and(|hold| hold != EXPIRED)
    }

    /// How long the vehicle has not followed the setpoints.
    pub(super) fn ignored_for_s(&self, now_s: f64) -> f64 {
        self.following.ignored_since_s.map_or(0.0, |since_s| now_s - since_s)
    }

    /// Returns the time since the last setpoint, if setpoints are being sent.
    pub(super) fn silence_s(&self, now_s: f64) -> Option<f64> {
        self.sent_s.map(|sent_s| now_s - sent_s)
    }

    /// Sends a setpoint if one is due. Returns a status event when a reason to brake begins or ends.
    pub(super) fn stream(&mut self, source: SetpointSource, session: &mut Session, now_s: f64) -> Option<StatusEvent> {
        self.hold = if source == SetpointSource::Engine { self.reason_to_hold(session, now_s) } else { None };
        let is_flying = source == SetpointSource::Engine && self.hold.is_none();
        // The engine's own stop is better than a zero velocity, for it cancels a drift of the estimate.
        let usable = self.setpoint.filter(|it| now_s < it.expires_s && (is_flying || it.is_stop));
        let (wanted, gap_s) = (usable.unwrap_or_default(), self.silence_s(now_s));
        if source == SetpointSource::Nothing {
            self.sent_s = None;
        } else if session.telemetry.may_take_setpoints()
            && (wanted != self.sent || gap_s.is_none_or(|gap_s| gap_s >= REPEAT_S))
        {
            let velocity_mps = wanted.feed_forward.map_or(wanted.velocity_mps, |it| it.velocity_mps);
            session.set_velocity(velocity_mps, wanted.feed_forward.map(|it| it.acceleration_mps2), wanted.yaw_rate_rps);
            if let (SetpointSource::Engine, Some(gap_s)) = (source, gap_s) {
                self.worst_gap_s = self.worst_gap_s.max(gap_s);
            }
            self.sent = wanted;
            self.sent_s = Some(now_s);
        }
        match session.telemetry.pose {
            Some(pose) if is_flying && session.telemetry.has_poses(now_s) => {
                self.following.observe(&self.sent, pose.velocity_mps, now_s);
            }
            _ => self.following.suspend(),
        }
        self.streamed_s = now_s;

        let trouble = self.hold.or(self.following.ignored_since_s.and(Some(NOT_FOLLOWING)));
        if source != SetpointSource::Engine || trouble == self.announced {
            return None;
        }
        self.announced = trouble;
        Some(
            trouble.map_or_else(
                || StatusEvent::info("going-on", "Going on"),
                |(name, text)| StatusEvent::warning(name, text),
            ),
        )
    }

    fn reason_to_hold(&mut self, session: &Session, now_s: f64) -> Option<Hold> {
        let telemetry = &session.telemetry;
        let measured_rps = if telemetry.has_poses(now_s) { telemetry.yaw_rate_rps } else { 0.0 };
        let is_overridden = self.yaw.is_overridden(self.sent.yaw_rate_rps, measured_rps, now_s - self.streamed_s);
        let is_link_returning = self.hold == Some(LINK_LOST) && !telemetry.is_mode_confirmed;
        let reasons = [
            (telemetry.mode.is_none() || is_link_returning, LINK_LOST),
            (!telemetry.is_mode_confirmed, UPLINK_LOST),
            (!telemetry.is_estimate_healthy(now_s), BAD_ESTIMATE),
            (is_overridden, YAW_OVERRIDDEN),
            (self.following.is_braking(now_s), NOT_FOLLOWING),
            (self.setpoint.is_some_and(|setpoint| now_s >= setpoint.expires_s), EXPIRED),
        ];
        reasons.into_iter().find_map(|(holds, hold)| holds.then_some(hold))
    }
}
