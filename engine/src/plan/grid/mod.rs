//! The grid planner: D* Lite over every node, repaired where its costs have changed.

mod costs;
mod graph;

use glam::IVec3;

use super::graph_search::{CELLS_PER_NODE, GraphSearch, GridPath, Problem};
use super::search::{Search, UNINFLATED};
use super::visibility::unknown_cost;
use crate::gpu::GpuError;
use crate::types::CellBox;
pub(super) use costs::CostModel;
pub use costs::GridCosts;
pub(super) use graph::GridGraph;

pub(super) struct GridPlanner {
    cost_model: CostModel,
    earlier: Option<(GridGraph, Search)>,
}

impl GridPlanner {
    pub(super) fn new(cost_model: CostModel) -> Self {
        Self { cost_model, earlier: None }
    }

    fn cell_cost_at(&self, problem: &Problem<'_>, node: IVec3) -> Option<f64> {
        let cell = node * CELLS_PER_NODE;
        problem.is_open(node).then(|| {
            let unknown_cost = problem.occupancy.map_or(0.0, |occupancy| unknown_cost(occupancy, cell));
            self.cost_model.cell_cost(problem.obstacles.offset(cell)) + unknown_cost
        })
    }

    /// Updates the search around the nodes whose costs have changed.
    fn repair(&self, graph: &mut GridGraph, search: &mut Search, problem: &Problem<'_>) {
        let mut changed = Vec::new();
        graph.lattice.inner().for_each_cell(|node| {
            if graph.set_cell_cost(node, self.cell_cost_at(problem, node)) {
                changed.push(node);
            }
        });
        let mut is_done = vec![false; graph.lattice.node_count()];
        for node in changed.into_iter().flat_map(|node| CellBox::around(node, IVec3::ONE).cells()) {
            if let Some(index) = graph.lattice.index_of(node)
                && !std::mem::replace(&mut is_done[index], true)
            {
                search.update_node(graph, index);
            }
        }
    }
}

impl GraphSearch for GridPlanner {
    fn find(&mut self, problem: &Problem<'_>) -> Result<GridPath, GpuError> {
        let is_reusable = |(graph, search): &(GridGraph, Search)| {
            graph.lattice.holds(problem.lattice) && graph.lattice.index_of(problem.end) == Some(search.goal())
        };
        let (graph, mut search) = match self.earlier.take().filter(is_reusable) {
            Some((mut graph, mut search)) => {
                self.repair(&mut graph, &mut search, problem);
                (graph, search)
            }
            None => {
                let graph = GridGraph::new(problem.lattice, &self.cost_model, |node| self.cell_cost_at(problem, node));
                let search = Search::new(&graph, problem.lattice.index_of(problem.end).unwrap_or(0));
                (graph, search)
            }
        };
        search.improve(&graph, graph.lattice.index_of(problem.start).unwrap_or(0), UNINFLATED, usize::MAX);
        let nodes = search.path(&graph).unwrap_or_default().into_iter();
        let points = nodes.map(|index| graph.lattice.node_at(index).as_dvec3()).collect();
        let effort = std::mem::take(&mut search.expansions);
        self.earlier = Some((graph, search));
        Ok(GridPath { points, effort })
    }

    fn forget(&mut self) {
        self.earlier = None;
    }
}
