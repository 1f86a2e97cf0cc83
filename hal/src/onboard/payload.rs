//! Sends the mission's camera, gimbal and servo items to the autopilot, each at its place in the route.

use glam::DVec3;
use hedgehop_missions::{Action, ActionKind, Item, Route};

use super::FlightSupervisor;
use crate::StatusEvent;

/// An actuator is worked only this near its place, beyond the arrival radius. Earlier items may have held it up.
const MAX_ACTUATOR_OFFSET_M: f64 = 4.0;
/// A longer gap between two calls was a pause, which does not count towards a delay.
const MAX_TICK_S: f64 = 0.1;

#[derive(Default)]
pub(super) struct PayloadSequence {
    /// The item whose answer is awaited. Items go one at a time, so that their order holds.
    sent: Option<Item>,
    /// How long the first action, if it is a delay, has run.
    pub delayed_s: f64,
    worked_s: f64,
    /// The last condition to be met: the number of waypoints before it, and where the vehicle then was.
    condition: Option<(usize, DVec3)>,
    /// The last missed leg whose actions have been dealt with.
    missed_leg: Option<usize>,
}

impl PayloadSequence {
    pub(super) fn begin_route(&mut self) {
        *self = Self { sent: self.sent, ..Self::default() };
    }

    pub(super) fn is_awaiting_answer(&self) -> bool {
        self.sent.is_some()
    }
}

/// Removes these actions, and returns a warning if any of them was a command.
fn drop_actions(route: &mut Route, is_dropped: impl Fn(&Action) -> bool, why: &str) -> Option<StatusEvent> {
    let mut commands = route.actions.iter().filter(|action| is_dropped(action) && !action.is_condition());
    let (first, more) = (commands.next().copied(), commands.count());
    route.actions.retain(|action| !is_dropped(action));
    let others = if more > 0 { format!(" with {more} more") } else { String::new() };
    Some(StatusEvent::warning("payload-failed", format!("{}, is left out{others}, because {why}", first?.item.title())))
}

impl FlightSupervisor {
    /// For a route that is joined from somewhere else. What was due at its start belongs to another place.
    pub(super) fn drop_due_actuators(&mut self, route: &mut Route, now_s: f64) {
        let is_due = |action: &Action| action.after_waypoints == 0 && action.kind == ActionKind::Actuator;
        if let Some(note) = drop_actions(route, is_due, "the vehicle has left its place") {
            self.announce(note, now_s);
        }
    }

    /// Sends the next item, if it is due. Returns whether nothing more is to be done on this route.
    pub(super) fn work_payload(&mut self, now_s: f64) -> bool {
        let elapsed_s = (now_s - std::mem::replace(&mut self.payload.worked_s, now_s)).min(MAX_TICK_S);
        if let Some(note) =
            self.drop_after_missed_leg().or_else(|| self.take_answer()).or_else(|| self.next_action(elapsed_s))
        {
            self.announce(note, now_s);
        }
        let Some(plan) = &self.plan else { return true };
        self.payload.sent.is_none() && plan.route.actions.front().is_none_or(|action| self.is_for_later(action))
    }

    /// Whether an action comes after a stopover, or is a condition that belongs to the first leg of the next lap.
    fn is_for_later(&self, action: &Action) -> bool {
        let Some(route) = self.plan.as_ref().map(|plan| &plan.route) else { return false };
        let is_at_end = action.after_waypoints >= route.waypoints_in_flight();
        is_at_end && (!route.stopovers.is_empty() || (route.lap.is_some() && action.is_condition()))
    }

    /// Sends an item that is no mere condition.
    pub(super) fn send_action(&mut self, action: &Action) {
        if !action.is_condition() {
            self.session.command_payload(&action.item);
            self.payload.sent = Some(action.item);
        }
    }

    fn drop_after_missed_leg(&mut self) -> Option<StatusEvent> {
        let leg = self.report.last_missed_leg.filter(|&leg| self.payload.missed_leg.replace(leg) != Some(leg))?;
        let is_misplaced = |action: &Action| action.after_waypoints == leg + 1 && action.kind == ActionKind::Actuator;
        drop_actions(&mut self.plan.as_mut()?.route, is_misplaced, "its waypoint was missed")
    }

    pub(super) fn take_answer(&mut self) -> Option<StatusEvent> {
        let item = self.payload.sent?;
        let was_accepted = self.session.was_accepted(item.command)?;
        self.payload.sent = None;
        let text = format!("{}, was not accepted by the autopilot", item.title());
        (!was_accepted).then(|| StatusEvent::warning("payload-failed", text))
    }

    fn next_action(&mut self, elapsed_s: f64) -> Option<StatusEvent> {
        let action = *self.plan.as_ref()?.route.actions.front()?;
        let (position_m, done) = (self.session.telemetry.pose?.position_m, self.report.waypoints_done);
        if self.payload.sent.is_some() || action.after_waypoints > done || self.is_for_later(&action) {
            return None;
        }
        let (plan, payload) = (self.plan.as_mut()?, &mut self.payload);
        let waypoint_m = |index: usize| plan.route.mission.waypoints_m.get(index).copied();
        if !action.is_condition() {
            let met_at_m =
                payload.condition.filter(|&(after, _)| after == action.after_waypoints).map(|(_, at_m)| at_m);
            let place_m = met_at_m.or_else(|| waypoint_m(action.after_waypoints.checked_sub(1)?));
            let max_m = plan.route.mission.arrival_radius_for_m(&plan.engine.vehicle) + MAX_ACTUATOR_OFFSET_M;
            // Only the engine knows the z of a waypoint above the mapped ground.
            let pace = action.after_waypoints.checked_sub(1).and_then(|leg| plan.route.mission.paces.get(leg));
            let z_weight = if pace.is_some_and(|pace| pace.terrain_height_m.is_some()) { 0.0 } else { 1.0 };
            let is_far = |place_m: DVec3| ((place_m - position_m) * DVec3::ONE.with_z(z_weight)).length() > max_m;
            if action.kind == ActionKind::Actuator && place_m.is_some_and(is_far) {
                let is_it = |other: &Action| {
                    (other.item.number, other.after_waypoints) == (action.item.number, action.after_waypoints)
                };
                return drop_actions(&mut plan.route, is_it, "the vehicle has passed its place");
            }
        } else if action.after_waypoints < done {
            // As on ArduPilot, what a condition still holds back at the next waypoint is never done.
            payload.delayed_s = 0.0;
            let is_held_back = |other: &Action| other.after_waypoints == action.after_waypoints;
            return drop_actions(&mut plan.route, is_held_back, "its leg ended before its condition was met");
        } else {
            payload.delayed_s += elapsed_s;
            let left_m = waypoint_m(done).map_or(0.0, |next_m| (next_m - position_m).truncate().length());
            match action.kind {
                ActionKind::DelayS(delay_s) if payload.delayed_s < delay_s => return None,
                ActionKind::WithinM(distance_m) if left_m > distance_m => return None,
                _ => payload.condition = Some((action.after_waypoints, position_m)),
            }
        }
        payload.delayed_s = 0.0;
        plan.route.actions.pop_front();
        self.send_action(&action);
        None
    }
}
