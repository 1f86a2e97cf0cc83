//! Sets up one problem for a graph search: which nodes are open, and where the path starts and ends.

use std::ops::RangeInclusive;

use glam::{DVec3, IVec3};

use super::clearance::ClearanceField;
use super::corridor::Corridor;
use super::graph_search::CELLS_PER_NODE;
use super::{Lattice, Level, PlanRequest, node_mask};
use crate::map::VoxelState;
use crate::types::CellBox;

/// If the vehicle's own node is closed, the search starts at an open node within this distance.
const ENTRY_REACH_NODES: i32 = 4;

pub(super) struct SearchSpace<'a> {
    pub corridor: Corridor<'a>,
    pub lattice: Lattice,
    pub open: Vec<bool>,
    /// The open nodes that are not joined to the start.
    cut_off: Vec<bool>,
    pub start: IVec3,
    pub end: IVec3,
    /// Whether `end` is the goal, or the point where the line to the goal leaves the window.
    pub is_complete: bool,
}

pub(super) fn node_position_m(node: DVec3, cell_size_m: f64) -> DVec3 {
    (node + 0.5) * f64::from(CELLS_PER_NODE) * cell_size_m
}

impl<'a> SearchSpace<'a> {
    /// Returns `None` if the vehicle has no open node near it in this corridor.
    pub(super) fn find(clearance: &ClearanceField<'_>, corridor: Corridor<'a>, request: &PlanRequest) -> Option<Self> {
        let occupancy = clearance.occupancy;
        let node_of = |point_m: DVec3| occupancy.cell_of(point_m).div_euclid(IVec3::splat(CELLS_PER_NODE));
        let position_m = |node: IVec3| node_position_m(node.as_dvec3(), occupancy.cell_size_m());
        let window = occupancy.window().bounds();
        let mut in_window = CellBox {
            min: node_of(occupancy.centre_of_m(window.min)) + 1,
            max: node_of(occupancy.centre_of_m(window.max)),
        };
        // The window rises with the vehicle, so a wall that fills it may yet have a top.
        if clearance.visibility.is_unlimited() && !request.is_map_known && clearance.config.level != Level::Fine {
            in_window.max.z += 2;
        }
        let (low_m, high_m) = corridor.bounds_m();
        let inner = CellBox { min: node_of(low_m), max: node_of(high_m) + 1 }.intersection(in_window);
        if !inner.grown(ENTRY_REACH_NODES).contains(node_of(request.position_m)) || inner.count() == 0 {
            return None;
        }
        let lattice = Lattice::around(inner);
        let open = open_nodes(clearance, &corridor, lattice);

        let is_open = |node: &IVec3| lattice.index_of(*node).is_some_and(|index| open[index]);
        let nearby =
            CellBox::around(node_of(request.position_m), IVec3::splat(ENTRY_REACH_NODES)).cells().filter(is_open);
        let mut entries: Vec<_> = nearby.map(|node| (position_m(node).distance(request.position_m), node)).collect();
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_in_sight = |node: IVec3| has_line_of_sight(clearance, request.position_m, position_m(node));
        let (_, entry) = entries.into_iter().find(|&(_, node)| is_in_sight(node))?;
        let cut_off = lattice.cut_off_from(&open, lattice.index_of(entry)?);
        let mut space = Self { corridor, lattice, open, cut_off, start: entry, end: entry, is_complete: false };

        let target_m =
            clip_to_box(request.position_m, request.goal_m, position_m(in_window.min), position_m(in_window.max - 1));
        let node_size_m = f64::from(CELLS_PER_NODE) * occupancy.cell_size_m();
        let reach_m = target_m.distance(request.goal_m) + request.arrival_radius_m.max(node_size_m);
        // Around a goal that is inside an obstacle, unknown space may be the inside of a building.
        let needs_seen_end = clearance.config.level != Level::Fine
            && !request.is_map_known
            && clearance.obstacle_margin_m(occupancy.cell_of(request.goal_m)) < 0.0;
        let nearest_within = |reach_m: f64| {
            let near = CellBox { min: node_of(request.goal_m - reach_m), max: node_of(request.goal_m + reach_m) + 1 };
            let nodes = near.intersection(inner).cells().filter(|&node| {
                position_m(node).distance_squared(request.goal_m) <= reach_m * reach_m
                    && space.is_reachable(node)
                    && (!needs_seen_end
                        || node == entry
                        || occupancy.state(occupancy.cell_of(position_m(node))).is_free())
            });
            min_by(nodes, |&node| position_m(node).distance_squared(target_m))
        };
        // The nearest node to a point of the route may lie on the wrong side of a wall.
        let is_joined = |node: &IVec3| {
            clearance.config.level != Level::Fine || !occupancy.has_obstacle_between(position_m(*node), target_m)
        };
        let complete_end = nearest_within(reach_m).filter(is_joined);
        // The entry is reachable, so nothing further from the goal than that need be tried.
        let end = complete_end.or_else(|| nearest_within(position_m(entry).distance(request.goal_m) + node_size_m))?;
        space.end = end;
        space.is_complete = complete_end.is_some();

        // Starting from where momentum is taking the vehicle keeps a replan on the side already chosen.
        let predicted_node = node_of(request.predicted_position_m);
        if space.is_reachable(predicted_node)
            && has_line_of_sight(clearance, request.position_m, request.predicted_position_m)
        {
            space.start = predicted_node;
        }
        Some(space)
    }

    pub(super) fn is_reachable(&self, node: IVec3) -> bool {
        self.lattice.index_of(node).is_some_and(|index| self.open[index] && !self.cut_off[index])
    }
}

fn open_nodes(clearance: &ClearanceField<'_>, corridor: &Corridor<'_>, lattice: Lattice) -> Vec<bool> {
    let inner = lattice.inner();
    let spans_m = spans_m(clearance, corridor, inner);
    let voxels = lattice.mask(|node| {
        let position_m = node_position_m(node.as_dvec3(), clearance.occupancy.cell_size_m());
        let span_m = &spans_m[((node.y - inner.min.y) * inner.size().x + node.x - inner.min.x) as usize];
        if !span_m.as_ref().is_some_and(|span_m| span_m.contains(&position_m.z)) || clearance.is_too_steep(position_m) {
            0
        } else if clearance.is_beyond_distance_limit(node * CELLS_PER_NODE) {
            node_mask::ClearVoxels::MAX
        } else {
            node_mask::clear_voxels(clearance, node, corridor.required_margin_m(position_m))
        }
    });
    node_mask::open_nodes(lattice, voxels)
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
        let [fenced_bottom_z_m, fenced_top_z_m] = clearance.fenced_heights_m(at_m, corridor.end_margin_m())?;
        let first = (base - inner.min) * CELLS_PER_NODE;
        let columns = CellBox { min: first, max: first + IVec3::new(CELLS_PER_NODE, CELLS_PER_NODE, 1) }.cells();
        let ground_z_m =
            match columns.filter_map(|column| lowest[(column.y * row + column.x) as usize]).min_by_key(|low| low.0) {
                Some((z, VoxelState::Occupied)) => f64::from(z + 1) * occupancy.cell_size_m(),
                _ => f64::NEG_INFINITY,
            };
        Some(
            heights_m.start().max(fenced_bottom_z_m).max(ground_z_m.min(corridor.max_ground_z_m()))
                ..=heights_m.end().min(fenced_top_z_m),
        )
    };
    CellBox { max: inner.max.with_z(inner.min.z + 1), ..inner }.cells().map(span_m).collect()
}

/// The point where the line from `from_m`, inside the box, to `to_m` leaves it; `to_m` if it does not.
fn clip_to_box(from_m: DVec3, to_m: DVec3, low_m: DVec3, high_m: DVec3) -> DVec3 {
    let (wanted_m, allowed_m) = (to_m - from_m, to_m.max(low_m).min(high_m) - from_m);
    let fractions = (0..3).filter(|&axis| wanted_m[axis] != 0.0).map(|axis| allowed_m[axis] / wanted_m[axis]);
    from_m + wanted_m * fractions.fold(1.0, f64::min).max(0.0)
}
