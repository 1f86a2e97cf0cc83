//! Chooses a viewpoint from which to observe a goal that the current map shows as unreachable.

use glam::DVec3;

use super::PlanRequest;
use super::clearance::ClearanceField;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::Path;

const MAX_CANDIDATES: usize = 4096;
/// This few occupied voxels may be false returns, such as dust, which another observation will clear.
const MAX_NOISE_CELLS: usize = 2;
/// The vehicle can still arrive if the noise leaves the goal this clearance margin.
const PASSABLE_MARGIN_M: f64 = -1.0;
/// An obstacle that remains after this many plans at the viewpoint is real.
const MAX_RECHECK_PLANS: u32 = 24;
const AT_VIEWPOINT_M: f64 = 6.0;
/// After this many failed plans within `NEAR_GOAL_M` of the goal, the leg is about to be abandoned.
const FAILED_PLANS: u32 = 4;
const NEAR_GOAL_M: f64 = 30.0;

/// Why a goal that seems blocked is to be looked at again.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum RecheckReason {
    #[default]
    None,
    /// The voxels that block the goal may be false returns.
    Noise,
    /// An obstacle and unobserved voxels may block the goal together, where neither would alone.
    FinalAttempt,
}

/// Decides when to observe a blocked goal again, and limits how long that goes on.
#[derive(Default)]
pub(super) struct GoalRecheck {
    plans_at_viewpoint: u32,
    plans_failed: u32,
    is_final_attempt: bool,
}

impl GoalRecheck {
    pub(super) fn count_plan(&mut self, is_complete: bool) {
        self.plans_failed = if is_complete { 0 } else { self.plans_failed.saturating_add(1) };
    }

    pub(super) fn reason(
        &mut self,
        clearance: &ClearanceField<'_>,
        last_path: Option<&Path>,
        request: &PlanRequest,
    ) -> RecheckReason {
        self.is_final_attempt |=
            self.plans_failed >= FAILED_PLANS && request.position_m.distance(request.goal_m) < NEAR_GOAL_M;
        let occupancy = clearance.occupancy;
        let around =
            || occupancy.non_free_cells_within(request.goal_m, clearance.safe_radius_m() + occupancy.cell_size_m());
        let is_due = self.plans_at_viewpoint < MAX_RECHECK_PLANS
            && clearance.obstacle_margin_m(occupancy.cell_of(request.goal_m)) < PASSABLE_MARGIN_M
            && (1..=MAX_NOISE_CELLS)
                .contains(&around().filter(|(cell, _)| occupancy.state(*cell) == VoxelState::Occupied).count());
        let end_m = last_path.and_then(|path| path.points_m().last());
        if is_due && end_m.is_some_and(|end_m| end_m.distance(request.position_m) < AT_VIEWPOINT_M) {
            self.plans_at_viewpoint += 1;
        }
        if is_due {
            RecheckReason::Noise
        } else if self.is_final_attempt {
            RecheckReason::FinalAttempt
        } else {
            RecheckReason::None
        }
    }
}

/// Whether the goal is blocked only by space that the sensors cannot observe.
pub(super) fn is_goal_only_unobservable(clearance: &ClearanceField<'_>, request: &PlanRequest) -> bool {
    let goal = clearance.occupancy.cell_of(request.goal_m);
    (clearance.clearance_margin_m(goal) < 0.0 || clearance.is_too_steep(request.goal_m))
        && clearance.obstacle_margin_m(goal) >= 0.0
}

/// Returns the cheapest candidate from which all the space around the goal could be observed.
pub(super) fn best<Place>(
    places_m: impl Iterator<Item = (Place, DVec3)>,
    spacing_m: f64,
    clearance: &ClearanceField<'_>,
    request: &PlanRequest,
) -> Option<Place> {
    let goal_m = request.goal_m;
    let in_view = places_m
        .filter(|&(_, at_m)| clearance.field_of_view.covers(goal_m - at_m, clearance.safe_radius_m() + spacing_m));
    // The cost uses the current position. From the predicted position, the best viewpoint would run ahead of the
    // vehicle, which would circle the goal and never stop to look.
    let cost_m = |at_m: DVec3| at_m.distance(goal_m) + 0.5 * at_m.distance(request.position_m);
    let mut ranked: Vec<_> = in_view.map(|(place, at_m)| (cost_m(at_m), place, at_m)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    // From behind a building the goal would stay occluded, and the vehicle would return to that viewpoint forever.
    let mut cheapest = ranked.into_iter().take(MAX_CANDIDATES);
    cheapest.find(|&(_, _, at_m)| has_clear_line(clearance.occupancy, at_m, goal_m)).map(|(_, place, _)| place)
}

fn has_clear_line(occupancy: &OccupancySnapshot, from_m: DVec3, goal_m: DVec3) -> bool {
    !occupancy.has_obstacle_between(from_m, goal_m.move_towards(from_m, 2.0 * occupancy.cell_size_m()))
}
