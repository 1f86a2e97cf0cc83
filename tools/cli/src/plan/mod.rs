//! `hedgehop plan`.

mod flags;
mod report;
mod summary;

use std::time::Instant;

use glam::DVec3;
use hedgehop_engine::internals::{SpeedLimits, TimedPoint};
use hedgehop_formats::OutputDir;
use hedgehop_report::flight_report_html;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict, print_aside};
use crate::prisms::{Prisms, write_with_prisms};
pub(crate) use flags::Arguments;
use summary::Summary;

const MOST_KINK_RAD: f64 = 20.0_f64.to_radians();

fn path_csv(path: &[TimedPoint]) -> String {
    let rows = path.iter().map(|TimedPoint { time_s, position_m: at, speed_mps }| {
        [time_s, &at.x, &at.y, &at.z, speed_mps].map(|value| format!("{value:.6}")).join(",") + "\n"
    });
    std::iter::once("t,x,y,z,speed\n".to_owned()).chain(rows).collect()
}

fn flows_into(earlier_m: &[DVec3], later_m: &[DVec3]) -> bool {
    let (Some([before_m, joint_m]), Some([_, after_m])) = (earlier_m.last_chunk(), later_m.first_chunk()) else {
        return false;
    };
    (*joint_m - *before_m).angle_between(*after_m - *joint_m) < MOST_KINK_RAD
}

/// It stops at a waypoint to hover, or where two legs meet at a corner.
fn timed(legs_m: &[Vec<DVec3>], limits: &SpeedLimits, hover_s: Option<f64>) -> Vec<TimedPoint> {
    let (mut path, pause_s) = (Vec::<TimedPoint>::new(), hover_s.unwrap_or(0.0));
    for run_m in legs_m.chunk_by(|earlier_m, later_m| hover_s.is_none() && flows_into(earlier_m, later_m)) {
        let leaves_s = path.last().map_or(0.0, |last| last.time_s + pause_s);
        let points =
            limits.shape(&run_m.concat(), [0.0; 2]).into_iter().skip(usize::from(!path.is_empty() && pause_s == 0.0));
        path.extend(points.map(|point| TimedPoint { time_s: point.time_s + leaves_s, ..point }));
    }
    path
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (started, scenario) = (Instant::now(), arguments.scenario()?);
    scenario.check()?;
    let mut limits = SpeedLimits::of(&scenario.vehicle, scenario.mission.speed_mps);
    limits.acceleration_mps2 = arguments.acceleration_mps2(&scenario)?;
    let folder = &arguments.options.out.folder;
    let (out, world, backend) = (OutputDir::prepare(folder)?, scenario.world()?, arguments.run.open_backend()?);

    let way = scenario.plan(&world, &backend)?;
    let path = timed(way.legs_m.as_deref().unwrap_or_default(), &limits, scenario.mission.hover_s);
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
    summary.warnings().iter().for_each(|warning| print_aside(&format!("warning: {warning}")));
    let mut json = summary.json();
    json["prisms"] = prisms.as_ref().map(Prisms::json).into();
    let files = [
        ("path.csv", path_csv(&path)),
        ("report.html", flight_report_html(&report::plan_report(&summary))),
        ("summary.json", format!("{json:#}\n")),
    ];
    write_with_prisms(&out, &files, prisms.as_ref(), &scenario)?;
    let status = if summary.blockage.is_none() { DONE } else { GOAL_NOT_MET };
    Ok(Verdict { status, text: format!("{}\nOpen {}", summary.text(), folder.join("report.html").display()), json })
}
