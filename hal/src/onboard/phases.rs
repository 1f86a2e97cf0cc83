//! The phases of a flight, from arming to touchdown: what each asks of the autopilot, and what ends it.

use hedgehop_engine::{LegOutcome, Phase as MissionPhase};
use hedgehop_missions::Action;

use super::handover::SwitchPosition;
use super::itinerary::Task;
use super::preflight::{self, PreflightFailure};
use super::stopover::STOPOVER_MISSED;
use super::streamer::SetpointSource;
use super::vertical::VerticalProgress;
use super::{ExitReason, FlightSupervisor, Outcome};
use crate::StatusEvent;
use crate::autopilot::{Mode, braking};

const HANDED_BACK: &str = "handed-back";
pub(super) const FINISHED: &str = "finished";
/// A ground station may pause the vehicle for this long.
const NOT_FOLLOWING_TIMEOUT_S: f64 = 600.0;
const REARM_S: f64 = 3.0;
pub(super) const AT_REST_MPS: f64 = 0.3;
pub(super) const HOVERING_MPS: f64 = 1.0;
const MIN_SETTLING_S: f64 = 1.0;
/// The autopilot has this long to respond, and the vehicle to stop.
pub(super) const RESPONSE_TIMEOUT_S: f64 = 20.0;
const MODE_TIMEOUT_S: f64 = 3.0;
const CONTROL_TIMEOUT_S: f64 = 5.0;
pub(super) const LINK_TIMEOUT_S: f64 = 60.0;

#[derive(Clone)]
pub(super) enum Phase {
    Standby,
    Arming,
    /// The switch has handed over, and the autopilot is leaving the pilot's mode.
    ChangingMode,
    /// Home, the parameters, the mission and the geofence are downloaded again, as they may have changed in standby.
    Fetching,
    TakingOff,
    /// The vehicle is coming to a hover in GUIDED or OFFBOARD.
    Stabilising,
    Flying,
    Landing,
    /// The vehicle has landed in mid-mission, and does what the mission asks of it on the ground.
    Grounded,
    /// The vehicle is braking, and the autopilot is then left in a mode that holds its position.
    Leaving(ExitReason),
    Over(ExitReason),
}

pub(super) fn failure(name: &str, text: impl Into<String>) -> Phase {
    Phase::Leaving(ExitReason::new(Outcome::Failed, name, text))
}

fn weakened(causes: &str) -> ExitReason {
    let text = format!("A parameter has weakened the brakes ({causes}): stopping. Hand over again to go on");
    ExitReason::new(Outcome::GoalNotMet, "parameter-changed", text)
}

impl FlightSupervisor {
    pub(super) fn setpoint_source(&self) -> SetpointSource {
        let telemetry = &self.session.telemetry;
        let stop_if = |is_needed: bool| if is_needed { SetpointSource::Stop } else { SetpointSource::Nothing };
        match &self.phase {
            // PX4 enters OFFBOARD only if setpoints are streaming already.
            Phase::Standby => stop_if(self.offers_offboard()),
            Phase::Arming | Phase::ChangingMode | Phase::Grounded => SetpointSource::Nothing,
            Phase::TakingOff => stop_if(telemetry.is_px4()),
            Phase::Fetching => stop_if(telemetry.is_px4() || !self.starts_on_ground),
            Phase::Flying => SetpointSource::Engine,
            Phase::Landing => stop_if(!telemetry.is_in(Mode::Landing)),
            Phase::Stabilising => SetpointSource::Stop,
            // On the ground a setpoint could only do harm.
            Phase::Leaving(_) => stop_if(telemetry.is_armed),
            Phase::Over(_) => SetpointSource::Nothing,
        }
    }

    pub(super) fn enter(&mut self, phase: Phase, now_s: f64) {
        let before = std::mem::replace(&mut self.phase, phase.clone());
        self.history.note(&before, &phase);
        self.since_s = now_s;
        self.next_retry_s = now_s;
        self.vertical = VerticalProgress::default();
        self.session.cancel_flight_commands();
        let note = match phase {
            Phase::Standby | Phase::Grounded => return,
            Phase::Arming => {
                // In another mode PX4 may refuse to arm, or start a mission of its own.
                self.request_mode(Mode::Holding);
                let is_helicopter = self.session.telemetry.is_helicopter;
                StatusEvent::info(
                    "arming",
                    if is_helicopter { "Arming: keep the motor interlock off until it is armed" } else { "Arming" },
                )
            }
            Phase::ChangingMode => return self.request_mode(Mode::Holding),
            Phase::Fetching => {
                self.fetch();
                StatusEvent::info("in-control", "Taking control")
            }
            Phase::TakingOff if self.session.telemetry.is_helicopter => {
                StatusEvent::info("taking-off", "Taking off: turn the motor interlock on")
            }
            Phase::TakingOff => StatusEvent::info("taking-off", "Taking off"),
            Phase::Stabilising => return self.request_mode(Mode::Commanded),
            Phase::Flying => {
                let Some(note) = self.begin_route(now_s) else { return };
                note
            }
            Phase::Landing => {
                self.request_mode(Mode::Landing);
                StatusEvent::info("landing", "Landing")
            }
            // An exit reason is announced once.
            Phase::Over(ending) if matches!(&before, Phase::Leaving(told) if told.note == ending.note) => return,
            Phase::Leaving(ending) | Phase::Over(ending) => {
                if ending.note.name == FINISHED {
                    self.rewind_mission();
                }
                self.session.is_healthy = ending.outcome != Outcome::Failed;
                ending.note
            }
        };
        self.announce(note, now_s);
    }

    fn begin_route(&mut self, now_s: f64) -> Option<StatusEvent> {
        let plan = self.plan.as_ref()?;
        self.streamer.set_vehicle(&plan.engine.vehicle);
        self.layover = None;
        let (mut route, resumed_item) = (plan.route.clone(), plan.resumed_item);
        // What follows the take-off belongs over home.
        let is_over_home = std::mem::take(&mut self.starts_on_ground);
        if self.settings.hovers_for_goal() {
            route.mission.waypoints_m = vec![self.session.telemetry.pose?.position_m];
            self.fly_route(Task::Hover, route);
            return Some(StatusEvent::info("awaiting-orders", "Hovering, and awaiting a goal"));
        } else if !is_over_home {
            self.drop_due_actuators(&mut route, now_s);
        }
        self.fly_route(Task::Mission, route);
        Some(match resumed_item {
            _ if self.settings.mission.is_assisted => StatusEvent::info("flying", "Flying by the sticks"),
            Some(item) => StatusEvent::info("flying", format!("Flying the mission from item {item}")),
            None => StatusEvent::info("flying", "Flying the mission"),
        })
    }

    pub(super) fn expect(&mut self, mode: Mode) {
        if let (Some(modes), Some(firmware)) = (&mut self.modes, self.session.telemetry.firmware) {
            modes.expect(firmware.number(mode));
        }
    }

    /// Requests a flight mode. Nothing is sent while the link is lost, because the current mode is then unknown.
    fn request_mode(&mut self, mode: Mode) {
        if let Some(firmware) = self.session.telemetry.firmware {
            self.request_mode_number(firmware.number(mode));
        }
    }

    fn request_mode_number(&mut self, mode: u32) {
        if let Some(modes) = &mut self.modes
            && self.session.telemetry.mode.is_some_and(|present| present != mode)
        {
            modes.expect(mode);
            self.session.request_mode(mode);
        }
    }

    /// The switch has gone low. A landing is the autopilot's already, and goes on.
    pub(super) fn hand_back(&mut self, now_s: f64) {
        self.history.has_been_overruled = true;
        if !matches!(self.phase, Phase::Landing | Phase::Grounded | Phase::Leaving(_) | Phase::Over(_)) {
            let ending = ExitReason::new(Outcome::GoalNotMet, HANDED_BACK, "The hand-over switch went low: braking");
            self.enter(Phase::Leaving(ending), now_s);
        }
    }

    pub(super) fn fetch(&mut self) {
        self.plan = None;
        self.session.fetch(self.settings.flies_autopilots_mission());
    }

    pub(super) fn is_retry_due(&mut self, period_s: f64, now_s: f64) -> bool {
        let is_due = now_s >= self.next_retry_s && self.session.telemetry.mode.is_some();
        if is_due {
            self.next_retry_s = now_s + period_s;
        }
        is_due
    }

    pub(super) fn refused(&self, what: &str) -> Phase {
        let reason =
            Some(self.session.last_warning_text.as_str()).filter(|it| !it.is_empty()).unwrap_or("it gave no reason");
        failure("refused", format!("The autopilot would not {what}: {reason}"))
    }

    pub(super) fn next_phase(&mut self, switched: Option<SwitchPosition>, now_s: f64) -> Option<Phase> {
        let (elapsed_s, telemetry) = (now_s - self.since_s, &self.session.telemetry);
        match self.phase.clone() {
            Phase::Standby => self.stand_by(switched, now_s),
            Phase::Over(_) => None,
            Phase::Leaving(ending) => self.leave(&ending, now_s).then_some(Phase::Over(ending)),
            _ if now_s - self.linked_s > LINK_TIMEOUT_S => Some(failure("link-failed", "The link did not come back")),
            Phase::Arming => self.arm(now_s),
            Phase::ChangingMode if telemetry.is_in(Mode::Holding) => Some(Phase::Fetching),
            Phase::ChangingMode => {
                // It never had control, so there is nothing to brake, and the pilot's mode stays.
                let ending = ExitReason::new(Outcome::Failed, "refused", "The autopilot would not change its mode");
                (elapsed_s > MODE_TIMEOUT_S || self.session.was_mode_refused()).then_some(Phase::Over(ending))
            }
            Phase::Fetching => match preflight::check_plan(&self.session, &self.settings, self.layover.as_ref()) {
                // The engine that is running was made for the earlier parameters.
                Ok(plan)
                    if self
                        .itinerary
                        .mission
                        .as_ref()
                        .is_some_and(|it| braking::is_weaker(&plan.engine.vehicle, &it.0.vehicle)) =>
                {
                    Some(Phase::Leaving(weakened("since the hand-over")))
                }
                Ok(plan) => {
                    let next = match preflight::check_take_off(&plan, &self.settings) {
                        _ if !self.starts_on_ground => Phase::Stabilising,
                        Ok(()) => Phase::TakingOff,
                        Err(error) => Phase::Leaving(error.ending()),
                    };
                    self.adopt(plan, now_s);
                    Some(next)
                }
                Err(PreflightFailure::Waiting(_)) if elapsed_s < RESPONSE_TIMEOUT_S => None,
                Err(error) => Some(Phase::Leaving(error.ending())),
            },
            Phase::TakingOff => self.take_off(now_s),
            Phase::Stabilising if !telemetry.is_mode_confirmed => None,
            Phase::Stabilising if !telemetry.is_commanded() => (elapsed_s > RESPONSE_TIMEOUT_S
                || self.session.was_mode_refused())
            .then(|| self.refused("take setpoints")),
            Phase::Stabilising => {
                let is_hovering = telemetry.is_slower_than(
                    if elapsed_s < 0.5 * RESPONSE_TIMEOUT_S { AT_REST_MPS } else { HOVERING_MPS },
                    now_s,
                );
                if is_hovering && elapsed_s > MIN_SETTLING_S {
                    Some(Phase::Flying)
                } else if elapsed_s > RESPONSE_TIMEOUT_S {
                    Some(failure("not-hovering", "The vehicle did not come to a hover"))
                } else {
                    None
                }
            }
            Phase::Flying => self.fly(now_s),
            Phase::Landing => self.land(now_s),
            Phase::Grounded => self.lay_over(now_s),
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
        if is_in_mode && checked.is_ok() && self.is_retry_due(REARM_S, now_s) {
            self.session.arm();
        }
        (now_s - self.since_s > self.settings.checks_timeout_s).then(|| self.give_up(checked, "arm"))
    }

    pub(super) fn give_up(&self, checked: Result<(), PreflightFailure>, what: &str) -> Phase {
        checked.map_or_else(|error| Phase::Leaving(error.ending()), |()| self.refused(what))
    }

    fn fly(&mut self, now_s: f64) -> Option<Phase> {
        let answered_s = match self.report.time_s {
            Some(time_s) if self.report.setpoint.is_some() => time_s,
            _ => self.since_s,
        };
        if now_s - answered_s > CONTROL_TIMEOUT_S {
            return Some(failure("thread-hung", "The control loop has stopped: braking"));
        }
        if self.streamer.ignored_for_s(now_s) > NOT_FOLLOWING_TIMEOUT_S {
            return Some(failure("refused", "The vehicle has not followed the setpoints for ten minutes"));
        }
        if let Some(ending) = self.check_parameters() {
            return Some(Phase::Leaving(ending));
        }
        // A covered lidar still sends rays, and the vehicle flies on until it has used up the space that was seen.
        let is_blind = self.report.sensor_fault.is_some() && self.session.telemetry.is_slower_than(HOVERING_MPS, now_s);
        self.itinerary.note_ability(!(self.streamer.pauses_engine() || self.report.is_input_stale || is_blind), now_s);
        self.follow_uploads(now_s);
        self.report_progress();
        if self.session.telemetry.mode.is_none() || self.streamer.pauses_engine() {
            return None;
        } else if self.has_engine_brought_it_down() {
            return Some(Phase::Landing);
        } else if self.itinerary.is_held() || !self.has_engine_taken_route() {
            return None;
        }
        let is_payload_done = self.work_payload(now_s);
        if self.report.is_finished && is_payload_done { self.end_route(now_s) } else { None }
    }

    fn end_route(&mut self, now_s: f64) -> Option<Phase> {
        if self.has_stopover_ahead() && self.report.last_outcome == Some(LegOutcome::Reached) {
            return Some(Phase::Landing);
        } else if self.has_stopover_ahead() {
            self.skip_stopover(now_s);
            return None;
        }
        let plan = self.plan.as_ref()?;
        // The ground is known to be fit for landing only under the last waypoint.
        let has_arrived = plan.route.mission.landing.is_none() && self.report.last_outcome == Some(LegOutcome::Reached);
        if plan.route.lands && has_arrived {
            return Some(Phase::Landing);
        }
        let is_mission = self.itinerary.task == Task::Mission;
        // A loop whose last waypoint cannot be reached would never get anywhere.
        if is_mission
            && has_arrived
            && let Some(mut lap) = plan.whole_route.next_lap()
        {
            for &action in plan.route.actions.iter().rev() {
                lap.actions.push_front(Action { after_waypoints: 0, ..action });
            }
            self.fly_route(Task::Mission, lap);
        } else if !self.settings.takes_orders() {
            return Some(Phase::Leaving(self.mission_result("Hovering")));
        } else if self.itinerary.task != Task::Hover {
            self.rewind_mission();
            self.itinerary.task = Task::Hover;
            let what = if self.has_found_no_site() {
                "It could not land"
            } else if is_mission {
                "The mission is over"
            } else if has_arrived {
                "Arrived"
            } else {
                "It found no way there"
            };
            self.announce(
                StatusEvent::info("awaiting-orders", format!("{what}: hovering, and awaiting orders")),
                now_s,
            );
        }
        None
    }

    /// Once the autopilot's mission has been flown, the next flight starts at its first item.
    fn rewind_mission(&mut self) {
        if self.settings.flies_autopilots_mission() && self.itinerary.task == Task::Mission {
            self.session.set_current_item(0);
        }
    }

    pub(super) fn has_found_no_site(&self) -> bool {
        matches!(self.report.phase, Some(MissionPhase::NoSite | MissionPhase::Stopped))
    }

    pub(super) fn has_engine_brought_it_down(&self) -> bool {
        matches!(self.report.phase, Some(MissionPhase::Settling | MissionPhase::Landed))
    }

    /// The engine cannot be given weaker brakes in flight, so the flight ends if a parameter has weakened them.
    fn check_parameters(&mut self) -> Option<ExitReason> {
        if !self.session.take_parameter_change() {
            return None;
        }
        let plan = self.plan.as_ref()?;
        let causes = match braking::limited(&self.settings.engine, plan.home.firmware, self.session.parameters()?) {
            Ok(now) if !braking::is_weaker(&now.engine.vehicle, &plan.engine.vehicle) => return None,
            Ok(now) => now.causes.join(", "),
            Err(problem) => problem,
        };
        Some(weakened(&causes))
    }

    pub(super) fn mission_result(&self, state: &str) -> ExitReason {
        let (reached, missed) = (self.report.legs_reached, self.report.legs_missed);
        let text = format!("{state}, having reached {reached} of {} waypoints", reached + missed);
        match missed {
            _ if self.has_found_no_site() => {
                ExitReason::new(Outcome::GoalNotMet, FINISHED, format!("{text} but no landing site"))
            }
            _ if self.has_stopover_ahead() => {
                ExitReason::new(Outcome::GoalNotMet, STOPOVER_MISSED, format!("{text}. The mission does not go on"))
            }
            0 => ExitReason { outcome: Outcome::Done, note: StatusEvent::info(FINISHED, text) },
            _ => ExitReason::new(Outcome::GoalNotMet, FINISHED, text),
        }
    }

    /// Returns whether the supervisor may now stop sending.
    fn leave(&mut self, ending: &ExitReason, now_s: f64) -> bool {
        let (elapsed_s, telemetry) = (now_s - self.since_s, &self.session.telemetry);
        let Some(firmware) = telemetry.firmware else { return true };
        let is_handed_back = ending.note.name == HANDED_BACK && !telemetry.is_failsafe;
        let pilots_mode = if is_handed_back { self.pilots_mode } else { None };
        let last_mode = pilots_mode.unwrap_or(firmware.number(Mode::Holding));
        let is_still = telemetry.is_slower_than(AT_REST_MPS, now_s) && elapsed_s > MIN_SETTLING_S;
        let has_arrived = telemetry.mode == Some(last_mode) && (is_still || pilots_mode.is_some());
        if telemetry.is_in(Mode::Landing) || !telemetry.is_armed || has_arrived {
            return true;
        }
        let may_hold = is_still || !telemetry.is_commanded() || elapsed_s > 0.5 * RESPONSE_TIMEOUT_S;
        if may_hold && self.is_retry_due(RESPONSE_TIMEOUT_S, now_s) {
            self.request_mode_number(last_mode);
        }
        elapsed_s > RESPONSE_TIMEOUT_S
    }
}
