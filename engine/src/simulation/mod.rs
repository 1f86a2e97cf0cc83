//! What a simulator needs beyond the engine's calls: the model of the vehicle, faults, and learning Dodger's gains.
//!
//! It exists only with the `simulation` feature, which the flight software does not turn on.

mod gain_learning;

use std::time::Duration;

use crate::engine::{Engine, EngineConfig};
use crate::gpu::Backend;
use crate::mission::Mission;
pub use crate::types::DynamicsModel;
use crate::types::{ConfigError, Vehicle};
pub use gain_learning::{Demonstration, LearnedGains};

/// Makes an engine whose commands bypass the guard, to measure what the guard prevents. It will fly into things.
///
/// This is the only way to make one. Nothing removes the guard from an engine that [`Engine::new`] made.
pub fn unguarded_engine(config: EngineConfig, mission: Mission, backend: Backend) -> Result<Engine, ConfigError> {
    let mut engine = Engine::new(config, mission, backend)?;
    engine.is_unguarded = true;
    Ok(engine)
}

/// Returns the same vehicle with every response `factor` times as slow.
pub fn slowed(vehicle: &Vehicle, factor: f64) -> Vehicle {
    vehicle.slowed(factor)
}

/// Simulates a hang of the planner's thread.
pub fn hang_planner(engine: &mut Engine) {
    if let Some((_, flight)) = &mut engine.flight
        && let Some(planner) = &mut flight.planner
    {
        planner.worker.is_hung = true;
    }
}

/// Simulates a hang of the mapper's thread, as when a GPU freezes.
pub fn hang_mapper(engine: &mut Engine) {
    if let Some((_, flight)) = &mut engine.flight {
        flight.mapper.worker.is_hung = true;
    }
}

/// Destroys the backend's GPU devices, if it has any.
pub fn lose_device(backend: &Backend) {
    backend.destroy_devices();
}

/// Returns the wall-clock durations of the last plan and of the last landing evaluation.
pub fn job_times(engine: &Engine) -> [Option<Duration>; 2] {
    let Some((_, flight)) = &engine.flight else { return [None; 2] };
    [
        flight.planner.as_ref().map(|planner| planner.worker.took),
        flight.state_machine.evaluator.as_ref().map(|evaluator| evaluator.worker.took),
    ]
}
