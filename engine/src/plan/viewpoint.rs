//! Chooses the next best view, when the way on leads through voxels that cannot be observed from where the vehicle is.

use glam::DVec3;

use super::PlanRequest;
use super::clearance::ClearanceField;
use super::search_space::{SearchSpace, node_position_m};
use crate::map::{OccupancySnapshot, VoxelState};

const MAX_TARGETS: usize = 32;
/// Sight lines are traced from only so many of the most promising nodes.
const MAX_CANDIDATES: usize = 512;
/// A target must lie this far inside the field of view, since the vehicle does not stop exactly on a node.
const VIEW_MARGIN_SCALES: f64 = 0.75;
/// A target must lie within this fraction of the range that clears voxels.
const RANGE_FRACTION: f64 = 0.8;
/// Every viewpoint costs this much beyond its distances, for stopping and turning.
const STOP_COST_SCALES: f64 = 10.0;
/// A viewpoint has served when only this fraction of its targets is left to observe.
const SERVED_FRACTION: f64 = 0.15;
/// What this long at the viewpoint has not shown, more time will not. It lets a false return clear, after a turn.
const MAX_LOOK_S: f64 = 15.0;
/// Time on the way there counts at this rate, so a viewpoint that is never reached is given up too.
const TRAVELLING_FRACTION: f64 = 0.2;
const AT_VIEWPOINT_SCALES: f64 = 4.0;

/// A place to look from, and the voxels that it should show.
pub(super) struct Viewpoint {
    pub position_m: DVec3,
    /// The centre of each voxel, and its state when the viewpoint was chosen.
    targets: Vec<(DVec3, VoxelState)>,
    looked_s: f64,
}

impl Viewpoint {
    /// Returns the reachable node that shows the most of these voxels for the least travel.
    pub(super) fn best(
        targets_m: &[DVec3],
        space: &SearchSpace<'_>,
        clearance: &ClearanceField<'_>,
        request: &PlanRequest,
    ) -> Option<Self> {
        if targets_m.is_empty() {
            return None;
        }
        let (occupancy, field_of_view) = (clearance.occupancy, &clearance.visibility.field_of_view);
        let targets_m: Vec<_> =
            targets_m.iter().step_by(targets_m.len().div_ceil(MAX_TARGETS).max(1)).copied().collect();
        let middle_m = targets_m.iter().sum::<DVec3>() / targets_m.len() as f64;
        let range_m = RANGE_FRACTION * field_of_view.wire_range_m;
        let is_in_view = |from_m: DVec3, target_m: DVec3| {
            from_m.distance_squared(target_m) < range_m * range_m
                && field_of_view.covers(target_m - from_m, VIEW_MARGIN_SCALES * clearance.scale_m)
        };
        // The cost uses the current position. From the predicted position, the best viewpoint would run ahead of the
        // vehicle, which would never stop to look.
        let worth = |at_m: DVec3, shown: usize| {
            let travel_m = at_m.distance(middle_m) + 0.5 * at_m.distance(request.position_m);
            (shown * shown) as f64 / (travel_m + STOP_COST_SCALES * clearance.scale_m)
        };
        let mut candidates = Vec::new();
        space.lattice.inner().for_each_cell(|node| {
            let at_m = node_position_m(node.as_dvec3(), occupancy.cell_size_m());
            if node.element_sum() & 1 == 0
                && space.is_reachable(node)
                && clearance.obstacle_margin_m(occupancy.cell_of(at_m)) >= clearance.tracking_margin_m()
                && clearance.unobservable_margin_m(occupancy.cell_of(at_m)) >= 0.0
            {
                let shown = targets_m.iter().filter(|&&target_m| is_in_view(at_m, target_m)).count();
                if shown > 0 {
                    candidates.push((worth(at_m, shown), at_m));
                }
            }
        });
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Walls may hide the targets from every one of the best nodes, so the rest are sampled too.
        let stride = candidates.len().div_ceil(MAX_CANDIDATES).max(1);
        let tried =
            candidates.iter().take(MAX_CANDIDATES).chain(candidates.iter().skip(MAX_CANDIDATES).step_by(stride));
        let (mut best, mut best_worth) = (None, 0.0);
        for &(unobstructed_worth, position_m) in tried {
            if unobstructed_worth <= best_worth {
                break;
            }
            let shown_m = targets_m.iter().filter(|&&target_m| {
                is_in_view(position_m, target_m) && has_clear_line(occupancy, position_m, target_m)
            });
            let targets: Vec<_> = shown_m.map(|&at_m| (at_m, occupancy.state(occupancy.cell_of(at_m)))).collect();
            if worth(position_m, targets.len()) > best_worth {
                best_worth = worth(position_m, targets.len());
                best = Some(Self { position_m, targets, looked_s: 0.0 });
            }
        }
        best
    }

    /// The targets that have not changed, and that nothing is known to hide.
    fn unseen_m(&self, occupancy: &OccupancySnapshot) -> Vec<DVec3> {
        let unchanged = self.targets.iter().filter(|&&(at_m, state)| occupancy.state(occupancy.cell_of(at_m)) == state);
        unchanged.map(|&(at_m, _)| at_m).filter(|&at_m| has_clear_line(occupancy, self.position_m, at_m)).collect()
    }

    /// Counts one more plan, and returns what to face, or `None` once the viewpoint has served.
    pub(super) fn next_target_m(&mut self, clearance: &ClearanceField<'_>, request: &PlanRequest) -> Option<DVec3> {
        let is_there = self.position_m.distance(request.position_m) < AT_VIEWPOINT_SCALES * clearance.scale_m;
        self.looked_s += clearance.config.period_s() * if is_there { 1.0 } else { TRAVELLING_FRACTION };
        let unseen_m = self.unseen_m(clearance.occupancy);
        let has_served = unseen_m.len() as f64 <= SERVED_FRACTION * self.targets.len() as f64;
        unseen_m.get(unseen_m.len() / 2).copied().filter(|_| !has_served && !self.has_timed_out())
    }

    pub(super) fn has_timed_out(&self) -> bool {
        self.looked_s > MAX_LOOK_S
    }
}

/// The line stops short of the target, which may itself be occupied.
fn has_clear_line(occupancy: &OccupancySnapshot, from_m: DVec3, target_m: DVec3) -> bool {
    !occupancy.has_obstacle_between(from_m, target_m.move_towards(from_m, 2.0 * occupancy.cell_size_m()))
}
