//! Faults that cannot be caused from outside.

use crate::{Backend, Engine, Vehicle};

/// The same vehicle, taking `factor` times as long over everything.
pub fn slowed(vehicle: &Vehicle, factor: f64) -> Vehicle {
    vehicle.slowed(factor)
}

/// The planner's thread will never answer again.
pub fn hang_planner(engine: &mut Engine) {
    if let Some(planner) = engine.flight.as_mut().and_then(|(_, flight)| flight.planner.as_mut()) {
        planner.worker.is_hung = true;
    }
}

/// Nor will the mapper's, as when a GPU freezes.
pub fn hang_mapper(engine: &mut Engine) {
    engine.flight.iter_mut().for_each(|(_, flight)| flight.mapper.worker.is_hung = true);
}

pub fn lose_device(backend: &Backend) {
    backend.gpu().inspect(|gpu| gpu.destroy());
}

/// For a simulation that measures what the guard is worth. Call it after the first pose.
pub fn remove_guard(engine: &mut Engine) {
    if let Some((_, flight)) = &mut engine.flight {
        flight.controller.remove_guard();
    }
}
