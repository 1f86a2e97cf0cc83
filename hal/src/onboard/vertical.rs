//! Watches the take-off and the landing, which the autopilot flies.

use super::phases::{AT_REST_MPS, LINK_TIMEOUT_S, Phase, RESPONSE_TIMEOUT_S, failure};
use super::preflight::{self, PreflightFailure};
use super::{ExitReason, FlightSupervisor, Outcome};
use crate::StatusEvent;
use crate::autopilot::Mode;

/// A helicopter forgets a take-off that came while its rotor was running up.
const RETAKE_OFF_S: f64 = 5.0;
const TAKE_OFF_TIMEOUT_S: f64 = 90.0;
const MIN_CLIMB_MPS: f64 = 0.3;
/// PX4 ends its take-off, and changes mode by itself, a little short of the height.
const NEAR_HEIGHT_M: f64 = 1.5;
const AT_HEIGHT_M: f64 = 0.9;
const LANDING_TIMEOUT_S: f64 = 600.0;
/// A climb or a descent has ended once it gains no more than this in the times below.
const PROGRESS_M: f64 = 0.3;
const CLIMB_ENDED_S: f64 = 4.0;
/// Longer than either autopilot takes to report a touchdown that it has noticed.
const DESCENT_ENDED_S: f64 = 12.0;

/// A descent that ends less than this above home has most likely met the ground.
const NEAR_GROUND_M: f64 = 2.0;

/// How a climb or a descent is going.
#[derive(Default)]
pub(super) struct VerticalProgress {
    /// The furthest that the vehicle has come, and when it got there.
    mark: Option<(f64, f64)>,
}

impl VerticalProgress {
    /// Takes the distance climbed or descended, and returns how long the vehicle has made no progress.
    fn stalled_for_s(&mut self, along_m: f64, now_s: f64) -> f64 {
        let (mark_m, since_s) = *self.mark.get_or_insert((along_m, now_s));
        if along_m < mark_m + PROGRESS_M {
            return now_s - since_s;
        }
        self.mark = Some((along_m, now_s));
        0.0
    }
}

impl FlightSupervisor {
    pub(super) fn take_off(&mut self, now_s: f64) -> Option<Phase> {
        let (home, height_m) = self.plan.as_ref().map(|plan| (plan.home, plan.route.take_off_m))?;
        let telemetry = &self.session.telemetry;
        let checked = preflight::check_devices(&self.session, &self.report, now_s);
        let up_m = telemetry.pose?.position_m.z - home.position_m().z;
        let (short_m, min_height_m) = (height_m - up_m, self.settings.min_take_off_m());
        let is_landed = telemetry.is_landed != Some(false);
        let is_hovering = telemetry.is_slower_than(AT_REST_MPS, now_s) && telemetry.mode.is_some();
        if is_landed {
            self.vertical = VerticalProgress::default();
        }
        let has_stalled = self.vertical.stalled_for_s(up_m, now_s) > CLIMB_ENDED_S;

        if is_landed && is_hovering && short_m < min_height_m - AT_HEIGHT_M {
            let problem =
                format!("it stands only {short_m:.1} m below the take-off height, which is measured from home");
            return Some(Phase::Leaving(PreflightFailure::BadMission(problem).ending()));
        } else if !is_landed && is_hovering && short_m < AT_HEIGHT_M {
            self.expect(Mode::Holding);
            return Some(Phase::Stabilising);
        } else if is_hovering && has_stalled && telemetry.is_commanded() {
            // A ground station has sent ArduPilot a take-off of its own. PX4 takes off in another mode.
            let ended = format!("The take-off ended at {up_m:.1} m, and not at {height_m:.1} m");
            if up_m < min_height_m {
                let text = format!("{ended}. It must start from {min_height_m:.1} m or more");
                return Some(Phase::Leaving(ExitReason::new(Outcome::GoalNotMet, "too-low", text)));
            }
            self.announce(StatusEvent::warning("caution", format!("{ended}: starting from here")), now_s);
            self.expect(Mode::Holding);
            return Some(Phase::Stabilising);
        } else if is_landed && checked.is_ok() && self.is_retry_due(RETAKE_OFF_S, now_s) {
            self.expect(Mode::TakingOff);
            self.session.take_off(home, height_m);
        } else if !is_landed && short_m < NEAR_HEIGHT_M {
            self.expect(Mode::Holding);
        }
        (now_s - self.since_s > TAKE_OFF_TIMEOUT_S + height_m / MIN_CLIMB_MPS)
            .then(|| self.give_up(checked, "take off"))
    }

    pub(super) fn land(&mut self, now_s: f64) -> Option<Phase> {
        let (elapsed_s, telemetry) = (now_s - self.since_s, &self.session.telemetry);
        let no_touchdown = || failure("not-landed", "The autopilot did not report touchdown");
        let is_falling = !telemetry.is_armed && !telemetry.is_slower_than(AT_REST_MPS, now_s);
        self.history.has_been_overruled |= telemetry.is_failsafe || is_falling;
        if telemetry.is_landed == Some(true) && self.has_stopover_ahead() {
            return self.begin_layover(now_s);
        } else if telemetry.is_landed == Some(true) {
            return Some(Phase::Over(self.mission_result("Landed")));
        }
        if telemetry.mode.is_some() && !telemetry.is_in(Mode::Landing) {
            let has_failed = elapsed_s > RESPONSE_TIMEOUT_S + LINK_TIMEOUT_S || self.session.was_mode_refused();
            return has_failed.then(|| self.refused("land"));
        }
        let fresh_pose = if telemetry.has_poses(now_s) { telemetry.pose } else { None };
        let Some(pose) = fresh_pose else {
            self.vertical.mark = None;
            return (elapsed_s > LANDING_TIMEOUT_S).then(no_touchdown);
        };
        let has_stalled = self.vertical.stalled_for_s(-pose.position_m.z, now_s) > DESCENT_ENDED_S;
        if !has_stalled {
            return (elapsed_s > LANDING_TIMEOUT_S).then(no_touchdown);
        }
        // While it leans into a wind, ArduPilot does not believe that it is down. Only the pilot can be sure.
        let text = "It has stopped descending, but the autopilot reports no touchdown, as happens in wind. \
                    The motors are still running: disarm it if it is down";
        self.announce(StatusEvent::warning("touchdown-unreported", text), now_s);
        let over_home_m = pose.position_m.z - self.plan.as_ref()?.home.position_m().z;
        if self.has_engine_brought_it_down() || over_home_m < NEAR_GROUND_M {
            return Some(Phase::Over(self.mission_result("Down but still armed")));
        }
        Some(no_touchdown())
    }
}
