//! Decides whether this program arms the vehicle again after a landing in mid-mission.
//!
//! It does so only if it was told to arm it the first time, and only while everything goes as the mission said. People
//! walk up to a vehicle that has landed, so any surprise leaves the arming to the pilot, for good.

use glam::DVec3;

use super::phases::{AT_REST_MPS, HOVERING_MPS, Phase};
use super::stopover::STOPOVER_MISSED;
use super::{ExitReason, FlightSupervisor, Outcome};
use crate::StatusEvent;
use crate::autopilot::Mode;

/// Whoever is near has this long to hear the warning, or to stop it, before the vehicle arms.
const WARNING_S: f64 = 5.0;
/// The checks must pass, and the autopilot must arm, within this time. Later it would come as a surprise.
const PATIENCE_S: f64 = 40.0;
const MAX_STANDING_TILT_DEG: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rearming {
    Never,
    /// The work on the ground is not over yet.
    Planned,
    /// It has been due since the first time. The second is that of the warning, while the checks pass.
    Due(f64, Option<f64>),
}

impl FlightSupervisor {
    /// An autopilot that is disarmed in the air, by its pilot or after a crash, also reports that it has landed.
    pub(super) fn check_touchdown(&mut self, now_s: f64) {
        let telemetry = &self.session.telemetry;
        if !telemetry.has_poses(now_s) || telemetry.pose.is_none_or(|pose| pose.velocity_mps.z.abs() > AT_REST_MPS) {
            self.leave_arming_to_pilot("it was still moving when it was said to have landed", true, now_s);
        }
    }

    /// Call this at every tick, before anything is asked of the autopilot.
    pub(super) fn watch_layover(&mut self, now_s: f64) {
        let (telemetry, Some(layover)) = (&self.session.telemetry, &mut self.layover) else { return };
        let is_ours = matches!(self.phase, Phase::Arming | Phase::Fetching | Phase::TakingOff);
        if telemetry.is_landed == Some(false) && is_ours {
            // From here on it is a flight like any other.
            layover.rearming = Rearming::Never;
            return;
        } else if layover.rearming == Rearming::Planned && matches!(self.phase, Phase::Standby) {
            layover.rearming = Rearming::Due(now_s, None);
        }
        let is_upset = telemetry.pose.is_some_and(|pose| {
            let tilt_deg = (pose.world_from_body * DVec3::Z).angle_between(DVec3::Z).to_degrees();
            tilt_deg > MAX_STANDING_TILT_DEG || pose.velocity_mps.length() > HOVERING_MPS
        });
        let is_taken = telemetry.is_landed == Some(false) || (layover.has_disarmed && telemetry.is_armed);
        // As it disarms, PX4 goes back to the mode that it was in before it landed.
        let has_our_mode = telemetry.is_in(Mode::Landing) || (telemetry.is_px4() && telemetry.is_commanded());
        // Each is whether it holds, its cause, and whether the payload may be in the wrong place.
        let surprises = [
            (is_upset && !is_ours, "it has moved or tipped", true),
            (is_taken && !is_ours, "somebody else has it", true),
            (telemetry.mode.is_some() && !has_our_mode && !is_ours, "the mode was changed", false),
            (telemetry.mode.is_none(), "the link was lost", false),
            (telemetry.is_failsafe, "of a failsafe", false),
            (telemetry.vision_fault.is_some(), "the odometry was lost", false),
            (self.history.has_been_overruled, "the hand-over switch went low", false),
            (
                self.plan.as_ref().is_some_and(|plan| plan.mission_key != layover.mission_key),
                "the mission has changed",
                false,
            ),
            (
                matches!(layover.rearming, Rearming::Due(since_s, _) if now_s - since_s > PATIENCE_S && !telemetry.is_armed),
                "it was not ready in time",
                false,
            ),
        ];
        if let Some((_, cause, is_displaced)) = surprises.into_iter().find(|surprise| surprise.0) {
            self.leave_arming_to_pilot(cause, is_displaced, now_s);
        }
    }

    fn leave_arming_to_pilot(&mut self, cause: &str, is_displaced: bool, now_s: f64) {
        let Some(layover) = &mut self.layover else { return };
        let drops_items = is_displaced && !layover.actions.is_empty();
        if drops_items {
            layover.actions.clear();
        }
        if std::mem::replace(&mut layover.rearming, Rearming::Never) != Rearming::Never {
            let ending = ExitReason::new(
                Outcome::GoalNotMet,
                STOPOVER_MISSED,
                format!("It will not go on by itself, because {cause}"),
            );
            if matches!(self.phase, Phase::Arming | Phase::Fetching | Phase::TakingOff) {
                self.abandon(ending, now_s);
            } else {
                self.announce(ending.note, now_s);
            }
        }
        if drops_items {
            let text = format!("The items for the ground are left out, because {cause}");
            self.announce(StatusEvent::warning("payload-failed", text), now_s);
        }
    }

    /// Call this at each tick of a standby. Returns whether the vehicle is to be armed now.
    pub(super) fn is_time_to_rearm(&mut self, now_s: f64) -> bool {
        let Some(Rearming::Due(_, warned_s)) = self.layover.as_mut().map(|layover| &mut layover.rearming) else {
            return false;
        };
        match *warned_s {
            _ if !self.standby.is_ready => *warned_s = None,
            Some(since_s) => return now_s - since_s > WARNING_S && !self.session.telemetry.is_armed,
            None => {
                *warned_s = Some(now_s);
                self.announce(StatusEvent::warning("stopover", format!("KEEP CLEAR: arming in {WARNING_S} s")), now_s);
            }
        }
        false
    }

    /// Whether this program is to arm the vehicle once the warning has run.
    pub(super) fn is_to_rearm(&self) -> bool {
        self.layover.as_ref().is_some_and(|layover| layover.rearming != Rearming::Never)
    }
}
