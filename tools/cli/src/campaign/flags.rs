//! The flags of `hedgehop campaign`.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::ArgPredicate::IsPresent;
use hedgehop_config::{load_lidar, load_vehicle};
use hedgehop_engine::{EngineConfig, PlannerKind, Tracker};
use hedgehop_formats::FileError;
use hedgehop_sim::Dynamics;
use hedgehop_sim::campaign::{Family, Layers, Settings};

use crate::options::{OutOption, RunOptions, in_flag, parse_name};

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop campaign --legs 60 --vehicle quad --sensor spinning --speed 15")]
pub(crate) struct Arguments {
    /// How many legs, over all shards
    #[arg(long, value_name = "N", required_unless_present_any = ["merge", "missions"], value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    legs: Option<u32>,
    /// Fly whole searches for a landing site instead. The defaults are then little-bird, riegl, objective and 8-14 m/s
    #[arg(long, value_name = "N", conflicts_with_all = ["legs", "survey", "faults"], value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    missions: Option<u32>,
    /// Fly each of those worlds again as a lawnmower search, to compare the times
    #[arg(long, requires = "missions", conflicts_with = "legs")]
    lawnmower: bool,
    /// Fly only one share of them. Count I from 0 or from 1, as you like
    #[arg(long, value_name = "I/N", value_parser = parse_shard, default_value = "1/1")]
    pub shard: (u32, u32),
    /// Fly nothing, but join the results in these folders
    #[arg(long, value_name = "DIR", num_args = 1.., conflicts_with_all = ["legs", "missions"])]
    pub merge: Vec<PathBuf>,
    /// rmax, gtmax, little-bird, quad, ardupilot-quad, racer, or a TOML file
    #[arg(long, default_value = "rmax", default_value_if("missions", IsPresent, "little-bird"))]
    vehicle: String,
    /// fibertek, fibertek-low, spinning, vlp16, mid360, riegl, stereo, or a TOML file. Repeat it for several
    #[arg(long, default_value = "fibertek", default_value_if("missions", IsPresent, "riegl"))]
    sensor: Vec<String>,
    /// The commanded speed in m/s, or a range to draw it from
    #[arg(long, value_parser = parse_speeds, default_value = "4-10", default_value_if("missions", IsPresent, "8-14"))]
    speed: [f64; 2],
    /// Any of town, forest, wires, canyons, hills, overhangs and survey [default: these]; indoor; level-wires; or low-wires with --missions
    #[arg(long, value_delimiter = ',', value_parser = parse_name::<Family>)]
    family: Vec<Family>,
    /// Adds the survey family, with legs through this cloud. Repeat it for several tiles
    #[arg(long, value_name = "CLOUD")]
    survey: Vec<PathBuf>,
    /// Break one thing on each leg: the sensor, the pose, the planner or the GPU
    #[arg(long)]
    pub faults: bool,
    /// all, planner (no Dodger), dodger (no planner) or no-guard
    #[arg(long, value_parser = parse_name::<Layers>, default_value = "all")]
    layers: Layers,
    /// laplace, grid, roadmap or objective. The default suits the vehicle
    #[arg(long, value_name = "P", value_parser = parse_name::<PlannerKind>, default_value_if("missions", IsPresent, "objective"))]
    planner: Option<PlannerKind>,
    /// dodger or mpc. The default suits the vehicle
    #[arg(long, value_parser = parse_name::<Tracker>)]
    tracker: Option<Tracker>,
    /// The simulated aircraft: response, which is the guard's own model, or rigid-body
    #[arg(long, value_parser = parse_name::<Dynamics>, default_value = "response")]
    dynamics: Dynamics,
    /// How far the conditions range, from 0.5 to 5. At 1 they stop at what the guard allows for
    #[arg(long, value_parser = parse_severity, default_value = "1.5")]
    severity: f64,
    #[command(flatten)]
    pub run: RunOptions,
    #[command(flatten)]
    pub out: OutOption,
}

fn parse_shard(text: &str) -> Result<(u32, u32), &'static str> {
    let numbers = text.split_once('/').and_then(|(shard, of)| shard.trim().parse().ok().zip(of.trim().parse().ok()));
    numbers.filter(|&(shard, of)| of > 0 && shard <= of).ok_or("give a share and the number of shares, such as 2/8")
}

fn parse_speeds(text: &str) -> Result<[f64; 2], &'static str> {
    let (min, max) = text.split_once('-').unwrap_or((text, text));
    let speeds_mps = min.trim().parse().ok().zip(max.trim().parse().ok()).map(<[f64; 2]>::from);
    speeds_mps.filter(|[min, max]| min <= max).ok_or("give a speed such as 15, or a range such as 4-10")
}

fn parse_severity(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|severity| (0.5..=5.0).contains(severity)).ok_or("give a number from 0.5 to 5")
}

/// Makes a path absolute, so that the scenario saved for a failed leg can be run from any folder.
fn absolute(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Arguments {
    pub(super) fn settings(&self) -> Result<Settings, FileError> {
        let vehicle = load_vehicle(&self.vehicle, Path::new("")).map_err(in_flag("--vehicle"))?;
        let defaults = EngineConfig::new(vehicle, Vec::new());
        for name in &self.sensor {
            load_lidar(name, Path::new("")).map_err(in_flag("--sensor"))?;
        }
        if self.family.contains(&Family::Survey) && self.survey.is_empty() {
            return Err(FileError::new("--family", "the survey family needs a cloud; give one with --survey"));
        }
        let mut families = if self.family.is_empty() { Family::MADE.to_vec() } else { self.family.clone() };
        if !self.survey.is_empty() && !families.contains(&Family::Survey) {
            families.push(Family::Survey);
        }
        let named = |name: &String| {
            if Path::new(name).is_file() { absolute(Path::new(name)).display().to_string() } else { name.clone() }
        };
        Ok(Settings {
            legs: self.legs.or(self.missions).unwrap_or(0),
            is_of_searches: self.missions.is_some(),
            has_lawnmower: self.lawnmower,
            seed: self.run.seed.unwrap_or(0),
            vehicle: named(&self.vehicle),
            sensors: self.sensor.iter().map(named).collect(),
            speeds_mps: self.speed,
            families,
            clouds: self.survey.iter().map(|cloud| absolute(cloud)).collect(),
            has_faults: self.faults,
            layers: self.layers,
            planner: self.planner.unwrap_or(defaults.planner),
            tracker: self.tracker.unwrap_or(defaults.tracker),
            dynamics: self.dynamics,
            severity: self.severity,
        })
    }
}
