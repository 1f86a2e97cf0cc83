//! The cheapest route on the grid, and its alternatives through single via cells (Algorithm 6.5).

use glam::{DVec3, IVec3};

use super::grid::{Grid, Tree, Visit};
use super::tidy;
use crate::feasibility::is_clear;
use crate::model::Pose;
use crate::objective::effort_m;
use crate::path;
use crate::scene::Scene;

/// An alternative may cost this many times the best route.
const STRETCH: f64 = 1.6;
/// Expansions that each tree gets for finding alternatives, and via cells tried.
const WIDENING: usize = 1200;
/// Below this speed the first step may go any way.
const HOVER_MPS: f64 = 2.0;

/// Up to `wanted` routes, cheapest first. None if `expansions` do not suffice for the first.
pub(super) fn alternatives(
    scene: &Scene,
    from: Pose,
    to_m: DVec3,
    wanted: usize,
    expansions: usize,
) -> Vec<Vec<DVec3>> {
    let grid = Grid::new(scene, from);
    let gates = gates(&grid, to_m);
    let root = Visit { heading: (from.speed_mps > HOVER_MPS).then_some(0), ..Visit::default() };
    let mut forward = Tree::new([(IVec3::ZERO, root)], to_m, true);
    let mut closed = std::iter::from_fn(|| forward.expand(&grid)).take(if gates.is_empty() { 0 } else { expansions });
    let Some(&(gate, last_leg)) = closed.find_map(|cell| gates.iter().find(|gate| gate.0 == cell)) else {
        return Vec::new();
    };
    let route = |forward: &Tree, via: IVec3, onward: &[IVec3]| -> Vec<DVec3> {
        let cells = forward.branch(via).into_iter().rev().chain(onward.iter().copied());
        cells.map(|cell| grid.point_m(cell)).chain([to_m]).collect()
    };
    let mut routes_m = vec![route(&forward, gate, &[])];
    if wanted > 1 {
        let max_cost = STRETCH * (forward.visits.get(&gate).map_or(0.0, |visit| visit.cost) + last_leg.cost);
        let mut backward = Tree::new(gates, from.position_m, false);
        for _ in 0..WIDENING.min(expansions / 4) {
            forward.expand(&grid);
            backward.expand(&grid);
        }
        for via in vias(&forward, &backward, max_cost) {
            if routes_m.len() == wanted {
                break;
            } else if routes_m.iter().all(|route_m| is_apart(&grid, route_m, grid.point_m(via))) {
                routes_m.push(route(&forward, via, &backward.branch(via)[1..]));
            }
        }
    }
    routes_m.iter().map(|route_m| tidy::rounded(scene, &tidy::shortened(&grid, route_m))).collect()
}

/// The cells about the minimum from which it can be flown to directly.
fn gates(grid: &Grid, to_m: DVec3) -> Vec<(IVec3, Visit)> {
    let around = (0..27).map(|index| grid.cell(to_m) + IVec3::new(index % 3, index / 3 % 3, index / 9) - 1);
    let gate = |cell: IVec3| {
        let (scene, point_m) = (grid.scene, grid.point_m(cell));
        let is_usable = scene.domain.contains(point_m) && is_clear(scene, to_m, point_m, grid.slack_m);
        let cost = effort_m(scene, to_m - point_m) + to_m.distance(point_m) * grid.toll(point_m);
        is_usable.then_some((cell, Visit { cost, ..Visit::default() }))
    };
    around.filter_map(gate).collect()
}

/// The cells that both trees reach, cheapest first, so that the first one beyond an obstacle is locally optimal.
fn vias(forward: &Tree, backward: &Tree, max_cost: f64) -> impl Iterator<Item = IVec3> + use<> {
    let through = |(cell, out): (&IVec3, &Visit)| Some((out.cost + backward.visits.get(cell)?.cost, cell.to_array()));
    let mut vias: Vec<_> = forward.visits.iter().filter_map(through).filter(|via| via.0 <= max_cost).collect();
    vias.sort_unstable_by_key(|&(cost, cell)| (cost.to_bits(), cell));
    vias.into_iter().take(WIDENING).map(|(_, cell)| IVec3::from_array(cell))
}

/// Routes with nothing between them would be optimised into the same trajectory.
fn is_apart(grid: &Grid, route_m: &[DVec3], via_m: DVec3) -> bool {
    path::nearest(route_m, via_m).is_some_and(|(index, distance_m)| {
        distance_m > 1.5 * grid.cell_m.x && !is_clear(grid.scene, via_m, route_m[index], grid.slack_m)
    })
}
