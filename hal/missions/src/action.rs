//! The items that work the payload: cameras, gimbals, servos and the like, and the conditions that hold them back.

use crate::{Item, command};

/// A hover may last no longer either.
const MAX_DELAY_S: f64 = 3600.0;

/// An item for the payload, at its place in the route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Action {
    /// It is due once this many waypoints are behind the vehicle, with their hovers.
    pub after_waypoints: usize,
    /// What is to be done.
    pub kind: ActionKind,
    /// The item, with the command and the parameters to send.
    pub item: Item,
}

/// What an [`Action`] does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ActionKind {
    /// It works a camera or a gimbal, or stops a sprayer. That does no harm anywhere.
    Harmless,
    /// It works something that may let go of a load, so it must not be done at the wrong place.
    Actuator,
    /// It holds back the later actions of its leg for this many seconds.
    DelayS(f64),
    /// It holds them back until the next waypoint is within this many metres.
    WithinM(f64),
}

impl Action {
    /// Whether it only holds back other actions.
    pub fn is_condition(&self) -> bool {
        matches!(self.kind, ActionKind::DelayS(_) | ActionKind::WithinM(_))
    }

    /// Returns the wait that a `NAV_DELAY` asks of a vehicle on the ground.
    pub(crate) fn wait(item: Item) -> Self {
        Self { after_waypoints: 0, kind: ActionKind::DelayS(MAX_DELAY_S.min(item.params[0].max(0.0))), item }
    }

    /// Returns `None` for an item that is not for the payload.
    pub(crate) fn of(mut item: Item, after_waypoints: usize) -> Option<Self> {
        // `max` also turns an absent parameter into zero.
        let first = item.params[0].max(0.0);
        let kind = match item.command {
            command::CONDITION_DELAY => ActionKind::DelayS(first.min(MAX_DELAY_S)),
            command::CONDITION_DISTANCE => ActionKind::WithinM(first),
            command::SPRAYER if first == 0.0 => ActionKind::Harmless,
            other if command::works_a_camera(other) => ActionKind::Harmless,
            other if command::works_an_actuator(other) => ActionKind::Actuator,
            _ => return None,
        };
        // The autopilots take only the later form as a command.
        if item.command == command::NAVIGATION_ROI {
            item.command = command::ROI;
        }
        Some(Self { after_waypoints, kind, item })
    }
}
