//! Checks a scenario, and builds its world.

use glam::DVec2;
use hedgehop_config::in_file_terms;
use hedgehop_formats::FileError;
use hedgehop_world::{World, WorldSpec};

use super::Scenario;

/// Point clouds are loaded this far beyond the waypoints, which allows for a detour plus the sensor's range.
const REGION_MARGIN_M: f64 = 300.0;
/// Longer legs are rejected, because a mistyped coordinate would start a flight of days.
const MAX_LEG_M: f64 = 100_000.0;

impl Scenario {
    /// Checks the settings, builds the world, and checks that the start is in free air.
    pub fn prepare(&self) -> Result<World, FileError> {
        self.check()?;
        let world = self.build_world()?;
        let mission = self.mission_in(&world);
        if self.takes_off && mission.take_off_m.is_none() {
            return Err(FileError::new(&self.source, "takeoff: there is no ground under the start to take off from"));
        }
        let config = self.engine_config();
        let checked = config.check_for(&mission).and_then(|()| config.check_equipment(Some(&mission)));
        checked.map_err(|error| FileError::new(&self.source, in_file_terms(error)))?;
        Ok(world)
    }

    /// Builds the world without validating anything.
    pub fn world(&self) -> Result<World, FileError> {
        let searched_m = self.mission.landing.iter().flat_map(|it| [it.goal_m - it.radius_m, it.goal_m + it.radius_m]);
        let points_m = self.mission.waypoints_m.iter().map(|waypoint_m| waypoint_m.truncate()).chain(searched_m);
        let world = World::build(&WorldSpec {
            origin_m: self.origin_m(),
            ground_z_m: self.ground_z_m,
            shapes: self.shapes.clone(),
            clouds: self.clouds.clone(),
            units: self.units,
            region_min_m: points_m.clone().fold(self.start_m.truncate(), DVec2::min) - REGION_MARGIN_M,
            region_max_m: points_m.fold(self.start_m.truncate(), DVec2::max) + REGION_MARGIN_M,
        })?;
        Ok(if self.mission.landing.is_some() { world.with_rough_unknown_ground() } else { world })
    }

    /// Builds the world and checks that the start is in free space. Unlike [`Self::prepare`] it does not validate the
    /// settings, so it suits a flight that takes them from elsewhere.
    pub fn build_world(&self) -> Result<World, FileError> {
        let world = self.world()?;
        let radius_m = self.vehicle.radius_m;
        if world.distance_m(self.start_m, 2.0 * radius_m) > radius_m {
            return Ok(world);
        }
        let top = world
            .top_z_m(self.start_m.truncate(), radius_m)
            .map(|(_, top_z_m)| format!(" (the surface there is at z = {top_z_m:.1})"));
        let problem = format!(
            "start: at {:?} the vehicle's {radius_m} m sphere is inside or touching something{}; move the start into free air",
            self.start_m.to_array(),
            top.unwrap_or_default()
        );
        Err(FileError::new(&self.source, problem))
    }

    /// Checks the settings and the mission.
    pub fn check(&self) -> Result<(), FileError> {
        let in_file = |error| FileError::new(&self.source, in_file_terms(error));
        self.engine_config().check_for(&self.mission).map_err(in_file)?;
        let last_m = self.mission.waypoints_m.last().unwrap_or(&self.start_m).truncate();
        if let Some(way_m) =
            self.mission.landing.as_ref().map(|it| it.goal_m.distance(last_m)).filter(|&way_m| way_m > MAX_LEG_M)
        {
            let problem = format!(
                "land.goal: it is {:.0} km away, and the most is 100; give it in the start's coordinates",
                way_m / 1e3
            );
            return Err(FileError::new(&self.source, problem));
        }
        let starts_m = std::iter::once(&self.start_m).chain(&self.mission.waypoints_m);
        let lengths_m = starts_m.zip(&self.mission.waypoints_m).map(|(from_m, to_m)| from_m.distance(*to_m));
        match (1..).zip(lengths_m).find(|(_, length_m)| *length_m > MAX_LEG_M) {
            None => Ok(()),
            Some((number, length_m)) => Err(FileError::new(
                &self.source,
                format!(
                    "waypoints: leg {number} is {:.0} km long, and the most is 100; give the start and waypoints in the same coordinates",
                    length_m / 1e3
                ),
            )),
        }
    }
}
