//! Sets up one problem for a graph search: which nodes are open, and where the path starts and ends.

use std::ops::RangeInclusive;

use glam::{DVec3, IVec3};

use super::clearance::ClearanceField;
use super::corridor::Corridor;
use super::graph_search::CELLS_PER_NODE;
use super::viewpoint::RecheckReason;
use super::{Lattice, PlanRequest, viewpoint};
use crate::map::VoxelState;
use crate::types::CellBox;

/// If the vehicle's own node is closed, the search starts at an open node within this distance.
const ENTRY_REACH_NODES: i32 = 4;
/// This radius covers the whole lattice, wherever the goal is.
const UNLIMITED_REACH_M: f64 = 1e9;

pub(super) struct SearchSpace<'a> {
    pub corridor: Corridor<'a>,
    pub lattice: Lattice,
    pub open: Vec<bool>,
    pub start: IVec3,
    pub end: IVec3,
    /// Whether `end` is the goal, the point where the line to the goal leaves the window, or a viewpoint of the goal.
    pub is_complete: bool,
}

pub(super) fn node_position_m(node: DVec3, cell_size_m: f64) -> DVec3 {
    (node + 0.5) * f64::from(CELLS_PER_NODE) * cell_size_m
}

impl<'a> SearchSpace<'a> {
    /// Returns `None` if the vehicle has no open node near it in this corridor.
    pub(super) fn find(
        clearance: &ClearanceField<'_>,
        corridor: Corridor<'a>,
        request: &PlanRequest,
        bottlenecks_m: &[DVec3],
    ) -> Option<Self> {
        let occupancy = clearance.occupancy;
        let node_of = |point_m: DVec3| occupancy.cell_of(point_m).div_euclid(IVec3::splat(CELLS_PER_NODE));
        let position_m = |node: IVec3| node_position_m(node.as_dvec3(), occupancy.cell_size_m());
        let window = occupancy.window().bounds();
        let in_window = CellBox {
            min: node_of(occupancy.centre_of_m(window.min)) + 1,
            max: node_of(occupancy.centre_of_m(window.max)),
        };
        let (low_m, high_m) = corridor.bounds_m();
        let inner = CellBox { min: node_of(low_m), max: node_of(high_m) + 1 }.intersection(in_window);
        if inner.count() == 0 {
            return None;
        }
        let lattice = Lattice::around(inner);
        let has_clearance = |node: IVec3| {
            clearance.is_beyond_distance_limit(node * CELLS_PER_NODE)
                || has_clearance_in(clearance, node, corridor.required_margin_m(position_m(node)))
        };
        let spans_m = spans_m(clearance, &corridor, inner);
        let mut open = lattice.mask(|node| {
            let span_m = &spans_m[((node.y - inner.min.y) * inner.size().x + node.x - inner.min.x) as usize];
            span_m.as_ref().is_some_and(|span_m| span_m.contains(&position_m(node).z))
                && !clearance.is_too_steep(position_m(node))
                && has_clearance(node)
        });
        let node_size_m = f64::from(CELLS_PER_NODE) * occupancy.cell_size_m();
        for &bottleneck_m in bottlenecks_m {
            let near = CellBox::around(node_of(bottleneck_m), IVec3::ONE)
                .cells()
                .filter(|&node| position_m(node).distance(bottleneck_m) <= node_size_m);
            for index in near.filter_map(|node| lattice.index_of(node)) {
                open[index] = false;
            }
        }

        let is_open = |node: &IVec3| lattice.index_of(*node).is_some_and(|index| open[index]);
        let nearby =
            CellBox::around(node_of(request.position_m), IVec3::splat(ENTRY_REACH_NODES)).cells().filter(is_open);
        let entries = nearby.filter(|&node| has_line_of_sight(clearance, request.position_m, position_m(node)));
        let entry = min_by(entries, |&node| position_m(node).distance(request.position_m))?;
        let entry_index = lattice.index_of(entry)?;
        let cut_off = lattice.flood(&open, entry_index, |_, _| {});
        let is_reachable = |node: IVec3| lattice.index_of(node).is_some_and(|index| open[index] && !cut_off[index]);
        let reachable_near_goal = |reach_m: f64| {
            let near = CellBox { min: node_of(request.goal_m - reach_m), max: node_of(request.goal_m + reach_m) + 1 };
            let mut nodes = Vec::new();
            near.intersection(inner).for_each_cell(|node| {
                if position_m(node).distance_squared(request.goal_m) <= reach_m * reach_m && is_reachable(node) {
                    nodes.push(node);
                }
            });
            nodes.into_iter()
        };

        let target_m =
            clip_to_box(request.position_m, request.goal_m, position_m(in_window.min), position_m(in_window.max - 1));
        let nearest_within =
            |reach_m: f64| min_by(reachable_near_goal(reach_m), |&node| position_m(node).distance_squared(target_m));
        let near_enough_m = target_m.distance(request.goal_m) + request.arrival_radius_m.max(node_size_m);
        let arrival = || nearest_within(near_enough_m);
        let viewpoint = || {
            viewpoint::best(
                reachable_near_goal(UNLIMITED_REACH_M).map(|node| (node, position_m(node))),
                node_size_m,
                clearance,
                request,
            )
        };
        let complete_end = match clearance.recheck_reason {
            RecheckReason::Noise => viewpoint().or_else(arrival),
            RecheckReason::FinalAttempt => arrival().or_else(viewpoint),
            RecheckReason::None => match arrival() {
                None if viewpoint::is_goal_only_unobservable(clearance, request) => viewpoint(),
                end => end,
            },
        };
        let end = complete_end.or_else(|| nearest_within(UNLIMITED_REACH_M))?;

        // Starting from where momentum is taking the vehicle keeps a replan on the side already chosen.
        let predicted_node = node_of(request.predicted_position_m);
        let is_predicted_node_usable = is_reachable(predicted_node)
            && has_line_of_sight(clearance, request.position_m, request.predicted_position_m);
        let start = if is_predicted_node_usable { predicted_node } else { entry };
        Some(Self { corridor, lattice, start, end, is_complete: complete_end.is_some(), open })
    }
}

fn cells_of(node: IVec3) -> impl Iterator<Item = IVec3> {
    let side = CELLS_PER_NODE;
    (0..side.pow(3)).map(move |n| node * side + IVec3::new(n % side, n / side % side, n / (side * side)))
}

fn has_clearance_in(clearance: &ClearanceField<'_>, node: IVec3, required_margin_m: f64) -> bool {
    // No voxel of a node, and no corner of one, is further than this from the centre of the node's first voxel.
    let first = node * CELLS_PER_NODE;
    let node_diagonal_m = 1.75 * clearance.occupancy.cell_size_m();
    clearance.obstacle_margin_m(first) + node_diagonal_m >= required_margin_m
        && clearance.unobservable_margin_m(first) + node_diagonal_m >= 0.0
        && cells_of(node).any(|cell| {
            (required_margin_m == 0.0 || clearance.obstacle_margin_m(cell) >= required_margin_m)
                && clearance.has_clearance_in(cell)
        })
}

fn min_by<Item>(items: impl Iterator<Item = Item>, cost: impl Fn(&Item) -> f64) -> Option<Item> {
    items.map(|item| (cost(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// Whether the straight line crosses no obstacle, and keeps a clearance margin of zero or that of its tighter end.
fn has_line_of_sight(clearance: &ClearanceField<'_>, from_m: DVec3, to_m: DVec3) -> bool {
    let cell_size_m = clearance.occupancy.cell_size_m();
    let min_margin_m = clearance.margin_at_m(from_m).min(clearance.margin_at_m(to_m)).min(0.0) - 0.5 * cell_size_m;
    let steps = (2.0 * from_m.distance(to_m) / cell_size_m).ceil();
    (1..steps as u32).all(|step| clearance.margin_at_m(from_m.lerp(to_m, f64::from(step) / steps)) >= min_margin_m)
        && !clearance.occupancy.has_obstacle_between(from_m, to_m)
}

/// Returns the heights that may be open in each column of nodes, x fastest. They lie inside the corridor and the
/// geofence. Unknown space under the lowest occupied voxel is left out, so that no path tunnels under the ground.
fn spans_m(
    clearance: &ClearanceField<'_>,
    corridor: &Corridor<'_>,
    inner: CellBox,
) -> Vec<Option<RangeInclusive<f64>>> {
    let occupancy = clearance.occupancy;
    let cells = CellBox { min: inner.min * CELLS_PER_NODE, max: inner.max * CELLS_PER_NODE };
    let lowest = occupancy.lowest_known(cells);
    let row = cells.size().x;
    let span_m = |base: IVec3| {
        let at_m = node_position_m(base.as_dvec3(), occupancy.cell_size_m()).truncate();
        let heights_m = corridor.heights_m(at_m)?;
        let fenced_top_z_m = clearance.fenced_top_z_m(at_m)?;
        let columns = cells_of(base - inner.min).filter(|column| column.z == 0);
        let ground_z_m =
            match columns.filter_map(|column| lowest[(column.y * row + column.x) as usize]).min_by_key(|low| low.0) {
                Some((z, VoxelState::Occupied)) => f64::from(z + 1) * occupancy.cell_size_m(),
                _ => f64::NEG_INFINITY,
            };
        Some(heights_m.start().max(ground_z_m.min(corridor.max_ground_z_m()))..=heights_m.end().min(fenced_top_z_m))
    };
    CellBox { max: inner.max.with_z(inner.min.z + 1), ..inner }.cells().map(span_m).collect()
}

/// The point where the line from `from_m`, inside the box, to `to_m` leaves it; `to_m` if it does not.
fn clip_to_box(from_m: DVec3, to_m: DVec3, low_m: DVec3, high_m: DVec3) -> DVec3 {
    let (wanted_m, allowed_m) = (to_m - from_m, to_m.max(low_m).min(high_m) - from_m);
    let fractions = (0..3).filter(|&axis| wanted_m[axis] != 0.0).map(|axis| allowed_m[axis] / wanted_m[axis]);
    from_m + wanted_m * fractions.fold(1.0, f64::min).max(0.0)
}
