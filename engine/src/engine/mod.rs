//! The engine's few calls. It moves everything to its own frame, and keeps a clock that never steps back.

mod config;
mod drift_cancellation;
mod flight;
mod pose_jumps;
#[cfg(test)]
mod tests;

use glam::DVec3;

use crate::avoid::COMMAND_LIFE_S;
use crate::gpu::Backend;
use crate::map::{InputCounts, SensorInput};
use crate::mission::Mission;
use crate::types::{ConfigError, Event, Motion, Pose, Ray};
pub use config::EngineConfig;
use flight::{Flight, Tick};
use pose_jumps::PoseJumpDetector;

/// A longer gap between steps is a pause, or a jump of the caller's clock, and there is no telling which.
const MAX_STEP_GAP_S: f64 = 0.5;

/// Flies one mission. Give it poses and rays as they come, and call [`Engine::step`] 20 times a second.
pub struct Engine {
    config: EngineConfig,
    mission: Mission,
    backend: Backend,
    input: SensorInput,
    /// Both date from the first pose.
    pub(crate) flight: Option<(PoseJumpDetector, Flight)>,
    last_step_s: Option<f64>,
    clock_s: f64,
    is_paused: bool,
    is_stopped: bool,
}

/// The result of one step.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Step {
    /// The command for the autopilot.
    pub motion: Motion,
    /// Its velocity as east, north and up, turned by the heading that the vehicle will have when it answers. It is
    /// in the frame of the poses, so it also cancels any drift of that frame that scan matching has measured.
    pub world_velocity_mps: DVec3,
    /// The guard passed the command on the understanding that the vehicle brakes at this time, unless it has a newer.
    pub expires_s: f64,
    /// Every sensor's rays up to this time were in the map that the command was checked against.
    pub mapped_until_s: Option<f64>,
    /// The poses' position less the true one, as scan matching has measured it since the start. Jumps are not counted.
    pub position_error_m: DVec3,
    /// The guard refused what the steering and speed control asked for.
    pub guard_intervened: bool,
    /// The mission is over, and the vehicle is at rest.
    pub is_finished: bool,
    /// What happened, in order.
    pub events: Vec<Event>,
}

impl Engine {
    /// Checks the settings. The mission starts from the first pose.
    pub fn new(config: EngineConfig, mission: Mission, backend: Backend) -> Result<Self, ConfigError> {
        config.check_for(&mission)?;
        let input = SensorInput::new(&config.platform(), config.scan_matching);
        Ok(Self {
            config,
            mission,
            backend,
            input,
            flight: None,
            last_step_s: None,
            clock_s: 0.0,
            is_paused: false,
            is_stopped: false,
        })
    }

    /// Adds an estimate of the vehicle's state.
    pub fn push_pose(&mut self, pose: Pose) {
        let followed = match &mut self.flight {
            _ if !pose.is_plausible(&self.config.vehicle) => None,
            Some((jump_detector, _)) => jump_detector.follow(pose),
            None => {
                let (jump_detector, start) = PoseJumpDetector::start(&self.config, pose);
                let flight = Flight::new(&self.config, &self.mission, &self.backend, jump_detector.frame, &start);
                self.flight = Some((jump_detector, flight));
                Some(start)
            }
        };
        match followed {
            Some(pose) => self.input.push_pose(pose),
            None => self.input.counts.poses_dropped += 1,
        }
    }

    /// Adds readings, oldest first, from the sensor at this place in [`EngineConfig::sensors`].
    pub fn push_rays(&mut self, sensor: usize, rays: &[Ray]) {
        self.input.push_rays(sensor, rays);
    }

    /// Decides what to command at `now_s`, which is on the clock of the poses.
    pub fn step(&mut self, now_s: f64) -> Step {
        if !now_s.is_finite() {
            // The nearest time that can be trusted stands in for it, and the vehicle brakes.
            let step = self.step_at(self.last_step_s.unwrap_or(0.0), true);
            return Step { expires_s: f64::MIN, ..step };
        }
        self.step_at(now_s, false)
    }

    fn step_at(&mut self, now_s: f64, is_time_unknown: bool) -> Step {
        let mut step = Step { expires_s: now_s + COMMAND_LIFE_S, ..Step::default() };
        let gap_s = self.last_step_s.replace(now_s).map_or(0.0, |last_s| now_s - last_s);
        let elapsed_s = if gap_s > 0.0 { gap_s.min(MAX_STEP_GAP_S) } else { 0.0 };
        self.clock_s += elapsed_s;
        if let Some((jump_detector, flight)) = &mut self.flight {
            let has_lost_time = is_time_unknown || gap_s > MAX_STEP_GAP_S;
            let tick = Tick {
                now_s,
                clock_s: self.clock_s,
                elapsed_s,
                has_lost_time,
                is_paused: self.is_paused,
                is_stopped: self.is_stopped,
            };
            flight.on_pose_reset(&self.config, &self.mission, jump_detector.frame, &mut step.events);
            self.input.matcher.add_unexplained_movement(std::mem::take(&mut jump_detector.unexplained_m));
            flight.follow_drift(&self.config, &self.mission, self.input.matcher.position_correction_m());
            flight.step(&tick, &mut self.input, &mut step);
            step.events.iter_mut().for_each(|event| event.transform_to_world(jump_detector.frame));
        }
        step
    }

    /// While it is paused every command is a stop. It goes on mapping, and then flies on, with the leg's
    /// timeouts started afresh.
    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
    }

    /// Abandons the mission. Every later command is a stop.
    pub fn emergency_stop(&mut self) {
        self.is_stopped = true;
    }

    /// What scan matching now adds to the time stamps of the sensor at this place in [`EngineConfig::sensors`].
    pub fn clock_offset_s(&self, sensor: usize) -> f64 {
        self.input.matcher.clock_offset_s(sensor)
    }

    /// What became of the poses and rays so far.
    pub fn input_counts(&self) -> InputCounts {
        self.input.counts
    }
}
