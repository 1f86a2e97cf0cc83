//! All that is done with a mission's text.

use glam::DVec3;
use hedgehop_engine::{Fence, Mission};
use hedgehop_missions::{LocalFrame, Route, fence_of, geodetic_to_enu_m, parse};

/// Home is at the origin and 500 m above the sea, and the ground rises by a tenth to the east.
pub(crate) fn route_of(text: &str) -> Result<Route, String> {
    let stored = parse(text)?;
    let home_deg = stored.first_place_deg().unwrap_or_default();
    let local_frame = LocalFrame {
        home_m: DVec3::ZERO,
        sea_z_m: -500.0,
        horizontal_m: &|place_deg| Some(geodetic_to_enu_m(home_deg, place_deg)),
        terrain_z_m: &|at_m| Some(0.1 * at_m.x),
    };
    let route = Route { warnings: stored.warnings, ..Route::new(Mission::new(Vec::new(), 8.0), 5.0, false) };
    let mut route = route.through(&stored.items, None, &local_frame)?;
    route.mission.fence = fence_of(Fence::default(), &stored.fence, &local_frame)?;
    assert!(route.mission.waypoints_m.iter().all(|at_m| at_m.is_finite()));
    Ok(route)
}
