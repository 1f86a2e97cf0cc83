//! The processor time of Hedgehop's own threads in a replay of `village`. It leaves out the simulator and the threads of
//! a software adapter, so it is what a perfect GPU would leave to the host. The input is the most seconds to fly.
//! The backends' paths differ, and so do their flights' lengths. Each time is therefore for one minute of flight.

use std::fs::File;

use hedgehop_engine::internals::take_traffic;
use hedgehop_engine::{Arrival, Backend, Engine};
use hedgehop_hal::log::{Entry, LogPace, LogThread, PartsReader};
use hedgehop_sim::{Scenario, Simulation};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::Array;
use crate::measure::Run;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let seconds = setting.pick(600.0, 1.0);
    let case = Case {
        driver: "replay",
        is_threaded: false,
        baselines: vec![Baseline { name: "the same on cpu", driver: "replay", compare }],
        ..Case::new("loop", "the host's share", move || Ok(vec![vec![seconds]]))
    };
    // Only Linux gives each thread's time.
    if cfg!(target_os = "linux") { vec![case] } else { Vec::new() }
}

/// Returns the log, and the time flown.
fn record(backend: &Backend, max_s: f64) -> Outcome<(Vec<Entry>, f64)> {
    let (scenario, file) = (Scenario::load("village".as_ref())?, tempfile::NamedTempFile::new()?);
    let (world, writer) = (scenario.prepare()?, LogThread::start(file.reopen()?, LogPace::Simulated, String::new()));
    let mut simulation = Simulation::logged(&scenario, &world, backend.clone(), 0, Some(writer.log.clone()))?;
    while !simulation.step().output.is_finished && simulation.state().time_s < max_s {}
    let flown_s = simulation.state().time_s;
    drop(simulation);
    if let Some(fault) = writer.close() {
        return Err(fault.into());
    }
    Ok((PartsReader::open(file.path(), File::open(file.path())?)?.collect(), flown_s))
}

/// A driver's threads have other names, because the backend was opened on a thread of its own.
fn own_threads_ms() -> Outcome<f32> {
    let process = std::fs::read_to_string("/proc/self/comm")?;
    let mut total_ns = 0;
    for task in std::fs::read_dir("/proc/self/task")? {
        let read = |name: &str| std::fs::read_to_string(task.as_ref().ok()?.path().join(name)).ok();
        if let Some((name, times)) = read("comm").zip(read("schedstat"))
            && [process.trim(), "mapper", "planner", "landing"].contains(&name.trim())
        {
            total_ns += times.split(' ').next().unwrap_or_default().parse::<u64>()?;
        }
    }
    Ok(total_ns as f32 / 1e6)
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (entries, flown_s) = record(backend, input[0][0].into())?;
    let Some(start) = entries.iter().find_map(|entry| if let Entry::Start(start) = entry { Some(start) } else { None })
    else {
        return Err("the log has no start".into());
    };
    take_traffic(backend);
    let (mut run, before_ms) = (Run::default(), own_threads_ms()?);
    let mut engine = Engine::new(start.config.clone(), start.mission.clone(), backend.clone())?;
    let (mut updates, mut plans, mut differing) = (0, 0, 0);
    for entry in &entries {
        let Entry::Step(logged) = entry else { continue };
        let (step, is_same) = logged.replay(&mut engine);
        updates += u32::from(step.arrivals.mapper == Arrival::Result);
        plans += u32::from(step.arrivals.planner == Arrival::Result);
        differing += u32::from(!is_same);
    }
    run.times_ms = vec![(own_threads_ms()? - before_ms) * 60.0 / flown_s as f32];
    if let Some([mapping, planning]) = take_traffic(backend) {
        run.count("per_map_update", mapping, updates);
        run.count("per_plan", planning, plans);
    }
    Ok(Run { answer: vec![vec![differing as f32]], ..run })
}

fn compare(_: &[Array], ours: &Run, _: &mut Run) -> Outcome<String> {
    let differing = ours.answer[0][0];
    require(differing == 0.0, format!("{differing} commands differ from the log's"))
}
