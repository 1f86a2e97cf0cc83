//! The engine, with every call to it written down.

use hedgehop_engine::{Arrival, Backend, ConfigError, Engine, EngineConfig, Fence, Mission, Motion, Pose, Ray, Step};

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
    /// The number of the next step. It goes on counting from an earlier engine's in the same log.
    pub(crate) steps: u64,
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
        Ok(Self::around(Engine::new(config, mission, backend)?, start, log))
    }

    /// Logs an engine that a simulation has made from `start` with no guard, and marks the log as such a flight.
    pub fn around_unguarded(engine: Engine, start: Start, log: Option<Log>) -> Self {
        Self { calls: vec![Call::RemoveGuard], ..Self::around(engine, start, log) }
    }

    fn around(engine: Engine, start: Start, log: Option<Log>) -> Self {
        if let Some(log) = &log {
            log.add(Entry::Start(Box::new(start)));
        }
        Self { engine, log, calls: Vec::new(), steps: 0, is_paused: false }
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

    /// Calls and logs [`Engine::set_pilot_command`]. The command must be finite.
    pub fn set_pilot_command(&mut self, command: Motion) {
        self.call(Call::Pilot { forward_left_up_mps: command.velocity_mps, yaw_rate_rps: command.yaw_rate_rps });
    }

    /// Calls and logs [`Engine::emergency_stop`].
    pub fn emergency_stop(&mut self) {
        self.call(Call::EmergencyStop);
    }

    /// Calls [`Engine::set_mission`], and logs the mission if it was taken.
    pub fn set_mission(&mut self, mission: Mission) -> Result<(), ConfigError> {
        self.try_call(Call::Mission(Box::new(mission)))
    }

    /// Calls [`Engine::set_speed_limit_mps`], and logs the limit if it was taken.
    pub fn set_speed_limit_mps(&mut self, limit_mps: Option<f64>) -> Result<(), ConfigError> {
        self.try_call(Call::SpeedLimitMps(limit_mps))
    }

    /// Calls [`Engine::set_fence`], and logs the geofence if it was taken.
    pub fn set_fence(&mut self, fence: Fence) -> Result<(), ConfigError> {
        self.try_call(Call::Fence(fence))
    }

    /// A refused call changes nothing, and may hold numbers that JSON cannot, so it is not logged.
    fn try_call(&mut self, call: Call) -> Result<(), ConfigError> {
        call.make(&mut self.engine)?;
        self.calls.push(call);
        Ok(())
    }

    /// Calls and logs [`Engine::step`].
    pub fn step(&mut self, time_s: f64) -> Step {
        let (step, calls) = (self.engine.step(time_s), std::mem::take(&mut self.calls));
        if let Some(log) = &self.log {
            log.add(Entry::Step(Box::new(StepEntry {
                number: self.steps,
                time_s,
                calls,
                arrivals: [step.arrivals.mapper, step.arrivals.planner],
                landing_arrival: Some(step.arrivals.landing).filter(|&arrival| arrival != Arrival::Nothing),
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
        // Only a mission, a speed limit or a geofence can be refused, and those do not come this way.
        call.make(&mut self.engine).ok();
        match (self.calls.last_mut(), call) {
            // One large block packs better than several small ones.
            (Some(Call::Rays { sensor: last, packed: earlier }), Call::Rays { sensor, packed }) if *last == sensor => {
                earlier.0.extend(packed.0);
            }
            (_, call) => self.calls.push(call),
        }
    }
}
