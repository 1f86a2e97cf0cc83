//! Vehicles, sensors and gains: the presets, and the files that describe others.

use std::path::Path;

use hedgehop_engine::land::{BodyPart, Gear, Lander};
use hedgehop_engine::{AxisResponse, Gains, ScanPattern, Vehicle};
use hedgehop_formats::FileError;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use crate::lidar::Lidar;
use crate::validation::require_between;
use crate::versioned::read_versioned;

const VEHICLES: [(&str, Vehicle); 6] = [
    ("rmax", Vehicle::RMAX),
    ("gtmax", Vehicle::GTMAX),
    ("quad", Vehicle::QUAD),
    ("ardupilot-quad", Vehicle::ARDUPILOT_QUAD),
    ("racer", Vehicle::RACER),
    ("little-bird", Vehicle::LITTLE_BIRD),
];
const LIDARS: &[(&str, Lidar)] = &[
    ("fibertek", Lidar::FIBERTEK),
    ("fibertek-low", Lidar::FIBERTEK_LOW),
    ("spinning", Lidar::SPINNING),
    ("vlp16", Lidar::VLP16),
    ("mid360", Lidar::MID360),
    ("stereo", Lidar::STEREO),
    ("riegl", Lidar::RIEGL),
];

fn preset<T: Clone>(presets: &[(&str, T)], name: &str) -> Result<T, String> {
    let found = presets.iter().find(|preset| preset.0.eq_ignore_ascii_case(name.trim()));
    found
        .map(|preset| preset.1.clone())
        .ok_or_else(|| presets.iter().map(|preset| preset.0).collect::<Vec<_>>().join(", "))
}

fn preset_or_file<T: Clone, File: DeserializeOwned>(
    presets: &[(&str, T)],
    name: &str,
    folder: &Path,
    build: fn(File) -> Result<T, String>,
) -> Result<T, FileError> {
    let names = match preset(presets, name) {
        Ok(found) => return Ok(found),
        Err(names) => names,
    };
    let path = folder.join(name);
    if !path.is_file() {
        return Err(FileError::new(
            name,
            format!("there is no such preset or file; give a TOML file or one of {names}"),
        ));
    }
    build(read_versioned(&path)?).map_err(|problem| FileError::new(&path, problem))
}

fn base<T: Clone>(presets: &[(&str, T)], name: &str) -> Result<T, String> {
    preset(presets, name).map_err(|names| format!("base: give one of {names}"))
}

/// Declares a table with some keys of its own, and others that each replace a field of a preset.
macro_rules! overriding_table {
    ($table:ident { $($own:tt)* } of $target:ty { $($key:ident: $kind:ty => $($field:ident).+,)* }) => {
        #[derive(Default, Deserialize)]
        #[serde(deny_unknown_fields)]
        struct $table {
            $($own)*
            $($key: Option<$kind>,)*
        }

        impl $table {
            fn over(&self, mut preset: $target) -> $target {
                $(preset.$($field).+ = self.$key.clone().unwrap_or(preset.$($field).+);)*
                preset
            }
        }
    };
}

overriding_table!(LandingTable {} of Lander {
    gear: Gear => gear,
    mass_height_m: f64 => mass_height_m,
    belly: BodyPart => belly,
    tail: BodyPart => tail,
    rotor_radius_m: f64 => rotor_radius_m,
    rotor_height_m: f64 => rotor_height_m,
    side_margin_m: f64 => side_margin_m,
    max_tilt_deg: f64 => max_tilt_deg,
    max_hidden_m: f64 => max_hidden_m,
    glide_deg: f64 => glide_deg,
    funnel_deg: f64 => funnel_deg,
    approach_height_m: f64 => approach_height_m,
    hover_height_m: f64 => hover_height_m,
    no_land_radius_m: f64 => no_land_radius_m,
    max_walk_m: f64 => max_walk_m,
    score_weights: [f64; 7] => score_weights,
});

overriding_table!(VehicleFile {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    base: String,
    #[serde(default)]
    landing: LandingTable,
} of Vehicle {
    radius_m: f64 => radius_m,
    max_speed_mps: f64 => max_speed_mps,
    max_climb_mps: f64 => max_climb_mps,
    max_sink_mps: f64 => max_sink_mps,
    max_hover_sink_mps: f64 => max_hover_sink_mps,
    max_yaw_rate_dps: f64 => max_yaw_rate_dps,
    max_bank_deg: f64 => max_bank_deg,
    max_acceleration_mps2: f64 => max_acceleration_mps2,
    max_vertical_acceleration_mps2: f64 => max_vertical_acceleration_mps2,
    cruise_acceleration_mps2: f64 => cruise_acceleration_mps2,
    velocity_follows_heading: bool => velocity_follows_heading,
    flies_tight_spaces: bool => flies_tight_spaces,
    forward: AxisResponse => forward,
    sideways: AxisResponse => sideways,
    vertical: AxisResponse => vertical,
    yaw: AxisResponse => yaw,
});

overriding_table!(LidarFile {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    base: String,
} of Lidar {
    blind_range_m: f64 => sensor.blind_range_m,
    wire_range_m: f64 => sensor.wire_range_m,
    max_range_m: f64 => sensor.max_range_m,
    vertical_field_deg: f64 => sensor.vertical_field_deg,
    field_middle_deg: f64 => sensor.field_middle_deg,
    mount_m: [f64; 3] => sensor.mount_m,
    range_error_per_m: f64 => sensor.range_error_per_m,
    horizontal_field_deg: f64 => sensor.horizontal_field_deg,
    mount_deg: [f64; 3] => sensor.mount_deg,
    reports_misses: bool => sensor.reports_misses,
    thinnest_wire_m: f64 => sensor.thinnest_wire_m,
    pattern: ScanPattern => sensor.scan.pattern,
    rays_per_s: f64 => sensor.scan.rays_per_s,
    frames_per_s: f64 => sensor.scan.frames_per_s,
    beams: u32 => sensor.scan.beams,
    divergence_mrad: f64 => sensor.scan.divergence_mrad,
    dark_range_m: f64 => dark_range_m,
    pixel_mrad: f64 => pixel_mrad,
    range_noise_m: f64 => sensor.range_noise_m,
});

/// Loads a vehicle's dynamics from a preset, or from a file whose path is relative to `folder`.
pub fn load_vehicle(name: &str, folder: &Path) -> Result<Vehicle, FileError> {
    preset_or_file(&VEHICLES, name, folder, |file: VehicleFile| {
        let vehicle = file.over(base(&VEHICLES, &file.base)?);
        vehicle.check().map_err(|error| error.to_string())?;
        Ok(vehicle)
    })
}

fn landers() -> [(&'static str, Lander); 6] {
    [
        ("little-bird", Lander::little_bird()),
        ("rmax", Lander::rmax()),
        ("gtmax", Lander::rmax()),
        ("quad", Lander::quad()),
        ("ardupilot-quad", Lander::quad()),
        ("racer", Lander::racer()),
    ]
}

/// Loads a vehicle's landing geometry from a preset, or from a file whose path is relative to `folder`.
pub fn load_lander(name: &str, folder: &Path) -> Result<Lander, FileError> {
    preset_or_file(&landers(), name, folder, |file: VehicleFile| {
        let lander = file.landing.over(base(&landers(), &file.base)?);
        lander.check().map_err(|error| format!("landing.{error}"))?;
        Ok(lander)
    })
}

/// Loads a sensor from a preset, or from a file whose path is relative to `folder`.
pub fn load_lidar(name: &str, folder: &Path) -> Result<Lidar, FileError> {
    preset_or_file(LIDARS, name, folder, |file: LidarFile| {
        let preset = base(LIDARS, &file.base)?;
        let mut lidar = file.over(preset);
        lidar.sensor.check().map_err(|error| error.to_string())?;
        if file.dark_range_m.is_none() {
            // A lidar that reaches further than its base is taken to be stronger on every surface.
            lidar.dark_range_m *= lidar.sensor.max_range_m / preset.sensor.max_range_m;
        }
        require_between("dark_range_m", lidar.dark_range_m, 0.5, 4000.0)?;
        require_between("pixel_mrad", lidar.pixel_mrad, 0.01, 20.0)?;
        Ok(lidar)
    })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GainsFile {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    dodger: Gains,
}

/// Reads a gains file, as `hedgehop tune` writes it.
pub fn load_gains(path: &Path) -> Result<Gains, FileError> {
    let gains = read_versioned::<GainsFile>(path)?.dodger;
    gains.check().map_err(|error| FileError::new(path, format!("dodger.{error}")))?;
    Ok(gains)
}
