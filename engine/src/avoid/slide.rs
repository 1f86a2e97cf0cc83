//! Position control at low speed: the vehicle translates to a nearby point, and turns only once it has almost stopped.

use glam::{DVec2, DVec3};

use super::prediction::BrakingTrajectory;
use crate::types::{Motion, Path, Platform, Vehicle, yawed};

/// This near the end of its path, the vehicle slides there without steering.
const RADIUS_SCALES: f64 = 3.0;
const MAX_SPEED_MPS: f64 = 1.0;
/// It closes the distance in this many of its lags, within the limits of `TIMES_S`.
const TIME_LAGS: f64 = 3.2;
const TIMES_S: [f64; 2] = [0.6, 1.5];
/// A gust is over before a slow vehicle can answer it. Holding a position any harder than in this many lags adds to the swing.
const HOLDING_LAGS: f64 = 2.0;
const FACING_TIME_S: f64 = 1.0;

pub(super) struct Slide {
    vehicle: Vehicle,
    radius_m: f64,
    /// The time constant with which a distance is closed.
    pub time_s: f64,
}

impl Slide {
    pub(super) fn new(platform: &Platform) -> Self {
        Self {
            vehicle: platform.vehicle,
            radius_m: RADIUS_SCALES * platform.length_scale_m(),
            time_s: (TIME_LAGS * platform.vehicle.forward.lag_s()).clamp(TIMES_S[0], TIMES_S[1]),
        }
    }

    /// The same control, for keeping a position that the vehicle has reached.
    pub(super) fn for_holding(&self) -> Self {
        Self { time_s: self.time_s.max(HOLDING_LAGS * self.vehicle.forward.lag_s()), ..*self }
    }

    /// The rates that bring the stopping point to `target_m`.
    pub(super) fn towards(&self, target_m: DVec3, facing: Option<DVec2>, braking: &BrakingTrajectory) -> Motion {
        let wanted_mps = yawed(target_m - braking.position_m, -braking.yaw_rad) / self.time_s;
        let horizontal_mps = wanted_mps.truncate().clamp_length_max(MAX_SPEED_MPS);
        // Turning while still moving would swing the stopping point, so the turn waits.
        let facing = facing.filter(|_| braking.length_m() < self.radius_m);
        Motion {
            velocity_mps: horizontal_mps.extend(self.vehicle.achievable_climb_mps(wanted_mps.z)),
            yaw_rate_rps: facing.map_or(0.0, |way| DVec2::from_angle(braking.yaw_rad).angle_to(way) / FACING_TIME_S),
        }
    }

    /// Slides to the look-ahead point if that is close, and is either the end of the path or straight above or below.
    pub(super) fn towards_end(
        &self,
        lookahead_m: DVec3,
        end_m: DVec3,
        path: Option<&Path>,
        braking: &BrakingTrajectory,
    ) -> Option<Motion> {
        let is_close = |point_m: DVec3| (lookahead_m - point_m).truncate().length() < self.radius_m;
        let offset_m = lookahead_m - braking.start_m();
        let is_steep = offset_m.z.abs() > offset_m.truncate().length();
        if !((lookahead_m == end_m || is_steep) && is_close(braking.start_m()) && is_close(braking.position_m)) {
            return None;
        }
        let look_at_m = path.and_then(|path| path.look_at_m).filter(|_| is_close(end_m));
        Some(self.towards(lookahead_m, look_at_m.map(|target_m| (target_m - end_m).truncate()), braking))
    }
}
