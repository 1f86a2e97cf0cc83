//! The engine, with every call to it written down.

use hedgehop_engine::{Backend, ConfigError, Engine, EngineConfig, Mission, Pose, Ray, Step, internals};

use super::entry::{Call, Command, LoggedPose};
use super::ray_block::RayBlock;
use super::{Entry, Log, RoundedRay, Start, StepEntry};
use crate::StatusEvent;

/// An engine whose calls are logged. It flies the same with a log and without one.
pub struct LoggedEngine {
    /// The engine itself, for calls that need no record: reading its counts, and faults that show in its threads'
    /// results.
    pub engine: Engine,
    log: Option<Log>,
    calls: Vec<Call>,
    steps: u64,
    is_paused: bool,
}

impl LoggedEngine {
    /// Calls [`Engine::new`], and logs the start at `time_s`.
    pub fn new(
        config: EngineConfig,
        mission: Mission,
        backend: Backend,
        log: Option<Log>,
        time_s: f64,
    ) -> Result<Self, ConfigError> {
        let start =
            Start { time_s, config: config.clone(), mission: mission.clone(), backend: backend.name().to_owned() };
        let engine = Engine::new(config, mission, backend)?;
        if let Some(log) = &log {
            log.add(Entry::Start(Box::new(start)));
        }
        Ok(Self { engine, log, calls: Vec::new(), steps: 0, is_paused: false })
    }

    /// Calls and logs [`Engine::push_pose`]. The pose must be finite.
    pub fn push_pose(&mut self, Pose { time_s, position_m, velocity_mps, world_from_body }: Pose) {
        self.call(Call::Pose(LoggedPose { time_s, position_m, velocity_mps, world_from_body }));
    }

    /// Calls and logs [`Engine::push_rays`].
    pub fn push_rays(&mut self, sensor: usize, rays: &[Ray]) {
        self.call(Call::Rays { sensor, packed: RayBlock(rays.iter().map(RoundedRay::of).collect()) });
    }

    /// Calls and logs [`Engine::set_paused`].
    pub fn set_paused(&mut self, is_paused: bool) {
        if std::mem::replace(&mut self.is_paused, is_paused) != is_paused {
            self.call(Call::Paused(is_paused));
        }
    }

    /// Calls and logs [`Engine::emergency_stop`].
    pub fn emergency_stop(&mut self) {
        self.call(Call::EmergencyStop);
    }

    /// For a simulation that measures what the guard is worth. Call it after the first pose.
    pub fn remove_guard(&mut self) {
        self.call(Call::RemoveGuard);
    }

    /// Calls and logs [`Engine::step`].
    pub fn step(&mut self, time_s: f64) -> Step {
        let (step, calls) = (self.engine.step(time_s), std::mem::take(&mut self.calls));
        if let Some(log) = &self.log {
            let [mapper, planner, scout] = internals::arrivals(&self.engine);
            log.add(Entry::Step(Box::new(StepEntry {
                number: self.steps,
                time_s,
                calls,
                arrivals: [mapper, planner],
                scout_arrival: Some(scout).filter(|&scout| scout != internals::Arrival::Nothing),
                command: Command::of(&step),
                events: step.events.clone(),
            })));
            for note in step.events.iter().filter_map(StatusEvent::of) {
                log.add(Entry::Note(time_s, note));
            }
        }
        self.steps += 1;
        step
    }

    fn call(&mut self, call: Call) {
        call.make(&mut self.engine);
        match (self.calls.last_mut(), call) {
            // One large block packs better than several small ones.
            (Some(Call::Rays { sensor: last, packed: earlier }), Call::Rays { sensor, packed }) if *last == sensor => {
                earlier.0.extend(packed.0);
            }
            (_, call) => self.calls.push(call),
        }
    }
}
