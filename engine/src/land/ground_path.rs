//! The ground path: Dijkstra's search from the goal over the cells that a person could cross.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{DVec2, DVec3, IVec2};

use super::cells::{CELL_M, CellMap, around, cell_of, centre_of_m};
use super::coarse::CellStats;

/// The maximum rise or fall from one cell to the next.
const MAX_STEP_M: f64 = 2.0;
/// A path may cross this many unobserved cells in a row. A lost scan line must not cut the map in two, but a river that
/// gave no returns must.
const MAX_UNSEEN_IN_A_ROW: u8 = 2;
/// A fence may lie across this many cells in a row. Any more is a thicket.
const MAX_CLIMBED_IN_A_ROW: u8 = 2;
/// The ground on the two sides of a fence differs by at most this, or the path would lead on to a stack or a low roof.
const MAX_STEP_OVER_FENCE_M: f64 = 0.6;
// Each of these adds to the cost of a metre.
const FENCE_COST: f64 = 30.0;
const UNSEEN_COST: f64 = 3.0;
const COST_PER_GRADIENT: f64 = 5.0;
const COST_PER_ROUGHNESS_M: f64 = 3.0;
const FREE_GRADIENT: f64 = 0.05;
const ROUGHNESS_M: [f64; 2] = [0.1, 0.5];

/// What the ground path needs of a cell's [`CellStats`].
#[derive(Clone, Copy)]
pub(super) struct GroundCell {
    count: u32,
    lowest_z_m: f64,
    floor_z_m: f64,
    roughness_m: f64,
    blocks_ground_path: bool,
    is_climbed: bool,
    has_drop: bool,
}

impl GroundCell {
    pub(super) fn of(stats: &CellStats) -> Self {
        let &CellStats { count, lowest_z_m, floor_z_m, roughness_m, blocks_ground_path, has_drop, .. } = stats;
        Self { count, lowest_z_m, floor_z_m, roughness_m, blocks_ground_path, is_climbed: false, has_drop }
    }

    pub(super) fn climbing_fences(stats: &CellStats) -> Self {
        let is_climbed = stats.blocks_ground_path && stats.is_climbable;
        Self { blocks_ground_path: stats.blocks_ground_path && !is_climbed, is_climbed, ..Self::of(stats) }
    }
}

/// Looks a cell up.
type Ground<'a> = &'a dyn Fn(IVec2) -> Option<GroundCell>;

/// The cheapest arrival at one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PathNode {
    from: IVec2,
    /// The ground height. A cell that is unobserved or climbed inherits it from the one before.
    z_m: f64,
    pub unseen_in_a_row: u8,
    /// The cells climbed since the last open ground.
    climbed_in_a_row: u8,
    pub length_m: f64,
    /// The length of road that would take the same effort.
    pub cost_m: f64,
}

impl PathNode {
    /// Whether a height is within one step of this node. A path may end at the foot of a wall, in a cell whose site is
    /// on the roof.
    pub(super) fn is_within_step_of(&self, z_m: f64) -> bool {
        (z_m - self.z_m).abs() <= MAX_STEP_M
    }
}

/// The tree of cheapest paths to each cell that can be reached from the goal.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct GroundPaths(pub CellMap<PathNode>);

/// Returns a cell's ground height. Under a tree's crown the lowest return is the ground, so it counts as noise only if
/// no neighbour is as low.
fn ground_z_m(observed: Ground<'_>, cell: IVec2, stats: GroundCell) -> f64 {
    let is_as_low = |near: GroundCell| near.lowest_z_m < stats.lowest_z_m + 1.0;
    let has_low_neighbour = || around(cell, 1).filter(|&near| near != cell).filter_map(observed).any(is_as_low);
    if stats.lowest_z_m < stats.floor_z_m && has_low_neighbour() { stats.lowest_z_m } else { stats.floor_z_m }
}

fn step(observed: Ground<'_>, from: IVec2, last: &PathNode, to: IVec2) -> Option<PathNode> {
    let length_m = (to - from).as_dvec2().length() * CELL_M;
    let (z_m, unseen_in_a_row, climbed_in_a_row, extra_cost) = match observed(to) {
        None => (last.z_m, last.unseen_in_a_row + 1, last.climbed_in_a_row, UNSEEN_COST),
        Some(stats) if stats.is_climbed => (last.z_m, last.unseen_in_a_row, last.climbed_in_a_row + 1, FENCE_COST),
        Some(stats) => {
            let z_m = ground_z_m(observed, to, stats);
            let climb_m = if last.z_m.is_nan() { 0.0 } else { (z_m - last.z_m).abs() };
            if climb_m > if last.climbed_in_a_row > 0 { MAX_STEP_OVER_FENCE_M } else { MAX_STEP_M } {
                return None;
            }
            let roughness_m = stats.roughness_m.clamp(ROUGHNESS_M[0], ROUGHNESS_M[1]) - ROUGHNESS_M[0];
            let slope_cost = COST_PER_GRADIENT * (climb_m / length_m - FREE_GRADIENT);
            // The lowest returns along a half-hidden wall would otherwise make a stair to its roof.
            let z_m = if stats.has_drop { z_m.min(last.z_m) } else { z_m };
            (z_m, 0, 0, slope_cost.max(COST_PER_ROUGHNESS_M * roughness_m))
        }
    };
    (unseen_in_a_row <= MAX_UNSEEN_IN_A_ROW && climbed_in_a_row <= MAX_CLIMBED_IN_A_ROW).then_some(PathNode {
        from,
        z_m,
        unseen_in_a_row,
        climbed_in_a_row,
        length_m: last.length_m + length_m,
        cost_m: last.cost_m + length_m * (1.0 + extra_cost),
    })
}

impl GroundPaths {
    /// How far from the goal a cell can still affect a path that costs at most `max_cost_m`.
    pub(super) fn reach_m(max_cost_m: f64) -> f64 {
        // A metre costs at least 1. The rest is for the neighbours that are looked at round either end.
        max_cost_m + 4.0 * CELL_M
    }

    /// A cell with under `min_count` returns is unobserved.
    pub(super) fn from_goal(ground: Ground<'_>, min_count: f64, goal_m: DVec2, max_cost_m: f64) -> Self {
        let goal = cell_of(goal_m);
        let observed = |cell: IVec2| ground(cell).filter(|stats| f64::from(stats.count) >= min_count);
        // With no ground observed at the goal, use the lowest nearby, so that the path does not start on a roof.
        let lowest_nearby_z_m = || {
            let nearby = around(goal, MAX_UNSEEN_IN_A_ROW.into()).filter_map(observed);
            nearby.map(|stats| stats.floor_z_m).fold(f64::NAN, f64::min)
        };
        let z_m = observed(goal).map_or_else(lowest_nearby_z_m, |stats| ground_z_m(&observed, goal, stats));
        let start = PathNode { from: goal, z_m, unseen_in_a_row: 0, climbed_in_a_row: 0, length_m: 0.0, cost_m: 0.0 };
        let is_open = |cell: IVec2| cell == goal || !ground(cell).is_some_and(|stats| stats.blocks_ground_path);
        let mut best = CellMap::from_iter([(goal, start)]);
        // The bits of positive floats sort as their values do.
        let mut front = BinaryHeap::from([Reverse((0u64, goal.to_array()))]);
        while let Some(Reverse((cost_bits, from))) = front.pop() {
            let from = IVec2::from(from);
            let Some(last) = best.get(&from).copied().filter(|last| last.cost_m.to_bits() == cost_bits) else {
                continue;
            };
            // A diagonal step must not slip between two cells of a wall or a fence.
            let is_clear =
                |cell: IVec2| cell == from || (is_open(cell) && !ground(cell).is_some_and(|it| it.is_climbed));
            let passable = |to: &IVec2| is_open(*to) && (is_clear(from.with_x(to.x)) || is_clear(from.with_y(to.y)));
            for to in around(from, 1).filter(|&to| to != from).filter(passable) {
                let Some(next) = step(&observed, from, &last, to).filter(|next| next.cost_m <= max_cost_m) else {
                    continue;
                };
                if best.get(&to).is_none_or(|known| next.cost_m < known.cost_m) {
                    best.insert(to, next);
                    front.push(Reverse((next.cost_m.to_bits(), to.to_array())));
                }
            }
        }
        Self(best)
    }

    /// The centres of the cells from the goal's to this one. Empty if it cannot be reached.
    pub(super) fn path_m(&self, cell: IVec2) -> Vec<DVec3> {
        let back = |&at: &IVec2| self.0.get(&at).map(|step| step.from).filter(|&from| from != at);
        let cells = std::iter::successors(Some(cell), back);
        let mut path_m: Vec<_> = cells.filter_map(|at| Some(centre_of_m(at).extend(self.0.get(&at)?.z_m))).collect();
        path_m.reverse();
        path_m
    }
}
