//! The road map planner of Andert and others: a sparse graph of quasi-random places, kept clear of the prisms.

mod roads;
mod samples;

use glam::IVec3;

use super::graph_search::{GraphSearch, GridPath, Problem};
use super::search::{Search, UNINFLATED};
use crate::gpu::GpuError;
use roads::LINK_NODES;
pub(super) use roads::Roads;

/// In tenths. The first always runs to its end, so there is a way however much has changed.
const INFLATIONS: [u64; 3] = [25, 15, UNINFLATED];
/// For each of the others. It stands for a time limit, and is the same on every machine.
const MAX_EXPANSIONS: usize = 50_000;
/// Each plan adds its start, so the map is drawn afresh now and then.
const MAX_ADDED_PLACES: usize = 4096;

pub(super) struct RoadmapPlanner {
    clearance_cells: f64,
    earlier: Option<(Roads, Search)>,
}

impl RoadmapPlanner {
    pub(super) fn new(clearance_cells: f64) -> Self {
        Self { clearance_cells, earlier: None }
    }
}

impl GraphSearch for RoadmapPlanner {
    fn find(&mut self, problem: &Problem<'_>) -> Result<GridPath, GpuError> {
        let still_serves = |(roads, search): &(Roads, Search)| {
            !problem.changes.is_all_new
                && roads.lattice.holds(problem.lattice)
                && roads.node_of(search.goal()) == problem.end
                && roads.added_count() < MAX_ADDED_PLACES
        };
        let (mut roads, mut search, inflations) = match self.earlier.take().filter(still_serves) {
            Some((roads, search)) => (roads, search, &INFLATIONS[..]),
            None => {
                let mut roads = Roads::sample(problem.lattice, self.clearance_cells);
                let goal = roads.add(problem.end);
                let search = Search::new(&roads, goal);
                (roads, search, &[UNINFLATED][..])
            }
        };
        let start = roads.add(problem.start);
        let mut places = best_way(&mut roads, &mut search, start, inflations, problem);
        if places.is_none() {
            bridge(problem).into_iter().for_each(|node| _ = roads.add(node));
            places = best_way(&mut roads, &mut search, start, &INFLATIONS, problem);
        }
        let points = places.unwrap_or_default().into_iter().map(|place| roads.node_of(place).as_dvec3()).collect();
        let effort = std::mem::take(&mut search.expansions);
        self.earlier = Some((roads, search));
        Ok(GridPath { points, effort })
    }

    fn forget(&mut self) {
        self.earlier = None;
    }
}

fn best_way(
    roads: &mut Roads,
    search: &mut Search,
    start: usize,
    inflations: &[u64],
    problem: &Problem<'_>,
) -> Option<Vec<usize>> {
    roads.review(problem).into_iter().for_each(|place| search.update_node(roads, place));
    let mut best = None;
    for &inflation in inflations {
        if !search.improve(roads, start, inflation, if best.is_some() { MAX_EXPANSIONS } else { usize::MAX }) {
            break;
        }
        best = Some(search.path(roads)?);
    }
    best
}

/// Repairs a map that removals have cut in two, or whose samples missed a narrow gap: places along a flood of the
/// open nodes, each within a link of the last.
fn bridge(problem: &Problem<'_>) -> Vec<IVec3> {
    let lattice = problem.lattice;
    let Some((start, end)) = lattice.index_of(problem.start).zip(lattice.index_of(problem.end)) else {
        return Vec::new();
    };
    let mut towards_end = vec![None; lattice.node_count()];
    lattice.flood(problem.open, end, |index, parent| towards_end[index] = Some(parent as u32));
    let onwards = |index: usize| std::iter::successors(Some(index), |&index| Some(towards_end[index]? as usize));
    let next_place = |&from: &usize| {
        let can_link = |&to: &usize| {
            let [from, to] = [from, to].map(|index| lattice.node_at(index));
            (to - from).as_dvec3().length() <= LINK_NODES && problem.has_line_of_sight(from, to)
        };
        onwards(from).skip(1).take_while(can_link).last()
    };
    std::iter::successors(Some(start), next_place).map(|index| lattice.node_at(index)).collect()
}
