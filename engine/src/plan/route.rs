//! Sets up one Laplace problem: which nodes are open, and where the streamline starts and ends.

use glam::{DVec3, IVec3};

use super::corridor::Corridor;
use super::room::Room;
use super::{Lattice, PlanRequest};
use crate::map::{CellBox, CellState};

/// A node is a block of cells this many to the side. It is open if any of them is, so that a narrow
/// gap does not depend on how it lies on the lattice.
const CELLS_PER_NODE: i32 = 2;
/// How far from the vehicle an open node is looked for, when its own is closed.
const ENTRY_REACH_NODES: i32 = 4;
const MOST_VIEWPOINTS: usize = 4096;

pub(super) struct Route {
    pub corridor: Corridor,
    pub lattice: Lattice,
    pub open: Vec<bool>,
    pub start: IVec3,
    pub end_index: usize,
    /// It ends at the goal, or where the way to the goal leaves the window, or at a place to see it from.
    pub is_complete: bool,
}

pub(super) fn node_position_m(node: DVec3, cell_size_m: f64) -> DVec3 {
    (node + 0.5) * f64::from(CELLS_PER_NODE) * cell_size_m
}

impl Route {
    /// `None` if the vehicle has no open node near it in this corridor.
    pub(super) fn find(
        room: &Room<'_>,
        corridor: Corridor,
        request: &PlanRequest,
        pinches_m: &[DVec3],
    ) -> Option<Self> {
        let known = room.known;
        let node_of = |point_m: DVec3| known.cell_of(point_m).div_euclid(IVec3::splat(CELLS_PER_NODE));
        let position_m = |node: IVec3| node_position_m(node.as_dvec3(), known.cell_size_m());
        let window = known.window().bounds();
        let in_window =
            CellBox { min: node_of(known.centre_of_m(window.min)) + 1, max: node_of(known.centre_of_m(window.max)) };
        let (low_m, high_m) = corridor.bounds_m();
        let inner = CellBox { min: node_of(low_m), max: node_of(high_m) + 1 }.intersection(in_window);
        if inner.count() == 0 {
            return None;
        }
        let lattice = Lattice::around(inner);
        let has_room = |node: IVec3| {
            room.is_far_from_all(node * CELLS_PER_NODE) || cells_of(node).any(|cell| room.has_room_in(cell))
        };
        let mut open = lattice.mask(|node| corridor.contains(position_m(node)) && has_room(node));
        close_earth(room, &corridor, lattice, &mut open);
        let node_size_m = f64::from(CELLS_PER_NODE) * known.cell_size_m();
        for &pinch_m in pinches_m {
            let near = CellBox::around(node_of(pinch_m), IVec3::ONE)
                .cells()
                .filter(|&node| position_m(node).distance(pinch_m) <= node_size_m);
            near.filter_map(|node| lattice.index_of(node)).for_each(|index| open[index] = false);
        }

        let is_open = |node: &IVec3| lattice.index_of(*node).is_some_and(|index| open[index]);
        let nearby =
            CellBox::around(node_of(request.position_m), IVec3::splat(ENTRY_REACH_NODES)).cells().filter(is_open);
        let entries = nearby.filter(|&node| is_in_sight(room, request.position_m, position_m(node)));
        let entry = least_by(entries, |&node| position_m(node).distance(request.position_m))?;
        let entry_index = lattice.index_of(entry)?;
        let mut reachable = vec![entry_index];
        lattice.flood(&open, entry_index, |index, _| reachable.push(index));

        let at_m = |index: &usize| position_m(lattice.node_at(*index));
        let target_m =
            clip_to_box(request.position_m, request.goal_m, position_m(in_window.min), position_m(in_window.max - 1));
        let near_enough_m = target_m.distance(request.goal_m) + request.arrival_radius_m.max(node_size_m);
        let arrivals =
            reachable.iter().filter(|index| at_m(index).distance_squared(request.goal_m) <= near_enough_m.powi(2));
        let complete_end = least_by(arrivals, |index| at_m(index).distance(target_m)).or_else(|| {
            let goal = known.cell_of(request.goal_m);
            let is_only_hidden = room.slack_m(goal) < 0.0 && room.obstacle_slack_m(goal) >= 0.0;
            let sees_goal =
                |index: &&usize| room.could_see(request.goal_m - at_m(index), room.safe_radius_m() + node_size_m);
            let viewpoints = reachable.iter().filter(|_| is_only_hidden).filter(sees_goal);
            let cost_m =
                |index: &usize| at_m(index).distance(request.goal_m) + 0.5 * at_m(index).distance(request.lead_m);
            let mut viewpoints: Vec<_> = viewpoints.map(|index| (cost_m(index), index)).collect();
            viewpoints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
            // From behind a building the goal would stay hidden, and the vehicle would come back here for ever.
            let mut nearest = viewpoints.into_iter().take(MOST_VIEWPOINTS).map(|(_, index)| index);
            nearest.find(|index| !known.has_obstacle_between(at_m(index), request.goal_m))
        });
        let end_index = *complete_end.or_else(|| least_by(reachable.iter(), |index| at_m(index).distance(target_m)))?;

        // Starting from where momentum is taking the vehicle keeps a replan on the side already chosen.
        let lead = node_of(request.lead_m);
        let lead_is_usable = lattice.index_of(lead).is_some_and(|index| reachable.contains(&index))
            && is_in_sight(room, request.position_m, request.lead_m);
        let start = if lead_is_usable { lead } else { entry };
        Some(Self { corridor, lattice, start, end_index, is_complete: complete_end.is_some(), open })
    }
}

fn cells_of(node: IVec3) -> impl Iterator<Item = IVec3> {
    CellBox { min: node * CELLS_PER_NODE, max: (node + 1) * CELLS_PER_NODE }.cells()
}

fn least_by<Item>(items: impl Iterator<Item = Item>, cost: impl Fn(&Item) -> f64) -> Option<Item> {
    items.map(|item| (cost(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// Whether the straight line has no less room than its worse end, or than a path needs, and meets nothing.
fn is_in_sight(room: &Room<'_>, from_m: DVec3, to_m: DVec3) -> bool {
    let cell_size_m = room.known.cell_size_m();
    let least_slack_m = room.slack_at_m(from_m).min(room.slack_at_m(to_m)).min(0.0) - 0.5 * cell_size_m;
    let steps = (2.0 * from_m.distance(to_m) / cell_size_m).ceil();
    (1..steps as u32).all(|step| room.slack_at_m(from_m.lerp(to_m, f64::from(step) / steps)) >= least_slack_m)
        && !room.known.has_obstacle_between(from_m, to_m)
}

/// Closes the unknown space under the lowest thing seen in each column, so that no path tunnels under the ground.
fn close_earth(room: &Room<'_>, corridor: &Corridor, lattice: Lattice, open: &mut [bool]) {
    let inner = lattice.inner();
    let height_m = |node: IVec3| node_position_m(node.as_dvec3(), room.known.cell_size_m()).z;
    for base in (CellBox { max: inner.max.with_z(inner.min.z + 1), ..inner }).cells() {
        let column = (inner.min.z..inner.max.z).map(|z| base.with_z(z));
        if let Some((lowest, CellState::Occupied)) =
            room.known.lowest_known(base * CELLS_PER_NODE, CELLS_PER_NODE, inner.max.z * CELLS_PER_NODE)
        {
            let buried =
                column.take_while(|node| node.z * CELLS_PER_NODE < lowest.z && corridor.is_below_leg(height_m(*node)));
            buried.filter_map(|node| lattice.index_of(node)).for_each(|index| open[index] = false);
        }
    }
}

/// The point where the line from `from_m`, inside the box, to `to_m` leaves it; `to_m` if it does not.
fn clip_to_box(from_m: DVec3, to_m: DVec3, low_m: DVec3, high_m: DVec3) -> DVec3 {
    let (wanted_m, allowed_m) = (to_m - from_m, to_m.max(low_m).min(high_m) - from_m);
    let shares = (0..3).filter(|&axis| wanted_m[axis] != 0.0).map(|axis| allowed_m[axis] / wanted_m[axis]);
    from_m + wanted_m * shares.fold(1.0, f64::min).max(0.0)
}
