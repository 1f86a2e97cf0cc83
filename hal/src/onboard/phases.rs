//! The phases of a flight, from the checks to touchdown: what each asks of the autopilot, and what ends it.

use std::sync::Arc;

use hedgehop_engine::LegOutcome;

use super::helm::Steering;
use super::preflight::{self, Hindrance, NO_LINK, NO_MISSION};
use super::watch::ModeWatch;
use super::{Conductor, Ending, Outcome};
use crate::Note;
use crate::autopilot::{Firmware, Mode};

const REFETCH_S: f64 = 3.0;
const REARM_S: f64 = 3.0;
/// A helicopter forgets a take-off that came while its rotor was running up.
const RETAKE_OFF_S: f64 = 5.0;
const TAKE_OFF_PATIENCE_S: f64 = 90.0;
const SLOWEST_CLIMB_MPS: f64 = 0.3;
/// PX4 ends its take-off, and changes mode by itself, a little short of the height.
const NEAR_HEIGHT_M: f64 = 1.5;
const AT_HEIGHT_M: f64 = 0.9;
const AT_REST_MPS: f64 = 0.3;
const HOVERING_MPS: f64 = 1.0;
const LEAST_SETTLING_S: f64 = 1.0;
/// For the autopilot to answer, or the vehicle to stop.
const PATIENCE_S: f64 = 20.0;
const CONTROL_PATIENCE_S: f64 = 5.0;
const LINK_PATIENCE_S: f64 = 60.0;
const LANDING_PATIENCE_S: f64 = 600.0;

#[derive(Clone)]
pub(super) enum Phase {
    Standby {
        /// Why it is not ready, or `None` if it is.
        hindrance: Option<String>,
        /// It was armed and in the commanded mode when last heard. Only a change to that is a hand-over.
        was_offered: bool,
    },
    Arming,
    /// Reading again what may have changed while it waited.
    Fetching,
    TakingOff,
    /// Coming to a hover in the commanded mode.
    Settling,
    Flying,
    Landing,
    /// Braking, and leaving the autopilot in a mode that holds its place.
    Leaving(Ending),
    Over(Ending),
}

impl Phase {
    pub(super) const FIRST: Self = Self::Standby { hindrance: Some(String::new()), was_offered: true };
}

fn failure(name: &str, text: impl Into<String>) -> Phase {
    Phase::Leaving(Ending::new(Outcome::Failed, name, text))
}

impl Conductor {
    fn is_px4(&self) -> bool {
        self.session.telemetry.firmware == Some(Firmware::Px4)
    }

    pub(super) fn steering(&self) -> Steering {
        let telemetry = &self.session.telemetry;
        let stop_if = |is_needed: bool| if is_needed { Steering::Stop } else { Steering::Nothing };
        match &self.phase {
            // PX4 enters OFFBOARD only if setpoints are streaming already.
            Phase::Standby { hindrance, .. } => {
                stop_if(self.is_px4() && hindrance.is_none() && !self.settings.is_advisory)
            }
            Phase::Arming | Phase::TakingOff => stop_if(self.is_px4()),
            Phase::Fetching => stop_if(self.is_px4() || telemetry.is_landed == Some(false)),
            Phase::Flying => Steering::Engine,
            Phase::Landing => stop_if(!telemetry.is_in(Mode::Landing)),
            Phase::Settling | Phase::Leaving(_) => Steering::Stop,
            Phase::Over(_) => Steering::Nothing,
        }
    }

    pub(super) fn enter(&mut self, phase: Phase, now_s: f64) {
        let was_leaving = matches!(self.phase, Phase::Leaving(_));
        (self.phase, self.since_s, self.again_s) = (phase.clone(), now_s, now_s);
        self.session.cancel_orders();
        let note = match phase {
            Phase::Standby { .. } => return,
            Phase::Arming => {
                if !self.is_px4() {
                    self.ask_for(Mode::Commanded);
                }
                Note::info("arming", "Arming")
            }
            Phase::Fetching => {
                self.fetch();
                Note::info("in-control", "Taking control")
            }
            Phase::TakingOff => Note::info("taking-off", "Taking off"),
            Phase::Settling => return self.ask_for(Mode::Commanded),
            Phase::Flying => {
                self.mission = self.route.as_ref().map(|(_, route)| Arc::new(route.mission.clone()));
                Note::info("flying", "Flying the mission")
            }
            Phase::Landing => {
                self.ask_for(Mode::Landing);
                Note::info("landing", "Landing")
            }
            Phase::Over(ending) if was_leaving && ending.note.name != "taken-over" => return,
            Phase::Leaving(ending) | Phase::Over(ending) => {
                self.session.is_healthy = ending.outcome != Outcome::Failed;
                ending.note
            }
        };
        self.announce(note, now_s);
    }

    fn expect(&mut self, mode: Mode) {
        if let (Some(modes), Some(firmware)) = (&mut self.modes, self.session.telemetry.firmware) {
            modes.expect(firmware.number(mode));
        }
    }

    /// Never while the link is lost, for then the mode is not known.
    fn ask_for(&mut self, mode: Mode) {
        if self.session.telemetry.mode.is_some() && !self.session.telemetry.is_in(mode) {
            self.expect(mode);
            self.session.ask_for_mode(mode);
        }
    }

    fn fetch(&mut self) {
        self.route = None;
        self.session.fetch(self.settings.mission.waypoints_m.is_empty());
    }

    fn is_time_again(&mut self, period_s: f64, now_s: f64) -> bool {
        let is_due = now_s >= self.again_s && self.session.telemetry.mode.is_some();
        self.again_s = if is_due { now_s + period_s } else { self.again_s };
        is_due
    }

    fn refused(&self, what: &str) -> Phase {
        let reason =
            Some(self.session.last_complaint.as_str()).filter(|it| !it.is_empty()).unwrap_or("it gave no reason");
        failure("refused", format!("The autopilot would not {what}: {reason}"))
    }

    pub(super) fn next_phase(&mut self, now_s: f64) -> Option<Phase> {
        let (for_s, telemetry) = (now_s - self.since_s, &self.session.telemetry);
        match self.phase.clone() {
            Phase::Standby { hindrance, was_offered } => self.stand_by(hindrance, was_offered, now_s),
            Phase::Over(_) => None,
            Phase::Leaving(ending) => self.leave(now_s).then_some(Phase::Over(ending)),
            _ if now_s - self.linked_s > LINK_PATIENCE_S => Some(failure("link-failed", "The link did not come back")),
            Phase::Arming => self.arm(now_s),
            Phase::Fetching => match preflight::check_route(&self.session, &self.settings) {
                Ok(route) => {
                    self.route = Some(route);
                    Some(if telemetry.is_landed == Some(true) { Phase::TakingOff } else { Phase::Settling })
                }
                Err(Hindrance::BadMission(problem)) => Some(Phase::Leaving(bad_mission(&problem))),
                Err(Hindrance::Waiting(fault)) => (for_s > PATIENCE_S).then(|| not_ready(&fault)).map(Phase::Leaving),
            },
            Phase::TakingOff => self.take_off(now_s),
            Phase::Settling if !telemetry.is_commanded() => {
                (for_s > PATIENCE_S || self.session.was_mode_refused()).then(|| self.refused("take setpoints"))
            }
            Phase::Settling => {
                let is_hovering =
                    telemetry.is_slower_than(if for_s < 0.5 * PATIENCE_S { AT_REST_MPS } else { HOVERING_MPS }, now_s);
                let restless = || failure("not-hovering", "The vehicle did not come to a hover");
                (is_hovering && for_s > LEAST_SETTLING_S)
                    .then_some(Phase::Flying)
                    .or((for_s > PATIENCE_S).then(restless))
            }
            Phase::Flying => self.fly(now_s),
            Phase::Landing if telemetry.is_landed == Some(true) => Some(Phase::Over(self.verdict("Landed"))),
            Phase::Landing if telemetry.is_in(Mode::Landing) || telemetry.mode.is_none() => {
                (for_s > LANDING_PATIENCE_S).then(|| failure("not-landed", "The autopilot did not report touchdown"))
            }
            Phase::Landing if for_s > PATIENCE_S + LINK_PATIENCE_S || self.session.was_mode_refused() => {
                Some(self.refused("land"))
            }
            Phase::Landing => {
                if self.is_time_again(PATIENCE_S, now_s) && for_s > 1.0 {
                    self.ask_for(Mode::Landing);
                }
                None
            }
        }
    }

    fn check(&mut self, now_s: f64) -> Result<(), Hindrance> {
        preflight::check_devices(&self.session, &self.report, now_s)?;
        if self.settings.is_advisory || self.route.is_some() {
            return Ok(());
        }
        let route = preflight::check_route(&self.session, &self.settings);
        let is_empty = matches!(&route, Err(Hindrance::Waiting(fault)) if fault == NO_MISSION);
        if (self.again_s == 0.0 || is_empty) && self.is_time_again(REFETCH_S, now_s) {
            self.fetch();
        }
        let route = route?;
        route.1.warnings.iter().for_each(|warning| self.announce(Note::warning("warning", warning), now_s));
        self.route = Some(route);
        Ok(())
    }

    fn stand_by(&mut self, last_hindrance: Option<String>, was_offered: bool, now_s: f64) -> Option<Phase> {
        let hindrance = match self.check(now_s) {
            Ok(()) => None,
            Err(Hindrance::BadMission(problem)) => return Some(Phase::Over(bad_mission(&problem))),
            // Asking again for a mission that was empty is no news.
            Err(Hindrance::Waiting(_))
                if last_hindrance.as_deref() == Some(NO_MISSION) && self.session.fetched().is_none() =>
            {
                last_hindrance.clone()
            }
            Err(Hindrance::Waiting(fault)) => Some(fault),
        };
        let telemetry = &self.session.telemetry;
        let is_offered = telemetry.mode.is_none() || (telemetry.is_armed && telemetry.is_commanded());
        let may_arm = self.settings.arms && !telemetry.is_armed && telemetry.is_landed == Some(true);
        let (mode, mode_name) = (telemetry.mode, telemetry.firmware.map_or("", Firmware::commanded_mode_name));
        if hindrance != last_hindrance {
            let note = match &hindrance {
                Some(fault) => Note::info("waiting", format!("Waiting: {fault}")),
                None if self.settings.is_advisory => Note::info("advising", "Reporting obstacles to the autopilot"),
                None if may_arm => Note::info("ready", "Ready"),
                None if is_offered => {
                    Note::info("ready", format!("Ready: leave {mode_name} and enter it again to hand over"))
                }
                None => Note::info("ready", format!("Ready: arm and switch to {mode_name} to hand over")),
            };
            self.announce(note, now_s);
        }
        let has_been_ready = self.since_s > 0.0;
        self.phase = Phase::Standby { hindrance: hindrance.clone(), was_offered: is_offered };
        if let Some(fault) = hindrance {
            let has_had_link = self.linked_s > 0.0;
            let patience_s = if fault == NO_LINK && !has_had_link {
                self.settings.link_patience_s
            } else {
                self.settings.checks_patience_s
            };
            let has_given_up = now_s - self.since_s > patience_s && !(has_been_ready && self.settings.is_advisory);
            return has_given_up.then(|| Phase::Over(not_ready(&fault)));
        }
        self.since_s = now_s;
        let is_handed_over = is_offered && !was_offered && last_hindrance.is_none();
        let mode = mode.filter(|_| !self.settings.is_advisory && (may_arm || is_handed_over))?;
        self.modes = Some(ModeWatch::holding(mode));
        Some(if may_arm { Phase::Arming } else { Phase::Fetching })
    }

    fn arm(&mut self, now_s: f64) -> Option<Phase> {
        let telemetry = &self.session.telemetry;
        let is_in_mode = self.is_px4() || telemetry.is_commanded();
        if is_in_mode && telemetry.is_armed {
            return Some(Phase::Fetching);
        } else if !is_in_mode && (self.session.was_mode_refused() || now_s - self.since_s > PATIENCE_S) {
            return Some(self.refused("take setpoints"));
        }
        let is_fit = preflight::check_devices(&self.session, &self.report, now_s).is_ok();
        if is_in_mode && is_fit && self.is_time_again(REARM_S, now_s) {
            self.session.arm();
        }
        (now_s - self.since_s > self.settings.checks_patience_s).then(|| self.refused("arm"))
    }

    fn take_off(&mut self, now_s: f64) -> Option<Phase> {
        let (home, height_m) = self.route.as_ref().map(|(home, route)| (*home, route.take_off_m))?;
        if self.session.telemetry.is_landed == Some(true) && self.is_time_again(RETAKE_OFF_S, now_s) {
            self.expect(Mode::TakingOff);
            self.session.take_off(home, height_m);
        }
        let short_m =
            self.session.telemetry.pose.map_or(height_m, |pose| home.position_m().z + height_m - pose.position_m.z);
        if short_m < NEAR_HEIGHT_M {
            self.expect(Mode::Holding);
        }
        let telemetry = &self.session.telemetry;
        if short_m < AT_HEIGHT_M && telemetry.mode.is_some() && telemetry.is_slower_than(AT_REST_MPS, now_s) {
            return Some(Phase::Settling);
        }
        (now_s - self.since_s > TAKE_OFF_PATIENCE_S + height_m / SLOWEST_CLIMB_MPS).then(|| self.refused("take off"))
    }

    fn fly(&mut self, now_s: f64) -> Option<Phase> {
        let answered_s = self.report.setpoint.map_or(self.since_s, |_| self.report.time_s);
        if now_s - answered_s > CONTROL_PATIENCE_S {
            return Some(failure("thread-hung", "The control loop has stopped: braking"));
        }
        // The ground is vouched for only under the last waypoint.
        let lands = self.route.as_ref()?.1.lands && self.report.last_outcome == Some(LegOutcome::Reached);
        let is_over = self.report.is_finished && self.session.telemetry.mode.is_some() && !self.helm.pauses_engine();
        is_over.then(|| if lands { Phase::Landing } else { Phase::Leaving(self.verdict("Hovering")) })
    }

    fn verdict(&self, state: &str) -> Ending {
        let [legs, missed] = self.report.legs;
        let text = format!("{state}, having reached {} of {legs} waypoints", legs - missed);
        match missed {
            0 => Ending { outcome: Outcome::Done, note: Note::info("finished", text) },
            _ => Ending::new(Outcome::GoalNotMet, "finished", text),
        }
    }

    /// Returns whether it may now fall silent.
    fn leave(&mut self, now_s: f64) -> bool {
        let (for_s, telemetry) = (now_s - self.since_s, &self.session.telemetry);
        let is_still = telemetry.is_slower_than(AT_REST_MPS, now_s) && for_s > LEAST_SETTLING_S;
        if telemetry.is_in(Mode::Landing) || !telemetry.is_armed || (is_still && telemetry.is_in(Mode::Holding)) {
            return true;
        }
        let may_hold = is_still || !telemetry.is_commanded() || for_s > 0.5 * PATIENCE_S;
        if may_hold && self.is_time_again(PATIENCE_S, now_s) {
            self.ask_for(Mode::Holding);
        }
        for_s > PATIENCE_S
    }
}

fn bad_mission(problem: &str) -> Ending {
    Ending::new(Outcome::BadMission, "bad-mission", format!("It cannot be flown: {problem}"))
}

fn not_ready(fault: &str) -> Ending {
    Ending::new(Outcome::Failed, "not-ready", format!("Gave up waiting: {fault}"))
}
