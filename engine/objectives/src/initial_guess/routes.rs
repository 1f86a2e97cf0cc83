//! The cheapest route on the grid, and its alternatives through single via cells (Algorithm 6.5).

use glam::{DVec3, IVec3};

use super::grid::{Grid, SearchNode, SearchSettings, SearchTree};
use super::shortcut;
use crate::feasibility::is_clear;
use crate::model::Pose;
use crate::objective::effort_m;
use crate::path;
use crate::scene::Scene;

/// An alternative may cost this many times the best route.
const MAX_COST_RATIO: f64 = 1.6;
/// Expansions that each tree gets for finding alternatives, and via cells tried.
const ALTERNATIVE_EXPANSIONS: usize = 1200;
/// A guess need not be the cheapest route, and an inflated heuristic finds one in far fewer expansions.
const FIRST_ATTEMPT: SearchSettings = SearchSettings { heuristic_weight: 1.3, max_cost_per_m: f64::INFINITY };
/// The second attempt caps the cell costs. High costs, as beside an approach, would make A* fill every cheap cell
/// before it went round.
const GREEDY_ATTEMPT: SearchSettings = SearchSettings { heuristic_weight: 4.0, max_cost_per_m: 1.5 };
/// Below this speed the first step may go any way.
const HOVER_MPS: f64 = 2.0;

/// Returns up to `wanted` routes, cheapest first. Returns none if `expansions` do not suffice for the first.
pub(super) fn alternatives(
    scene: &Scene,
    from: Pose,
    to_m: DVec3,
    wanted: usize,
    expansions: usize,
) -> Vec<Vec<DVec3>> {
    let grid = Grid::new(scene, from);
    let goal_cells = goal_cells(&grid, to_m);
    let root = SearchNode { heading: (from.speed_mps > HOVER_MPS).then_some(0), ..SearchNode::default() };
    let search = |(settings, thirds): (SearchSettings, usize)| {
        let mut tree = SearchTree::new([(IVec3::ZERO, root)], to_m, true, settings);
        let budget = if goal_cells.is_empty() { 0 } else { expansions * thirds / 3 };
        let mut closed = std::iter::from_fn(|| tree.expand(&grid)).take(budget);
        closed
            .find_map(|cell| goal_cells.iter().copied().find(|goal_cell| goal_cell.0 == cell))
            .map(|goal_cell| (tree, goal_cell))
    };
    let Some((mut forward, (goal_cell, last_leg))) =
        [(FIRST_ATTEMPT, 1), (GREEDY_ATTEMPT, 2)].into_iter().find_map(search)
    else {
        return Vec::new();
    };
    let route = |forward: &SearchTree, via: IVec3, remaining_cells: &[IVec3]| -> Vec<DVec3> {
        let cells = forward.branch(via).into_iter().rev().chain(remaining_cells.iter().copied());
        cells.map(|cell| grid.point_m(cell)).chain([to_m]).collect()
    };
    let mut routes_m = vec![route(&forward, goal_cell, &[])];
    if wanted > 1 {
        let max_cost =
            MAX_COST_RATIO * (forward.visits.get(&goal_cell).map_or(0.0, |visit| visit.cost) + last_leg.cost);
        let mut backward = SearchTree::new(goal_cells, from.position_m, false, FIRST_ATTEMPT);
        for _ in 0..ALTERNATIVE_EXPANSIONS.min(expansions / 4) {
            forward.expand(&grid);
            backward.expand(&grid);
        }
        for via in vias(&forward, &backward, max_cost) {
            if routes_m.len() == wanted {
                break;
            } else if routes_m.iter().all(|route_m| is_distinct(&grid, route_m, grid.point_m(via))) {
                routes_m.push(route(&forward, via, &backward.branch(via)[1..]));
            }
        }
    }
    routes_m.iter().map(|route_m| shortcut::round_corners(scene, &shortcut::shortcut_route(&grid, route_m))).collect()
}

/// Returns the cells around the minimum that have a clear straight line to it.
fn goal_cells(grid: &Grid, to_m: DVec3) -> Vec<(IVec3, SearchNode)> {
    let around = (0..27).map(|index| grid.cell(to_m) + IVec3::new(index % 3, index / 3 % 3, index / 9) - 1);
    let goal_cell = |cell: IVec3| {
        let (scene, point_m) = (grid.scene, grid.point_m(cell));
        let is_usable = scene.domain.contains(point_m) && is_clear(scene, to_m, point_m, grid.clearance_margin_m);
        let cost = effort_m(scene, to_m - point_m) + to_m.distance(point_m) * grid.relative_cost_per_m(point_m);
        is_usable.then_some((cell, SearchNode { cost, ..SearchNode::default() }))
    };
    around.filter_map(goal_cell).collect()
}

/// The cells that both trees reach, cheapest first, so that the first one beyond an obstacle is locally optimal.
fn vias(forward: &SearchTree, backward: &SearchTree, max_cost: f64) -> impl Iterator<Item = IVec3> + use<> {
    let through =
        |(cell, out): (&IVec3, &SearchNode)| Some((out.cost + backward.visits.get(cell)?.cost, cell.to_array()));
    let mut vias: Vec<_> = forward.visits.iter().filter_map(through).filter(|via| via.0 <= max_cost).collect();
    vias.sort_unstable_by_key(|&(cost, cell)| (cost.to_bits(), cell));
    vias.into_iter().take(ALTERNATIVE_EXPANSIONS).map(|(_, cell)| IVec3::from_array(cell))
}

/// Whether an obstacle separates a via point from a route. Routes with nothing between them would be optimised into the
/// same trajectory.
fn is_distinct(grid: &Grid, route_m: &[DVec3], via_m: DVec3) -> bool {
    let &[start_m, .., end_m] = route_m else { return false };
    // The nearest point would not do: it is often one that looks past the obstacle.
    let progress_m = |point_m: DVec3| point_m.distance(start_m) - point_m.distance(end_m);
    let mismatch_m = |point_m: &DVec3| (progress_m(*point_m) - progress_m(via_m)).abs();
    let abeam_m = route_m.iter().min_by(|a, b| mismatch_m(a).total_cmp(&mismatch_m(b)));
    path::nearest(route_m, via_m).is_some_and(|(_, distance_m)| distance_m > 1.5 * grid.cell_m.x)
        && abeam_m.is_some_and(|&abeam_m| !is_clear(grid.scene, via_m, abeam_m, grid.clearance_margin_m))
}
