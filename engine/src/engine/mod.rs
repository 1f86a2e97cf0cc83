//! The engine's public calls. They move the input to the local frame, and keep a clock that never steps back.

mod config;
mod drift_cancellation;
mod envelope;
mod flight;
mod pose_jumps;
mod safety_filter;
mod step;
#[cfg(test)]
mod tests;

use crate::avoid::COMMAND_LIFE_S;
use crate::gpu::Backend;
use crate::map::{InputCounts, MapView, SensorInput};
use crate::mission::Mission;
use crate::types::{ConfigError, Fence, Motion, Pose, Ray, require_between};
pub use config::EngineConfig;
pub use envelope::Envelope;
use flight::{Flight, Tick};
use pose_jumps::PoseJumpDetector;
pub use safety_filter::SafetyFilter;
pub use step::{Arrivals, FeedForward, Step};

/// A longer gap between steps is a pause, or a jump of the caller's clock, and there is no telling which.
const MAX_STEP_GAP_S: f64 = 0.5;

/// Maps, plans and flies missions. Give it poses and rays as they come, and call [`Engine::step`] 20 times a second.
///
/// Every command that it returns has passed the guard. No setting and no method turns the guard off.
pub struct Engine {
    config: EngineConfig,
    /// The mission, in the world frame, with the limits of `fence` added to its own.
    mission: Mission,
    /// The geofence that the mission came with.
    mission_fence: Fence,
    /// The geofence that the caller has set.
    fence: Fence,
    speed_limit_mps: Option<f64>,
    /// What the pilot asks of the next step.
    pilot_command: Motion,
    backend: Backend,
    input: SensorInput,
    /// Both are made when the first pose comes.
    pub(crate) flight: Option<(PoseJumpDetector, Flight)>,
    last_step_s: Option<f64>,
    clock_s: f64,
    is_paused: bool,
    is_stopped: bool,
    #[cfg(feature = "simulation")]
    pub(crate) is_unguarded: bool,
}

impl Engine {
    /// Checks the settings. The mission starts from the first pose, and a disc around that pose is assumed to be free:
    /// see [`EngineConfig::vouched_disc_m`]. To fly somewhere else later, call [`Engine::set_mission`].
    pub fn new(config: EngineConfig, mission: Mission, backend: Backend) -> Result<Self, ConfigError> {
        config.check_for(&mission)?;
        Ok(Self::unchecked(config, mission, backend))
    }

    fn unchecked(config: EngineConfig, mission: Mission, backend: Backend) -> Self {
        Self {
            input: SensorInput::new(&config.platform()),
            config,
            mission_fence: mission.fence.clone(),
            mission,
            fence: Fence::default(),
            speed_limit_mps: None,
            pilot_command: Motion::STOP,
            backend,
            flight: None,
            last_step_s: None,
            clock_s: 0.0,
            is_paused: false,
            is_stopped: false,
            #[cfg(feature = "simulation")]
            is_unguarded: false,
        }
    }

    /// Adds an estimate of the vehicle's state.
    pub fn push_pose(&mut self, pose: Pose) {
        let local_pose = if !pose.is_plausible(&self.config.vehicle) {
            None
        } else if let Some((jump_detector, _)) = &mut self.flight {
            jump_detector.follow(pose)
        } else {
            Some(self.begin_flight(pose))
        };
        match local_pose {
            Some(pose) => self.input.push_pose(pose),
            None => self.input.rejected.poses_dropped += 1,
        }
    }

    /// Returns the first pose in the local frame.
    fn begin_flight(&mut self, first: Pose) -> Pose {
        let (jump_detector, start) = PoseJumpDetector::start(&self.config, first);
        let flight = Flight::new(&self.config, &self.mission, &self.backend, jump_detector.frame, &start);
        self.flight = Some((jump_detector, flight));
        #[cfg(feature = "simulation")]
        if let Some((_, flight)) = &mut self.flight
            && self.is_unguarded
        {
            flight.controller.remove_guard();
        }
        start
    }

    /// Adds readings, oldest first, from the sensor at this index in [`EngineConfig::sensors`].
    pub fn push_rays(&mut self, sensor: usize, rays: &[Ray]) {
        self.input.push_rays(sensor, rays);
    }

    /// Decides what to command at `now_s`, which is on the clock of the poses.
    pub fn step(&mut self, now_s: f64) -> Step {
        self.step_with(now_s, None)
    }

    /// Repeats a logged step. It takes from each worker thread what the logged step took, however long it must wait, so
    /// the same calls give the same commands, bit for bit.
    pub fn replay_step(&mut self, now_s: f64, arrivals: Arrivals) -> Step {
        if let Some((_, flight)) = &mut self.flight {
            flight.expect(arrivals);
        }
        self.step(now_s)
    }

    /// A `setpoint`, in the world frame, takes the place of the mission's guidance.
    fn step_with(&mut self, given_s: f64, setpoint: Option<Motion>) -> Step {
        // The last time that could be trusted stands in for one that is not a number, and the vehicle brakes.
        let is_time_known = given_s.is_finite();
        let now_s = if is_time_known { given_s } else { self.last_step_s.unwrap_or(0.0) };
        let expires_s = if is_time_known { now_s + COMMAND_LIFE_S } else { f64::MIN };
        let gap_s = self.last_step_s.replace(now_s).map_or(0.0, |last_s| now_s - last_s);
        let elapsed_s = if gap_s > 0.0 { gap_s.min(MAX_STEP_GAP_S) } else { 0.0 };
        self.clock_s += elapsed_s;

        let pilot_command = std::mem::replace(&mut self.pilot_command, Motion::STOP);
        let mut step = Step { expires_s, ..Step::default() };
        let Some((jump_detector, flight)) = &mut self.flight else { return step };
        if jump_detector.frame != flight.frame() {
            flight.on_pose_jump(&self.mission, jump_detector.frame, &mut step.events);
        }
        self.input.add_unexplained_movement(std::mem::take(&mut jump_detector.unexplained_m));
        flight.follow_drift(&self.mission, self.input.position_correction_m());
        let tick = Tick {
            now_s,
            clock_s: self.clock_s,
            elapsed_s,
            has_lost_time: !is_time_known || gap_s > MAX_STEP_GAP_S,
            is_paused: self.is_paused,
            is_stopped: self.is_stopped,
            speed_limit_mps: self.speed_limit_mps.unwrap_or(f64::INFINITY),
            setpoint,
            pilot_command,
        };
        flight.step(&tick, &mut self.input, &mut step);
        step.arrivals = flight.arrivals();
        step
    }

    /// Abandons the present mission, with its geofence, or follows one that has finished. The map is kept, and no more
    /// space is assumed to be free. Legs are counted from zero again. A take-off that is under way is finished first,
    /// and a touchdown becomes a go-around.
    ///
    /// It refuses these, and the present mission then carries on:
    /// - a mission that cannot be flown, or whose geofence [`Engine::set_fence`] would refuse;
    /// - another [`Mission::take_off_m`] than the first mission's, except `None` once the vehicle has set off;
    /// - any mission after an emergency stop, or from [`Phase::Settling`](crate::Phase::Settling) on.
    pub fn set_mission(&mut self, mut mission: Mission) -> Result<(), ConfigError> {
        self.config.check_for(&mission)?;
        if self.is_stopped {
            let problem = "the engine has had an emergency stop, which is final; make a new engine";
            return Err(ConfigError::new("mission", problem.to_owned()));
        }
        if let Some((_, flight)) = &self.flight {
            if flight.state_machine.is_grounded() {
                let problem =
                    "the vehicle is on the ground, or is committed to landing; make a new engine to take off again";
                return Err(ConfigError::new("mission", problem.to_owned()));
            }
            flight.check_take_off(mission.take_off_m)?;
            flight.check_fence(&mission.fence)?;
        }
        self.mission_fence = mission.fence.clone();
        mission.fence.intersect(&self.fence);
        if let Some((_, flight)) = &mut self.flight {
            flight.replace_mission(&mission, mission.prior != self.mission.prior);
        }
        self.mission = mission;
        Ok(())
    }

    /// Gives the velocity and the yaw rate that the pilot wants, in the frame of the heading, for a mission that
    /// [is assisted](Mission::is_assisted). The vehicle slows, stops or slides round obstacles.
    ///
    /// It holds for the next step only, so the vehicle stops when the calls do. One that is not a number is a stop.
    #[doc(alias("joystick", "sticks"))]
    pub fn set_pilot_command(&mut self, command: Motion) {
        let is_finite = command.velocity_mps.length().is_finite() && command.yaw_rate_rps.is_finite();
        self.pilot_command = if is_finite { command } else { Motion::STOP };
    }

    /// Limits the speed of every later command, in this mission and in later ones. `None` lifts the limit.
    pub fn set_speed_limit_mps(&mut self, limit_mps: Option<f64>) -> Result<(), ConfigError> {
        if let Some(limit_mps) = limit_mps {
            require_between("speed_limit_mps", limit_mps, 0.2, 1e3)?;
        }
        self.speed_limit_mps = limit_mps;
        Ok(())
    }

    /// Sets a geofence that binds together with [`Mission::fence`], in this mission and in later ones. It replaces the
    /// one that was last set here, so [`Fence::default`] lifts it.
    ///
    /// The guard obeys it from the next step. A vehicle that is then outside it may only come back. A landing site
    /// that is then outside it is given up. It refuses a geofence that blocks the climb from a take-off or a touchdown
    /// that is under way.
    #[doc(alias = "geofence")]
    pub fn set_fence(&mut self, fence: Fence) -> Result<(), ConfigError> {
        fence.check()?;
        if let Some((_, flight)) = &self.flight {
            flight.check_fence(&fence)?;
        }
        self.mission.fence = self.mission_fence.clone();
        self.mission.fence.intersect(&fence);
        self.fence = fence;
        if let Some((_, flight)) = &mut self.flight {
            flight.update_fence(&self.mission);
        }
        Ok(())
    }

    /// While it is paused every command is a stop. It goes on mapping, and then flies on, with the leg's timeouts
    /// started afresh.
    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
    }

    /// Abandons the mission. Every later command is a stop.
    pub fn emergency_stop(&mut self) {
        self.is_stopped = true;
    }

    /// The live map that the guard checks against, in the frame of the latest pose. It is `None` before the first pose.
    pub fn map(&self) -> Option<MapView<'_>> {
        let (jump_detector, flight) = self.flight.as_ref()?;
        let frame = jump_detector.frame.corrected_by(self.input.position_correction_m());
        Some(MapView::new(flight.mapper.occupancy(), frame))
    }

    /// What scan matching now adds to the time stamps of the sensor at this index in [`EngineConfig::sensors`].
    pub fn clock_offset_s(&self, sensor: usize) -> f64 {
        self.input.clock_offset_s(sensor)
    }

    /// What became of the poses and rays so far.
    pub fn input_counts(&self) -> InputCounts {
        self.input.counts()
    }
}
