//! The `objective` planner's cycle over a whole mission in `city`, from the map's changes to the trajectory.
//! The input is the most seconds to fly.

use hedgehop_engine::{Backend, Event};
use hedgehop_sim::{Scenario, Simulation};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::Array;
use crate::measure::{Run, quantile};

/// The median of the thesis's Table 6.3, on its own computer.
const THESIS_MS: f32 = 620.0;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let seconds = setting.pick(600.0, 3.0);
    let baseline = Some(Baseline { name: "thesis Table 6.3, as published", driver: "real-time", compare });
    vec![Case { baseline, driver: "mission", ..Case::new("loop", "planning cycle", move || Ok(vec![vec![seconds]])) }]
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let scenario = Scenario::load("city".as_ref())?;
    let world = scenario.prepare()?;
    let mut simulation = Simulation::new(&scenario, &world, backend.clone(), 0)?;
    let (mut plans_ms, mut rounds_ms) = (Vec::new(), Vec::new());
    loop {
        let moment = simulation.step();
        let [plan_ms, round_ms] = simulation.job_times().map(|took| took.map(|took| 1e3 * took.as_secs_f32()));
        for event in &moment.step.events {
            match event {
                Event::Planned { .. } => plans_ms.extend(plan_ms),
                Event::Searched { .. } => rounds_ms.extend(round_ms),
                _ => {}
            }
        }
        if moment.step.is_finished || moment.state.time_s >= input[0][0].into() {
            return Ok(Run { times_ms: plans_ms.clone(), answer: vec![plans_ms, rounds_ms], ..Run::default() });
        }
    }
}

fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    theirs.times_ms = vec![THESIS_MS];
    let [plans, rounds] = [0, 1].map(|index| {
        let [median, worst] = [0.5, 1.0].map(|share| quantile(&ours.answer[index], share));
        median.zip(worst).map(|(median, worst)| format!("median {median:.0} ms, worst {worst:.0} ms"))
    });
    let (count, has_both) = (ours.answer[0].len(), plans.is_some() && rounds.is_some());
    let [plans, rounds] = [plans, rounds].map(Option::unwrap_or_default);
    require(has_both, format!("{count} plans: {plans} (thesis: 3000); landing evaluation: {rounds}"))
}
