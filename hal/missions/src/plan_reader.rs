//! QGroundControl's `.plan`.

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;

use crate::item::given_place_deg;
use crate::{Item, StoredMission, command};

/// The patterns that carry their own waypoints, and the versions of each that do.
const PATTERNS: [(&str, std::ops::RangeInclusive<u32>); 2] = [("survey", 4..=5), ("CorridorScan", 2..=3)];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Plan {
    file_type: Option<String>,
    version: Option<u32>,
    mission: Option<Value>,
    geo_fence: Option<GeoFence>,
    rally_points: Option<RallyPoints>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PlannedMission {
    #[serde(default)]
    planned_home_position: [Option<f64>; 3],
    hover_speed: Option<f64>,
    items: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    command: Option<u16>,
    frame: Option<u8>,
    #[serde(default)]
    params: Vec<Option<f64>>,
    /// Older files keep the last three parameters here.
    #[serde(default)]
    coordinate: Vec<Option<f64>>,
    do_jump_id: Option<u32>,
    complex_item_type: Option<String>,
    version: Option<u32>,
    #[serde(rename = "TransectStyleComplexItem")]
    transects: Option<Transects>,
}

#[derive(Deserialize)]
struct Transects {
    #[serde(rename = "Items")]
    items: Option<Vec<Entry>>,
}

#[derive(Deserialize)]
struct GeoFence {
    #[serde(default)]
    polygons: Vec<Polygon>,
    #[serde(default)]
    circles: Vec<FenceCircle>,
    /// Version 1 has one, to stay inside.
    #[serde(default)]
    polygon: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct Polygon {
    inclusion: bool,
    polygon: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct FenceCircle {
    inclusion: bool,
    circle: Circle,
}

#[derive(Deserialize)]
struct Circle {
    center: [f64; 2],
    radius: f64,
}

#[derive(Deserialize)]
struct RallyPoints {
    #[serde(default)]
    points: Vec<IgnoredAny>,
}

fn read<T: DeserializeOwned>(value: Value, within: &str) -> Result<T, String> {
    serde_path_to_error::deserialize(value)
        .map_err(|error| format!("{within}{error}; save it again from the ground station"))
}

/// Scripts write `16.0` for 16, which JSON allows and serde refuses for an integer. A float field takes either form.
fn make_integers(json: &mut Value) {
    match json {
        Value::Array(values) => values.iter_mut().for_each(make_integers),
        Value::Object(fields) => fields.values_mut().for_each(make_integers),
        _ => {
            if let Some(number) = json.as_f64().filter(|&number| f64::from(number as u32) == number) {
                *json = (number as u32).into();
            }
        }
    }
}

fn require_version(what: &str, found: Option<u64>, known: u64) -> Result<(), String> {
    let found_words = found.map_or("no version".to_owned(), |version| format!("version {version}"));
    let refused =
        || format!("{what} has {found_words}, and Hedgehop reads version {known}; save it again from QGroundControl");
    (found == Some(known)).then_some(()).ok_or_else(refused)
}

impl Entry {
    fn add_to(self, items: &mut Vec<Item>) -> Result<(), String> {
        let number = self.do_jump_id.unwrap_or(items.len() as u32 + 1);
        let Some(kind) = self.complex_item_type else {
            let values: Vec<_> =
                self.params.iter().chain(&self.coordinate).map(|value| value.unwrap_or(f64::NAN)).collect();
            let (Some(command), Some(frame), &[a, b, c, d, latitude, longitude, altitude_m]) =
                (self.command, self.frame, &values[..])
            else {
                return Err(format!("mission item {number} lacks its command, its frame or one of its 7 params"));
            };
            items.push(Item {
                number,
                command,
                frame,
                params: [a, b, c, d],
                place_deg: [latitude, longitude],
                altitude_m,
            });
            return Ok(());
        };
        let unknown = || {
            format!(
                "mission item {number} is a {kind}, which holds no waypoints; export the mission from the autopilot, or remove it"
            )
        };
        let (_, versions) = PATTERNS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&kind)).ok_or_else(unknown)?;
        if let Some(version) = self.version.filter(|version| !versions.contains(version)) {
            let (least, most) = (versions.start(), versions.end());
            return Err(format!(
                "mission item {number} is a {kind} of version {version}, and Hedgehop reads {least} and {most}"
            ));
        }
        let entries = self.transects.and_then(|transects| transects.items).filter(|entries| !entries.is_empty());
        let lacking =
            || format!("mission item {number} is a {kind} that lacks its `Items`; save it again from QGroundControl");
        for entry in entries.ok_or_else(lacking)? {
            entry.add_to(items)?;
        }
        Ok(())
    }
}

impl GeoFence {
    fn items(self) -> Vec<Item> {
        let old = Some(Polygon { inclusion: true, polygon: self.polygon });
        let corners = self.polygons.into_iter().chain(old).flat_map(|Polygon { inclusion, polygon }| {
            let (command, count) =
                (if inclusion { command::FENCE_CORNER_IN } else { command::FENCE_CORNER_OUT }, polygon.len());
            polygon.into_iter().map(move |place_deg| (command, count as f64, place_deg))
        });
        let circles = self.circles.into_iter().map(|FenceCircle { inclusion, circle }| {
            (if inclusion { command::FENCE_CIRCLE_IN } else { command::FENCE_CIRCLE_OUT }, circle.radius, circle.center)
        });
        let item = |(number, (command, size, place_deg))| Item {
            number,
            command,
            params: [size, 0.0, 0.0, 0.0],
            place_deg,
            ..Item::default()
        };
        (1..).zip(corners.chain(circles)).map(item).collect()
    }
}

pub(crate) fn parse(text: &str) -> Result<StoredMission, String> {
    let mut json = serde_json::from_str(text).map_err(|error| format!("is not whole JSON: {error}"))?;
    make_integers(&mut json);
    let plan: Plan = read(json, "")?;
    if plan.file_type.as_deref() != Some("Plan") {
        return Err("is JSON, but its `fileType` is not \"Plan\"; give a .plan from QGroundControl".to_owned());
    }
    require_version("the plan", plan.version.map(u64::from), 1)?;
    let mission = plan.mission.ok_or("holds no `mission`; add waypoints in QGroundControl, and save it again")?;
    require_version("its mission", mission["version"].as_u64(), 2)?;
    let PlannedMission { planned_home_position: [latitude, longitude, altitude_m], hover_speed, items: entries } =
        read(mission, "mission.")?;
    let mut items = Vec::new();
    for entry in entries {
        entry.add_to(&mut items)?;
    }
    let home_deg = latitude.zip(longitude).and_then(|place_deg| given_place_deg(place_deg.into()));
    let rally_points = plan.rally_points.map_or(0, |rally| rally.points.len());
    Ok(StoredMission {
        format: "QGroundControl plan",
        home_deg,
        home_altitude_m: if home_deg.is_some() { altitude_m } else { None },
        speed_mps: hover_speed.filter(|&speed_mps| speed_mps > 0.0),
        items,
        fence: plan.geo_fence.map(GeoFence::items).unwrap_or_default(),
        warnings: Vec::from_iter(
            (rally_points > 0).then(|| format!("Its {rally_points} rally points are passed over")),
        ),
    })
}
