//! The flight computer's program.
//!
//! The [`FlightSupervisor`] talks to the autopilot and alone decides what it is told. It waits for nothing, so a command
//! expires whatever has become of the engine. [`Control`] runs the engine. [`run`] gives each a thread.

mod control;
mod corrections;
mod following;
mod ground;
mod handover;
mod phases;
mod pilot_override;
mod preflight;
mod sectors;
mod standby;
mod streamer;
mod supervisor;
mod threads;
mod vertical;

use std::net::IpAddr;
use std::sync::Arc;

use glam::DVec3;
use hedgehop_engine::{EngineConfig, InputCounts, LegOutcome, Mission, Pose};
use hedgehop_missions::StoredMission;

use crate::StatusEvent;
use crate::lidar::{Connection, PacketCounts};
use crate::mavlink::Address;
use crate::mavlink::messages::ObstacleDistance;
pub use control::Control;
pub use supervisor::{FlightSupervisor, TickOutput};
pub use threads::{RunSummary, run};

/// Everything that fixes a flight on board.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The engine's.
    pub engine: EngineConfig,
    /// Measured from home. With no waypoints, no landing and no file, the autopilot's mission is flown.
    pub mission: Mission,
    /// Its items follow any waypoints.
    pub mission_file: Option<StoredMission>,
    /// Above home.
    pub take_off_m: f64,
    /// The operator gave that height, so a mission's take-off item does not replace it.
    pub is_take_off_given: bool,
    /// At the last waypoint.
    pub lands: bool,
    /// It only tells the autopilot where the obstacles are.
    pub is_advisory: bool,
    /// It arms and takes off by itself.
    pub arms: bool,
    /// How long to wait for the autopilot's first heartbeat.
    pub link_patience_s: f64,
    /// How long to wait for the other checks to pass, and for arming.
    pub checks_patience_s: f64,
    /// Where the autopilot is.
    pub link: Address,
    /// Whom to hear, if the link listens.
    pub link_sender: IpAddr,
    /// The autopilot's.
    pub system_id: u8,
    /// The RC channel of the switch that hands over. With none, selecting GUIDED or OFFBOARD does.
    pub handover_channel: Option<u8>,
    /// For MAVLink signing.
    pub signing_key: Option<[u8; 32]>,
    /// One for each of the engine's sensors.
    pub lidars: Vec<Connection>,
}

/// How the program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It did what was asked, or was stopped before it had taken control.
    Done,
    /// A waypoint was missed, or the flight was taken over or stopped.
    GoalNotMet,
    /// The mission or the fence cannot be flown.
    BadMission,
    /// A device, the link or a thread failed.
    Failed,
}

/// An outcome, and its cause.
#[derive(Clone, Debug)]
pub struct ExitReason {
    /// How.
    pub outcome: Outcome,
    /// Why.
    pub note: StatusEvent,
}

impl ExitReason {
    /// For a cause that is out of the ordinary.
    pub fn new(outcome: Outcome, name: &str, text: impl Into<String>) -> Self {
        Self { outcome, note: StatusEvent::warning(name, text) }
    }
}

/// From the conductor to the control loop. All but the poses is repeated each time, so one may be lost.
#[derive(Clone, Debug, Default)]
pub struct ControlInput {
    /// On the autopilot's clock.
    pub poses: Vec<Pose>,
    /// From that clock to the host's.
    pub autopilot_offset_s: Option<f64>,
    /// Once it is to be flown, with the engine's settings as the autopilot's parameters limit them.
    pub mission: Option<Arc<(EngineConfig, Mission)>>,
    /// The autopilot is to be told where the obstacles are.
    pub wants_obstacle_distances: bool,
    /// The engine's commands are not being sent.
    pub is_paused: bool,
    /// The vehicle stands on the ground.
    pub is_landed: bool,
}

/// A velocity for the autopilot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setpoint {
    /// East, north and up.
    pub velocity_mps: DVec3,
    /// Anticlockwise.
    pub yaw_rate_rps: f64,
    /// From then on it is a stop.
    pub expires_s: f64,
    /// The engine was paused, so the velocity only cancels a drift of the estimate.
    pub is_stop: bool,
    /// Of the autopilot's estimate, as scan matching measures it.
    pub position_error_m: DVec3,
}

/// From the control loop to the conductor, at each step.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The time of the step. It is `None` before the first.
    pub time_s: Option<f64>,
    /// Once the engine runs.
    pub setpoint: Option<Setpoint>,
    /// The legs that have ended at their waypoints.
    pub legs_reached: usize,
    /// Those that have ended elsewhere.
    pub legs_missed: usize,
    /// Of the last leg to end.
    pub last_outcome: Option<LegOutcome>,
    /// Of a mission that lands.
    pub phase: Option<hedgehop_engine::Phase>,
    /// The mission is over, and the vehicle is at rest.
    pub is_finished: bool,
    /// Why the sensors are not fit to start with.
    pub sensor_fault: Option<String>,
    /// If the briefing asked for it.
    pub obstacle_distances: Option<Box<ObstacleDistance>>,
    /// What happened. They are in the log already.
    pub notes: Vec<StatusEvent>,
    /// The longest time so far between two steps of the engine.
    pub worst_gap_s: f64,
    /// What the engine made of its input.
    pub input: InputCounts,
    /// For each lidar.
    pub packets: Vec<PacketCounts>,
}
