//! Error messages that name a setting by its key in a file.

use hedgehop_engine::ConfigError;

use crate::land_table;

/// Rejects a value that is outside `min..=max`, or is NaN.
pub fn require_between(key: &str, value: f64, min: f64, max: f64) -> Result<(), String> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(format!("{key}: {value:?} is out of range; give a number from {min} to {max}"))
    }
}

/// Formats an engine error, replacing the engine's field name with the key used in scenario and config files.
pub fn in_file_terms(ConfigError { field, problem, .. }: ConfigError) -> String {
    let key = match field.as_str() {
        "speed_mps" | "hover_s" | "margin_m" | "start_clearance_m" | "waypoints_m" | "terrain_height_m"
        | "arrival_radius_m" => field.rsplit_once('_').map_or("", |(key, _)| key),
        "ceiling_z_m" => "ceiling",
        "take_off_m" => "takeoff, from the ground to the start",
        "landing" => "land",
        other => other,
    };
    match key.strip_prefix("landing.") {
        Some(field) => format!("land.{}: {problem}", land_table::key_of(field)),
        None => format!("{key}: {problem}"),
    }
}
