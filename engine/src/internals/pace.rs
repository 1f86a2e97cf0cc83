//! When the threads answered. A log keeps it, so that a flight in real time can be run again exactly.

use crate::Engine;
pub use crate::worker::Arrival;

/// What the last step had from the mapper and the planner.
pub fn arrivals(engine: &Engine) -> [Arrival; 2] {
    engine.flight.as_ref().map_or([Arrival::Nothing; 2], |(_, flight)| {
        [flight.mapping.worker.arrival, flight.planning.as_ref().map_or(Arrival::Nothing, |it| it.worker.arrival)]
    })
}

/// The next step will have these from them, however long it must wait.
pub fn expect_arrivals(engine: &mut Engine, [mapper, planner]: [Arrival; 2]) {
    if let Some((_, flight)) = &mut engine.flight {
        flight.mapping.worker.expected = Some(mapper);
        flight.planning.iter_mut().for_each(|planning| planning.worker.expected = Some(planner));
    }
}
