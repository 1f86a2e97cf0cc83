//! What one step of the control loop returns.

use glam::DVec3;

use crate::avoid::LimitedBy;
use crate::types::{Event, Motion};
use crate::worker::Arrival;

/// The result of one step: the setpoint for the autopilot, and what happened.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Step {
    /// The velocity setpoint, in the frame of the vehicle's heading.
    pub motion: Motion,
    /// The same velocity in ENU, turned by the heading that the vehicle will have when it responds. It is in the frame
    /// of the poses, so it also cancels any drift of that frame that scan matching has measured.
    pub world_velocity_mps: DVec3,
    /// The same command for an autopilot that takes acceleration feed-forward. It is `None` unless MPC is flying a
    /// multirotor along its trajectory, the vehicle has shown that it responds as described, and the guard has changed
    /// nothing.
    pub feed_forward: Option<FeedForward>,
    /// The guard passed the command on the understanding that the vehicle brakes at this time, unless it has a newer one.
    pub expires_s: f64,
    /// Every sensor's rays up to this time were in the map that the command was checked against.
    pub mapped_until_s: Option<f64>,
    /// The poses' position less the true one, as scan matching has measured it since the start. Jumps are not counted.
    pub position_error_m: DVec3,
    /// The guard changed what the steering and speed control asked for.
    pub guard_intervened: bool,
    /// The limit that set the speed. It is `None` in a hover, a take-off or a touchdown that nothing holds back.
    pub limited_by: Option<LimitedBy>,
    /// How many of the mission's waypoints have been reached or given up, with any hover there over.
    pub waypoints_done: usize,
    /// The mission is over, and the vehicle is at rest.
    pub is_finished: bool,
    /// What happened, in order.
    pub events: Vec<Event>,
    /// What the worker threads delivered. A log keeps it for [`Engine::replay_step`](crate::Engine::replay_step).
    pub arrivals: Arrivals,
}

/// A velocity setpoint with the horizontal acceleration that goes with it, both in ENU. Send both in place of
/// [`Step::world_velocity_mps`], which leads the trajectory to make up for the autopilot's lag.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FeedForward {
    /// The trajectory's velocity. Any braking is in this, so that it never depends on the acceleration.
    pub velocity_mps: DVec3,
    /// The trajectory's acceleration.
    pub acceleration_mps2: DVec3,
}

/// What each worker thread delivered at one step. In real time, this is all that the input does not determine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrivals {
    /// From the mapper.
    pub mapper: Arrival,
    /// From the global planner.
    pub planner: Arrival,
    /// From the landing evaluation.
    pub landing: Arrival,
}
