//! Monitors one leg, and decides when it has ended.

use glam::{DVec2, DVec3};

use super::{Mission, Progress};
use crate::map::{OccupancySnapshot, VoxelState};
use crate::plan::Blockage;
use crate::types::{LegOutcome, Platform};

/// Within this distance of the waypoint the local timer runs, and the planner's "no route" is accepted.
const NEAR_SCALES: f64 = 20.0;
/// The local timer also runs out to this distance, once the vehicle has been near and has backed off to a viewpoint.
const VIEWING_SCALES: f64 = 60.0;
/// Several plans must agree that there is no route.
const NO_ROUTE_S: f64 = 4.0;
/// This is long enough to back off, observe the waypoint, and return. Walls around the waypoint run the timer at twice
/// the rate.
const LOCAL_TIMEOUT_S: f64 = 90.0;
const STALL_TIMEOUT_S: f64 = 30.0;
/// A smaller movement, or a smaller approach to the waypoint, does not count as progress.
const PROGRESS_SCALES: f64 = 2.0;
const WALL_SEARCH_CELLS: f64 = 60.0;

pub(super) struct Leg {
    pub start_m: DVec3,
    pub goal_m: DVec3,
    pub arrival_radius_m: f64,
    scale_m: f64,
    /// The speed from which `allowed_s` was computed.
    expected_mps: f64,
    allowed_s: f64,
    time_left_s: f64,
    no_route_for_s: f64,
    closest_m: f64,
    near_without_gain_s: f64,
    last_moved_at_m: DVec3,
    stalled_for_s: f64,
}

impl Leg {
    pub(super) fn new(start_m: DVec3, goal_m: DVec3, speed_mps: f64, platform: &Platform) -> Self {
        let vehicle = &platform.vehicle;
        let vertical_mps = vehicle.max_hover_sink_mps.min(vehicle.max_climb_mps) * vehicle.vertical.steady_gain();
        // Clutter holds any vehicle to a few metres a second, whatever the mission allows.
        let expected_mps = speed_mps.min(4.0);
        let horizontal_s = start_m.distance(goal_m) / expected_mps;
        let allowed_s = 120.0 + 5.0 * horizontal_s + 2.0 * (goal_m.z - start_m.z).abs() / vertical_mps;
        Self {
            start_m,
            goal_m,
            arrival_radius_m: Mission::ARRIVAL_RADIUS_M,
            scale_m: platform.length_scale_m(),
            expected_mps,
            allowed_s,
            time_left_s: allowed_s,
            no_route_for_s: 0.0,
            closest_m: f64::INFINITY,
            near_without_gain_s: 0.0,
            last_moved_at_m: start_m,
            stalled_for_s: 0.0,
        }
    }

    pub(super) fn move_goal(&mut self, goal_m: DVec3) {
        // A goal that only drifts must not keep restarting the timers.
        if goal_m.distance(self.goal_m) > PROGRESS_SCALES * self.scale_m {
            self.closest_m = f64::INFINITY;
            self.no_route_for_s = 0.0;
        }
        self.goal_m = goal_m;
    }

    pub(super) fn ending(
        &mut self,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
    ) -> Option<(LegOutcome, &'static str)> {
        let Progress { position_m, elapsed_s, .. } = *progress;
        let distance_m = position_m.distance(self.goal_m);
        let is_near = distance_m < NEAR_SCALES * self.scale_m;
        // Under a low speed limit the leg takes longer, so its clock runs more slowly.
        self.time_left_s -= elapsed_s * (progress.speed_limit_mps / self.expected_mps).min(1.0);
        // A pause is the caller's choice, and may follow seconds in which the vehicle had already ceased to obey.
        if progress.is_paused {
            self.time_left_s = self.allowed_s;
            self.stalled_for_s = 0.0;
            self.near_without_gain_s = 0.0;
        }
        if !progress.may_move {
            return (self.time_left_s < 0.0)
                .then_some((LegOutcome::Timeout, "its time ran out while the input was stale"));
        }
        self.no_route_for_s = if progress.blockage.is_some() { self.no_route_for_s + elapsed_s } else { 0.0 };
        self.stalled_for_s += elapsed_s;
        if position_m.distance(self.last_moved_at_m) > PROGRESS_SCALES * self.scale_m {
            self.last_moved_at_m = position_m;
            self.stalled_for_s = 0.0;
        }
        let is_seeking_viewpoint = self.closest_m < NEAR_SCALES * self.scale_m
            && distance_m < VIEWING_SCALES * self.scale_m
            && !occupancy.state(occupancy.cell_of(self.goal_m)).is_free();
        if distance_m < self.closest_m - PROGRESS_SCALES * self.scale_m {
            self.closest_m = distance_m;
            // Circling a building now and then brings the vehicle nearer to a goal inside, which is not progress.
            if !is_walled_in(self.goal_m, occupancy) {
                self.near_without_gain_s = 0.0;
            }
        } else if is_walled_in(self.goal_m, occupancy) {
            self.near_without_gain_s += 2.0 * elapsed_s;
        } else if is_near || is_seeking_viewpoint {
            self.near_without_gain_s += elapsed_s;
        }

        if distance_m <= self.arrival_radius_m {
            Some((LegOutcome::Reached, "it arrived"))
        } else if self.no_route_for_s > NO_ROUTE_S && (is_near || self.stalled_for_s > 2.0 * NO_ROUTE_S) {
            let reason = match progress.blockage {
                Some(Blockage::Start) => "the vehicle has no room to leave where it is",
                Some(Blockage::Goal) => "the waypoint is too close to an obstacle",
                _ => "the map has no way there with room for the vehicle",
            };
            Some((LegOutcome::Unreachable, reason))
        } else if self.near_without_gain_s > LOCAL_TIMEOUT_S {
            Some((LegOutcome::Unreachable, "it searched round the waypoint and got no nearer"))
        } else if self.stalled_for_s > STALL_TIMEOUT_S {
            Some((LegOutcome::Unreachable, "it could see no safe way on"))
        } else {
            (self.time_left_s < 0.0).then_some((LegOutcome::Timeout, "the leg's time ran out"))
        }
    }
}

/// Whether the goal lies in unknown space with walls on most sides, as it does deep inside a large building.
fn is_walled_in(goal_m: DVec3, occupancy: &OccupancySnapshot) -> bool {
    let meets_wall = |eighth: &u32| {
        let step_m =
            DVec2::from_angle(f64::from(*eighth) * std::f64::consts::FRAC_PI_4) * 0.5 * occupancy.cell_size_m();
        let steps = 0..(2.0 * WALL_SEARCH_CELLS) as u32;
        let mut states =
            steps.map(|step| occupancy.state(occupancy.cell_of(goal_m + step_m.extend(0.0) * f64::from(step))));
        states.find(|&state| state != VoxelState::Unknown) == Some(VoxelState::Occupied)
    };
    (0..8).filter(meets_wall).count() >= 6
}
