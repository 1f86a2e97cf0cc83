//! Turns items into waypoints.

use std::collections::BTreeMap;

use glam::DVec3;
use hedgehop_engine::{Mission, Pace};

use crate::{Item, LocalFrame, command, jumps, spline};

const MAX_WAYPOINTS: usize = 20_000;
/// Further than this, a mission was made for another place.
const MAX_WAYPOINT_DISTANCE_M: f64 = 100_000.0;
/// The speed types of `DO_CHANGE_SPEED` up to this one are horizontal speeds.
const GROUND_SPEED: f64 = 1.0;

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
}

struct Waypoint {
    item_number: u32,
    point_m: DVec3,
    pace: Pace,
    is_curved: bool,
}

struct Builder<'a> {
    route: Route,
    local_frame: &'a LocalFrame<'a>,
    waypoints: Vec<Waypoint>,
    /// The number of the item that is being added.
    item_number: u32,
    speed_mps: Option<f64>,
    usual_speed_mps: Option<f64>,
    /// For each command that is ignored, its first item and how many there are.
    ignored: BTreeMap<u16, (u32, usize)>,
}

impl Route {
    /// Creates a route that has the mission's own waypoints, and no items yet.
    pub fn new(mission: Mission, take_off_m: f64, lands: bool) -> Self {
        let item_numbers = vec![None; mission.waypoints_m.len()];
        Self { mission, take_off_m, lands, warnings: Vec::new(), item_numbers }
    }

    /// Drops the waypoints before this item, or before the next that has a place. If there were any, it returns the
    /// item that is now first.
    pub fn resume_at(&mut self, item_number: u32) -> Option<u32> {
        let number = self.item_numbers.iter().flatten().copied().filter(|&number| number >= item_number).min()?;
        let is_its = |other: &&Option<u32>| **other == Some(number);
        let first = self.item_numbers.iter().position(|other| is_its(&other)).filter(|&first| first > 0)?;
        // A spline's curve starts back at the waypoint before, so only its end is kept.
        let dropped = first + self.item_numbers[first..].iter().take_while(is_its).count() - 1;
        self.item_numbers.drain(..dropped);
        self.mission.waypoints_m.drain(..dropped);
        self.mission.paces.drain(..dropped.min(self.mission.paces.len()));
        if self.item_numbers.iter().filter(is_its).count() > 1 {
            self.warnings.push(format!("Mission item {number} is in a loop, which is flown in full from there"));
        }
        Some(number)
    }

    /// Goes on through these items, at `first_speed_mps` until one changes it. The mission's own speed is never exceeded.
    pub fn through(
        self,
        items: &[Item],
        first_speed_mps: Option<f64>,
        local_frame: &LocalFrame<'_>,
    ) -> Result<Self, String> {
        let mut builder = Builder {
            route: self,
            local_frame,
            waypoints: Vec::new(),
            item_number: 0,
            speed_mps: first_speed_mps,
            usual_speed_mps: first_speed_mps,
            ignored: BTreeMap::new(),
        };
        let run = jumps::unrolled(items)?;
        builder.route.warnings.extend(jumps::cut_short(items, &run));
        for item in &run {
            builder.add(item).map_err(|problem| format!("mission item {} {problem}", item.number))?;
        }
        let route = builder.finish()?;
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

impl Builder<'_> {
    fn start_m(&self) -> DVec3 {
        self.route
            .mission
            .waypoints_m
            .last()
            .copied()
            .unwrap_or(self.local_frame.home_m + DVec3::Z * self.route.take_off_m)
    }

    fn go_to(&mut self, point_m: DVec3, hover_s: f64, is_curved: bool) {
        let mut pace = Pace::default();
        pace.speed_mps = self.speed_mps;
        pace.hover_s = (hover_s > 0.0).then_some(hover_s);
        self.waypoints.push(Waypoint { item_number: self.item_number, point_m, pace, is_curved });
    }

    fn add(&mut self, item: &Item) -> Result<(), String> {
        self.item_number = item.number;
        let (local_frame, [first, second, ..]) = (self.local_frame, item.params);
        let last_m = self.waypoints.last().map_or_else(|| self.start_m(), |waypoint| waypoint.point_m);
        match item.command {
            command::TAKE_OFF if self.waypoints.is_empty() => {
                self.route.take_off_m = local_frame.point_m(item, last_m)?.z - local_frame.home_m.z
            }
            command::TAKE_OFF => return Err("is a take-off in the middle of the flight; remove it".to_owned()),
            command::WAYPOINT | command::SPLINE_WAYPOINT | command::LOITER_TIME => {
                self.go_to(local_frame.point_m(item, last_m)?, first, item.command == command::SPLINE_WAYPOINT);
            }
            command::LOITER_UNLIMITED => {
                self.go_to(local_frame.point_m(item, last_m)?, 0.0, false);
                self.route.lands = false;
            }
            command::DELAY if first < 0.0 => {
                return Err("waits for a time of day; give it a delay in seconds".to_owned());
            }
            command::DELAY => self.go_to(last_m, first, false),
            command::LAND | command::RETURN_TO_LAUNCH => {
                let over_home_m = local_frame.home_m.with_z(last_m.z.max(local_frame.home_m.z + self.route.take_off_m));
                let over_m = if item.command == command::LAND {
                    local_frame.place_m(item)?.map(|at_m| at_m.extend(last_m.z))
                } else {
                    Some(over_home_m)
                };
                if let Some(over_m) = over_m {
                    self.go_to(over_m, 0.0, false);
                }
                self.route.lands = true;
            }
            // A speed of −1 is no change, and −2 is the usual one.
            command::CHANGE_SPEED if first <= GROUND_SPEED => {
                self.speed_mps = match second {
                    -2.0 => self.usual_speed_mps,
                    _ => (second > 0.0).then_some(second).or(self.speed_mps),
                };
            }
            command::CHANGE_SPEED => {
                return Err("changes the speed of climb or descent; set those in the vehicle's file".to_owned());
            }
            other if command::changes_the_flight(other) => {
                return Err(format!("is {}, which cannot be flown; remove it", command::name_of(other)));
            }
            other => self.ignored.entry(other).or_insert((item.number, 0)).1 += 1,
        }
        Ok(())
    }

    fn finish(self) -> Result<Route, String> {
        let (start_m, Self { mut route, waypoints, ignored, .. }) = (self.start_m(), self);
        let mission = &mut route.mission;
        mission.paces.resize(mission.waypoints_m.len(), Pace::default());
        let point_m = |index: Option<usize>| {
            index
                .and_then(|index| waypoints.get(index.min(waypoints.len() - 1)))
                .map_or(start_m, |waypoint| waypoint.point_m)
        };
        for (index, waypoint) in waypoints.iter().enumerate() {
            let around_m = [index.checked_sub(2), index.checked_sub(1), Some(index), Some(index + 1)].map(point_m);
            let mut passing = waypoint.pace;
            passing.hover_s = None;
            let mut points = Vec::new();
            if waypoint.is_curved {
                points.extend(spline::points_between_m(around_m).map(|at_m| (at_m, passing)));
            }
            points.push((waypoint.point_m, waypoint.pace));
            for (at_m, pace) in points {
                mission.waypoints_m.push(at_m);
                mission.paces.push(pace);
                route.item_numbers.push(Some(waypoint.item_number));
            }
            if mission.waypoints_m.len() > MAX_WAYPOINTS {
                return Err(format!("the mission has more than {MAX_WAYPOINTS} waypoints; split it"));
            }
        }
        let (max_mps, asked_mps) =
            (mission.speed_mps, mission.paces.iter().filter_map(|pace| pace.speed_mps).fold(0.0, f64::max));
        if asked_mps > max_mps {
            route.warnings.push(format!("The mission asks for {asked_mps} m/s, and is held to {max_mps}"));
        }
        route.warnings.extend(ignored.into_iter().map(|(command, (number, count))| {
            let others = if count > 1 { format!(", and so are {} more like it", count - 1) } else { String::new() };
            format!("Mission item {number}, {}, is passed over{others}", command::name_of(command))
        }));
        Ok(route)
    }
}
