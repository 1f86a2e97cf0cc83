//! `hedgehop plan`.

mod flags;
mod report;
mod summary;

use std::time::Instant;

use hedgehop_engine::internals::{SpeedLimits, TimedPoint};
use hedgehop_formats::OutputDir;
use hedgehop_report::flight_report_html;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict, print_aside};
use crate::prisms::{Prisms, write_with_prisms};
pub(crate) use flags::Arguments;
use summary::Summary;

fn path_csv(path: &[TimedPoint]) -> String {
    let rows = path.iter().map(|TimedPoint { time_s, position_m: at, speed_mps }| {
        [time_s, &at.x, &at.y, &at.z, speed_mps].map(|value| format!("{value:.6}")).join(",") + "\n"
    });
    std::iter::once("t,x,y,z,speed\n".to_owned()).chain(rows).collect()
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (started, scenario) = (Instant::now(), arguments.scenario()?);
    scenario.check()?;
    let mut limits = SpeedLimits::of(&scenario.vehicle, scenario.mission.speed_mps);
    limits.acceleration_mps2 = arguments.acceleration_mps2(&scenario)?;
    let folder = &arguments.options.out.folder;
    let (out, world, backend) = (OutputDir::prepare(folder)?, scenario.world()?, arguments.run.open_backend()?);

    let way = scenario.plan(&world, &backend)?;
    let legs_m = way.legs_m.as_deref().unwrap_or_default();
    let path = match scenario.mission.hover_s {
        None => limits.shape(&legs_m.concat(), [0.0; 2]),
        Some(hover_s) => legs_m.iter().fold(Vec::new(), |mut path: Vec<TimedPoint>, leg_m| {
            let leaves_s = path.last().map_or(0.0, |last| last.time_s + hover_s);
            let timed = limits.shape(leg_m, [0.0; 2]).into_iter().skip(usize::from(!path.is_empty() && hover_s == 0.0));
            path.extend(timed.map(|point| TimedPoint { time_s: point.time_s + leaves_s, ..point }));
            path
        }),
    };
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
