//! `hedgehop land`: finds and ranks the landing sites in a point cloud.

mod findings;
mod height_map;
mod report;
mod site_table;
mod sites;
mod spool;
mod summary;
mod survey;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use glam::DVec2;
use hedgehop_config::load_lander;
use hedgehop_engine::land::TiledMap;
use hedgehop_formats::OutputDir;
use hedgehop_report::landing_report_html;

use crate::failure::{DEVICE_FAILED, DONE, Failure, GOAL_NOT_MET, Verdict, print_to_stderr};
use crate::options::{BackendFlag, OutOption, RunOptions, UnitsOption, in_flag, parse_numbers};
use findings::Findings;
use spool::spool_error;
use summary::Summary;
use survey::Survey;

const GEOJSON_NAME: &str = "sites.geojson";

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop land survey.laz --goal 484890,6632870 --wind 270")]
pub(crate) struct Arguments {
    /// Point clouds, GeoTIFF surface models, or folders of tiles
    #[arg(required = true, value_name = "CLOUD")]
    clouds: Vec<PathBuf>,
    /// The place from which a site must be reached on foot, in metres in the survey's coordinates
    #[arg(long, value_name = "X,Y", value_parser = parse_goal, allow_hyphen_values = true)]
    goal: Option<DVec2>,
    /// Where the wind comes from, clockwise from north
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    wind: Option<f64>,
    /// little-bird, rmax, gtmax, quad, ardupilot-quad, racer, or a TOML file
    #[arg(long, default_value = "little-bird")]
    vehicle: String,
    #[command(flatten)]
    units: UnitsOption,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    out: OutOption,
}

fn parse_goal(text: &str) -> Result<DVec2, String> {
    parse_numbers(text).map(DVec2::from)
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let Arguments { clouds, goal, wind, vehicle, units, run, out } = arguments;
    let started = Instant::now();
    let lander = load_lander(vehicle, Path::new("")).map_err(in_flag("--vehicle"))?;
    let folder = OutputDir::prepare(&out.folder)?;
    let backend = run.open_backend()?;
    let mut map = TiledMap::new(lander.clone(), &backend, *goal, *wind)?;
    let (survey, points) = Survey::read(&mut map, clouds, units.units)?;
    for warning in &survey.warnings {
        print_to_stderr(&format!("warning: {warning}"));
    }
    if let Some(goal_m) = *goal {
        survey.check_goal(goal_m)?;
    }
    let findings = Findings::of(map, points).map_err(spool_error)?;
    let Findings { assessment, failures, .. } = &findings;
    for cause in failures {
        print_to_stderr(&format!("warning: {cause}; the search went on with the CPU"));
    }

    let wall_time_s = started.elapsed().as_secs_f64();
    let summary =
        Summary { arguments, lander: &lander, survey: &survey, findings: &findings, backend: &backend, wall_time_s };
    let mut json = summary.json();
    json["warnings"] = survey.warnings.clone().into();
    let mut files = vec![
        ("report.html", landing_report_html(&report::landing_report(&summary))),
        ("summary.json", format!("{json:#}\n")),
    ];
    let geojson = survey.crs.as_ref().and_then(|crs| sites::geojson(crs, assessment));
    let has_geojson = geojson.is_some();
    if let Some(text) = geojson {
        files.push((GEOJSON_NAME, text));
    }
    let table: Box<dyn Read> = Box::new(findings.table.csv().map_err(spool_error)?);
    let texts = files.iter().map(|(name, text)| (*name, Box::new(text.as_bytes()) as Box<dyn Read>));
    folder.copy_all(texts.chain([("sites.csv", table)]))?;
    if !has_geojson {
        folder.remove_stale(GEOJSON_NAME)?;
    }
    let status = if run.backend == BackendFlag::Gpu && !failures.is_empty() {
        DEVICE_FAILED
    } else if assessment.sites.is_empty() {
        GOAL_NOT_MET
    } else {
        DONE
    };
    Ok(Verdict { status, text: format!("{}\nOpen {}", summary.text(), out.folder.join("report.html").display()), json })
}
