//! The whole loop on `village`, simulator included. The input is the most seconds to fly, and a factor on the rays.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use hedgehop_engine::{Backend, Pacing, Ray};
use hedgehop_sim::{Scenario, Simulation};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::Array;
use crate::measure::Run;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let case = |workload, seconds: f32, ray_factor: f32| {
        let seconds = setting.pick(seconds, 1.0);
        Case { is_threaded: false, ..Case::new("loop", workload, move || Ok(vec![vec![seconds, ray_factor]])) }
    };
    let real_time = Baseline { name: "real time", driver: "real-time", compare };
    vec![
        Case { baselines: vec![real_time], ..case("reference", 600.0, 1.0) },
        Case { baselines: vec![real_time], ..case("ten times the rays", 15.0, 10.0) },
        Case { driver: "latency", ..case("scan to command", 20.0, 1.0) },
        Case { driver: "first-use", ..case("scan to its first use", 20.0, 1.0) },
    ]
}

fn village(input: &[Array]) -> Outcome<Scenario> {
    let mut scenario = Scenario::load("village".as_ref())?;
    scenario.lidars[0].sensor.scan.rays_per_s *= f64::from(input[0][1]);
    Ok(scenario)
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (scenario, mut run) = (village(input)?, Run::default());
    let fly = || -> Outcome<Array> {
        let world = scenario.prepare()?;
        let mut simulation = Simulation::new(&scenario, &world, backend.clone(), 0)?;
        let mut clearance_m = f64::INFINITY;
        loop {
            let sim_step = simulation.step();
            clearance_m = clearance_m.min(sim_step.clearance_m);
            if sim_step.output.is_finished || sim_step.state.time_s >= input[0][0].into() {
                return Ok(vec![sim_step.state.time_s as f32, clearance_m as f32]);
            }
        }
    };
    // A flight has more passes than there are timestamps, so the device is not timed.
    run.answer = vec![run.time(&Backend::CPU, fly)??];
    Ok(run)
}

/// Its time is that of our flight, which `compare` fills in.
pub(super) fn drive_real_time(_: &Backend, _: &[Array]) -> Outcome<Run> {
    Ok(Run::default())
}

fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    let (flown_s, clearance_m) = (ours.answer[0][0], ours.answer[0][1]);
    theirs.times_ms = vec![1e3 * flown_s];
    require(clearance_m > 0.0, format!("{flown_s:.0} s flown, {clearance_m:.1} m clear"))
}

/// Steps by the wall clock, and times each scan from its arrival to the first command that has all of it in the map.
pub(super) fn drive_latency(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    latency_of(<[Ray]>::last, backend, input)
}

/// The same, to the first command that has any of it. A scan's last rays wait for their pose, which comes later.
pub(super) fn drive_first_use(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    latency_of(<[Ray]>::first, backend, input)
}

fn latency_of(ray_of: fn(&[Ray]) -> Option<&Ray>, backend: &Backend, input: &[Array]) -> Outcome<Run> {
    /// The shaders are compiled in this time, while the vehicle still hovers.
    const WARM_UP_S: f64 = 2.0;
    let scenario = village(input)?;
    let (world, scenario) = (scenario.prepare()?, Scenario { pacing: Pacing::RealTime, ..scenario });
    let mut simulation = Simulation::new(&scenario, &world, backend.clone(), 0)?;
    let (mut run, mut waiting, start) = (Run::default(), VecDeque::new(), Instant::now());
    while simulation.state().time_s < WARM_UP_S + f64::from(input[0][0]) {
        std::thread::sleep(Duration::from_secs_f64(simulation.state().time_s).saturating_sub(start.elapsed()));
        let sim_step =
            simulation.step_with_ray_hook(|rays| waiting.extend(ray_of(rays).map(|ray| (ray.time_s, Instant::now()))));
        while let Some((fired_s, arrived)) =
            waiting.pop_front_if(|(fired_s, _)| Some(*fired_s) <= sim_step.output.mapped_until_s)
        {
            if fired_s > WARM_UP_S {
                run.times_ms.push(arrived.elapsed().as_secs_f32() * 1e3);
            }
        }
    }
    Ok(run)
}
