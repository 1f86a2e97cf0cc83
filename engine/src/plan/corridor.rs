//! The part of the window that one attempt at a path may use. Tight corridors are tried first: they are
//! quick to solve, and keep the harmonic path, which seeks the middle of any space, low and direct.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::PlanRequest;
use crate::vehicle::Vehicle;

/// How steeply a vehicle that is above the corridor's top must come down to it.
const RETURN_SLOPE: f64 = 0.25;
/// Leaves the vehicle's own node inside the corridor.
const HEADROOM_M: f64 = 2.0;

/// The first attempts ask for this much slack. A tight way is a slow one, for it is seen late and flown with care.
const ROOMY_SLACK_M: f64 = 2.0;
/// The ends may have no slack, so what is asked for starts this far from them, and grows by this much a metre.
const TAPER_START_M: f64 = 8.0;
const TAPER_SLOPE: f64 = 0.15;

/// The very first keeps under a cone over the goal, down which the vehicle can sink with little loss of speed.
const GLIDE_HEIGHT_M: f64 = 4.0;
const GLIDE_SHARE: f64 = 1.25;
const NO_GLIDE: f64 = 1e6;

/// Half width, height above the leg, depth below it, slack, and whether the ceiling binds.
const ATTEMPTS: [(f64, f64, f64, f64, bool); 8] = [
    (35.0, 20.0, 8.0, ROOMY_SLACK_M, true),
    (35.0, 30.0, 8.0, ROOMY_SLACK_M, true),
    (35.0, 30.0, 12.0, 0.0, true),
    (70.0, 30.0, 20.0, 0.0, true),
    (35.0, 30.0, 12.0, 0.0, false),
    (70.0, 30.0, 20.0, 0.0, false),
    (1e4, 30.0, 30.0, 0.0, false),
    (1e4, 1e4, 1e4, 0.0, false),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corridor {
    leg_m: [DVec3; 2],
    vehicle_m: DVec3,
    half_width_m: f64,
    floor_z_m: f64,
    top_z_m: f64,
    slack_m: f64,
    glide_slope: f64,
}

impl Corridor {
    /// From the tightest to the whole window.
    pub(super) fn attempts(request: &PlanRequest, vehicle: &Vehicle) -> Vec<Self> {
        let leg_m = [request.leg_start_m, request.goal_m];
        let (mut attempts, sink_mps) = (Vec::new(), vehicle.max_sink_mps * vehicle.vertical.steady_gain());
        for (half_width_m, above_m, below_m, slack_m, under_ceiling) in ATTEMPTS {
            let ceiling_z_m = request.ceiling_z_m.filter(|_| under_ceiling).unwrap_or(f64::INFINITY);
            let corridor = Self {
                leg_m,
                vehicle_m: request.position_m,
                half_width_m,
                floor_z_m: leg_m[0].z.min(leg_m[1].z).min(request.position_m.z) - below_m,
                top_z_m: (leg_m[0].z.max(leg_m[1].z) + above_m).min(ceiling_z_m),
                // The guard's leeway already makes every way roomier.
                slack_m: (slack_m - 0.5 * request.leeway_m).max(0.0),
                glide_slope: if attempts.is_empty() { GLIDE_SHARE * sink_mps / request.speed_mps } else { NO_GLIDE },
            };
            if !attempts.contains(&corridor) {
                attempts.push(corridor);
            }
        }
        attempts
    }

    /// The same, grown to take in a line, though not through the ceiling.
    pub(super) fn holding(&self, line_m: &[DVec3], ceiling_z_m: Option<f64>) -> Self {
        let top_z_m =
            line_m.iter().map(|point_m| point_m.z).fold(f64::MIN, f64::max).min(ceiling_z_m.unwrap_or(f64::MAX));
        Self { half_width_m: f64::INFINITY, glide_slope: NO_GLIDE, top_z_m: top_z_m.max(self.top_z_m), ..*self }
    }

    pub(super) fn bounds_m(&self) -> (DVec3, DVec3) {
        let [start_m, goal_m] = self.leg_m;
        let highest_m = self.top_z_m.max(self.vehicle_m.z.max(goal_m.z) + HEADROOM_M);
        (
            (start_m.min(goal_m) - self.half_width_m).with_z(self.floor_z_m),
            (start_m.max(goal_m) + self.half_width_m).with_z(highest_m),
        )
    }

    /// The slack from obstacles that a node needs to be open.
    pub(super) fn wanted_slack_m(&self, point_m: DVec3) -> f64 {
        let nearer_end_m = point_m.distance_squared(self.vehicle_m).min(point_m.distance_squared(self.leg_m[1])).sqrt();
        (TAPER_SLOPE * (nearer_end_m - TAPER_START_M)).clamp(0.0, self.slack_m)
    }

    /// What a short cut may make do with.
    pub(super) fn least_slack_m(&self, point_m: DVec3) -> f64 {
        0.5 * self.wanted_slack_m(point_m)
    }

    pub(super) fn contains(&self, point_m: DVec3) -> bool {
        self.heights_m(point_m.xy()).is_some_and(|heights_m| heights_m.contains(&point_m.z))
    }

    /// The part of a column that is inside.
    pub(super) fn heights_m(&self, point_m: DVec2) -> Option<RangeInclusive<f64>> {
        let [start_m, goal_m] = self.leg_m;
        let (along_m, offset_m) = (goal_m.xy() - start_m.xy(), point_m - start_m.xy());
        let share = (offset_m.dot(along_m) / along_m.length_squared().max(1e-9)).clamp(0.0, 1.0);
        let top_at_m =
            |at_m: DVec2| self.top_z_m.min(goal_m.z + GLIDE_HEIGHT_M + self.glide_slope * at_m.distance(goal_m.xy()));
        let high_ends_m =
            [self.vehicle_m, goal_m].into_iter().filter(|end_m| end_m.z + HEADROOM_M > top_at_m(end_m.xy()));
        let slopes_m = high_ends_m.map(|end_m| end_m.z + HEADROOM_M - RETURN_SLOPE * end_m.xy().distance(point_m));
        (offset_m.distance_squared(along_m * share) <= self.half_width_m * self.half_width_m)
            .then(|| self.floor_z_m..=slopes_m.fold(top_at_m(point_m), f64::max))
    }

    /// Below the leg, unknown space under an obstacle is taken to be earth.
    pub(super) fn highest_earth_m(&self) -> f64 {
        self.leg_m[0].z.min(self.leg_m[1].z) - HEADROOM_M
    }
}
