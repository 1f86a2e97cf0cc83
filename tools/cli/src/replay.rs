//! `hedgehop replay`.

use std::fs::File;
use std::path::PathBuf;

use clap::Args;
use hedgehop_engine::{Backend, BackendChoice, Engine, GpuError};
use hedgehop_formats::{FileError, OutputDir};
use hedgehop_hal::log::{Entry, PartsReader, Start, part_path};
use hedgehop_report::{FlightReport, flight_report_html};
use hedgehop_sim::{FlightRecord, SimStep, state_of, unguarded_engine};
use serde_json::json;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict};
use crate::flight_report::flight_report;
use crate::options::{BackendFlag, OutOption, RunOptions, adapter_name, describe};
use crate::repair;

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop replay hedgehop-out/flight.mcap --out replayed")]
pub(crate) struct Arguments {
    /// A flight.mcap from `sim` or `fly`. Any later parts of it are found beside it
    log: PathBuf,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    out: OutOption,
}

struct Replay {
    start: Box<Start>,
    engine: Engine,
    backend: Backend,
    record: FlightRecord,
    commands: u64,
    differing: u64,
    first_difference_s: Option<f64>,
}

/// The backends round differently, so `auto` chooses the one that made the log.
fn open_backend(run: &RunOptions, start: &Start) -> Result<Backend, GpuError> {
    match run.backend {
        BackendFlag::Auto if start.backend == "gpu" => Ok(Backend::open(BackendChoice::Gpu).unwrap_or(Backend::CPU)),
        BackendFlag::Auto => Ok(Backend::CPU),
        _ => run.open_backend(),
    }
}

pub(crate) fn run(Arguments { log, run, out }: &Arguments) -> Result<Verdict, Failure> {
    let file = File::open(log).map_err(|error| FileError::reading(log, &error))?;
    let mut reader = PartsReader::open(log, file).map_err(|error| FileError::new(log, error.to_string()))?;
    if reader.header.part > 1 {
        let part = reader.header.part;
        let first = part_path(log, reader.header.part, 1);
        let problem =
            format!("it is part {part} of a log, and a replay must begin at part 1; give {}", first.display());
        return Err(FileError::new(log, problem).into());
    }
    let folder = OutputDir::prepare(&out.folder)?;
    let mut replay = None::<Replay>;
    let mut notes = Vec::new();
    let mut pose = None;
    let unusable = |error| FileError::new(log, format!("its settings cannot be used: {error}"));
    for entry in &mut reader {
        match (entry, &mut replay) {
            (Entry::Start(start), None) => {
                let backend = open_backend(run, &start)?;
                let engine =
                    Engine::new(start.config.clone(), start.mission.clone(), backend.clone()).map_err(unusable)?;
                let record = FlightRecord::new(start.config.map.cell_size_m);
                replay = Some(Replay {
                    start,
                    engine,
                    backend,
                    record,
                    commands: 0,
                    differing: 0,
                    first_difference_s: None,
                });
            }
            // The pilot has taken the vehicle back, and has handed it over again.
            (Entry::Start(start), Some(replay)) => {
                replay.engine = Engine::new(start.config.clone(), start.mission.clone(), replay.backend.clone())
                    .map_err(unusable)?;
                replay.start = start;
            }
            (Entry::Step(logged), Some(replay)) => {
                if logged.begins_unguarded_flight() {
                    replay.engine = unguarded_engine(&replay.start, &replay.backend).map_err(unusable)?;
                }
                if let Some(mission) = logged.new_mission() {
                    replay.start.mission = mission.clone();
                }
                let (step, is_same) = logged.replay(&mut replay.engine);
                replay.commands += 1;
                if !is_same {
                    replay.differing += 1;
                    replay.first_difference_s.get_or_insert(logged.time_s);
                }
                pose = logged.pose().or(pose);
                if let Some(mut state) = pose.map(state_of) {
                    state.time_s = logged.time_s;
                    replay.record.add(SimStep { state, clearance_m: f64::NAN, output: step }, &replay.start.mission);
                }
            }
            (Entry::Note(time_s, note), _) => notes.push((time_s, note.text)),
            _ => {}
        }
    }

    let (commands, differing) = replay.as_ref().map_or((0, 0), |replay| (replay.commands, replay.differing));
    let (flown_on, backend) = replay.as_ref().map(|replay| (&replay.start.backend, &replay.backend)).unzip();
    let mut verdict = match commands {
        0 => "The log holds no command, so nothing was compared.".to_owned(),
        _ => format!("Of {commands} commands, {differing} differ from those in the log."),
    };
    if let Some((flown_on, _)) = flown_on.zip(backend).filter(|(flown_on, backend)| *flown_on != backend.name()) {
        verdict += &format!(" It was flown on the {flown_on} back end, which rounds differently.");
    }
    if let Some(cause) = &reader.cut {
        verdict += &format!(" The log ends early: {cause}.");
    }
    if reader.is_repaired {
        verdict += " The log was repaired, so the flight may have gone on beyond it.";
    }
    let json = json!({
        "version": FORMAT_VERSION,
        "simulated": reader.header.is_simulated,
        "backend": backend.map(Backend::name),
        "adapter": backend.map(adapter_name),
        "logged_backend": flown_on,
        "commands": commands,
        "commands_differing": differing,
        "first_difference_s": replay.as_ref().and_then(|replay| replay.first_difference_s),
        "truncated": reader.cut.is_some(),
        "repaired": reader.is_repaired,
        "parts": reader.parts,
        "warnings": repair::warnings(&reader),
    });
    let facts = Vec::from_iter(backend.map(|backend| ("Back end".to_owned(), describe(backend))));
    let flown = replay.map(|Replay { mut record, start, .. }| {
        record.notes = notes;
        flight_report(&record, &start.config, &start.mission, None)
    });
    let report = FlightReport {
        kind: if reader.header.is_simulated { "Replay of a simulated flight" } else { "Replay of a logged flight" },
        title: log.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        passed: differing == 0,
        verdict: verdict.clone(),
        facts,
        ..flown.unwrap_or_default()
    };
    folder.write_all(&[
        ("report.html", flight_report_html(&report).as_bytes()),
        ("summary.json", format!("{json:#}\n").as_bytes()),
    ])?;
    let advice = reader.file_to_repair().map(|path| format!("\n{}", repair::advice(path))).unwrap_or_default();
    let text = format!("{verdict}{advice}\nOpen {}", out.folder.join("report.html").display());
    Ok(Verdict { status: if differing == 0 { DONE } else { GOAL_NOT_MET }, text, json })
}
