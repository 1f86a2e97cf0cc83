//! The cheapest route on the grid, and its alternatives through single via cells (Algorithm 6.5).

use glam::{DVec3, IVec3};

use super::grid::{Grid, Haste, Tree, Visit};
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
/// A guess need not be the very cheapest, and an eager search finds one in far fewer expansions.
const EAGER: Haste = Haste { eagerness: 1.3, max_toll: f64::INFINITY };
/// The second try. High tolls, as beside an approach, would make it fill every cheap cell before it went round.
const HASTY: Haste = Haste { eagerness: 4.0, max_toll: 1.5 };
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
    let search = |(haste, thirds): (Haste, usize)| {
        let mut tree = Tree::new([(IVec3::ZERO, root)], to_m, true, haste);
        let budget = if gates.is_empty() { 0 } else { expansions * thirds / 3 };
        let mut closed = std::iter::from_fn(|| tree.expand(&grid)).take(budget);
        closed.find_map(|cell| gates.iter().copied().find(|gate| gate.0 == cell)).map(|gate| (tree, gate))
    };
    let Some((mut forward, (gate, last_leg))) = [(EAGER, 1), (HASTY, 2)].into_iter().find_map(search) else {
        return Vec::new();
    };
    let route = |forward: &Tree, via: IVec3, onward: &[IVec3]| -> Vec<DVec3> {
        let cells = forward.branch(via).into_iter().rev().chain(onward.iter().copied());
        cells.map(|cell| grid.point_m(cell)).chain([to_m]).collect()
    };
    let mut routes_m = vec![route(&forward, gate, &[])];
    if wanted > 1 {
        let max_cost = STRETCH * (forward.visits.get(&gate).map_or(0.0, |visit| visit.cost) + last_leg.cost);
        let mut backward = Tree::new(gates, from.position_m, false, EAGER);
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
    let &[start_m, .., end_m] = route_m else { return false };
    // The nearest point would not do: it is often one that looks past the obstacle.
    let progress_m = |point_m: DVec3| point_m.distance(start_m) - point_m.distance(end_m);
    let mismatch_m = |point_m: &DVec3| (progress_m(*point_m) - progress_m(via_m)).abs();
    let abeam_m = route_m.iter().min_by(|a, b| mismatch_m(a).total_cmp(&mismatch_m(b)));
    path::nearest(route_m, via_m).is_some_and(|(_, distance_m)| distance_m > 1.5 * grid.cell_m.x)
        && abeam_m.is_some_and(|&abeam_m| !is_clear(grid.scene, via_m, abeam_m, grid.slack_m))
}
