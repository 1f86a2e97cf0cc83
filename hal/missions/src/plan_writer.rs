//! A planned path as a `.plan`.

use glam::DVec3;
use serde_json::{Value, json};

use crate::command;

/// The waypoints' straight legs stay this near the path, which is well inside its margin.
const TOLERANCE_M: f64 = 0.15;
const ABOVE_HOME: u8 = 3;
const NO_PLACE: u8 = 2;

/// Each leg reaches as far along the path as it can.
fn corners_m(path_m: &[DVec3]) -> Vec<DVec3> {
    let is_straight = |run_m: &[DVec3]| {
        let (from_m, leg_m) = (run_m[0], run_m[run_m.len() - 1] - run_m[0]);
        let share = |at_m: DVec3| ((at_m - from_m).dot(leg_m) / leg_m.length_squared().max(1e-12)).clamp(0.0, 1.0);
        run_m.iter().all(|&at_m| at_m.distance(from_m + leg_m * share(at_m)) <= TOLERANCE_M)
    };
    let next = |&from: &usize| (from + 1..path_m.len()).take_while(|&to| is_straight(&path_m[from..=to])).last();
    std::iter::successors(Some(0), next).filter_map(|index| path_m.get(index).copied()).collect()
}

/// It takes off from `home_z_m`, straight under the path's start, and ends in a hover. `place_deg` gives a point's
/// latitude and longitude. `None` for an empty path, or if a point has none.
pub fn plan_file(
    path_m: &[DVec3],
    home_z_m: f64,
    speed_mps: f64,
    place_deg: impl Fn(DVec3) -> Option<[f64; 2]>,
) -> Option<String> {
    let item = |command: u16, frame: u8, params: Value| json!({ "type": "SimpleItem", "autoContinue": true, "command": command, "frame": frame, "params": params });
    let flown_to = |command: u16, at_m: DVec3| {
        let ([latitude, longitude], height_m) = (place_deg(at_m)?, ((at_m.z - home_z_m) * 1e3).round() / 1e3);
        let mut item = item(command, ABOVE_HOME, json!([0, 0, 0, null, latitude, longitude, height_m]));
        (item["Altitude"], item["AltitudeMode"], item["AMSLAltAboveTerrain"]) =
            (json!(height_m), json!(1), Value::Null);
        Some(item)
    };
    let corners_m = corners_m(path_m);
    let (&start_m, rest_m) = corners_m.split_first()?;
    let mut items = vec![
        flown_to(command::TAKE_OFF, start_m)?,
        item(command::CHANGE_SPEED, NO_PLACE, json!([1, speed_mps, -1, 0, 0, 0, 0])),
    ];
    items.extend(rest_m.iter().map(|&at_m| flown_to(command::WAYPOINT, at_m)).collect::<Option<Vec<_>>>()?);
    for (number, item) in (1..).zip(&mut items) {
        item["doJumpId"] = json!(number);
    }
    let [latitude, longitude] = place_deg(start_m)?;
    let plan = json!({
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Hedgehop",
        "mission": {
            "version": 2,
            "firmwareType": 0,
            "vehicleType": 2,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": speed_mps,
            "hoverSpeed": speed_mps,
            "plannedHomePosition": [latitude, longitude, home_z_m],
            "items": items,
        },
        "geoFence": { "version": 2, "polygons": [], "circles": [] },
        "rallyPoints": { "version": 2, "points": [] },
    });
    Some(format!("{plan:#}\n"))
}
