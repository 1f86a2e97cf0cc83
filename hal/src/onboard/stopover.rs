//! A landing in the middle of a mission: the work on the ground, and the way back into the air.
//!
//! The autopilot lands and disarms, as at the end of any flight. What follows is a new hand-over, with all its checks.

use std::collections::VecDeque;

use hedgehop_engine::Fence;
use hedgehop_missions::{Action, ActionKind, Route};

use super::itinerary::Task;
use super::phases::{Phase, RESPONSE_TIMEOUT_S};
use super::rearming::Rearming;
use super::standby::Standby;
use super::{FlightSupervisor, Settings};
use crate::StatusEvent;
use crate::autopilot::{Home, MissionKey};

pub(super) const STOPOVER_MISSED: &str = "stopover-missed";

/// The state of a vehicle that has landed in mid-mission, until it flies again.
pub(super) struct Layover {
    /// What is left of the mission. It stays where it was placed, though arming moves home.
    rest: Route,
    whole_route: Route,
    take_off_m: Option<f64>,
    /// The mission that the autopilot held. If it now holds another, that is flown as any new one is.
    pub mission_key: MissionKey,
    pub actions: VecDeque<Action>,
    /// When the first of the actions became due.
    action_since_s: f64,
    pub has_disarmed: bool,
    pub rearming: Rearming,
}

impl Layover {
    /// The route to fly from here, and the whole mission.
    pub(super) fn routes(&self, home: Home, fence: Fence, settings: &Settings) -> [Route; 2] {
        let (mut rest, mut whole_route, home_z_m) = (self.rest.clone(), self.whole_route.clone(), home.position_m().z);
        if let Some(top_m) = rest.mission.waypoints_m.first_mut() {
            let asked_m = if settings.is_take_off_given { Some(settings.take_off_m) } else { self.take_off_m };
            rest.take_off_m =
                asked_m.unwrap_or(top_m.z - home_z_m).min(Settings::MAX_TAKE_OFF_M).max(settings.min_take_off_m());
            top_m.z = home_z_m + rest.take_off_m;
        }
        rest.warnings.clear();
        rest.mission.fence = fence.clone();
        whole_route.mission.fence = fence;
        [rest, whole_route]
    }

    fn take_off_item(&self) -> Option<u16> {
        Some(self.rest.item_numbers.first().copied()?? as u16)
    }
}

/// A warning for the preflight checks, if the route lands on its way.
pub(super) fn caution(route: &Route, settings: &Settings) -> Option<String> {
    let then = if settings.arms { "ARMS AGAIN BY ITSELF" } else { "waits to be armed and handed over again" };
    Some(format!("Mission item {} lands, unguarded. It then {then}", route.stopovers.front()?.item_number))
}

impl FlightSupervisor {
    /// Whether the route that is being flown ends in a landing from which the mission goes on.
    pub(super) fn has_stopover_ahead(&self) -> bool {
        self.itinerary.task == Task::Mission && self.plan.as_ref().is_some_and(|plan| !plan.route.stopovers.is_empty())
    }

    /// The ground is known to be fit for landing only under its waypoint, so the mission goes on without it.
    pub(super) fn skip_stopover(&mut self, now_s: f64) -> Option<()> {
        let mut route = self.plan.as_ref()?.route.clone();
        let number = route.stopovers.front()?.item_number;
        route.drop_waypoints(route.waypoints_in_flight());
        self.drop_due_actuators(&mut route, now_s);
        self.fly_route(Task::Mission, route);
        let text = format!("Mission item {number} does not land, for its place was not reached: going on");
        self.announce(StatusEvent::warning(STOPOVER_MISSED, text), now_s);
        Some(())
    }

    /// Call this at the touchdown.
    pub(super) fn begin_layover(&mut self, now_s: f64) -> Option<Phase> {
        let plan = self.plan.as_ref()?;
        let (mut rest, stopover) = (plan.route.clone(), plan.route.stopovers.front()?.clone());
        rest.drop_waypoints(stopover.after_waypoints);
        let may_rearm = self.settings.arms && !self.history.has_been_overruled;
        self.layover = Some(Layover {
            rest,
            whole_route: plan.whole_route.clone(),
            take_off_m: stopover.take_off_m,
            mission_key: plan.mission_key.clone(),
            actions: stopover.actions,
            action_since_s: now_s,
            has_disarmed: false,
            rearming: if may_rearm { Rearming::Planned } else { Rearming::Never },
        });
        let note = if may_rearm {
            StatusEvent::warning("stopover", "Landed in mid-mission. KEEP CLEAR: it will arm and take off again")
        } else {
            StatusEvent::info("stopover", "Landed in mid-mission. Arm it and hand over again, to go on")
        };
        self.announce(note, now_s);
        self.check_touchdown(now_s);
        Some(Phase::Grounded)
    }

    /// Works the payload and waits, on the ground. Then it stands by for the next take-off.
    pub(super) fn lay_over(&mut self, now_s: f64) -> Option<Phase> {
        if let Some(note) = self.take_answer() {
            self.announce(note, now_s);
        }
        let (telemetry, layover) = (&self.session.telemetry, self.layover.as_mut()?);
        let is_airborne = telemetry.is_landed == Some(false);
        if telemetry.mode.is_some() && !telemetry.is_armed && !std::mem::replace(&mut layover.has_disarmed, true) {
            // Disarming rewinds ArduPilot's mission. AUTO, or this program after a restart, is to go on from here too.
            if let Some(item) = layover.take_off_item().filter(|_| self.settings.flies_autopilots_mission()) {
                self.session.set_current_item(item);
            }
        }
        if self.payload.is_awaiting_answer() {
            layover.action_since_s = now_s;
            return None;
        }
        if let Some(action) = layover.actions.front().copied() {
            if !matches!(action.kind, ActionKind::DelayS(delay_s) if now_s - layover.action_since_s < delay_s) {
                layover.actions.pop_front();
                layover.action_since_s = now_s;
                self.send_action(&action);
            }
            return None;
        }
        if !(layover.has_disarmed || is_airborne || now_s - self.since_s > RESPONSE_TIMEOUT_S) {
            return None;
        }
        self.standby = Standby::after_landing();
        self.history.earlier_ending = None;
        self.history.earlier_legs = [self.report.legs_reached, self.report.legs_missed];
        self.end_hand_over();
        self.fetch();
        Some(Phase::Standby)
    }
}
