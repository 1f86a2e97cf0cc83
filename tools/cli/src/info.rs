//! `hedgehop info`.

use std::fs::File;
use std::path::{Path, PathBuf};

use clap::Args;
use hedgehop_config::{is_mission_file, read_mission, route_at_home};
use hedgehop_formats::{FileError, Units, cloud_info};
use hedgehop_hal::log::{Entry, LogError, PartsReader};
use hedgehop_recordings::{is_ros_recording, recording_info};
use serde_json::{Value, json};

use crate::failure::{DONE, Failure, Verdict};
use crate::options::UnitsOption;
use crate::repair;
use crate::rounding::to_thousandths;
use crate::words::fact_lines;

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(after_help = "Examples:\n  hedgehop info survey.laz\n  hedgehop info inspection.plan --json")]
pub(crate) struct Arguments {
    /// A point cloud, a GeoTIFF or a folder of tiles, a mission, a ROS bag or its folder, or a flight log
    file: PathBuf,
    #[command(flatten)]
    units: UnitsOption,
}

fn of_cloud(path: &Path, units: Option<Units>) -> Result<Value, FileError> {
    let info = cloud_info(path, units)?;
    Ok(json!({
        "kind": "cloud",
        "format": info.format,
        "files": info.files,
        "points": info.points,
        "skipped": info.skipped,
        "min": info.min_m,
        "max": info.max_m,
        "size_m": (info.max_m - info.min_m).map(to_thousandths),
        "units": info.units,
        "coordinate_system": info.crs,
        "classes": info.classes,
        "has_times": info.has_times,
        "warnings": info.warnings,
    }))
}

fn of_mission(path: &Path) -> Result<Value, FileError> {
    let stored = read_mission(path)?;
    let route = route_at_home(&stored).map_err(|problem| FileError::new(path, problem))?;
    let waypoints_m = &route.mission.waypoints_m;
    let fence = &route.mission.fence;
    let starts_m = std::iter::once(glam::DVec3::Z * route.take_off_m).chain(waypoints_m.iter().copied());
    Ok(json!({
        "kind": "mission",
        "format": stored.format,
        "items": stored.items.len(),
        "waypoints": waypoints_m.len(),
        "length_m": to_thousandths(starts_m.zip(waypoints_m).map(|(from_m, to_m)| from_m.distance(*to_m)).sum()),
        "home_deg": stored.first_place_deg(),
        "takeoff_height_m": to_thousandths(route.take_off_m),
        "lands": route.lands,
        "fence_areas": fence.keep_in.len() + fence.keep_out.len(),
        "warnings": route.warnings,
    }))
}

fn of_log(mut reader: PartsReader) -> Value {
    let mut commands = 0_u64;
    let mut times_s = None;
    let mut events = 0_u64;
    let mut waypoints = None;
    for entry in &mut reader {
        match entry {
            Entry::Start(start) => waypoints = Some(start.mission.waypoints_m.len()),
            Entry::Step(step) => {
                commands += 1;
                let first_s = times_s.map_or(step.time_s, |(first_s, _)| first_s);
                times_s = Some((first_s, step.time_s));
            }
            _ => events += 1,
        }
    }
    json!({
        "kind": "log",
        "simulated": reader.header.is_simulated,
        "commands": commands,
        "events": events,
        "waypoints": waypoints,
        "duration_s": to_thousandths(times_s.map_or(0.0, |(first_s, last_s)| last_s - first_s)),
        "truncated": reader.cut.is_some(),
        "repaired": reader.is_repaired,
        "first_part": reader.header.part,
        "parts": reader.parts,
        "warnings": repair::warnings(&reader),
    })
}

fn of_recording(path: &Path) -> Result<Value, FileError> {
    let info = recording_info(path)?;
    let topics = info
        .topics
        .iter()
        .map(|topic| (topic.name.clone(), json!({ "type": topic.type_name, "messages": topic.messages })));
    Ok(json!({
        "kind": "recording",
        "topics": topics.collect::<Value>(),
        "clouds": info.clouds,
        "points": info.points,
        "duration_s": to_thousandths(info.duration_s),
        "warnings": info.warnings,
    }))
}

fn facts_of(path: &Path, units: Option<Units>) -> Result<Value, FileError> {
    if path.is_dir() {
        return if is_ros_recording(path) { of_recording(path) } else { of_cloud(path, units) };
    }
    let file = File::open(path).map_err(|error| FileError::reading(path, &error))?;
    match PartsReader::open(path, file) {
        Ok(reader) => Ok(of_log(reader)),
        Err(error @ LogError::Newer(_)) => Err(FileError::new(path, error.to_string())),
        Err(error) if error == LogError::Foreign || is_ros_recording(path) => of_recording(path),
        Err(_) if is_mission_file(path) => of_mission(path),
        Err(_) => of_cloud(path, units),
    }
}

fn in_words(value: &Value) -> String {
    match value {
        Value::Null => "none".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            number.as_f64().map(|it| ((it * 1e7).round() / 1e7).to_string()).unwrap_or_default()
        }
        Value::Array(values) => values.iter().map(in_words).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| format!("{key}: {}", in_words(value))).collect::<Vec<_>>().join("; ")
        }
        other => other.to_string(),
    }
}

pub(crate) fn run(Arguments { file, units }: &Arguments) -> Result<Verdict, Failure> {
    let mut json = facts_of(file, units.units)?;
    let facts = json.as_object().into_iter().flatten().filter(|(key, _)| !["kind", "warnings"].contains(&key.as_str()));
    let lines = fact_lines(facts.map(|(key, value)| (key, in_words(value))), 18);
    let warnings =
        json["warnings"].as_array().into_iter().flatten().map(|warning| format!("\nwarning: {}", in_words(warning)));
    let text = format!("{} is a {}.{lines}{}", file.display(), in_words(&json["kind"]), warnings.collect::<String>());
    json["version"] = FORMAT_VERSION.into();
    Ok(Verdict { status: DONE, text, json })
}
