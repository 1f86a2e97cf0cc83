//! The roadmap planner of Andert and others: a sparse graph of quasi-random vertices, kept clear of the prisms.

mod graph;
mod samples;

use glam::IVec3;

use super::graph_search::{GraphSearch, GridPath, Problem};
use super::search::{Search, UNINFLATED};
use crate::gpu::GpuError;
use graph::MAX_EDGE_NODES;
pub(super) use graph::Roadmap;

/// The heuristic's inflation factors, in tenths. The first search always finishes, so a path is found however much has
/// changed.
const INFLATIONS: [u64; 3] = [25, 15, UNINFLATED];
/// The budget of each search after the first. It stands in for a time limit, and is the same on every machine.
const MAX_EXPANSIONS: usize = 50_000;
/// Each plan adds its start as a vertex, so the roadmap is resampled after this many.
const MAX_ADDED_VERTICES: usize = 4096;

pub(super) struct RoadmapPlanner {
    clearance_cells: f64,
    earlier: Option<(Roadmap, Search)>,
}

impl RoadmapPlanner {
    pub(super) fn new(clearance_cells: f64) -> Self {
        Self { clearance_cells, earlier: None }
    }
}

impl GraphSearch for RoadmapPlanner {
    fn find(&mut self, problem: &Problem<'_>) -> Result<GridPath, GpuError> {
        let is_reusable = |(roadmap, search): &(Roadmap, Search)| {
            !problem.changes.is_all_new
                && roadmap.lattice.holds(problem.lattice)
                && roadmap.node_of(search.goal()) == problem.end
                && roadmap.added_count() < MAX_ADDED_VERTICES
        };
        let (mut roadmap, mut search, inflations) = match self.earlier.take().filter(is_reusable) {
            Some((roadmap, search)) => (roadmap, search, &INFLATIONS[..]),
            None => {
                let mut roadmap = Roadmap::sample(problem.lattice, self.clearance_cells);
                let goal = roadmap.add(problem.end);
                let search = Search::new(&roadmap, goal);
                (roadmap, search, &[UNINFLATED][..])
            }
        };
        let start = roadmap.add(problem.start);
        let mut vertices = best_path(&mut roadmap, &mut search, start, inflations, problem);
        if vertices.is_none() {
            for node in bridge(problem) {
                roadmap.add(node);
            }
            vertices = best_path(&mut roadmap, &mut search, start, &INFLATIONS, problem);
        }
        let points =
            vertices.unwrap_or_default().into_iter().map(|vertex| roadmap.node_of(vertex).as_dvec3()).collect();
        let effort = std::mem::take(&mut search.expansions);
        self.earlier = Some((roadmap, search));
        Ok(GridPath { points, effort })
    }

    fn forget(&mut self) {
        self.earlier = None;
    }
}

fn best_path(
    roadmap: &mut Roadmap,
    search: &mut Search,
    start: usize,
    inflations: &[u64],
    problem: &Problem<'_>,
) -> Option<Vec<usize>> {
    for vertex in roadmap.review(problem) {
        search.update_node(roadmap, vertex);
    }
    let mut best = None;
    for &inflation in inflations {
        if !search.improve(roadmap, start, inflation, if best.is_some() { MAX_EXPANSIONS } else { usize::MAX }) {
            break;
        }
        best = Some(search.path(roadmap)?);
    }
    best
}

/// Returns vertices that reconnect a roadmap that was cut in two, or whose samples missed a narrow gap. They lie along
/// a breadth-first path through the open nodes, each within one edge of the last.
fn bridge(problem: &Problem<'_>) -> Vec<IVec3> {
    let lattice = problem.lattice;
    let Some((start, end)) = lattice.index_of(problem.start).zip(lattice.index_of(problem.end)) else {
        return Vec::new();
    };
    let mut towards_end = vec![None; lattice.node_count()];
    lattice.flood(problem.open, end, |index, parent| towards_end[index] = Some(parent as u32));
    let onwards = |index: usize| std::iter::successors(Some(index), |&index| Some(towards_end[index]? as usize));
    let next_vertex = |&from: &usize| {
        let can_connect = |&to: &usize| {
            let [from, to] = [from, to].map(|index| lattice.node_at(index));
            (to - from).as_dvec3().length() <= MAX_EDGE_NODES && problem.has_line_of_sight(from, to)
        };
        onwards(from).skip(1).take_while(can_connect).last()
    };
    std::iter::successors(Some(start), next_vertex).map(|index| lattice.node_at(index)).collect()
}
