//! Puts the mission and the geofence in the autopilot's local frame. The mission is from the config, a file or the
//! autopilot.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use hedgehop_engine::{Area, Fence};
use hedgehop_missions::{Item, LocalFrame, MAX_WAYPOINT_DISTANCE_M, Route, StoredMission, fence_of};

use super::parameters::Parameter;
use super::place::{degrees_of, units_of};
use super::{Firmware, GeoPosition, Stored, braking, failsafes};
use crate::mavlink::messages::MissionItemInt;

/// These are bits of ArduPilot's `FENCE_TYPE`.
const HEIGHT_BIT: u32 = 1;
const RADIUS_BIT: u32 = 2;

const FENCE_ENABLE: Parameter = &[("FENCE_ENABLE", 1.0)];
const FENCE_AUTOENABLE: Parameter = &[("FENCE_AUTOENABLE", 1.0)];
const FENCE_TYPE: Parameter = &[("FENCE_TYPE", 1.0)];
const FENCE_ALT_MAX: Parameter = &[("FENCE_ALT_MAX", 1.0)];
const FENCE_RADIUS: Parameter = &[("FENCE_RADIUS", 1.0)];
const GF_MAX_VER_DIST: Parameter = &[("GF_MAX_VER_DIST", 1.0)];
const GF_MAX_HOR_DIST: Parameter = &[("GF_MAX_HOR_DIST", 1.0)];

pub(super) fn fence_parameters(firmware: Firmware) -> &'static [Parameter] {
    match firmware {
        Firmware::ArduPilot => &[FENCE_ENABLE, FENCE_AUTOENABLE, FENCE_TYPE, FENCE_ALT_MAX, FENCE_RADIUS],
        Firmware::Px4 => &[GF_MAX_VER_DIST, GF_MAX_HOR_DIST],
    }
}

/// Where the vehicle was armed, and where the autopilot's local frame starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Home {
    pub firmware: Firmware,
    pub origin: GeoPosition,
    pub place: GeoPosition,
}

fn item_of(message: &MissionItemInt) -> Item {
    let mut item = Item {
        number: message.seq.into(),
        command: message.command,
        frame: message.frame,
        params: message.params.map(f64::from),
        place_deg: [message.x, message.y].map(f64::from),
        altitude_m: message.z.into(),
    };
    if item.has_place() {
        item.place_deg = [message.x, message.y].map(degrees_of);
    }
    item
}

/// The autopilot's mission. ArduPilot keeps home as item 0.
pub(super) fn items_of(stored: &Stored, firmware: Firmware) -> Vec<Item> {
    stored.mission.iter().skip(usize::from(firmware == Firmware::ArduPilot)).map(item_of).collect()
}

/// Tells one stored mission from another.
#[derive(Clone, PartialEq)]
pub(crate) struct MissionKey(Vec<(u16, u8, [u64; 7])>);

impl Stored {
    pub(crate) fn mission_key(&self, firmware: Firmware) -> MissionKey {
        // An absent parameter is NaN, which equals nothing, so the bits are compared.
        let key = |Item { command, frame, params: [a, b, c, d], place_deg: [x, y], altitude_m, .. }| {
            (command, frame, [a, b, c, d, x, y, altitude_m].map(f64::to_bits))
        };
        MissionKey(items_of(self, firmware).into_iter().map(key).collect())
    }
}

impl Home {
    pub(crate) fn position_m(self) -> DVec3 {
        self.place.local_m(self.origin, self.firmware)
    }

    /// Returns the position east and north, in the autopilot's local frame.
    pub(crate) fn horizontal_m(self, place_deg: [f64; 2]) -> DVec2 {
        self.projected_m(units_of(place_deg))
    }

    fn projected_m(self, [latitude, longitude]: [i32; 2]) -> DVec2 {
        GeoPosition { latitude, longitude, altitude_m: 0.0 }.local_m(self.origin, self.firmware).truncate()
    }

    pub(crate) fn sea_z_m(self) -> f64 {
        -self.origin.altitude_m
    }

    /// The terrain's z at each place that was asked for. The data's own datum may be metres out, so only the rise from
    /// home is used.
    fn terrain_z_m(self, stored: &Stored) -> HashMap<[u64; 2], f64> {
        let home = [self.place.latitude, self.place.longitude];
        let Some(at_home_m) = stored.terrain.get(&home) else { return HashMap::new() };
        let entry = |(&place, height_m): (&[i32; 2], &f64)| {
            (self.projected_m(place).to_array().map(f64::to_bits), self.position_m().z + height_m - at_home_m)
        };
        stored.terrain.iter().map(entry).collect()
    }

    fn with_local_frame<T>(self, stored: &Stored, convert: impl FnOnce(&LocalFrame<'_>) -> T) -> T {
        let (horizontal_m, terrain) = (|place_deg| Some(self.horizontal_m(place_deg)), self.terrain_z_m(stored));
        // A waypoint is projected just as its terrain was, so the two are equal to the last bit.
        let terrain_z_m = |at_m: DVec2| terrain.get(&at_m.to_array().map(f64::to_bits)).copied();
        let (home_m, sea_z_m) = (self.position_m(), self.sea_z_m());
        convert(&LocalFrame { home_m, sea_z_m, horizontal_m: &horizontal_m, terrain_z_m: &terrain_z_m })
    }

    /// Returns the autopilot's geofence, with the file's. Stored areas bind whether or not the autopilot enforces them.
    pub(crate) fn fence(self, file: Option<&StoredMission>, stored: &Stored) -> Result<Fence, String> {
        let own: Vec<_> = stored.fence.iter().map(item_of).collect();
        let fence = self.with_local_frame(stored, |local_frame| {
            fence_of(fence_of(Fence::default(), &own, local_frame)?, file.map_or(&[], |file| &file.fence), local_frame)
        })?;
        Ok(self.limited(fence, stored))
    }

    /// Takes a route that is measured from home. It goes on through the file's items, or else the autopilot's.
    pub(crate) fn place(
        self,
        mut route: Route,
        file: Option<&StoredMission>,
        stored: &Stored,
    ) -> Result<Route, String> {
        let (home_m, mission) = (self.position_m(), &mut route.mission);
        for waypoint_m in &mut mission.waypoints_m {
            *waypoint_m += home_m;
        }
        if let Some(z_m) = &mut mission.ceiling_z_m {
            *z_m += home_m.z;
        }
        mission.prior = mission.prior.take().map(|prior| prior.moved(0.0, home_m));
        if let Some(landing) = &mut mission.landing {
            landing.goal_m += home_m.truncate();
            for prior in &mut landing.priors {
                prior.centre_m += home_m.truncate();
            }
        }
        let own = items_of(stored, self.firmware);
        let items = file.map_or(&own, |file| &file.items);
        let mut route = self.with_local_frame(stored, |local_frame| route.through(items, None, local_frame))?;
        route.warnings.extend(file.iter().flat_map(|file| file.warnings.clone()));
        route.mission.fence = self.fence(file, stored)?;
        self.check(&route)?;
        route.warnings.extend(self.cautions(route.mission.speed_mps, stored));
        Ok(route)
    }

    fn limited(self, mut fence: Fence, stored: &Stored) -> Fence {
        let positive = |parameter: Parameter| stored.parameters.positive(parameter).map(|reading| reading.value);
        let kinds =
            positive(FENCE_ENABLE).or(positive(FENCE_AUTOENABLE)).and(positive(FENCE_TYPE)).unwrap_or(0.0) as u32;
        let if_enabled = |bit: u32, parameter: Parameter| if kinds & bit != 0 { positive(parameter) } else { None };
        let height_m = if_enabled(HEIGHT_BIT, FENCE_ALT_MAX).or(positive(GF_MAX_VER_DIST));
        let radius_m = if_enabled(RADIUS_BIT, FENCE_RADIUS).or(positive(GF_MAX_HOR_DIST));
        fence.top_z_m = height_m.map(|height_m| self.position_m().z + height_m);
        fence.keep_in.extend(radius_m.map(|radius_m| Area::Circle(self.position_m().truncate(), radius_m)));
        fence
    }

    fn check(self, route: &Route) -> Result<(), String> {
        if let Some(number) = route.first_near_the_fence(0.0) {
            return Err(format!("waypoint {number} is beyond the fence"));
        }
        let (Some(landing), home_m) = (&route.mission.landing, self.position_m()) else { return Ok(()) };
        match landing.goal_m.distance(home_m.truncate()) {
            distance_m if distance_m > MAX_WAYPOINT_DISTANCE_M => {
                Err(format!("land.goal is {:.0} km from home", distance_m / 1e3))
            }
            _ if route.mission.fence.room_m(landing.goal_m.extend(home_m.z)) < -landing.radius_m => {
                Err("the search round land.goal lies wholly beyond the autopilot's fence".to_owned())
            }
            _ => Ok(()),
        }
    }

    fn cautions(self, speed_mps: f64, stored: &Stored) -> Vec<String> {
        let firmware = self.firmware;
        let mut cautions = failsafes::cautions(firmware, &stored.parameters, speed_mps);
        let needed = braking::parameters(firmware).chain(failsafes::parameters(firmware));
        cautions.extend(stored.parameters.missing(needed.chain(fence_parameters(firmware).iter().copied())));
        cautions
    }
}
