//! The turn-radius keep-out, Mooney's "chase obstacle": a virtual obstacle that follows the vehicle, so that a new path
//! cannot double back on the old one.

use glam::DVec2;

use super::PlanRequest;
use crate::types::{Path, Vehicle};

/// Below this speed the vehicle may as well stop and turn.
const MIN_SPEED_MPS: f64 = 3.0;
/// A path makes a cusp if, at this distance, its bearing differs from the course by more than `CUSP_RAD`.
const CUSP_DISTANCE_SCALES: f64 = 5.0;
const CUSP_RAD: f64 = 100.0_f64.to_radians();

/// The two circles that the vehicle cannot turn inside, and the strip behind it between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TurnKeepOut {
    vehicle_m: DVec2,
    course: DVec2,
    radius_m: f64,
    /// This gap is left open around the vehicle, so that its own node stays open.
    gap_m: f64,
}

impl TurnKeepOut {
    /// Returns `None` unless the vehicle is moving and the path makes a cusp.
    pub(super) fn against(
        path: &Path,
        request: &PlanRequest,
        vehicle: &Vehicle,
        scale_m: f64,
        node_size_m: f64,
    ) -> Option<Self> {
        let vehicle_m = request.position_m.truncate();
        let horizontal_mps = request.velocity_mps.truncate();
        let speed_mps = horizontal_mps.length();
        if speed_mps <= MIN_SPEED_MPS {
            return None;
        }
        let mut offsets_m = path.points_m().iter().map(|point_m| point_m.truncate() - vehicle_m);
        let departure_m = offsets_m.find(|offset_m| offset_m.length() > CUSP_DISTANCE_SCALES * scale_m)?;
        let radius_m = (speed_mps / vehicle.max_yaw_rate_dps.to_radians())
            .max(speed_mps * speed_mps / vehicle.max_acceleration_mps2)
            .max(2.0 * node_size_m);
        let keep_out = Self { vehicle_m, course: horizontal_mps / speed_mps, radius_m, gap_m: node_size_m };
        (horizontal_mps.angle_to(departure_m).abs() > CUSP_RAD).then_some(keep_out)
    }

    pub(super) fn covers(&self, point_m: DVec2) -> bool {
        let offset_m = point_m - self.vehicle_m;
        let (ahead_m, aside_m) = (offset_m.dot(self.course), self.course.perp_dot(offset_m).abs());
        let centre_m = self.radius_m + self.gap_m;
        ahead_m.hypot(aside_m - centre_m) < self.radius_m
            || ((-self.radius_m..-self.gap_m).contains(&ahead_m) && aside_m < centre_m)
    }

    /// Returns the most length that a U-turn may add to a path. A longer path has taken a different route.
    pub(super) fn max_detour_m(&self) -> f64 {
        std::f64::consts::TAU * (self.radius_m + self.gap_m)
    }
}
