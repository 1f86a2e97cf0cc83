//! The Touchdown state, which descends from the hover straight to the ground.

use glam::{DVec2, DVec3};

use super::Progress;
use super::landing_context::LandingContext;
use super::target::Target;
use crate::avoid::GuidanceCommand;

/// The descent continues while the vehicle is within these fractions of the pad's radius: one above `LOW_M`, and one
/// below.
const HIGH_CENTRED_FRACTION: f64 = 0.8;
const LOW_CENTRED_FRACTION: f64 = 0.4;
const LOW_M: f64 = 1.5;
const FACING_RAD: f64 = 0.15;
/// Below this height of the gear the landing is committed, since a skid may already be touching.
const COMMITTED_M: f64 = 0.5;
const TOUCHING_MPS: f64 = 0.3;
const DESCENT_PER_S: f64 = 0.4;
/// The vehicle has landed when a descent has been commanded for its lag plus `RESTING_S`, and it has stayed within
/// `RESTING_M` of one height and `RESTING_DRIFT_M` of one place. A gust may hold it up as long, but not so still.
const RESTING_S: f64 = 1.5;
const RESTING_M: f64 = 0.12;
const RESTING_DRIFT_M: f64 = 0.2;
const TIMEOUT_S: f64 = 45.0;

pub(super) struct Descent {
    pub target: Target,
    /// When the final approach began.
    pub final_since_s: f64,
    pub is_committed: bool,
    descent_mps: f64,
    time_left_s: f64,
    lowest_z_m: f64,
    /// The integral of the velocity since the descent stalled. The position wanders too much to show a small movement.
    drift_m: DVec3,
    stalled_for_s: f64,
}

impl Descent {
    pub(super) fn new(target: Target, final_since_s: f64, context: &LandingContext) -> Self {
        let time_left_s = TIMEOUT_S
            + 3.0 * (target.hover_m.z - target.site.position_m.z) / context.platform.vehicle.max_hover_sink_mps;
        Self {
            target,
            final_since_s,
            is_committed: false,
            descent_mps: 0.0,
            time_left_s,
            lowest_z_m: f64::INFINITY,
            drift_m: DVec3::ZERO,
            stalled_for_s: 0.0,
        }
    }

    /// Whether the descent can go on to this target instead. Close to the ground the guard lets the vehicle move only over
    /// its pad, so a vehicle that left for another spot could neither reach it nor climb away.
    pub(super) fn can_follow(&self, target: &Target, context: &LandingContext, progress: &Progress) -> bool {
        let is_above_the_ground =
            progress.stopping_point_m.z > self.target.column.floor_z_m + context.platform.safe_radius_m;
        let moved_m = target.pad.centre_m.distance(self.target.pad.centre_m);
        is_above_the_ground || moved_m < (1.0 - HIGH_CENTRED_FRACTION) * target.pad.radius_m
    }

    fn facing(&self) -> DVec2 {
        DVec2::from_angle((90.0 - self.target.site.heading_deg).to_radians())
    }

    /// `may_descend` is whether the site has passed its last check.
    pub(super) fn advance(&mut self, context: &LandingContext, progress: &Progress, may_descend: bool) {
        let Target { site, pad, .. } = self.target;
        let gear_m = |at_m: DVec3| at_m.z - context.landing.lander.mass_height_m - site.position_m.z;
        let is_low = gear_m(progress.stopping_point_m) < LOW_M;
        let reach_m = pad.radius_m * if is_low { LOW_CENTRED_FRACTION } else { HIGH_CENTRED_FRACTION };
        let is_centred = [progress.position_m, progress.stopping_point_m]
            .iter()
            .all(|at_m| at_m.truncate().distance(pad.centre_m) < reach_m);
        let is_facing = DVec2::from_angle(progress.yaw_rad).angle_to(self.facing()).abs() < FACING_RAD;
        let goes_down = may_descend && is_centred && is_facing && progress.may_move;
        self.is_committed |= goes_down && gear_m(progress.position_m) < COMMITTED_M;
        self.descent_mps = if goes_down || self.is_committed {
            TOUCHING_MPS + DESCENT_PER_S * (gear_m(progress.stopping_point_m) - COMMITTED_M).max(0.0)
        } else {
            0.0
        };
        // The longer a gust holds the vehicle up, the further it can blow it from the site.
        if self.is_committed {
            self.descent_mps += (TOUCHING_MPS + progress.velocity_mps.z).clamp(0.0, TOUCHING_MPS);
        }
        self.time_left_s -= progress.elapsed_s;
        self.stalled_for_s += progress.elapsed_s;
        self.drift_m += progress.velocity_mps * progress.elapsed_s;
        if !self.is_committed
            || progress.commanded_climb_mps > -0.5 * TOUCHING_MPS
            || progress.position_m.z < self.lowest_z_m - RESTING_M
            || self.drift_m.z.abs() > RESTING_M
            || self.drift_m.truncate().length() > RESTING_DRIFT_M
        {
            self.lowest_z_m = progress.position_m.z;
            self.drift_m = DVec3::ZERO;
            self.stalled_for_s = 0.0;
        }
    }

    pub(super) fn has_landed(&self, context: &LandingContext) -> bool {
        self.stalled_for_s > RESTING_S + context.platform.vehicle.vertical.lag_s()
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.time_left_s < if self.is_committed { -TIMEOUT_S } else { 0.0 }
    }

    pub(super) fn guidance(&self, context: &LandingContext) -> GuidanceCommand {
        let (over_m, facing) = (self.target.pad.centre_m, Some(self.facing()));
        GuidanceCommand::Vertical { over_m, climb_mps: -self.descent_mps, facing, speed_mps: context.speed_mps }
    }
}
