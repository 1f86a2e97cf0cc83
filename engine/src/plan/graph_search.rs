//! The interface behind which each graph search finds a path through a lattice.

use glam::{DVec3, I64Vec3, IVec3};
use hedgehop_prisms::Model;

use super::Lattice;
use super::ObstacleField;
use super::grid::{CostModel, GridPlanner};
use super::laplace::LaplaceSolver;
use super::roadmap::RoadmapPlanner;
use super::{PlannerConfig, PlannerKind};
use crate::gpu::{Backend, GpuError};
use crate::map::OccupancySnapshot;

/// A node is a cube with this many voxels to a side.
pub(crate) const CELLS_PER_NODE: i32 = 2;

/// The start and the end are open, and joined by open nodes.
pub(crate) struct Problem<'a> {
    pub lattice: Lattice,
    pub open: &'a [bool],
    pub start: IVec3,
    pub end: IVec3,
    pub obstacles: &'a ObstacleField,
    /// This says which nodes have been observed. With `None`, all have.
    pub occupancy: Option<&'a OccupancySnapshot>,
    pub prisms: Option<&'a Model>,
    pub changes: &'a Changes,
}

/// What has happened to the map since the last problem.
#[derive(Default)]
pub(crate) struct Changes {
    /// The corners of the boxes of voxels in which prisms have appeared, changed or gone.
    pub prism_boxes: Vec<(IVec3, IVec3)>,
    /// There were too many changes to list, so the search must start afresh.
    pub is_all_new: bool,
}

#[derive(Default)]
pub(crate) struct GridPath {
    /// The path in lattice coordinates, from the start to the end. It is empty if none was found.
    pub points: Vec<DVec3>,
    /// Multigrid cycles, or nodes expanded.
    pub effort: usize,
}

pub(crate) trait GraphSearch: Send {
    fn find(&mut self, problem: &Problem<'_>) -> Result<GridPath, GpuError>;
    /// Drops what it kept from earlier problems.
    fn forget(&mut self);
}

pub(crate) fn graph_search_for(config: &PlannerConfig, backend: &Backend) -> Box<dyn GraphSearch> {
    match config.kind {
        // The grid search is also the objective planner's fallback, for when no trajectory is feasible.
        PlannerKind::Grid | PlannerKind::Objective => {
            Box::new(GridPlanner::new(CostModel::new(config.grid, &config.platform)))
        }
        PlannerKind::Roadmap => {
            Box::new(RoadmapPlanner::new(config.platform.safe_radius_m / config.platform.cell_size_m))
        }
        PlannerKind::Laplace | PlannerKind::None => Box::new(LaplaceSolver::new(backend)),
    }
}

impl Problem<'_> {
    pub(crate) fn is_open(&self, node: IVec3) -> bool {
        self.lattice.index_of(node).is_some_and(|index| self.open[index])
    }

    /// Whether every node that the line between two nodes' centres touches is open, even at a corner.
    pub(crate) fn has_line_of_sight(&self, from: IVec3, to: IVec3) -> bool {
        let (span, sign) = ((to - from).abs().as_i64vec3(), (to - from).signum());
        // Over a common denominator, the times at which the line next leaves a node along each axis.
        let period = span.max(I64Vec3::ONE).element_product() / span.max(I64Vec3::ONE);
        let mut leaves = I64Vec3::select(span.cmpgt(I64Vec3::ZERO), period, I64Vec3::MAX);
        let mut node = from;
        while node != to {
            let crossed = leaves.cmpeq(I64Vec3::splat(leaves.min_element()));
            let mut corners = (1..8).filter(|corner| corner & !crossed.bitmask() as i32 == 0);
            if !corners.all(|corner| self.is_open(node + sign * IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2))) {
                return false;
            }
            node += IVec3::select(crossed, sign, IVec3::ZERO);
            leaves += I64Vec3::select(crossed, 2 * period, I64Vec3::ZERO);
        }
        self.is_open(from)
    }
}
