//! What the log holds.

use glam::{DQuat, DVec3};
use hedgehop_engine::{
    Arrival, Arrivals, ConfigError, Engine, EngineConfig, Event, Fence, Mission, Motion, Pose, Ray, Step,
};
use serde::{Deserialize, Serialize};

use super::ray_block::RayBlock;
use crate::StatusEvent;

/// One entry of the flight log.
#[derive(Clone, Debug)]
pub enum Entry {
    /// An engine was created. Each hand-over in a flight has its own.
    Start(Box<Start>),
    /// The engine made a step.
    Step(Box<StepEntry>),
    /// A status event occurred at this time.
    Note(f64, StatusEvent),
}

/// Everything that is needed to create the same engine again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Start {
    /// The time of the start, on the clock of the steps.
    pub time_s: f64,
    /// The engine's configuration.
    pub config: EngineConfig,
    /// The engine's mission.
    pub mission: Mission,
    /// The name of the backend: `cpu` or `gpu`.
    pub backend: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct LoggedPose {
    pub time_s: f64,
    pub position_m: DVec3,
    pub velocity_mps: DVec3,
    pub world_from_body: DQuat,
}

impl LoggedPose {
    pub(super) fn pose(self) -> Pose {
        let Self { time_s, position_m, velocity_mps, world_from_body } = self;
        Pose { time_s, position_m, velocity_mps, world_from_body }
    }
}

/// A call that was made between two steps.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Call {
    Pose(LoggedPose),
    Rays {
        sensor: usize,
        packed: RayBlock,
    },
    Paused(bool),
    EmergencyStop,
    Mission(Box<Mission>),
    SpeedLimitMps(Option<f64>),
    Fence(Fence),
    Pilot {
        forward_left_up_mps: DVec3,
        yaw_rate_rps: f64,
    },
    /// This is no call, but marks the first step of a simulation whose engine was made with no guard.
    RemoveGuard,
}

impl Call {
    pub(super) fn make(&self, engine: &mut Engine) -> Result<(), ConfigError> {
        match self {
            Self::Pose(pose) => engine.push_pose(pose.pose()),
            Self::Rays { sensor, packed } => {
                engine.push_rays(*sensor, &packed.0.iter().map(|ray| ray.ray()).collect::<Vec<Ray>>());
            }
            Self::Paused(is_paused) => engine.set_paused(*is_paused),
            Self::EmergencyStop => engine.emergency_stop(),
            Self::Mission(mission) => engine.set_mission(Mission::clone(mission))?,
            Self::SpeedLimitMps(limit_mps) => engine.set_speed_limit_mps(*limit_mps)?,
            Self::Fence(fence) => engine.set_fence(fence.clone())?,
            &Self::Pilot { forward_left_up_mps, yaw_rate_rps } => {
                engine.set_pilot_command(Motion { velocity_mps: forward_left_up_mps, yaw_rate_rps });
            }
            Self::RemoveGuard => {}
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Command {
    pub forward_left_up_mps: DVec3,
    pub east_north_up_mps: DVec3,
    pub yaw_rate_rps: f64,
    pub expires_s: f64,
    pub guard_intervened: bool,
}

impl Command {
    pub(super) fn of(step: &Step) -> Self {
        Self {
            forward_left_up_mps: step.motion.velocity_mps,
            east_north_up_mps: step.world_velocity_mps,
            yaw_rate_rps: step.motion.yaw_rate_rps,
            expires_s: step.expires_s,
            guard_intervened: step.guard_intervened,
        }
    }
}

/// One step, with the calls that led up to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StepEntry {
    /// The step's number. It counts from zero, so that a gap shows.
    pub(super) number: u64,
    /// The time of the step.
    pub time_s: f64,
    pub(super) calls: Vec<Call>,
    /// What the step received from the mapper's and the planner's threads.
    pub(super) arrivals: [Arrival; 2],
    /// What the step received from the landing evaluation's thread, if anything.
    #[serde(rename = "scout_arrival", default, skip_serializing_if = "Option::is_none")]
    pub(super) landing_arrival: Option<Arrival>,
    pub(super) command: Command,
    /// The step's events, which are used only for visualisation.
    #[serde(skip)]
    pub(super) events: Vec<Event>,
}

impl StepEntry {
    /// The last pose that came before it, if any came since the step before.
    pub fn pose(&self) -> Option<Pose> {
        self.calls.iter().rev().find_map(|call| if let Call::Pose(pose) = call { Some(pose.pose()) } else { None })
    }

    /// Whether this is the first step of a simulation that flew with no guard. Its replay needs such an engine too.
    pub fn begins_unguarded_flight(&self) -> bool {
        self.number == 0 && self.calls.iter().any(|call| matches!(call, Call::RemoveGuard))
    }

    /// The mission that was set just before this step, if one was.
    pub fn new_mission(&self) -> Option<&Mission> {
        self.calls.iter().rev().find_map(|call| if let Call::Mission(mission) = call { Some(&**mission) } else { None })
    }

    /// Makes the step again. Also returns whether every call was taken and the command is the logged one, to the last bit.
    pub fn replay(&self, engine: &mut Engine) -> (Step, bool) {
        let mut took_every_call = true;
        for call in &self.calls {
            took_every_call &= call.make(engine).is_ok();
        }
        let mut arrivals = Arrivals::default();
        [arrivals.mapper, arrivals.planner] = self.arrivals;
        arrivals.landing = self.landing_arrival.unwrap_or_default();
        let step = engine.replay_step(self.time_s, arrivals);
        let is_same = took_every_call && Command::of(&step) == self.command;
        (step, is_same)
    }
}
