//! The repaired search against a plain A* from scratch, on both kinds of graph.

use glam::{IVec3, UVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::plan::GridCosts;
use crate::plan::Lattice;
use crate::plan::ObstacleField;
use crate::plan::graph_search::{Changes, Problem};
use crate::plan::grid::{CostModel, GridGraph};
use crate::plan::roadmap::Roadmap;
use crate::types::{CellBox, Window};
use crate::types::{Platform, Sensor, Vehicle};

const SIZE: IVec3 = IVec3::new(48, 40, 12);
const ENDS: [IVec3; 2] = [IVec3::new(1, 2, 3), IVec3::new(46, 37, 5)];

/// The least cost, and the nodes expanded. It runs the same way, and breaks ties alike.
fn a_star(graph: &impl Graph, start: usize, goal: usize) -> (Option<Cost>, usize) {
    let (mut costs, mut expansions) = (vec![UNREACHABLE; graph.node_count()], 0);
    let mut queue = BinaryHeap::from([Reverse((0, 0, 0, goal))]);
    costs[goal] = 0;
    while let Some(Reverse((_, _, cost, node))) = queue.pop() {
        if node == start {
            return (Some(cost), expansions);
        } else if cost == costs[node] {
            expansions += 1;
            graph.for_each_edge(node, |next, step| {
                if cost + step < costs[next] {
                    costs[next] = cost + step;
                    let heuristic = graph.heuristic(start, next);
                    queue.push(Reverse((cost + step + heuristic, heuristic, cost + step, next)));
                }
            });
        }
    }
    (None, expansions)
}

fn cost_of(graph: &impl Graph, path: &[usize]) -> Cost {
    let step = |&[from, to]: &[usize; 2]| {
        let mut step = None;
        graph.for_each_edge(from, |next, cost| step = step.or((next == to).then_some(cost)));
        step.unwrap()
    };
    path.array_windows().map(step).sum()
}

/// The nodes of a random tower or block, less the ends.
fn random_block(random: &mut Pcg64, start: IVec3) -> impl Iterator<Item = IVec3> + use<> {
    let centre = SIZE.map(|side| random.random_range(0..side));
    let reach = IVec3::new(3, 3, 12).map(|max| random.random_range(0..=max));
    let block = CellBox::around(centre, reach).intersection(CellBox { min: IVec3::ZERO, max: SIZE });
    block.cells().filter(move |&node| node != start && node != ENDS[1])
}

fn lattice() -> Lattice {
    Lattice::around(CellBox { min: IVec3::ZERO, max: SIZE })
}

#[test]
fn after_random_edits_d_star_lite_costs_the_same_as_a_fresh_a_star_and_expands_fewer_nodes() {
    let cost_model = CostModel::new(GridCosts::default(), &Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING));
    let (lattice, mut expansions, mut solved) = (lattice(), [0, 0], 0);
    for seed in 0..8 {
        let (mut random, mut start) = (Pcg64::seed_from_u64(seed), ENDS[0]);
        let (mut graph, goal) =
            (GridGraph::new(lattice, &cost_model, |_| Some(1.0)), lattice.index_of(ENDS[1]).unwrap());
        let mut search = Search::new(&graph, goal);
        for round in 0..25 {
            for _ in 0..if round == 0 { 60 } else { 2 } {
                let cell_cost = [None, None, Some(1.0), Some(2.5)][random.random_range(0..4)];
                let nodes: Vec<_> =
                    random_block(&mut random, start).filter(|&node| graph.set_cell_cost(node, cell_cost)).collect();
                for node in nodes.into_iter().flat_map(|node| CellBox::around(node, IVec3::ONE).cells()) {
                    search.update_node(&graph, lattice.index_of(node).unwrap());
                }
            }
            let from = lattice.index_of(start).unwrap();
            search.expansions = 0;
            assert!(search.improve(&graph, from, UNINFLATED, usize::MAX));
            let (path, (optimal_cost, fresh)) = (search.path(&graph), a_star(&graph, from, goal));
            assert_eq!(path.as_ref().map(|path| cost_of(&graph, path)), optimal_cost, "seed {seed}, round {round}");
            if round > 0 {
                expansions = [expansions[0] + search.expansions, expansions[1] + fresh];
            }
            solved += usize::from(path.is_some());
            start = path.map_or(start, |path| lattice.node_at(path[1]));
        }
    }
    println!("D* Lite expanded {} nodes, and A* {}", expansions[0], expansions[1]);
    assert!(solved > 150 && expansions[0] < expansions[1], "{solved} solved, {expansions:?}");
}

#[test]
fn after_random_edits_ad_star_keeps_its_bound_ends_at_the_cost_of_a_fresh_a_star_and_expands_fewer_nodes() {
    let (lattice, mut expansions, mut solved) = (lattice(), [0, 0], 0);
    let (obstacles, changes) = (&ObstacleField::new(Window::new(IVec3::ZERO, UVec3::ONE), 1), &Changes::default());
    for seed in 0..8 {
        let (mut random, mut start) = (Pcg64::seed_from_u64(seed), ENDS[0]);
        let (mut open, mut roadmap) = (lattice.mask(|_| true), Roadmap::sample(lattice, 1.0));
        let goal = roadmap.add(ENDS[1]);
        let mut search = Search::new(&roadmap, goal);
        for round in 0..15 {
            for _ in 0..if round == 0 { 40 } else { 2 } {
                let is_open = random.random_bool(0.3);
                for node in random_block(&mut random, start) {
                    open[lattice.index_of(node).unwrap()] = is_open;
                }
            }
            let from = roadmap.add(start);
            let problem = Problem {
                lattice,
                open: &open,
                start,
                end: ENDS[1],
                obstacles,
                occupancy: None,
                prisms: None,
                changes,
            };
            for place in roadmap.review(&problem) {
                search.update_node(&roadmap, place);
            }
            let (optimal_cost, fresh) = a_star(&roadmap, from, goal);
            search.expansions = 0;
            // A round that is cut short must spoil nothing.
            search.improve(&roadmap, from, 30, 3);
            for inflation in [25, 15, UNINFLATED] {
                assert!(search.improve(&roadmap, from, inflation, usize::MAX));
                let cost = search.path(&roadmap).map(|path| cost_of(&roadmap, &path));
                let bound = optimal_cost.map(|optimal_cost| optimal_cost * inflation / UNINFLATED);
                assert!(
                    (optimal_cost..=bound).contains(&cost),
                    "seed {seed}, round {round}: {cost:?}, {optimal_cost:?}"
                );
            }
            if round > 0 {
                expansions = [expansions[0] + search.expansions, expansions[1] + fresh];
            }
            solved += usize::from(optimal_cost.is_some());
            start = search.path(&roadmap).and_then(|path| Some(roadmap.node_of(*path.get(1)?))).unwrap_or(start);
        }
    }
    println!("AD* expanded {} places, and A* {}", expansions[0], expansions[1]);
    assert!(solved > 60 && expansions[0] < expansions[1], "{solved} solved, {expansions:?}");
}
