//! Reads a ground station's mission file, and converts it to a route in local coordinates.

use std::path::Path;

use glam::DVec3;
use hedgehop_engine::{Fence, Mission};
use hedgehop_formats::{FileError, read_text, refuse_other_format};
use hedgehop_missions::{LocalFrame, Route, StoredMission, fence_of, geodetic_to_enu_m};

/// The take-off height for a mission that has no take-off item.
const TAKE_OFF_M: f64 = 10.0;

/// Reads a QGroundControl `.plan` file, or a `QGC WPL 110` waypoint file.
pub fn read_mission(path: &Path) -> Result<StoredMission, FileError> {
    refuse_other_format(path)?;
    hedgehop_missions::parse(&read_text(path)?).map_err(|problem| FileError::new(path, problem))
}

/// Whether a file has a mission's extension, or its text is recognised as a mission.
pub fn is_mission_file(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let is_small = || path.metadata().is_ok_and(|it| it.is_file() && it.len() < 16 << 20);
    extension == "plan"
        || extension == "waypoints"
        || (is_small() && read_text(path).is_ok_and(|text| hedgehop_missions::is_mission(&text)))
}

/// Converts a stored mission's items and geofence to the local frame `chart`. `mission` gives the other settings.
pub fn route_of(
    stored: &StoredMission,
    mission: Mission,
    first_speed_mps: Option<f64>,
    chart: &LocalFrame<'_>,
) -> Result<Route, String> {
    let asked = Route { warnings: stored.warnings.clone(), ..Route::new(mission, TAKE_OFF_M, false) };
    let mut route = asked.through(&stored.items, first_speed_mps, chart)?;
    if stored.home_deg.is_none() && stored.first_place_deg().is_some() {
        let remedy = "set the home position in the ground station, and save it again";
        route.warnings.push(format!("The mission has no home, so it was put at the first waypoint; {remedy}"));
    }
    route.mission.fence = fence_of(Fence::default(), &stored.fence, chart)?;
    if let Some(number) = route.first_near_the_fence(0.0) {
        route.warnings.push(format!("Waypoint {number} is beyond the mission's own fence, and cannot be reached"));
    }
    if let Some(action) = route.actions.front() {
        let count = route.actions.len();
        let others = if count > 1 { format!(", like {} more for the payload", count - 1) } else { String::new() };
        route
            .warnings
            .push(format!("{}, is carried out on board and passed over in simulation{others}", action.item.title()));
    }
    if let Some(stopover) = route.stopovers.front() {
        let number = stopover.item_number;
        route
            .warnings
            .push(format!("Mission item {number} lands and takes off again on board, and is flown over in simulation"));
    }
    if route.mission.waypoints_m.is_empty() {
        return Err([&["has no item that flies anywhere".to_owned()], &route.warnings[..]].concat().join(". "));
    }
    Ok(route)
}

/// Converts a stored mission to ENU coordinates about its own home, over flat ground and with no speed limit.
pub fn route_at_home(stored: &StoredMission) -> Result<Route, String> {
    let home_deg = stored.first_place_deg().unwrap_or_default();
    let horizontal_m = |place_deg| Some(geodetic_to_enu_m(home_deg, place_deg));
    let sea_z_m = -stored.home_altitude_m.unwrap_or(0.0);
    let chart = LocalFrame { home_m: DVec3::ZERO, sea_z_m, horizontal_m: &horizontal_m, terrain_z_m: &|_| Some(0.0) };
    route_of(stored, Mission::new(Vec::new(), f64::INFINITY), None, &chart)
}
