//! The program that runs on the companion computer.
//!
//! The [`FlightSupervisor`] alone decides what the autopilot is told. It never blocks, so a command expires on time
//! even if the engine hangs. With no MAVLink link, the [`VelocitySupervisor`] takes its place. [`Control`] runs the
//! engine. [`run`] gives each of them a thread.

mod assisted;
mod control;
mod corrections;
mod following;
mod ground;
mod handover;
mod itinerary;
mod later_handovers;
mod link_thread;
mod orders;
mod payload;
mod phases;
mod pilot_override;
mod preflight;
mod rearming;
mod ros_threads;
mod sectors;
mod standby;
mod stopover;
mod streamer;
mod supervisor;
mod threads;
mod velocity_supervisor;
mod vertical;
mod vision;

use std::net::IpAddr;
use std::sync::Arc;

use glam::DVec3;
use hedgehop_engine::{EngineConfig, FeedForward, InputCounts, Landing, LegOutcome, Mission, Motion, Pose};
use hedgehop_missions::StoredMission;

use crate::StatusEvent;
use crate::lidar::{PacketCounts, SensorSource};
use crate::mavlink::Address;
use crate::mavlink::messages::ObstacleDistance;
use crate::ros::RosSettings;
pub use control::Control;
pub use supervisor::{FlightSupervisor, TickOutput};
pub use threads::{RunSummary, run};
pub use velocity_supervisor::{VelocitySupervisor, VelocityTick};

/// The complete configuration of an on-board flight.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The engine's configuration.
    pub engine: EngineConfig,
    /// The mission, relative to home. Unless it is assisted, or has waypoints, a landing or a file, the autopilot's mission is flown.
    pub mission: Mission,
    /// A mission file, whose items are flown after any waypoints.
    pub mission_file: Option<StoredMission>,
    /// The take-off height above home.
    pub take_off_m: f64,
    /// The operator gave that height, so a mission's take-off item does not replace it.
    pub is_take_off_given: bool,
    /// Whether to land at the last waypoint.
    pub lands: bool,
    /// Whether only to send obstacle distances to the autopilot, and never to take control.
    pub is_advisory: bool,
    /// Whether to arm and take off without a pilot.
    pub arms: bool,
    /// How long to wait for the autopilot's first heartbeat.
    pub link_timeout_s: f64,
    /// How long to wait for the other checks to pass, and for arming.
    pub checks_timeout_s: f64,
    /// The address of the MAVLink connection. With none, velocity commands are published to ROS.
    pub link: Option<Address>,
    /// The only sender that is accepted, if the link listens.
    pub link_sender: IpAddr,
    /// The autopilot's MAVLink system id.
    pub system_id: u8,
    /// The RC channel of the switch that hands over. With none, selecting GUIDED or OFFBOARD does.
    pub handover_channel: Option<u8>,
    /// Whether selecting AUTO, or PX4's Mission, hands over too.
    pub auto_hands_over: bool,
    /// The secret key for MAVLink 2 signing, if the link is signed.
    pub signing_key: Option<[u8; 32]>,
    /// The ground station, if its link passes through this program.
    pub station: Option<StationLink>,
    /// The source of each of the engine's sensors, in the same order.
    pub lidars: Vec<SensorSource>,
    /// How to join ROS 2, if it is used.
    pub ros: Option<RosSettings>,
}

/// A fault is announced again only if more than its figures have changed.
fn without_figures(text: &str) -> String {
    text.replace(|letter: char| letter.is_ascii_digit(), "")
}

/// Where a ground station is.
#[derive(Clone, Debug)]
pub struct StationLink {
    /// The address of its MAVLink connection.
    pub address: Address,
    /// The only sender that is accepted, if the link listens.
    pub sender: IpAddr,
    /// Its MAVLink system id. Frames of any other system are dropped.
    pub system_id: u8,
    /// The search for a site that its Land button starts, wherever the vehicle is. With none, the autopilot lands.
    pub landing: Option<Landing>,
}

/// How the program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The program did what was asked, or was stopped before it had taken control.
    Done,
    /// A waypoint was missed, or the flight was taken over or stopped.
    GoalNotMet,
    /// The mission or the geofence cannot be flown.
    BadMission,
    /// A device, the link or a thread failed.
    Failed,
}

/// Why the program ends.
#[derive(Clone, Debug)]
pub struct ExitReason {
    /// The kind of exit, which decides the exit status.
    pub outcome: Outcome,
    /// The status event that explains the exit.
    pub note: StatusEvent,
}

impl ExitReason {
    /// Creates an abnormal exit, whose status event is a warning.
    pub fn new(outcome: Outcome, name: &str, text: impl Into<String>) -> Self {
        Self { outcome, note: StatusEvent::warning(name, text) }
    }
}

/// What the supervisor sends to the control loop. All but the poses is repeated at each tick, so a message may be lost.
#[derive(Clone, Debug, Default)]
pub struct ControlInput {
    /// The new poses, stamped on the autopilot's clock.
    pub poses: Vec<Pose>,
    /// What to add to a time on the autopilot's clock to put it on the host's.
    pub autopilot_offset_s: Option<f64>,
    /// The mission, once it is to be flown, with the engine's configuration as the autopilot's parameters limit it.
    pub mission: Option<Arc<(EngineConfig, Mission)>>,
    /// This changes whenever `mission` does.
    pub mission_number: u32,
    /// What the pilot's sticks ask for, in assisted flight.
    pub pilot_command: Option<Motion>,
    /// The ground station's limit on the speed.
    pub speed_limit_mps: Option<f64>,
    /// The autopilot is to be told where the obstacles are.
    pub wants_obstacle_distances: bool,
    /// The engine's commands are not being sent.
    pub is_paused: bool,
    /// The vehicle stands on the ground.
    pub is_landed: bool,
}

/// A velocity setpoint for the autopilot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setpoint {
    /// The velocity in the world frame (ENU).
    pub velocity_mps: DVec3,
    /// What is sent in place of that velocity, while a multirotor follows its trajectory.
    pub feed_forward: Option<FeedForward>,
    /// The yaw rate, positive anticlockwise from above.
    pub yaw_rate_rps: f64,
    /// The time after which a stop is sent in place of this setpoint.
    pub expires_s: f64,
    /// The engine was paused, so the velocity only cancels a drift of the estimate.
    pub is_stop: bool,
    /// The error of the autopilot's position estimate, as scan matching measures it.
    pub position_error_m: DVec3,
}

/// What the control loop sends to the supervisor at each step.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The time of the step. It is `None` before the first.
    pub time_s: Option<f64>,
    /// The engine's command, once the engine runs.
    pub setpoint: Option<Setpoint>,
    /// The number of legs that have ended at their waypoints.
    pub legs_reached: usize,
    /// The number of legs that have ended elsewhere.
    pub legs_missed: usize,
    /// The [`ControlInput::mission_number`] of the mission that the engine has. The next five fields are about it.
    pub mission_number: u32,
    /// How many waypoints are behind the vehicle, with their hovers.
    pub waypoints_done: usize,
    /// The last leg to end anywhere but at its waypoint, counted from zero.
    pub last_missed_leg: Option<usize>,
    /// The outcome of the last leg to end.
    pub last_outcome: Option<LegOutcome>,
    /// The phase of the landing sequence, if the mission has one.
    pub phase: Option<hedgehop_engine::Phase>,
    /// The mission is over, and the vehicle is at rest.
    pub is_finished: bool,
    /// The engine is braking for want of fresh poses, rays or plans.
    pub is_input_stale: bool,
    /// Why the sensors are not fit to start with.
    pub sensor_fault: Option<String>,
    /// The distances to the nearest obstacles, if the supervisor asked for them.
    pub obstacle_distances: Option<Box<ObstacleDistance>>,
    /// The status events of this step. They are in the log already.
    pub notes: Vec<StatusEvent>,
    /// The longest time so far between two steps of the engine.
    pub worst_gap_s: f64,
    /// The engine's counts of accepted and rejected input.
    pub input: InputCounts,
    /// The packet counts of each lidar.
    pub packets: Vec<PacketCounts>,
}
