//! `hedgehop envelope`: what a vehicle and its sensors can be trusted with.

mod improvements;

use std::path::{Path, PathBuf};

use clap::Args;
use glam::{DVec2, DVec3};
use hedgehop_config::{in_file_terms, load_lander, load_lidar, load_vehicle};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{EngineConfig, Envelope, Landing, Mission, ScanPattern, Sensor, Vehicle};
use hedgehop_formats::{FileError, read_text};
use hedgehop_sim::Scenario;
use serde_json::json;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict};
use crate::fly::Config;
use crate::options::in_flag;
use crate::words::fact_lines;
use improvements::improvements;

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  hedgehop envelope onboard.toml\n  hedgehop envelope --vehicle ardupilot-quad --sensor vlp16"
)]
pub(crate) struct Arguments {
    /// An on-board config or a scenario. Without one, the defaults are rmax and fibertek
    config: Option<PathBuf>,
    /// Replaces its vehicle: rmax, gtmax, little-bird, quad, ardupilot-quad, racer, or a TOML file
    #[arg(long)]
    vehicle: Option<String>,
    /// Replaces its sensors: fibertek, fibertek-low, spinning, vlp16, mid360, riegl, stereo, or a TOML file. Repeat it for several
    #[arg(long)]
    sensor: Vec<String>,
}

/// The settings and the landing gear that a file gives.
fn read(path: &Path) -> Result<(EngineConfig, Lander), FileError> {
    let table = if path.is_file() { read_text(path)?.parse::<toml::Table>().ok() } else { None };
    if table.is_some_and(|table| !table.contains_key("world")) {
        let config = Config::read(path)?;
        return Ok((config.settings.engine, config.lander));
    }
    let scenario = Scenario::load(path)?;
    Ok((scenario.engine_config(), scenario.lander))
}

impl Arguments {
    fn equipment(&self) -> Result<(EngineConfig, Lander), FileError> {
        let (mut config, mut lander) = match &self.config {
            Some(path) => read(path)?,
            None => (EngineConfig::new(Vehicle::RMAX, vec![Sensor::FIBERTEK]), Lander::rmax()),
        };
        let (mut vehicle, mut sensors) = (config.vehicle, config.sensors.clone());
        if let Some(name) = &self.vehicle {
            vehicle = load_vehicle(name, Path::new("")).map_err(in_flag("--vehicle"))?;
            lander = load_lander(name, Path::new("")).map_err(in_flag("--vehicle"))?;
        }
        if !self.sensor.is_empty() {
            let loaded = self.sensor.iter().map(|name| Ok(load_lidar(name, Path::new(""))?.sensor));
            sensors = loaded.collect::<Result<_, _>>().map_err(in_flag("--sensor"))?;
        }
        config.set_equipment(vehicle, sensors);
        Ok((config, lander))
    }
}

fn blind_zones(config: &EngineConfig, envelope: &Envelope) -> String {
    let ([lower_deg, upper_deg], [right_deg, left_deg]) = (envelope.elevations_deg, envelope.azimuths_deg);
    let mut zones = vec![format!("nearer than {} m", envelope.blind_range_m)];
    if lower_deg > -90.0 {
        zones.push(format!("over {:.0}° below the nose", -lower_deg));
    }
    if upper_deg < 90.0 {
        zones.push(format!("over {upper_deg:.0}° above it"));
    }
    if left_deg - right_deg < 360.0 {
        zones.push(format!("over {left_deg:.0}° to its left or {:.0}° to its right", -right_deg));
    }
    if !config.self_filter_m.is_empty() {
        zones.push("behind each mask".to_owned());
    }
    zones.join(", ")
}

fn facts(config: &EngineConfig, envelope: &Envelope, landing_refusal: Option<&str>) -> Vec<(String, String)> {
    let mut facts = vec![
        ("Top speed", format!("{:.1} m/s", envelope.max_speed_mps)),
        ("Thinnest wire", format!("{:.0} mm, if wire_range_m is right", 1e3 * envelope.thinnest_wire_m)),
        ("Narrowest gap", format!("{:.1} m, in calm air", envelope.narrowest_gap_m)),
        ("Blind zones", blind_zones(config, envelope)),
        ("Start", format!("{:.1} m around it must be clear", config.vouched_disc_m().0)),
        (
            "Landing",
            landing_refusal.map_or("it can choose its own site".to_owned(), |why| format!("not by itself: {why}")),
        ),
    ];
    if let Some(height_m) = envelope.max_height_m {
        facts
            .push(("Greatest height", format!("{height_m:.0} m over open ground, and less over dark ground or water")));
    }
    if config.sensors.iter().filter(|it| it.looks_ahead()).all(|it| it.scan.pattern == ScanPattern::Image) {
        facts.push(("Caution", "a stereo pair cannot range a wire along its baseline, however thick".to_owned()));
    }
    if envelope.nutation_deg > 0.0 {
        let Envelope { nutation_deg, nutation_period_s, .. } = envelope;
        facts.push((
            "Rocking",
            format!("{nutation_deg:.1}° every {nutation_period_s:.1} s, to sweep the lidar's rings"),
        ));
    }
    facts.into_iter().map(|(label, value)| (label.to_owned(), value)).collect()
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (config, lander) = arguments.equipment()?;
    let source = arguments.config.as_deref().unwrap_or(Path::new("envelope"));
    let envelope = config.envelope().map_err(|error| FileError::new(source, in_file_terms(error)))?;
    let mut json = json!(envelope);
    json["version"] = FORMAT_VERSION.into();
    json["refusal"] = json!(null);
    if let Err(error) = config.check_equipment(None) {
        let refusal = in_file_terms(error);
        json["max_speed_mps"] = 0.0.into();
        json["refusal"] = refusal.clone().into();
        return Ok(Verdict { status: GOAL_NOT_MET, text: format!("This equipment cannot be flown.\n{refusal}"), json });
    }
    let mut mission = Mission::new(vec![DVec3::ZERO], envelope.max_speed_mps);
    mission.landing = Some(Landing::new(lander, DVec2::ZERO));
    let landing_refusal = config.check_equipment(Some(&mission)).err().map(|error| error.problem);
    let improvements = improvements(&config, &envelope);
    let mut text = format!(
        "This equipment can be trusted with:{}",
        fact_lines(facts(&config, &envelope, landing_refusal.as_deref()), 16)
    );
    if !improvements.is_empty() {
        text += &format!("\nWhat would improve it:\n  {}", improvements.join("\n  "));
    }
    json["landing_refusal"] = json!(landing_refusal);
    json["improvements"] = json!(improvements);
    Ok(Verdict { status: DONE, text, json })
}
