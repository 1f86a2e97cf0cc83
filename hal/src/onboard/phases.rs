//! The phases of a flight, from arming to touchdown: what each asks of the autopilot, and what ends it.

use std::sync::Arc;

use hedgehop_engine::{LegOutcome, Phase as MissionPhase};

use super::helm::Steering;
use super::preflight::{self, Hindrance};
use super::{Conductor, Ending, Outcome, Settings};
use crate::Note;
use crate::autopilot::{Firmware, Mode};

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
    Standby,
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

fn failure(name: &str, text: impl Into<String>) -> Phase {
    Phase::Leaving(Ending::new(Outcome::Failed, name, text))
}

impl Conductor {
    pub(super) fn is_px4(&self) -> bool {
        self.session.telemetry.firmware == Some(Firmware::Px4)
    }

    pub(super) fn steering(&self) -> Steering {
        let telemetry = &self.session.telemetry;
        let stop_if = |is_needed: bool| if is_needed { Steering::Stop } else { Steering::Nothing };
        match &self.phase {
            // PX4 enters OFFBOARD only if setpoints are streaming already.
            Phase::Standby => stop_if(self.is_px4() && self.standby.is_ready && !self.settings.is_advisory),
            Phase::Arming | Phase::TakingOff => stop_if(self.is_px4()),
            Phase::Fetching => stop_if(self.is_px4() || telemetry.is_landed == Some(false)),
            Phase::Flying => Steering::Engine,
            Phase::Landing => stop_if(!telemetry.is_in(Mode::Landing)),
            Phase::Settling | Phase::Leaving(_) => Steering::Stop,
            Phase::Over(_) => Steering::Nothing,
        }
    }

    pub(super) fn enter(&mut self, phase: Phase, now_s: f64) {
        let before = std::mem::replace(&mut self.phase, phase.clone());
        (self.since_s, self.again_s) = (now_s, now_s);
        self.session.cancel_orders();
        let note = match phase {
            Phase::Standby => return,
            Phase::Arming => {
                // In another mode PX4 may refuse to arm, or start a mission of its own.
                self.ask_for(Mode::Holding);
                let is_helicopter = self.session.telemetry.is_helicopter;
                Note::info(
                    "arming",
                    if is_helicopter { "Arming: keep the motor interlock off until it is armed" } else { "Arming" },
                )
            }
            Phase::Fetching => {
                self.fetch();
                Note::info("in-control", "Taking control")
            }
            Phase::TakingOff if self.session.telemetry.is_helicopter => {
                Note::info("taking-off", "Taking off: turn the motor interlock on")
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
            // An ending is announced once.
            Phase::Over(ending) if matches!(&before, Phase::Leaving(told) if told.note == ending.note) => return,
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

    pub(super) fn fetch(&mut self) {
        self.route = None;
        let Settings { mission, mission_file, .. } = &*self.settings;
        self.session.fetch(mission.waypoints_m.is_empty() && mission.landing.is_none() && mission_file.is_none());
    }

    pub(super) fn is_time_again(&mut self, period_s: f64, now_s: f64) -> bool {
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
            Phase::Standby => self.stand_by(now_s),
            Phase::Over(_) => None,
            Phase::Leaving(ending) => self.leave(now_s).then_some(Phase::Over(ending)),
            _ if now_s - self.linked_s > LINK_PATIENCE_S => Some(failure("link-failed", "The link did not come back")),
            Phase::Arming => self.arm(now_s),
            Phase::Fetching => match preflight::check_route(&self.session, &self.settings) {
                Ok(route) => {
                    let next = match (telemetry.is_landed, preflight::check_take_off(&route, &self.settings)) {
                        (Some(true), Ok(())) => Phase::TakingOff,
                        (Some(true), Err(hindrance)) => Phase::Leaving(hindrance.ending()),
                        _ => Phase::Settling,
                    };
                    self.adopt(route, now_s);
                    Some(next)
                }
                Err(Hindrance::Waiting(_)) if for_s < PATIENCE_S => None,
                Err(hindrance) => Some(Phase::Leaving(hindrance.ending())),
            },
            Phase::TakingOff => self.take_off(now_s),
            Phase::Settling if telemetry.mode.is_none() => None,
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
            Phase::Landing => {
                (for_s > PATIENCE_S + LINK_PATIENCE_S || self.session.was_mode_refused()).then(|| self.refused("land"))
            }
        }
    }

    fn arm(&mut self, now_s: f64) -> Option<Phase> {
        let telemetry = &self.session.telemetry;
        let is_in_mode = telemetry.is_in(Mode::Holding);
        if is_in_mode && telemetry.is_armed {
            return Some(Phase::Fetching);
        } else if !is_in_mode && telemetry.mode.is_some() && self.session.was_mode_refused() {
            return Some(self.refused("change its mode"));
        }
        let checked = preflight::check_devices(&self.session, &self.report, now_s);
        if is_in_mode && checked.is_ok() && self.is_time_again(REARM_S, now_s) {
            self.session.arm();
        }
        (now_s - self.since_s > self.settings.checks_patience_s).then(|| self.give_up(checked, "arm"))
    }

    fn give_up(&self, checked: Result<(), Hindrance>, what: &str) -> Phase {
        checked.map_or_else(|hindrance| Phase::Leaving(hindrance.ending()), |()| self.refused(what))
    }

    fn take_off(&mut self, now_s: f64) -> Option<Phase> {
        let (home, height_m) = self.route.as_ref().map(|(home, route)| (*home, route.take_off_m))?;
        let (telemetry, checked) =
            (&self.session.telemetry, preflight::check_devices(&self.session, &self.report, now_s));
        let short_m = home.position_m().z + height_m - telemetry.pose?.position_m.z;
        let (is_landed, is_hovering) =
            (telemetry.is_landed != Some(false), telemetry.is_slower_than(AT_REST_MPS, now_s));
        if is_landed && is_hovering && short_m < self.settings.least_take_off_m() - AT_HEIGHT_M {
            let problem =
                format!("it stands only {short_m:.1} m below the take-off height, which is measured from home");
            return Some(Phase::Leaving(Hindrance::BadMission(problem).ending()));
        } else if !is_landed && short_m < AT_HEIGHT_M && is_hovering && telemetry.mode.is_some() {
            self.expect(Mode::Holding);
            return Some(Phase::Settling);
        } else if is_landed && checked.is_ok() && self.is_time_again(RETAKE_OFF_S, now_s) {
            self.expect(Mode::TakingOff);
            self.session.take_off(home, height_m);
        } else if !is_landed && short_m < NEAR_HEIGHT_M {
            self.expect(Mode::Holding);
        }
        (now_s - self.since_s > TAKE_OFF_PATIENCE_S + height_m / SLOWEST_CLIMB_MPS)
            .then(|| self.give_up(checked, "take off"))
    }

    fn fly(&mut self, now_s: f64) -> Option<Phase> {
        let answered_s = self.report.setpoint.map_or(self.since_s, |_| self.report.time_s);
        if now_s - answered_s > CONTROL_PATIENCE_S {
            return Some(failure("thread-hung", "The control loop has stopped: braking"));
        }
        // The ground is vouched for only under the last waypoint, or where the engine has brought it down.
        let is_down = matches!(self.report.phase, Some(MissionPhase::Settling | MissionPhase::Landed));
        let (_, route) = self.route.as_ref()?;
        let is_over_its_pad =
            route.lands && route.mission.landing.is_none() && self.report.last_outcome == Some(LegOutcome::Reached);
        let lands = is_down || is_over_its_pad;
        let is_over =
            (is_down || self.report.is_finished) && self.session.telemetry.mode.is_some() && !self.helm.pauses_engine();
        is_over.then(|| if lands { Phase::Landing } else { Phase::Leaving(self.verdict("Hovering")) })
    }

    fn verdict(&self, state: &str) -> Ending {
        let (reached, missed) = (self.report.legs_reached, self.report.legs_missed);
        let text = format!("{state}, having reached {reached} of {} waypoints", reached + missed);
        match missed {
            _ if matches!(self.report.phase, Some(MissionPhase::NoSite | MissionPhase::Stopped)) => {
                Ending::new(Outcome::GoalNotMet, "finished", format!("{text} but no landing site"))
            }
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
