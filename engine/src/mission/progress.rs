//! What the mission is told at each step.

use glam::DVec3;

use crate::avoid::ScanStatus;
use crate::plan::Blockage;

pub(super) const AT_REST_MPS: f64 = 0.3;

pub(crate) struct Progress {
    /// If this is false, the vehicle is braking, and the other fields say nothing about progress on the leg.
    pub may_move: bool,
    pub is_paused: bool,
    pub position_m: DVec3,
    pub velocity_mps: DVec3,
    pub yaw_rad: f64,
    /// Where the vehicle would stop if it braked now.
    pub stopping_point_m: DVec3,
    /// The climb rate that was commanded at the last step.
    pub commanded_climb_mps: f64,
    /// Why the latest plan for this leg does not reach its waypoint.
    pub blockage: Option<Blockage>,
    /// The z of the ground under that waypoint, if its height is measured from there and the plan has found it.
    pub ground_at_goal_z_m: Option<f64>,
    /// The caller's speed limit, or the envelope's top speed if that is lower.
    pub speed_limit_mps: f64,
    pub scan: ScanStatus,
    pub clock_s: f64,
    pub elapsed_s: f64,
}
