//! Turns items into waypoints and actions.

use std::collections::{BTreeMap, VecDeque};

use glam::DVec3;
use hedgehop_engine::Pace;

use crate::item::Datum;
use crate::route::{Lap, MIN_SPEED_MPS, Stopover};
use crate::yaw::YawRequests;
use crate::{Action, Item, LocalFrame, Route, command, jumps, spline};

const MAX_WAYPOINTS: usize = 20_000;
/// These are speed types of `DO_CHANGE_SPEED`. The lower ones are horizontal speeds.
const CLIMB_SPEED: f64 = 2.0;
const DESCENT_SPEED: f64 = 3.0;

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
    /// These count the waypoints above, before splines add theirs.
    actions: Vec<Action>,
    stopovers: Vec<Stopover>,
    /// The last landing, until a take-off has followed it.
    landing: Option<Stopover>,
    /// Whether the route is to land at its end, if its items do not say.
    lands_by_default: bool,
    /// The present height above terrain, if that is not known and must be mapped in flight.
    terrain_height_m: Option<f64>,
    /// The number of the item that is being added.
    item_number: u32,
    speed_mps: Option<f64>,
    usual_speed_mps: Option<f64>,
    climb_mps: Option<f64>,
    descent_mps: Option<f64>,
    yaw: YawRequests,
    /// For each command that is ignored, its first item and how many there are.
    ignored: BTreeMap<u16, (u32, usize)>,
}

pub(crate) fn extend(
    route: Route,
    items: &[Item],
    first_speed_mps: Option<f64>,
    local_frame: &LocalFrame<'_>,
) -> Result<Route, String> {
    let mut builder = Builder {
        stopovers: Vec::new(),
        landing: None,
        lands_by_default: route.lands,
        terrain_height_m: None,
        route,
        local_frame,
        waypoints: Vec::new(),
        actions: Vec::new(),
        item_number: 0,
        speed_mps: first_speed_mps,
        usual_speed_mps: first_speed_mps,
        climb_mps: None,
        descent_mps: None,
        yaw: YawRequests::default(),
        ignored: BTreeMap::new(),
    };
    let run = jumps::unrolled(items)?;
    builder.route.warnings.extend(jumps::cut_short(items, &run.items));
    let Some((jump, lap_start)) = run.endless else {
        builder.add_all(&run.items)?;
        return builder.finish(None);
    };
    let (before, lap) = run.items.split_at(lap_start);
    builder.add_all(before)?;
    let counts_before = [builder.waypoints.len(), builder.actions.len()];
    builder.add_all(lap)?;
    if builder.waypoints.len() == counts_before[0] {
        return Err(format!("mission item {jump} is a jump that repeats for ever, with no waypoint in its loop"));
    }
    builder.route.lands = false;
    builder
        .route
        .warnings
        .push(format!("Mission item {jump} repeats for ever. A simulation flies {} laps", jumps::LAPS));
    builder.finish(Some(counts_before))
}

/// A speed of −1 is no change, and −2 is the usual one.
fn changed_mps(present_mps: Option<f64>, asked_mps: f64, usual_mps: Option<f64>) -> Option<f64> {
    match asked_mps {
        -2.0 => usual_mps,
        _ => (asked_mps > 0.0).then_some(asked_mps).or(present_mps),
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

    fn last_m(&self) -> DVec3 {
        self.waypoints.last().map_or_else(|| self.start_m(), |waypoint| waypoint.point_m)
    }

    /// The speed on a leg, lowered so that its straight line keeps to the mission's speed of climb or descent.
    fn speed_on_mps(&self, leg_m: DVec3) -> Option<f64> {
        let Some(vertical_mps) = (if leg_m.z > 0.0 { self.climb_mps } else { self.descent_mps }) else {
            return self.speed_mps;
        };
        let limit_mps = vertical_mps * leg_m.length() / leg_m.z.abs();
        let is_binding = limit_mps < self.speed_mps.unwrap_or(f64::INFINITY).min(self.route.mission.speed_mps);
        if is_binding { Some(limit_mps.max(MIN_SPEED_MPS)) } else { self.speed_mps }
    }

    fn go_to(&mut self, point_m: DVec3, hover_s: f64, is_curved: bool) {
        let (last_m, mut pace) = (self.last_m(), Pace::default());
        pace.speed_mps = self.speed_on_mps(point_m - last_m);
        pace.terrain_height_m = self.terrain_height_m;
        pace.hover_s = (hover_s > 0.0).then_some(hover_s);
        let hovers = pace.hover_s.or(self.route.mission.hover_s).is_some();
        pace.hover_yaw_rad = self.yaw.fly([last_m.truncate(), point_m.truncate()], hovers);
        self.waypoints.push(Waypoint { item_number: self.item_number, point_m, pace, is_curved });
    }

    /// Returns where an item leads, and notes whether that height is one above the mapped ground.
    fn destination_m(&mut self, item: &Item) -> Result<DVec3, String> {
        let point_m = self.local_frame.point_m(item, self.last_m())?;
        if item.has_altitude() {
            let is_mapped = item.is_above_terrain() && (self.local_frame.terrain_z_m)(point_m.truncate()).is_none();
            self.terrain_height_m = is_mapped.then_some(item.altitude_m);
        }
        Ok(point_m)
    }

    fn land(&mut self, item: &Item) -> Result<(), String> {
        let (home_m, last_m) = (self.local_frame.home_m, self.last_m());
        let over_m = if item.command == command::LAND {
            self.local_frame.place_m(item)?.map(|at_m| at_m.extend(last_m.z))
        } else {
            Some(home_m.with_z(last_m.z.max(home_m.z + self.route.take_off_m)))
        };
        if let Some(over_m) = over_m {
            self.go_to(over_m, 0.0, false);
        }
        self.route.lands = true;
        let (after_waypoints, actions) = (self.waypoints.len(), VecDeque::new());
        self.landing = Some(Stopover { after_waypoints, item_number: item.number, actions, take_off_m: None });
        Ok(())
    }

    fn take_off_again(&mut self, item: &Item, mut stopover: Stopover) -> Result<(), String> {
        // The landing gets a waypoint of its own, so that whatever came before it is done in the air.
        if self.waypoints.last().is_none_or(|last| last.item_number != stopover.item_number) {
            self.item_number = stopover.item_number;
            self.go_to(self.last_m(), 0.0, false);
            self.item_number = item.number;
        }
        stopover.after_waypoints = self.waypoints.len();
        stopover.take_off_m = match item.datum() {
            _ if !item.has_altitude() => Some(self.route.take_off_m),
            Some(Datum::Sea) => None,
            _ => Some(item.altitude_m),
        };
        self.stopovers.push(stopover);
        self.route.lands = self.lands_by_default;
        // As on the autopilots, a take-off is straight up, whatever place it names.
        let top_m = self.destination_m(&Item { place_deg: [0.0; 2], ..*item })?;
        self.go_to(top_m, 0.0, false);
        Ok(())
    }

    fn add_all(&mut self, items: &[Item]) -> Result<(), String> {
        for item in items {
            self.add(item).map_err(|problem| format!("mission item {} {problem}", item.number))?;
        }
        Ok(())
    }

    fn add(&mut self, item: &Item) -> Result<(), String> {
        self.item_number = item.number;
        let (local_frame, [first, second, ..], last_m) = (self.local_frame, item.params, self.last_m());
        if command::aims_at_a_place(item.command) {
            self.yaw.look_at(item, local_frame.place_m(item)?);
        } else if item.command == command::ROI_NONE {
            self.yaw.look_at(item, None);
        }
        if let Some(action) = Action::of(*item, self.waypoints.len()) {
            match &mut self.landing {
                Some(landing) => landing.actions.push_back(action),
                None => self.actions.push(action),
            }
            return Ok(());
        }
        match item.command {
            command::TAKE_OFF => match self.landing.take() {
                Some(stopover) => self.take_off_again(item, stopover)?,
                None if self.waypoints.is_empty() => {
                    self.route.take_off_m = self.destination_m(item)?.z - local_frame.home_m.z;
                }
                None => return Err("is a take-off in the air; remove it, or put a landing before it".to_owned()),
            },
            command::WAYPOINT | command::SPLINE_WAYPOINT | command::LOITER_TIME => {
                let point_m = self.destination_m(item)?;
                self.go_to(point_m, first, item.command == command::SPLINE_WAYPOINT);
            }
            command::LOITER_UNLIMITED => {
                let point_m = self.destination_m(item)?;
                self.go_to(point_m, 0.0, false);
                self.route.lands = false;
            }
            // As on the autopilots, it flies there first, and then climbs or descends.
            command::LOITER_TO_ALTITUDE => {
                let point_m = local_frame.point_m(item, last_m)?;
                if point_m.truncate() != last_m.truncate() && point_m.z != last_m.z {
                    self.go_to(point_m.with_z(last_m.z), 0.0, false);
                }
                self.destination_m(item)?;
                self.go_to(point_m, 0.0, false);
            }
            command::CONDITION_YAW => self.yaw.turn(item),
            command::DELAY if first < 0.0 => {
                return Err("waits for a time of day; give it a delay in seconds".to_owned());
            }
            command::DELAY => match &mut self.landing {
                Some(landing) => landing.actions.push_back(Action::wait(*item)),
                None => self.go_to(last_m, first, false),
            },
            command::LAND | command::RETURN_TO_LAUNCH => self.land(item)?,
            command::CHANGE_SPEED => match first {
                CLIMB_SPEED => self.climb_mps = changed_mps(self.climb_mps, second, None),
                DESCENT_SPEED => self.descent_mps = changed_mps(self.descent_mps, second, None),
                ..CLIMB_SPEED => self.speed_mps = changed_mps(self.speed_mps, second, self.usual_speed_mps),
                _ => return Err(format!("changes a speed of type {first}; give a type from 0 to 3")),
            },
            other if command::changes_the_flight(other) => {
                return Err(format!("is {}, which cannot be flown; remove it", command::name_of(other)));
            }
            other => self.ignored.entry(other).or_insert((item.number, 0)).1 += 1,
        }
        Ok(())
    }

    /// `before_lap` counts the waypoints and the actions that come before the last lap of an endless loop.
    fn finish(self, before_lap: Option<[usize; 2]>) -> Result<Route, String> {
        let (start_m, Self { mut route, waypoints, actions, stopovers, yaw, ignored, .. }) = (self.start_m(), self);
        let mission = &mut route.mission;
        mission.paces.resize(mission.waypoints_m.len(), Pace::default());
        let point_m = |index: Option<usize>| {
            index
                .and_then(|index| waypoints.get(index.min(waypoints.len() - 1)))
                .map_or(start_m, |waypoint| waypoint.point_m)
        };
        // For each count of the items' waypoints, this is the count with the splines' points too.
        let mut counts = vec![mission.waypoints_m.len()];
        for (index, waypoint) in waypoints.iter().enumerate() {
            let around_m = [index.checked_sub(2), index.checked_sub(1), Some(index), Some(index + 1)].map(point_m);
            let mut passing = waypoint.pace;
            passing.hover_s = None;
            passing.hover_yaw_rad = None;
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
            counts.push(mission.waypoints_m.len());
            if mission.waypoints_m.len() > MAX_WAYPOINTS {
                return Err(format!("the mission has more than {MAX_WAYPOINTS} waypoints; split it"));
            }
        }
        route.lap = before_lap.map(|[waypoints_before, actions_before]| Lap {
            waypoints: mission.waypoints_m.len() - counts[waypoints_before],
            actions: actions.len() - actions_before,
        });
        for action in actions {
            route.actions.push_back(Action { after_waypoints: counts[action.after_waypoints], ..action });
        }
        for stopover in stopovers {
            route.stopovers.push_back(Stopover { after_waypoints: counts[stopover.after_waypoints], ..stopover });
        }
        if mission.paces.iter().any(|pace| pace.terrain_height_m.is_some()) {
            route
                .warnings
                .push("There is no terrain data, so heights above terrain follow the mapped ground".to_owned());
        }
        let (max_mps, asked_mps) =
            (mission.speed_mps, mission.paces.iter().filter_map(|pace| pace.speed_mps).fold(0.0, f64::max));
        if asked_mps > max_mps {
            route.warnings.push(format!("The mission asks for {asked_mps} m/s, and is held to {max_mps}"));
        }
        route.warnings.extend(yaw.warning());
        route.warnings.extend(ignored.into_iter().map(|(command, (number, count))| {
            let others = if count > 1 { format!(", and so are {} more like it", count - 1) } else { String::new() };
            format!("Mission item {number}, {}, is passed over{others}", command::name_of(command))
        }));
        Ok(route)
    }
}
