//! `hedgehop stand-in`: a mock autopilot and lidars for `hedgehop fly` to connect to, as with SITL.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use hedgehop_formats::{FileError, OutputDir, trajectory_csv};
use hedgehop_hal::lidar::{Connection, Driver};
use hedgehop_hal::mavlink::Address;
use hedgehop_hal::onboard::Settings;
use hedgehop_sim::Scenario;
use hedgehop_sim::stand_in::{self, CollisionChecker, Scanner, Source, StandInAutopilot, home_under_m};
use serde_json::json;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict, print_to_stderr};
use crate::fly::Config;
use crate::options::{OutOption, WaitOption};
use crate::rounding::to_thousandths;
use crate::signals::interruption;

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop stand-in examples/stand-in.toml village")]
pub(crate) struct Arguments {
    /// The config that `hedgehop fly` is given
    config: PathBuf,
    /// A scenario file, or a built-in scenario. The vehicle stands on the ground under its start
    #[arg(default_value = "village")]
    scenario: PathBuf,
    /// Be the lidars alone, and follow the autopilot simulator at this link, such as tcp:127.0.0.1:5762
    #[arg(long, value_name = "LINK")]
    follow: Option<Address>,
    /// Go on after a landing, for a mission that takes off again
    #[arg(long)]
    stay: bool,
    #[command(flatten)]
    wait: WaitOption,
    /// Fixes the noise [default: the scenario's, or 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    out: OutOption,
}

/// Rejects any link that may be real hardware, because simulated rays and poses must never reach a real vehicle.
fn check_is_local(settings: &Settings, link: &Address) -> Result<(), String> {
    if !link.is_local() {
        return Err(format!("{link} may be real hardware; give a loopback address, or a serial path outside /dev"));
    }
    let is_fit = |it: &Connection| it.driver == Driver::Rays && it.listen.ip().is_loopback() && it.listen.is_ipv4();
    let unfit = settings.lidars.iter().position(|source| !source.udp().is_some_and(is_fit));
    match unfit {
        Some(index) => Err(format!("sensor {}: to be simulated, it needs driver = \"rays\" on 127.0.0.1", index + 1)),
        None => Ok(()),
    }
}

pub(crate) fn run(
    Arguments { config, scenario, follow, stay, wait, seed, out }: &Arguments,
) -> Result<Verdict, Failure> {
    let Config { mut settings, models, .. } = Config::read(config)?;
    wait.apply(&mut settings);
    let link = follow.clone().or(settings.link.clone());
    let link = link.ok_or_else(|| FileError::new(config, "it has no [autopilot] to stand in for"))?;
    check_is_local(&settings, &link).map_err(|problem| FileError::new(config, problem))?;
    let scenario = Scenario { vehicle: settings.engine.vehicle, ..Scenario::load(scenario)? };
    let folder = OutputDir::prepare(&out.folder)?;
    let world = scenario.build_world()?;
    let seed = seed.unwrap_or(scenario.seed);
    let mut landing = settings.mission.landing.clone();
    if landing.is_none()
        && let Some(station) = &settings.station
    {
        // The stand-in is not told where the Land button is pressed, so it judges only the ground.
        landing = station.landing.clone().map(|mut landing| {
            landing.lander.no_land_radius_m = 0.0;
            landing
        });
    }
    let world = Arc::new(if landing.is_some() { world.with_rough_unknown_ground() } else { world });
    let home_m = home_under_m(&world, scenario.start_m);
    let home_m = home_m
        .ok_or_else(|| FileError::new(&scenario.source, "start: there is no ground under it to take off from"))?;
    let source = match follow {
        Some(_) => Source::following(&settings, link, home_m),
        None => Source::own(link, StandInAutopilot::new(&settings, &scenario, world.clone(), home_m, seed)),
    };
    let scanner = Scanner::new(&world, &scenario, &models, seed);
    let mut collision_checker = CollisionChecker::new(&world, settings.engine.vehicle.radius_m);
    collision_checker.landing = landing;
    if let Some(landing) = &mut collision_checker.landing {
        landing.goal_m += home_m.truncate();
    }
    let is_interrupted = interruption()?;
    print_to_stderr(&format!("Home is at {home_m:.1}. Run `hedgehop fly {} --arm`.", config.display()));
    stand_in::run(&settings, source, scanner, &mut collision_checker, *stay, &is_interrupted)
        .map_err(Failure::Device)?;

    let record = &collision_checker.record;
    let has_collided = collision_checker.has_collided();
    let rows: Vec<_> = record.steps.iter().map(|sim_step| sim_step.state).collect();
    let landed = if collision_checker.is_airborne() { None } else { rows.last() };
    let fault = record.touchdown.and_then(|touchdown| touchdown.fault);
    let flight_time_s = rows.first().map_or(0.0, |first| record.flight_time_s() - first.time_s);
    let json = json!({
        "version": FORMAT_VERSION,
        "simulated": true,
        "home": home_m,
        "collisions": u32::from(has_collided),
        "min_clearance_m": to_thousandths(record.min_clearance_m()),
        "flight_time_s": to_thousandths(flight_time_s),
        "path_length_m": to_thousandths(record.path_length_m()),
        "peak_speed_mps": to_thousandths(record.peak_speed_mps()),
        "landing_fault": fault,
        "landed": landed.map(|it| json!({ "x": it.position_m.x, "y": it.position_m.y, "z": it.position_m.z, "heading_deg": it.heading_deg })),
    });
    folder.write_all(&[
        ("trajectory.csv", trajectory_csv(&rows).as_bytes()),
        ("summary.json", format!("{json:#}\n").as_bytes()),
    ])?;
    let text = match (rows.last(), &fault) {
        (None, _) => "The simulated vehicle did not take off.".to_owned(),
        (Some(last), _) if has_collided => format!("The simulated vehicle COLLIDED at {:.1}.", last.position_m),
        (Some(last), Some(fault)) => {
            format!("The simulated vehicle touched down BADLY at {:.1}, for {fault}.", last.position_m)
        }
        (Some(last), None) => format!(
            "The simulated vehicle flew {:.0} m with no collision, at least {:.2} m clear, and {} at {:.1}.",
            record.path_length_m(),
            record.min_clearance_m(),
            if landed.is_some() { "landed" } else { "is in the air" },
            last.position_m
        ),
    };
    Ok(Verdict {
        status: if has_collided || fault.is_some() || rows.is_empty() { GOAL_NOT_MET } else { DONE },
        text,
        json,
    })
}
