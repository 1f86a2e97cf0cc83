//! A station's link, ROS's goals and odometry, or an AUTO that is to be guarded, must not go away in flight. With any of
//! them, the program outlasts a hand-over, takes further ones, and ends once the vehicle is disarmed.

use super::phases::{FINISHED, LINK_TIMEOUT_S, Phase};
use super::pilot_override::ExpectedModes;
use super::stopover::STOPOVER_MISSED;
use super::{ExitReason, FlightSupervisor, Outcome};
use crate::StatusEvent;
use crate::autopilot::Mode;

#[derive(Default)]
pub(super) struct History {
    /// How the last hand-over ended, while the program waits in flight for another.
    pub earlier_ending: Option<ExitReason>,
    pub is_interrupted: bool,
    /// The pilot or a failsafe has stepped in, so this program arms the vehicle no more.
    pub has_been_overruled: bool,
    /// The legs that were reached and missed before the last stopover.
    pub earlier_legs: [usize; 2],
    /// After a failure, or a landing that the autopilot has not reported, no hand-over is taken.
    is_closed: bool,
    has_announced_relaying: bool,
    has_warned_of_mission: bool,
    was_in_mission: bool,
}

impl History {
    /// Call this at each change of phase.
    pub(super) fn note(&mut self, before: &Phase, after: &Phase) {
        if let Phase::Leaving(ending) | Phase::Over(ending) = after {
            let is_down =
                matches!(before, Phase::Landing) && [FINISHED, STOPOVER_MISSED].contains(&ending.note.name.as_str());
            self.is_closed |= is_down || matches!(ending.outcome, Outcome::Failed | Outcome::BadMission);
        }
    }
}

impl FlightSupervisor {
    /// A pilot who has made AUTO a hand-over counts on its being guarded, even if this program has control already.
    /// The engine and its map are kept.
    pub(super) fn take_up_selected_mission(&mut self, now_s: f64) {
        let is_in_mission = self.session.telemetry.is_flying_its_mission();
        let was_in_mission = std::mem::replace(&mut self.history.was_in_mission, is_in_mission);
        let (telemetry, history) = (&self.session.telemetry, &self.history);
        let is_selected = is_in_mission && !was_in_mission && telemetry.is_mode_confirmed && !telemetry.is_failsafe;
        // Near the ground the engine cannot start a mission, so there AUTO takes the vehicle back.
        let can_fly = match self.phase {
            Phase::Fetching | Phase::TakingOff | Phase::Stabilising | Phase::Flying | Phase::Leaving(_) => {
                telemetry.is_armed
                    && !history.is_closed
                    && !history.is_interrupted
                    && !self.has_engine_brought_it_down()
            }
            Phase::Standby
            | Phase::Arming
            | Phase::ChangingMode
            | Phase::Landing
            | Phase::Grounded
            | Phase::Over(_) => false,
        };
        if self.settings.auto_hands_over && is_selected && can_fly {
            self.modes = self.session.telemetry.mode.map(ExpectedModes::holding);
            self.itinerary.begin_again();
            self.enter(Phase::ChangingMode, now_s);
        }
    }

    /// Returns why the program ends, if it is to end now.
    pub(super) fn ending(&mut self, now_s: f64) -> Option<ExitReason> {
        let (telemetry, has_vision) = (&self.session.telemetry, self.vision.is_some());
        let may_be_flying = telemetry.is_armed && now_s - self.linked_s < LINK_TIMEOUT_S;
        let is_armed = may_be_flying && !self.history.is_interrupted;
        let is_airborne = telemetry.is_landed != Some(true);
        let ending = match &self.phase {
            Phase::Standby if !is_armed => return self.history.earlier_ending.clone(),
            Phase::Over(ending) => ending.clone(),
            _ => return None,
        };
        let takes_more = self.settings.takes_orders() || self.settings.auto_hands_over || has_vision;
        if is_armed && is_airborne && !self.history.is_closed && takes_more {
            self.stand_by_again(ending, now_s);
            return None;
        }
        self.warn_of_unguarded_mission(now_s);
        // Without the odometry the autopilot could not even hover, so no signal ends that.
        if !((is_armed && self.session.relay.is_some()) || (may_be_flying && has_vision)) {
            // An interruption in a later standby says nothing of how the flight went.
            let is_idle = self.modes.is_none() && ending.outcome == Outcome::Done;
            return self.history.earlier_ending.clone().filter(|_| is_idle).or(Some(ending));
        }
        if is_airborne && !std::mem::replace(&mut self.history.has_announced_relaying, true) {
            let what = if has_vision { "the odometry" } else { "the station's link" };
            let text = format!("NOT guarding, and taking no hand-over: only passing on {what}, until disarmed");
            self.announce(StatusEvent::warning("relaying", text), now_s);
        }
        None
    }

    fn warn_of_unguarded_mission(&mut self, now_s: f64) {
        let telemetry = &self.session.telemetry;
        let is_in_mission = self.settings.auto_hands_over && telemetry.is_flying_its_mission();
        let has_warned = std::mem::replace(&mut self.history.has_warned_of_mission, is_in_mission);
        if let Some(firmware) = telemetry.firmware.filter(|_| is_in_mission && !has_warned) {
            let name = firmware.mode_name(firmware.number(Mode::Mission));
            let text = format!("{name} is NOT guarded: no obstacle is avoided until this program has restarted");
            self.announce(StatusEvent::warning("unguarded", text), now_s);
        }
    }

    fn stand_by_again(&mut self, ending: ExitReason, now_s: f64) {
        self.history.earlier_ending = Some(ending);
        self.history.has_been_overruled = true;
        self.history.earlier_legs = [0; 2];
        self.standby = self.standby.after_flight(&self.session.telemetry);
        self.end_hand_over();
        self.enter(Phase::Standby, now_s);
    }

    /// Drops the engine, and all that belonged to this hand-over.
    pub(super) fn end_hand_over(&mut self) {
        self.streamer.end_flight();
        self.itinerary.begin_again();
        self.itinerary.mission = None;
        self.modes = None;
        self.pilots_mode = None;
        self.plan = None;
    }
}
