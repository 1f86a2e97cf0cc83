//! `hedgehop fly`: runs the engine on a companion computer, connected to a real autopilot and lidars.

mod config;
mod links;
mod log_file;
mod prior;
mod ros;
mod sensor;

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use hedgehop_config::in_file_terms;
use hedgehop_engine::check_kernels;
use hedgehop_engine::{Backend, EngineConfig, Mission};
use hedgehop_formats::FileError;
use hedgehop_hal::Level;
use hedgehop_hal::onboard::{self, Outcome, RunSummary};
use serde_json::json;

use crate::failure::{BAD_INPUT, DEVICE_FAILED, DONE, Failure, GOAL_NOT_MET, Verdict, print_to_stderr};
use crate::options::{OutOption, RunOptions, WaitOption, adapter_name, describe};
use crate::rounding::to_thousandths;
use crate::signals::interruption;
use crate::words::envelope_in_one_line;
pub(crate) use config::Config;
use log_file::{FlightLog, LogOptions};

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop fly examples/stand-in.toml --arm")]
pub(crate) struct Arguments {
    /// The vehicle, its autopilot's link and its sensors
    config: PathBuf,
    /// Arm and take off as soon as the checks pass. Without this it waits for the pilot to hand over
    #[arg(long)]
    arm: bool,
    #[command(flatten)]
    wait: WaitOption,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    out: OutOption,
    #[command(flatten)]
    log: LogOptions,
}

fn check_backend(backend: &Backend, seed: u64) -> Result<(), Failure> {
    // The CPU kernels take over if the GPU fails, so they are checked too.
    for backend in [Some(backend), backend.adapter().map(|_| &Backend::CPU)].into_iter().flatten() {
        if let Some(check) = check_kernels(backend, seed)?.iter().find(|check| !check.passed()) {
            let (kernel, place) = (check.kernel, describe(backend));
            return Err(Failure::Device(format!(
                "the {kernel} kernel computes wrongly on {place}; run `hedgehop doctor`"
            )));
        }
    }
    Ok(())
}

fn describe_start(engine: &EngineConfig, mission: &Mission) {
    let (radius_m, [below_m, above_m]) = engine.vouched_disc_m();
    print_to_stderr(&format!(
        "Check that the air is clear for {radius_m:.1} m round the hover that it starts from, {:.1} m below it and {above_m:.1} m above.",
        -below_m
    ));
    // The preflight checks refuse it too. Until then, the link and the lidars can still be tried on the bench.
    match engine.check_equipment(Some(mission)).and_then(|()| engine.envelope()) {
        Ok(envelope) => print_to_stderr(&format!("Its envelope: {}.", envelope_in_one_line(&envelope))),
        Err(error) => print_to_stderr(&format!("It will not be flown. {}", in_file_terms(error))),
    }
}

pub(crate) fn run(Arguments { config, arm, wait, run, out, log }: &Arguments) -> Result<Verdict, Failure> {
    let Config { mut settings, text, .. } = Config::read(config)?;
    let is_interrupted = interruption()?;
    if *arm && settings.is_advisory {
        return Err(
            FileError::new("--arm", "an advisory config never takes control; leave out one or the other").into()
        );
    } else if *arm && settings.link.is_none() {
        return Err(FileError::new("--arm", "the config has no [autopilot], so there is nothing to arm").into());
    }
    settings.arms = *arm;
    wait.apply(&mut settings);
    let backend = run.open_backend()?;
    check_backend(&backend, run.seed.unwrap_or(0))?;
    let commands = match &settings.link {
        Some(link) => format!("The autopilot is at {link}"),
        None => "Velocity commands go to ROS 2".to_owned(),
    };
    print_to_stderr(&format!("The kernels are sound on {}. {commands}.", describe(&backend)));
    if !settings.is_advisory {
        describe_start(&settings.engine, &settings.mission);
    }

    let (started, mut events) = (Instant::now(), serde_json::Map::new());
    let log = FlightLog::start(&out.folder, log, settings.lidars.len(), text)?;
    let flown = onboard::run(settings, backend.clone(), Some(log.log()), started, is_interrupted, |time_s, note| {
        let mark = if note.level == Level::Warning { "!" } else { " " };
        print_to_stderr(&format!("{time_s:7.1} s {mark} {}: {}", note.name, note.text));
        let count = events.get(&note.name).and_then(|count| count.as_u64()).unwrap_or(0);
        events.insert(note.name.clone(), json!(count + 1));
    });
    let log = log.close();
    let RunSummary { ending, report, worst_setpoint_gap_s, frames, foreign_senders } =
        flown.map_err(|error| Failure::Device(error.to_string()))?;
    let log_text = log.describe(&out.folder);
    Ok(Verdict {
        status: match ending.outcome {
            Outcome::Done => DONE,
            Outcome::GoalNotMet => GOAL_NOT_MET,
            Outcome::BadMission => BAD_INPUT,
            Outcome::Failed => DEVICE_FAILED,
        },
        text: format!(
            "{}.\nThe control loop's worst gap was {:.0} ms.\n{log_text}",
            ending.note.text,
            1e3 * report.worst_gap_s
        ),
        json: json!({
            "version": FORMAT_VERSION,
            "backend": backend.name(),
            "adapter": adapter_name(&backend),
            "ending": ending.note.name,
            "reason": ending.note.text,
            "events": events,
            "waypoints_reached": report.legs_reached,
            "waypoints_missed": report.legs_missed,
            "worst_control_gap_s": to_thousandths(report.worst_gap_s),
            "worst_setpoint_gap_s": to_thousandths(worst_setpoint_gap_s),
            "link": frames,
            "link_strangers": foreign_senders,
            "sensors": report.packets,
            "input": report.input,
            "log_fault": log.fault,
            "log_files_deleted": log.deleted_files,
        }),
    })
}
