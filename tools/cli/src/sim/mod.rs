//! `hedgehop sim`: flies a scenario in simulation, and writes the results.

mod log_file;
mod progress;
mod summary;

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use hedgehop_config::load_gains;
use hedgehop_engine::PlannerKind;
use hedgehop_formats::{OutputDir, trajectory_csv};
use hedgehop_report::{FlightReport, flight_report_html};
use hedgehop_sim::{BUILT_IN, Simulation, fly};

use crate::failure::{DEVICE_FAILED, DONE, Failure, GOAL_NOT_MET, Verdict, print_to_stderr};
use crate::flight_report::flight_report;
use crate::options::{BackendFlag, RunOptions, parse_name};
use crate::prisms::{Prisms, write_with_prisms};
use crate::scenario_options::ScenarioOptions;
use log_file::PartialLog;
use progress::Progress;
use summary::Summary;

#[derive(Args)]
pub(crate) struct Arguments {
    /// A scenario file, a mission file, or the name of a built-in scenario
    #[arg(default_value = "village")]
    scenario: PathBuf,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    options: ScenarioOptions,
    /// Flies Dodger with the gains that `hedgehop tune` wrote
    #[arg(long, value_name = "FILE")]
    gains: Option<PathBuf>,
    /// Replaces the scenario's planner: laplace, grid, roadmap, objective or none
    #[arg(long, value_name = "P", value_parser = parse_name::<PlannerKind>)]
    planner: Option<PlannerKind>,
}

pub(crate) fn built_in_help() -> String {
    let lines = BUILT_IN.map(|(name, shows, _)| format!("  {name:<17} {shows}"));
    format!(
        "Built-in scenarios:\n{}\n\nExamples:\n  hedgehop sim casevac\n  hedgehop sim survey.toml --mission inspection.plan --vehicle quad --sensor spinning",
        lines.join("\n")
    )
}

pub(crate) fn run(Arguments { scenario, run, options, gains, planner }: &Arguments) -> Result<Verdict, Failure> {
    let started = Instant::now();
    let mut scenario = options.load(scenario)?;
    scenario.planner = planner.or(scenario.planner);
    if let Some(path) = gains {
        scenario.dodger = Some(load_gains(path)?);
        scenario.tracker.get_or_insert(hedgehop_engine::Tracker::Dodger);
    }
    let out = OutputDir::prepare(&options.out.folder)?;
    let world = scenario.prepare()?;
    let backend = run.open_backend()?;
    let mut warnings = scenario.warnings(&world);
    for warning in &warnings {
        print_to_stderr(&format!("warning: {warning}"));
    }

    let seed = run.seed.unwrap_or(scenario.seed);
    let mut progress = Progress::new(&scenario);
    let (log_file, log) = PartialLog::start(&options.out.folder, &scenario)?;
    let simulation = Simulation::logged(&scenario, &world, backend.clone(), seed, Some(log.log.clone()))?;
    let record = fly(&scenario, simulation, |simulation| {
        let sim_step = simulation.step();
        progress.show(&sim_step);
        sim_step
    });
    drop(progress);
    if let Some(fault) = log.close() {
        let warning = format!("the log is not whole: {fault}");
        print_to_stderr(&format!("warning: {warning}"));
        warnings.push(warning);
    }

    let summary = Summary {
        scenario: &scenario,
        record: &record,
        backend: &backend,
        seed,
        warnings,
        wall_time_s: started.elapsed().as_secs_f64(),
    };
    let prisms = (scenario.planner == Some(PlannerKind::Roadmap)).then(|| Prisms::mapped_in(&record));
    let json = summary.json(&world, prisms.as_ref());
    let rows: Vec<_> = record.steps.iter().map(|sim_step| sim_step.state).collect();
    let report = FlightReport {
        kind: "Simulated flight",
        title: scenario.source.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        passed: record.has_passed(),
        verdict: summary.verdict(),
        facts: summary.facts(),
        ..flight_report(&record, &scenario.engine_config(), &scenario.mission, Some(&world))
    };
    let files = [
        ("trajectory.csv", trajectory_csv(&rows)),
        ("report.html", flight_report_html(&report)),
        ("summary.json", format!("{json:#}\n")),
    ];
    write_with_prisms(&out, &files, prisms.as_ref(), &scenario)?;
    log_file.keep()?;
    for cause in &record.failures {
        print_to_stderr(&format!("warning: {cause}; the flight went on with the CPU"));
    }
    let status = if run.backend == BackendFlag::Gpu && !record.failures.is_empty() {
        DEVICE_FAILED
    } else if record.has_passed() {
        DONE
    } else {
        GOAL_NOT_MET
    };
    Ok(Verdict {
        status,
        text: format!("{}\nOpen {}", summary.text(), options.out.folder.join("report.html").display()),
        json,
    })
}
