//! A climb straight up from a pad: a take-off, or a go-around from the touchdown.

use glam::{DVec2, DVec3};

use super::Progress;
use crate::avoid::GuidanceCommand;
use crate::types::{Pad, Vehicle};

const AT_HEIGHT_M: f64 = 0.3;
const CLIMB_TIME_S: f64 = 1.5;
const TIMEOUT_S: f64 = 30.0;
/// Time spent waiting for fresh input counts towards the timeout at this rate.
const WAITING_FRACTION: f64 = 0.2;
/// A go-around is taken to be blocked once it has only this long left.
const BLOCKED_S: f64 = TIMEOUT_S - 3.0;
/// A vehicle that looks round is told to face this far to its left.
const LOOKING_RAD: f64 = 0.5;

#[derive(PartialEq)]
pub(super) enum Climb {
    Climbing,
    Done,
    Failed,
}

#[derive(Clone)]
pub(super) struct VerticalClimb {
    pub pad: Pad,
    top_z_m: f64,
    max_climb_mps: f64,
    time_left_s: f64,
}

impl VerticalClimb {
    pub(super) fn new(pad: Pad, top_z_m: f64, vehicle: &Vehicle) -> Self {
        let max_climb_mps = vehicle.max_climb_mps;
        Self { pad, top_z_m, max_climb_mps, time_left_s: TIMEOUT_S + 3.0 * (top_z_m - pad.top_z_m) / max_climb_mps }
    }

    pub(super) fn top_m(&self) -> DVec3 {
        self.pad.centre_m.extend(self.top_z_m)
    }

    pub(super) fn advance(&mut self, progress: &Progress) -> Climb {
        // Under a low speed limit the climb takes longer, so its clock runs more slowly.
        let moving_rate = (progress.speed_limit_mps / self.max_climb_mps).min(1.0);
        self.time_left_s -= progress.elapsed_s * if progress.may_move { moving_rate } else { WAITING_FRACTION };
        if progress.may_move && progress.position_m.z > self.top_z_m - AT_HEIGHT_M {
            Climb::Done
        } else if self.time_left_s < 0.0 {
            Climb::Failed
        } else {
            Climb::Climbing
        }
    }

    /// What blocks a go-around may be dust that no sensor faces, so the vehicle turns on the spot to look.
    pub(super) fn go_around_guidance(&self, progress: &Progress, speed_mps: f64) -> GuidanceCommand {
        let facing = (self.time_left_s < BLOCKED_S).then(|| DVec2::from_angle(progress.yaw_rad + LOOKING_RAD));
        self.guidance(progress, facing, speed_mps)
    }

    pub(super) fn guidance(&self, progress: &Progress, facing: Option<DVec2>, speed_mps: f64) -> GuidanceCommand {
        let climb_mps = (self.top_z_m - progress.stopping_point_m.z) / CLIMB_TIME_S;
        GuidanceCommand::Vertical { over_m: self.pad.centre_m, climb_mps, facing, speed_mps }
    }
}
