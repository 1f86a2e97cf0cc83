//! Sends the mission's camera, gimbal and servo items to the autopilot, each at its place in the route.

use hedgehop_missions::{Action, ActionKind, Item};

use super::FlightSupervisor;
use crate::StatusEvent;

#[derive(Default)]
pub(super) struct PayloadSequence {
    /// The item whose answer is awaited. Items go one at a time, so that their order holds.
    sent: Option<Item>,
    /// When the first action, which is a delay, began.
    delay_began_s: Option<f64>,
    /// The last missed leg whose actions have been dealt with.
    missed_leg: Option<usize>,
}

impl PayloadSequence {
    pub(super) fn begin_route(&mut self) {
        self.delay_began_s = None;
        self.missed_leg = None;
    }
}

impl FlightSupervisor {
    /// Sends the next item, if it is due. Returns whether every item of the route has been sent and answered.
    pub(super) fn work_payload(&mut self, now_s: f64) -> bool {
        if let Some(leg) = self.report.last_missed_leg
            && self.payload.missed_leg.replace(leg) != Some(leg)
        {
            let is_misplaced =
                |action: &Action| action.after_waypoints == leg + 1 && action.kind == ActionKind::Actuator;
            self.drop_actions(is_misplaced, "its waypoint was missed", now_s);
        }
        if let Some(item) = self.payload.sent {
            let Some(was_accepted) = self.session.was_accepted(item.command) else { return false };
            self.payload.sent = None;
            if !was_accepted {
                let text = format!("{}, was not accepted by the autopilot", item.title());
                self.announce(StatusEvent::warning("payload-failed", text), now_s);
            }
        }
        let Some(plan) = &mut self.plan else { return true };
        let (Some(&action), done) = (plan.route.actions.front(), self.report.waypoints_done) else { return true };
        let next_m = plan.route.mission.waypoints_m.get(done);
        let is_over = match action.kind {
            _ if action.after_waypoints > done => false,
            ActionKind::Camera | ActionKind::Actuator => {
                self.session.command_payload(&action.item);
                self.payload.sent = Some(action.item);
                true
            }
            // As on ArduPilot, what a condition still holds back at the next waypoint is never done.
            _ if action.after_waypoints < done => {
                self.payload.delay_began_s = None;
                let is_held_back = |other: &Action| other.after_waypoints == action.after_waypoints;
                self.drop_actions(is_held_back, "its leg ended before its condition was met", now_s);
                return false;
            }
            ActionKind::DelayS(delay_s) => now_s - *self.payload.delay_began_s.get_or_insert(now_s) >= delay_s,
            ActionKind::WithinM(distance_m) => next_m.is_none_or(|&next_m| {
                self.session
                    .telemetry
                    .pose
                    .is_some_and(|pose| (next_m - pose.position_m).truncate().length() <= distance_m)
            }),
        };
        if is_over {
            plan.route.actions.pop_front();
            self.payload.delay_began_s = None;
        }
        false
    }

    fn drop_actions(&mut self, is_dropped: impl Fn(&Action) -> bool, why: &str, now_s: f64) {
        let Some(plan) = &mut self.plan else { return };
        let is_command = |action: &Action| matches!(action.kind, ActionKind::Camera | ActionKind::Actuator);
        let first = plan.route.actions.iter().find(|action| is_dropped(action) && is_command(action)).copied();
        plan.route.actions.retain(|action| !is_dropped(action));
        if let Some(action) = first {
            let text = format!("{}, is left out, because {why}", action.item.title());
            self.announce(StatusEvent::warning("payload-failed", text), now_s);
        }
    }
}
