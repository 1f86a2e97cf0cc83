//! A landing in the middle of a mission: the work on the ground, and the way back into the air.
//!
//! The autopilot lands and disarms, as at the end of any flight. What follows is a new hand-over, with all its checks.
//! The vehicle is armed again by this program only if it was told to arm it the first time.

use std::collections::VecDeque;

use hedgehop_missions::{Action, ActionKind, Route};

use super::itinerary::Task;
use super::phases::{Phase, RESPONSE_TIMEOUT_S};
use super::preflight::FlightPlan;
use super::standby::Standby;
use super::{FlightSupervisor, Settings};
use crate::StatusEvent;
use crate::autopilot::{MissionKey, Mode};

pub(super) const STOPOVER_MISSED: &str = "stopover-missed";
/// Whoever is near has this long to hear the warning, or to stop it, before the vehicle arms again.
const MIN_DISARMED_S: f64 = 5.0;
/// PX4 changes its mode by itself as it disarms.
const MODE_SETTLING_S: f64 = 1.0;

/// The state of a vehicle that has landed in mid-mission, until it flies again.
pub(super) struct Layover {
    /// What is left of the mission. It stays where it was placed, though arming moves home.
    rest: Route,
    whole_route: Route,
    take_off_m: Option<f64>,
    mission_key: MissionKey,
    actions: VecDeque<Action>,
    /// When the first of the actions became due.
    action_since_s: f64,
    /// When the vehicle was first seen disarmed, and the mode that it then settled in.
    disarmed: Option<(f64, Option<u32>)>,
}

impl Layover {
    /// Makes a new plan go on with the mission, unless the autopilot now holds another.
    pub(super) fn resume(&self, plan: &mut FlightPlan, settings: &Settings) {
        if plan.mission_key != self.mission_key {
            return;
        }
        let (mut route, home_z_m) = (self.rest.clone(), plan.home.position_m().z);
        let Some(top_m) = route.mission.waypoints_m.first_mut() else { return };
        let asked_m = if settings.is_take_off_given { Some(settings.take_off_m) } else { self.take_off_m };
        route.take_off_m =
            asked_m.unwrap_or(top_m.z - home_z_m).min(Settings::MAX_TAKE_OFF_M).max(settings.min_take_off_m());
        top_m.z = home_z_m + route.take_off_m;
        route.mission.fence = plan.route.mission.fence.clone();
        route.warnings.clear();
        plan.whole_route = Route { take_off_m: route.take_off_m, ..self.whole_route.clone() };
        plan.whole_route.mission.fence = route.mission.fence.clone();
        plan.resumed_item = route.item_numbers.first().copied().flatten();
        plan.route = route;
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
        let next_item = rest.item_numbers.first().copied().flatten();
        self.layover = Some(Layover {
            rest,
            whole_route: plan.whole_route.clone(),
            take_off_m: stopover.take_off_m,
            mission_key: plan.mission_key.clone(),
            actions: stopover.actions,
            action_since_s: now_s,
            disarmed: None,
        });
        // AUTO, or this program after a restart, would then go on from the take-off too.
        if let Some(item) = next_item.filter(|_| self.settings.flies_autopilots_mission()) {
            self.session.set_current_item(item as u16);
        }
        Some(Phase::Grounded)
    }

    pub(super) fn layover_note(&self) -> StatusEvent {
        if self.settings.arms {
            StatusEvent::warning("stopover", "Landed in mid-mission. KEEP CLEAR: it will arm and take off again")
        } else {
            StatusEvent::info("stopover", "Landed in mid-mission. Arm it and hand over again, to go on")
        }
    }

    /// Works the payload and waits, on the ground. Then it stands by for the next take-off.
    pub(super) fn lay_over(&mut self, now_s: f64) -> Option<Phase> {
        if let Some(note) = self.take_answer() {
            self.announce(note, now_s);
        }
        let (telemetry, layover) = (&self.session.telemetry, self.layover.as_mut()?);
        let is_vetoed = &mut self.history.is_rearming_vetoed;
        *is_vetoed |= telemetry.is_failsafe;
        match &mut layover.disarmed {
            // Somebody else has armed it, and may be about to fly it away from the place for its payload.
            Some(_) if telemetry.is_armed => {
                layover.actions.clear();
                *is_vetoed = true;
            }
            Some((since_s, mode)) if now_s - *since_s < MODE_SETTLING_S && telemetry.is_px4() => *mode = telemetry.mode,
            Some((_, mode)) => *is_vetoed |= telemetry.mode.is_some() && telemetry.mode != *mode,
            None if telemetry.mode.is_some() && !telemetry.is_armed => {
                *is_vetoed |= !telemetry.is_px4() && !telemetry.is_in(Mode::Landing);
                layover.disarmed = Some((now_s, telemetry.mode));
            }
            None if telemetry.is_landed == Some(false) => layover.actions.clear(),
            None => {}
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
        let may_arm = self.settings.arms && !*is_vetoed;
        let is_ready = match layover.disarmed {
            Some((since_s, _)) => !may_arm || now_s - since_s > MIN_DISARMED_S,
            None => telemetry.is_landed == Some(false) || now_s - self.since_s > RESPONSE_TIMEOUT_S,
        };
        if !is_ready {
            return None;
        }
        self.standby = Standby::after_landing(may_arm && layover.disarmed.is_some());
        self.history.earlier_ending = None;
        self.history.earlier_legs = [self.report.legs_reached, self.report.legs_missed];
        self.end_hand_over();
        Some(Phase::Standby)
    }
}
