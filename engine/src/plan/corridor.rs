//! The part of the window that one attempt at a path may use. Tight corridors are tried first: they are
//! quick to solve, and keep the harmonic path, which seeks the middle of any space, low and direct.

use glam::{DVec3, Vec3Swizzles};

use super::PlanRequest;

/// How steeply a vehicle that is above the corridor's top must come down to it.
const RETURN_SLOPE: f64 = 0.25;
/// Leaves the vehicle's own node inside the corridor.
const HEADROOM_M: f64 = 2.0;

/// Half width, height above the leg, depth below it, and whether the ceiling binds.
const ATTEMPTS: [(f64, f64, f64, bool); 7] = [
    (35.0, 12.0, 8.0, true),
    (35.0, 30.0, 12.0, true),
    (70.0, 30.0, 20.0, true),
    (35.0, 30.0, 12.0, false),
    (70.0, 30.0, 20.0, false),
    (1e4, 30.0, 30.0, false),
    (1e4, 1e4, 1e4, false),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corridor {
    leg_m: [DVec3; 2],
    vehicle_m: DVec3,
    half_width_m: f64,
    floor_z_m: f64,
    top_z_m: f64,
}

impl Corridor {
    /// From the tightest to the whole window.
    pub(super) fn attempts(request: &PlanRequest) -> Vec<Self> {
        let leg_m = [request.leg_start_m, request.goal_m];
        let mut attempts = Vec::new();
        for (half_width_m, above_m, below_m, under_ceiling) in ATTEMPTS {
            let ceiling_z_m = request.ceiling_z_m.filter(|_| under_ceiling).unwrap_or(f64::INFINITY);
            let corridor = Self {
                leg_m,
                vehicle_m: request.position_m,
                half_width_m,
                floor_z_m: leg_m[0].z.min(leg_m[1].z).min(request.position_m.z) - below_m,
                top_z_m: (leg_m[0].z.max(leg_m[1].z) + above_m).min(ceiling_z_m),
            };
            if !attempts.contains(&corridor) {
                attempts.push(corridor);
            }
        }
        attempts
    }

    pub(super) fn bounds_m(&self) -> (DVec3, DVec3) {
        let [start_m, goal_m] = self.leg_m;
        let highest_m = self.top_z_m.max(self.vehicle_m.z.max(goal_m.z) + HEADROOM_M);
        (
            (start_m.min(goal_m) - self.half_width_m).with_z(self.floor_z_m),
            (start_m.max(goal_m) + self.half_width_m).with_z(highest_m),
        )
    }

    pub(super) fn contains(&self, point_m: DVec3) -> bool {
        let [start_m, goal_m] = self.leg_m;
        let (along_m, offset_m) = (goal_m.xy() - start_m.xy(), point_m.xy() - start_m.xy());
        let share = (offset_m.dot(along_m) / along_m.length_squared().max(1e-9)).clamp(0.0, 1.0);
        let is_under_slope_from = |end_m: DVec3| {
            end_m.z + HEADROOM_M > self.top_z_m
                && point_m.z <= end_m.z + HEADROOM_M - RETURN_SLOPE * end_m.xy().distance(point_m.xy())
        };
        offset_m.distance_squared(along_m * share) <= self.half_width_m * self.half_width_m
            && point_m.z >= self.floor_z_m
            && (point_m.z <= self.top_z_m || is_under_slope_from(self.vehicle_m) || is_under_slope_from(goal_m))
    }

    /// Below the leg, unknown space under an obstacle is taken to be earth.
    pub(super) fn is_below_leg(&self, z_m: f64) -> bool {
        z_m < self.leg_m[0].z.min(self.leg_m[1].z) - HEADROOM_M
    }
}
