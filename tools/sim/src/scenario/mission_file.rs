//! Puts a ground station's mission into a scenario's world.

use std::path::Path;

use glam::{DVec2, DVec3};
use hedgehop_config::{read_mission, route_at_home, route_of};
use hedgehop_formats::{FileError, read_crs_in};
use hedgehop_missions::{LocalFrame, Route, geodetic_to_enu_m};

use super::{DEFAULT_SPEED_MPS, Scenario};

/// The terrain under a waypoint is the lowest solid top within this, so that a house is not taken for a hill.
const TERRAIN_REACH_M: f64 = 12.0;

impl Scenario {
    /// Replaces the start and the waypoints with a mission's. Its home goes to `home_m` if that is given, and otherwise
    /// to its own place in the survey, or to the origin.
    pub fn take_mission(&mut self, path: &Path, home_m: Option<DVec2>) -> Result<(), FileError> {
        let speed_mps = self.given_speed_mps;
        let stored = read_mission(path)?;
        let refuse = |problem: String| FileError::new(path, problem);
        let home_deg = stored.first_place_deg().unwrap_or_default();
        route_at_home(&stored).map_err(refuse)?;
        let unknown =
            "the survey's coordinate system is not known; give the scenario a `start`, under which home is put";
        let crs = match self.clouds.first() {
            Some(cloud) if home_m.is_none() => {
                Some(read_crs_in(cloud, self.units)?.ok_or_else(|| refuse(unknown.to_owned()))?)
            }
            _ => None,
        };
        let horizontal_m = |[latitude, longitude]: [f64; 2]| match &crs {
            Some(crs) => crs.position_m([longitude, latitude]).map(DVec2::from),
            None => Some(home_m.unwrap_or_default() + geodetic_to_enu_m(home_deg, [latitude, longitude])),
        };
        let home_m = horizontal_m(home_deg)
            .ok_or_else(|| refuse("its home is beyond the survey's coordinate system".to_owned()))?;
        let first_speed_mps = speed_mps.is_none().then(|| stored.speed_mps.unwrap_or(DEFAULT_SPEED_MPS));
        let mut asked = self.mission.clone();
        asked.waypoints_m = Vec::new();
        asked.paces = Vec::new();
        asked.speed_mps = speed_mps.unwrap_or(self.vehicle.max_speed_mps);

        // The heights depend on the world, and how much of that is loaded depends on where the mission goes.
        let chart = LocalFrame {
            home_m: home_m.extend(0.0),
            sea_z_m: 0.0,
            horizontal_m: &horizontal_m,
            terrain_z_m: &|_| Some(0.0),
        };
        self.mission = route_of(&stored, asked.clone(), first_speed_mps, &chart).map_err(refuse)?.mission;
        self.start_m = chart.home_m;
        let world = self.world()?;
        let ground_z_m = |at_m: DVec2| world.top_z_m(at_m, 0.1).map(|(solid_z_m, _)| solid_z_m);
        let terrain_z_m = |at_m: DVec2| {
            let steps = (-1..=1).flat_map(|x| (-1..=1).map(move |y| glam::ivec2(x, y).as_dvec2()));
            let lowest_z_m = steps.filter_map(|step| ground_z_m(at_m + step * TERRAIN_REACH_M)).reduce(f64::min)?;
            Some(ground_z_m(at_m).filter(|z_m| z_m - lowest_z_m < 0.25 * TERRAIN_REACH_M).unwrap_or(lowest_z_m))
        };
        let home_z_m = ground_z_m(home_m)
            .ok_or_else(|| refuse("there is no ground under its home; give the world some".to_owned()))?;
        let sea_z_m = if crs.is_some() { 0.0 } else { home_z_m - stored.home_altitude_m.unwrap_or(0.0) };
        let chart = LocalFrame { home_m: home_m.extend(home_z_m), sea_z_m, terrain_z_m: &terrain_z_m, ..chart };
        let Route { mut mission, take_off_m, lands, warnings, .. } =
            route_of(&stored, asked, first_speed_mps, &chart).map_err(refuse)?;
        mission.speed_mps = (0..mission.waypoints_m.len()).map(|leg| mission.speed_on_mps(leg)).fold(0.0, f64::max);
        self.cautions.extend(warnings);
        if lands && mission.landing.is_none() {
            self.cautions
                .push("the mission's landing is the autopilot's, so the flight ends in a hover over it".to_owned());
        }
        self.start_m = chart.home_m + DVec3::Z * take_off_m;
        self.mission = mission;
        Ok(())
    }
}
