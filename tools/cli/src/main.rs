//! The `hedgehop` command.

mod campaign;
mod completions;
mod doctor;
mod envelope;
mod failure;
mod flight_report;
mod fly;
mod info;
mod land;
mod map;
mod options;
mod plan;
mod prisms;
mod repair;
mod replay;
mod rounding;
mod scenario_options;
mod search_report;
mod signals;
mod sim;
mod stand_in;
mod tune;
mod words;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::{Failure, Verdict};

const EXIT_STATUS: &str =
    "Exit status: 0 done; 1 it ran, but the goal was not met; 2 bad input; 3 device or link failure.";

#[derive(Parser)]
#[command(name = "hedgehop", version, about, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON value on standard output, and nothing else
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Fly a scenario in simulation
    #[command(after_help = sim::built_in_help())]
    Sim(sim::Arguments),
    /// Find and rank the landing sites in a survey
    Land(land::Arguments),
    /// Plan a path through a survey, or through a scenario's world
    Plan(plan::Arguments),
    /// Build a map from recorded scans
    Map(map::Arguments),
    /// Fly many seeded random legs in simulation, and count the failures
    Campaign(campaign::Arguments),
    /// Say what a vehicle and its sensors can be trusted with: top speed, thinnest wire, narrowest gap and blind zones
    Envelope(envelope::Arguments),
    /// Fly a real vehicle, beside ArduPilot or PX4
    Fly(fly::Arguments),
    /// Simulate the autopilot and the lidars that `fly` talks to, and judge its flight
    StandIn(stand_in::Arguments),
    /// Run the engine again on a flight log, and compare the commands
    Replay(replay::Arguments),
    /// Copy a flight log that was cut off into one that Foxglove and Lichtblick can open
    Repair(repair::Arguments),
    /// Learn Dodger's gains from a flown path
    Tune(tune::Arguments),
    /// Say what a cloud, a mission, a recording or a log holds
    Info(info::Arguments),
    /// Print the script that completes these commands in a shell
    Completions(completions::Arguments),
    /// List the adapters, and test each kernel on each against brute force
    Doctor(doctor::Arguments),
}

/// Mesa asks Wayland which GPU drives the screen. With no desktop, Wayland's library then prints an error, unless it is
/// given a socket by its whole path. Call this before any thread starts.
fn quieten_wayland() {
    let is_set = |name: &str| env::var_os(name).is_some_and(|path| path.as_encoded_bytes().starts_with(b"/"));
    if !is_set("XDG_RUNTIME_DIR") && !is_set("WAYLAND_DISPLAY") {
        _ = env::set_var("WAYLAND_DISPLAY", "/dev/null");
    }
}

fn main() -> ExitCode {
    quieten_wayland();
    let Arguments { command, json } = Arguments::parse();
    let result: Result<Verdict, Failure> = match command {
        Command::Sim(arguments) => sim::run(&arguments),
        Command::Land(arguments) => land::run(&arguments),
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Campaign(arguments) => campaign::run(&arguments),
        Command::Envelope(arguments) => envelope::run(&arguments),
        Command::Fly(arguments) => fly::run(&arguments),
        Command::StandIn(arguments) => stand_in::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Repair(arguments) => repair::run(&arguments),
        Command::Tune(arguments) => tune::run(&arguments),
        Command::Map(arguments) => map::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Completions(arguments) => Ok(completions::run(&arguments, Arguments::command())),
        Command::Doctor(arguments) => doctor::run(&arguments),
    };
    ExitCode::from(result.map_or_else(|failure| failure.print(json), |verdict| verdict.print(json)))
}
