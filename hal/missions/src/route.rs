//! A whole flight, as waypoints and the payload's actions between them.

use std::collections::VecDeque;

use hedgehop_engine::Mission;

use crate::{Action, Item, LocalFrame, builder};

/// Further than this, a mission was made for another place.
pub const MAX_WAYPOINT_DISTANCE_M: f64 = 100_000.0;
/// The engine takes no lower speed.
pub const MIN_SPEED_MPS: f64 = 0.2;

/// A whole flight, from take-off to the last waypoint.
#[derive(Clone, Debug)]
pub struct Route {
    /// The mission, which starts at the top of the take-off.
    pub mission: Mission,
    /// The take-off height above home.
    pub take_off_m: f64,
    /// Whether to land at the last waypoint.
    pub lands: bool,
    /// What will not be flown as written.
    pub warnings: Vec<String>,
    /// For each waypoint, the item that it comes from.
    pub item_numbers: Vec<Option<u32>>,
    /// What the payload is to do, in order.
    pub actions: VecDeque<Action>,
    /// The last lap, if the route ends in an endless loop.
    pub lap: Option<Lap>,
    /// The landings from which it takes off again, in order.
    pub stopovers: VecDeque<Stopover>,
}

/// A landing in the middle of a mission, with the take-off that follows it.
#[derive(Clone, Debug)]
pub struct Stopover {
    /// It lands once this many waypoints are behind it. The next waypoint is the top of the take-off.
    pub after_waypoints: usize,
    /// The number of the item that lands.
    pub item_number: u32,
    /// What is done on the ground, in order.
    pub actions: VecDeque<Action>,
    /// The take-off height above the ground there. It is `None` if the item gives it above sea level.
    pub take_off_m: Option<f64>,
}

/// The part at the end of a route that repeats for ever.
#[derive(Clone, Copy, Debug)]
pub struct Lap {
    pub(crate) waypoints: usize,
    pub(crate) actions: usize,
}

impl Route {
    /// Creates a route that has the mission's own waypoints, and no items yet.
    pub fn new(mission: Mission, take_off_m: f64, lands: bool) -> Self {
        let item_numbers = vec![None; mission.waypoints_m.len()];
        Self {
            mission,
            take_off_m,
            lands,
            warnings: Vec::new(),
            item_numbers,
            actions: VecDeque::new(),
            lap: None,
            stopovers: VecDeque::new(),
        }
    }

    /// Drops the waypoints before this item, or before the next that has a place. If there were any, it returns the
    /// item that is now first.
    pub fn resume_at(&mut self, item_number: u32) -> Option<u32> {
        let number = self.item_numbers.iter().flatten().copied().filter(|&number| number >= item_number).min()?;
        let is_its = |other: &&Option<u32>| **other == Some(number);
        let first = self.item_numbers.iter().position(|other| is_its(&other)).filter(|&first| first > 0)?;
        // A spline's curve starts back at the waypoint before, so only its end is kept.
        let dropped = first + self.item_numbers[first..].iter().take_while(is_its).count() - 1;
        self.actions.retain(|action| {
            action.after_waypoints > first || (action.after_waypoints == first && action.item.number >= item_number)
        });
        self.drop_waypoints(dropped);
        if self.lap.is_none() && self.item_numbers.iter().filter(is_its).count() > 1 {
            self.warnings.push(format!("Mission item {number} is in a loop, which is flown in full from there"));
        }
        Some(number)
    }

    /// Drops the first waypoints. An action that is still there from among them is then due at once.
    pub fn drop_waypoints(&mut self, count: usize) {
        let count = count.min(self.item_numbers.len());
        self.item_numbers.drain(..count);
        self.mission.waypoints_m.drain(..count);
        self.mission.paces.drain(..count.min(self.mission.paces.len()));
        for action in &mut self.actions {
            action.after_waypoints = action.after_waypoints.saturating_sub(count);
        }
        self.stopovers.retain(|stopover| stopover.after_waypoints > count);
        for stopover in &mut self.stopovers {
            stopover.after_waypoints -= count;
        }
    }

    /// The number of waypoints before the first stopover, or else all of them.
    pub fn waypoints_in_flight(&self) -> usize {
        self.stopovers.front().map_or(self.item_numbers.len(), |stopover| stopover.after_waypoints)
    }

    /// The mission as far as the first stopover.
    pub fn first_flight(&self) -> Mission {
        let mut mission = self.mission.clone();
        if let Some(stopover) = self.stopovers.front() {
            mission.waypoints_m.truncate(stopover.after_waypoints);
            mission.paces.truncate(stopover.after_waypoints);
            mission.landing = None;
        }
        mission
    }

    /// If the route ends in an endless loop, this is one more lap. Ask a route from which nothing has been dropped.
    pub fn next_lap(&self) -> Option<Self> {
        let (Lap { waypoints, actions }, mut route) = (self.lap?, self.clone());
        route.actions.drain(..self.actions.len().saturating_sub(actions));
        route.drop_waypoints(self.item_numbers.len().saturating_sub(waypoints));
        Some(route)
    }

    /// Goes on through these items, at `first_speed_mps` until one changes it. The mission's own speed is never exceeded.
    pub fn through(
        self,
        items: &[Item],
        first_speed_mps: Option<f64>,
        local_frame: &LocalFrame<'_>,
    ) -> Result<Self, String> {
        let route = builder::extend(self, items, first_speed_mps, local_frame)?;
        let distances_m =
            (1..).zip(&route.mission.waypoints_m).map(|(number, at_m)| (number, at_m.distance(local_frame.home_m)));
        match distances_m.into_iter().find(|&(_, distance_m)| distance_m > MAX_WAYPOINT_DISTANCE_M) {
            Some((number, distance_m)) => Err(format!("waypoint {number} is {:.0} km from home", distance_m / 1e3)),
            None => Ok(route),
        }
    }

    /// Returns the number of the first waypoint whose clearance from the geofence is less than `room_m`.
    pub fn first_near_the_fence(&self, room_m: f64) -> Option<usize> {
        self.mission
            .waypoints_m
            .iter()
            .position(|&at_m| self.mission.fence.room_m(at_m) < room_m)
            .map(|index| index + 1)
    }
}
