//! Turns the waypoints of a config, or the autopilot's own mission, and its fence, into a mission in its local frame.

use glam::{DVec2, DVec3};
use hedgehop_engine::{Area, Fence, Mission};

use super::{Firmware, Place, Stored};
use crate::mavlink::messages::{MissionItemInt, command};

/// With a longer timeout, a lost link carries the vehicle well beyond the stop that the guard checked.
const LONGEST_TIMEOUT_S: f64 = 0.5;
/// Further than this, a mission was made for another place.
const FURTHEST_WAYPOINT_M: f64 = 100_000.0;
const GROUND_SPEED: f32 = 1.0;

/// Where the vehicle was armed, and where the autopilot's local frame starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Home {
    pub firmware: Firmware,
    pub origin: Place,
    pub place: Place,
}

impl Home {
    pub(crate) fn position_m(self) -> DVec3 {
        self.place.local_m(self.origin, self.firmware)
    }

    fn level_m(self, item: &MissionItemInt) -> DVec2 {
        Place { latitude: item.x, longitude: item.y, altitude_m: 0.0 }.local_m(self.origin, self.firmware).truncate()
    }

    /// A zero position or altitude means "as it is".
    fn point_m(self, item: &MissionItemInt, last_m: DVec3) -> Result<DVec3, String> {
        let z_m = match item.frame {
            0 | 3 | 5 | 6 if item.z == 0.0 => last_m.z,
            0 | 5 => f64::from(item.z) - self.origin.altitude_m,
            3 | 6 => f64::from(item.z) + self.position_m().z,
            10 | 11 => return Err("has a height above the terrain; give it above home or sea level".to_owned()),
            frame => return Err(format!("is in frame {frame}; give a latitude, a longitude and a height above home")),
        };
        Ok(if (item.x, item.y) == (0, 0) { last_m.truncate() } else { self.level_m(item) }.extend(z_m))
    }
}

/// A whole flight.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub mission: Mission,
    /// Above home.
    pub take_off_m: f64,
    /// At the last waypoint.
    pub lands: bool,
    pub warnings: Vec<String>,
}

impl Route {
    /// Takes a route that is measured from home. If it has no waypoints, the autopilot's mission gives them.
    pub(crate) fn placed(mut self, home: Home, stored: &Stored) -> Result<Self, String> {
        let home_m = home.position_m();
        self.mission.waypoints_m.iter_mut().for_each(|waypoint_m| *waypoint_m += home_m);
        self.mission.ceiling_z_m.iter_mut().for_each(|z_m| *z_m += home_m.z);
        if let Some(landing) = &mut self.mission.landing {
            landing.goal_m += home_m.truncate();
            landing.priors.iter_mut().for_each(|prior| prior.centre_m += home_m.truncate());
        }
        self.mission.prior = self.mission.prior.map(|prior| prior.moved(0.0, home_m));
        // ArduPilot keeps home as item 0.
        for item in stored.mission.iter().skip(usize::from(home.firmware == Firmware::ArduPilot)) {
            if self.add(item, home).map_err(|problem| format!("mission item {} {problem}", item.seq))? {
                break;
            }
        }
        self.mission.fence = fence(home, stored)?;
        for (number, &waypoint_m) in (1..).zip(&self.mission.waypoints_m) {
            if waypoint_m.distance(home_m) > FURTHEST_WAYPOINT_M {
                return Err(format!("waypoint {number} is {:.0} km from home", waypoint_m.distance(home_m) / 1e3));
            } else if self.mission.fence.room_m(waypoint_m) < 0.0 {
                return Err(format!("waypoint {number} is beyond the autopilot's fence"));
            }
        }
        if let Some(landing) = &self.mission.landing {
            if landing.goal_m.distance(home_m.truncate()) > FURTHEST_WAYPOINT_M {
                return Err(format!(
                    "land.goal is {:.0} km from home",
                    landing.goal_m.distance(home_m.truncate()) / 1e3
                ));
            } else if self.mission.fence.room_m(landing.goal_m.extend(home_m.z)) < -landing.radius_m {
                return Err("the search round land.goal lies wholly beyond the autopilot's fence".to_owned());
            }
        }
        let name = home.firmware.timeout_parameter();
        if let Some(timeout_s) = stored.parameters.get(name).filter(|&&timeout_s| timeout_s > LONGEST_TIMEOUT_S) {
            let blind_m = timeout_s * self.mission.speed_mps;
            self.warnings.push(format!(
                "{name} is {timeout_s:.1} s, so a lost link means {blind_m:.0} m flown blind; set it to {LONGEST_TIMEOUT_S}"
            ));
        }
        let names = home.firmware.fence_parameters().iter().chain([&name]);
        let missing = names.filter(|&name| !stored.parameters.contains_key(name));
        self.warnings.extend(missing.map(|name| format!("The autopilot did not give {name}; check it yourself")));
        Ok(self)
    }

    /// Returns whether the item ends the flight.
    fn add(&mut self, item: &MissionItemInt, home: Home) -> Result<bool, String> {
        let (home_m, waypoints_m) = (home.position_m(), &mut self.mission.waypoints_m);
        let last_m = waypoints_m.last().copied().unwrap_or(home_m + DVec3::Z * self.take_off_m);
        match item.command {
            command::TAKE_OFF if waypoints_m.is_empty() => self.take_off_m = home.point_m(item, last_m)?.z - home_m.z,
            command::WAYPOINT | command::SPLINE_WAYPOINT | command::LOITER_UNLIMITED => {
                waypoints_m.push(home.point_m(item, last_m)?);
                if item.params[0] > 0.0 {
                    self.mission.hover_s = Some(self.mission.hover_s.unwrap_or(0.0).max(item.params[0].into()));
                }
            }
            command::LAND if (item.x, item.y) == (0, 0) => {}
            command::LAND => waypoints_m.push(home.level_m(item).extend(last_m.z)),
            command::RETURN_TO_LAUNCH => waypoints_m.push(home_m.with_z(last_m.z.max(home_m.z + self.take_off_m))),
            command::CHANGE_SPEED if item.params[0] <= GROUND_SPEED && item.params[1] > 0.0 => {
                self.mission.speed_mps = self.mission.speed_mps.min(item.params[1].into());
            }
            command::JUMP | command::JUMP_TO_TAG => {
                return Err("is a jump, which cannot be flown; write the items out".to_owned());
            }
            number @ ..=command::LAST_NAVIGATION => {
                return Err(format!("is command {number}, which cannot be flown; remove it"));
            }
            number => {
                self.warnings.push(format!("Mission item {} is command {number}, which is passed over", item.seq))
            }
        }
        let lands = matches!(item.command, command::LAND | command::RETURN_TO_LAUNCH);
        self.lands = lands || (self.lands && item.command != command::LOITER_UNLIMITED);
        Ok(lands || item.command == command::LOITER_UNLIMITED)
    }
}

/// Stored areas bind whether or not the autopilot is enforcing them.
fn fence(home: Home, stored: &Stored) -> Result<Fence, String> {
    let (mut fence, mut rest) = (Fence::default(), &stored.fence[..]);
    while let Some(item) = rest.first() {
        let is_polygon = matches!(item.command, command::FENCE_CORNER_IN | command::FENCE_CORNER_OUT);
        let count = if is_polygon { (item.params[0] as usize).max(3) } else { 1 };
        let whole = rest.split_at_checked(count).filter(|(items, _)| items.iter().all(|it| it.command == item.command));
        let (items, after) = whole.ok_or_else(|| format!("the polygon at fence item {} lacks corners", item.seq))?;
        let area = match is_polygon {
            true => Area::Polygon(items.iter().map(|corner| home.level_m(corner)).collect()),
            false => Area::Circle(home.level_m(item), item.params[0].into()),
        };
        match item.command {
            command::FENCE_CORNER_IN | command::FENCE_CIRCLE_IN => fence.keep_in.push(area),
            command::FENCE_CORNER_OUT | command::FENCE_CIRCLE_OUT => fence.keep_out.push(area),
            command::FENCE_RETURN_POINT => {}
            number => return Err(format!("fence item {} is command {number}, which is not known", item.seq)),
        }
        rest = after;
    }
    let positive = |name: &str| stored.parameters.get(name).copied().filter(|&value| value > 0.0);
    let kinds =
        positive("FENCE_ENABLE").or(positive("FENCE_AUTOENABLE")).and(positive("FENCE_TYPE")).unwrap_or(0.0) as u32;
    let height_m = positive("FENCE_ALT_MAX").filter(|_| kinds & 1 != 0).or(positive("GF_MAX_VER_DIST"));
    let radius_m = positive("FENCE_RADIUS").filter(|_| kinds & 2 != 0).or(positive("GF_MAX_HOR_DIST"));
    fence.top_z_m = height_m.map(|height_m| home.position_m().z + height_m);
    fence.keep_in.extend(radius_m.map(|radius_m| Area::Circle(home.position_m().truncate(), radius_m)));
    Ok(fence)
}
