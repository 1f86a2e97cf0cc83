//! The jobs of the planner and of the landing evaluation, over the whole mission in `city`. A planning cycle runs from
//! the map's changes to the trajectory. The input is the most seconds to fly, and which of the two to time.

use hedgehop_engine::{Backend, Event};
use hedgehop_sim::{Scenario, Simulation};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::Array;
use crate::measure::Run;

/// The median of the thesis's Table 6.3, on its own computer.
const THESIS_MS: f32 = 620.0;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let seconds = setting.pick(600.0, 3.0);
    let case = |workload, job: f32| Case {
        driver: "mission",
        is_threaded: false,
        ..Case::new("loop", workload, move || Ok(vec![vec![seconds, job]]))
    };
    let baselines = vec![Baseline { name: "thesis Table 6.3, as published", driver: "real-time", compare }];
    vec![Case { baselines, ..case("planning cycle", 0.0) }, case("a second of a site search", 1.0)]
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (scenario, job, mut run) = (Scenario::load("city".as_ref())?, input[0][1] as usize, Run::default());
    let world = scenario.prepare()?;
    let mut simulation = Simulation::new(&scenario, &world, backend.clone(), 0)?;
    loop {
        let sim_step = simulation.step();
        let is_done = |event: &Event| matches!((event, job), (Event::Planned { .. }, 0) | (Event::Searched { .. }, 1));
        if sim_step.output.events.iter().any(is_done)
            && let Some(took) = simulation.job_times()[job]
        {
            run.times_ms.push(1e3 * took.as_secs_f32());
        }
        if sim_step.output.is_finished || sim_step.state.time_s >= input[0][0].into() {
            return Ok(run);
        }
    }
}

fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    theirs.times_ms = vec![THESIS_MS];
    require(!ours.times_ms.is_empty(), format!("{} plans", ours.times_ms.len()))
}
