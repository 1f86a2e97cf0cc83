//! When the threads answered. A log keeps it, so that a flight in real time can be run again exactly.

use std::time::Duration;

use crate::Engine;
pub use crate::worker::Arrival;

/// What the last step had from the mapper, the planner and the scout.
pub fn arrivals(engine: &Engine) -> [Arrival; 3] {
    engine.flight.as_ref().map_or([Arrival::Nothing; 3], |(_, flight)| {
        let planner = flight.planner.as_ref().map_or(Arrival::Nothing, |it| it.worker.arrival);
        [
            flight.mapper.worker.arrival,
            planner,
            flight.state_machine.evaluator.as_ref().map_or(Arrival::Nothing, |it| it.worker.arrival),
        ]
    })
}

/// How long the last plan took, and the last round of the landing evaluation.
pub fn job_times(engine: &Engine) -> [Option<Duration>; 2] {
    engine.flight.as_ref().map_or([None; 2], |(_, flight)| {
        [
            flight.planner.as_ref().map(|it| it.worker.took),
            flight.state_machine.evaluator.as_ref().map(|it| it.worker.took),
        ]
    })
}

/// The next step will have these from them, however long it must wait.
pub fn expect_arrivals(engine: &mut Engine, [mapper, planner, evaluator]: [Arrival; 3]) {
    if let Some((_, flight)) = &mut engine.flight {
        flight.mapper.worker.expected = Some(mapper);
        flight.planner.iter_mut().for_each(|it| it.worker.expected = Some(planner));
        flight.state_machine.evaluator.iter_mut().for_each(|it| it.worker.expected = Some(evaluator));
    }
}
