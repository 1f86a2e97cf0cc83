//! `hedgehop plan`: plans a path offline, through a world that is fully known.

mod flags;
mod report;
mod summary;
mod timing;

use std::time::Instant;

use glam::DVec3;
use hedgehop_engine::offline::{SpeedLimits, TimedPoint};
use hedgehop_formats::{OutputDir, read_crs_in};
use hedgehop_missions::plan_file;
use hedgehop_report::flight_report_html;
use hedgehop_sim::{PlanError, Scenario};
use hedgehop_world::World;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict, print_to_stderr};
use crate::prisms::{Prisms, write_with_prisms};
pub(crate) use flags::Arguments;
use summary::Summary;
use timing::timed;

const PLAN_NAME: &str = "path.plan";

fn path_csv(path: &[TimedPoint]) -> String {
    let rows = path.iter().map(|TimedPoint { time_s, position_m: at, speed_mps }| {
        [time_s, &at.x, &at.y, &at.z, speed_mps].map(|value| format!("{value:.6}")).join(",") + "\n"
    });
    std::iter::once("t,x,y,z,speed\n".to_owned()).chain(rows).collect()
}

/// `None` with no path, or if the survey's coordinate system is not known.
fn path_plan(path: &[TimedPoint], scenario: &Scenario, world: &World) -> Option<String> {
    let crs = read_crs_in(scenario.clouds.first()?, scenario.units).ok()??;
    let path_m: Vec<_> = path.iter().map(|point| point.position_m).collect();
    let (home_z_m, _) = world.top_z_m(path_m.first()?.truncate(), 0.5)?;
    let place_deg = |at_m: DVec3| {
        crs.longitude_latitude_deg(at_m.truncate().into()).map(|[longitude, latitude]| [latitude, longitude])
    };
    plan_file(&path_m, home_z_m, scenario.mission.speed_mps, place_deg)
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        match error {
            PlanError::File(error) => error.into(),
            PlanError::Gpu(error) => error.into(),
        }
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let started = Instant::now();
    let scenario = arguments.scenario()?;
    scenario.check()?;
    let mut limits = SpeedLimits::of(&scenario.vehicle, scenario.mission.speed_mps);
    limits.acceleration_mps2 = arguments.acceleration_mps2(&scenario)?;
    let folder = &arguments.options.out.folder;
    let out = OutputDir::prepare(folder)?;
    let world = scenario.world()?;
    let backend = arguments.run.open_backend()?;

    let way = scenario.plan(&world, &backend)?;
    let path = timed(way.legs_m.as_deref().unwrap_or_default(), &limits, &scenario.mission);
    let prisms = way.prisms.map(|model| Prisms::of(model, way.placement));
    let summary = Summary {
        scenario: &scenario,
        world: &world,
        backend: &backend,
        limits,
        path: &path,
        blockage: way.legs_m.err(),
        cell_size_m: way.placement.cell_size_m,
        wall_time_s: started.elapsed().as_secs_f64(),
    };
    for warning in &summary.warnings() {
        print_to_stderr(&format!("warning: {warning}"));
    }
    let mut json = summary.json();
    json["prisms"] = prisms.as_ref().map(Prisms::json).into();
    let mut files = vec![
        ("path.csv", path_csv(&path)),
        ("report.html", flight_report_html(&report::plan_report(&summary))),
        ("summary.json", format!("{json:#}\n")),
    ];
    if let Some(text) = path_plan(&path, &scenario, &world) {
        files.push((PLAN_NAME, text));
    }
    write_with_prisms(&out, &files, prisms.as_ref(), &scenario)?;
    if !files.iter().any(|(name, _)| *name == PLAN_NAME) {
        out.remove_stale(PLAN_NAME)?;
    }
    let status = if summary.blockage.is_none() { DONE } else { GOAL_NOT_MET };
    Ok(Verdict { status, text: format!("{}\nOpen {}", summary.text(), folder.join("report.html").display()), json })
}
