//! The planners on a bare lattice, for the published voxel problems.

use glam::{DVec3, IVec3, UVec3};

use crate::gpu::{Backend, GpuError};
use crate::plan::ObstacleField;
use crate::plan::graph_search::{Changes, Problem, graph_search_for};
use crate::plan::{Lattice, PlannerConfig, PlannerKind};
use crate::types::{CellBox, Platform, Sensor, Vehicle, Window};

/// The search box around the ends starts with this margin and doubles, much as corridors widen in flight.
const MIN_MARGIN: i32 = 8;

/// Returns a point robot's path in voxels, with length as its only cost. It is empty if the planner found none. The
/// `grid` planner searches the whole map, and its path is left as it is. The other planners' paths are shortcut.
pub fn path_through_voxels(
    planner: PlannerKind,
    size: IVec3,
    is_filled: impl Fn(IVec3) -> bool + Sync,
    [start, end]: [IVec3; 2],
) -> Result<Vec<DVec3>, GpuError> {
    let mut config = PlannerConfig::with_defaults(Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING), planner);
    config.grid.obstacle_weight = 0.0;
    config.grid.climb_weight = 1.0;
    let whole = CellBox { min: IVec3::ZERO, max: size };
    let ends = CellBox { min: start.min(end), max: start.max(end) + 1 };
    let obstacles = &ObstacleField::new(Window::new(IVec3::ZERO, UVec3::ONE), 1);
    let mut margin = if planner == PlannerKind::Grid { size.max_element() } else { MIN_MARGIN };
    loop {
        let lattice = Lattice::around(ends.grown(margin).intersection(whole));
        let open = &lattice.mask(|voxel| !is_filled(voxel));
        let problem = Problem {
            lattice,
            open,
            start,
            end,
            obstacles,
            occupancy: None,
            prisms: None,
            changes: &Changes::default(),
        };
        let Some((from, to)) = lattice.index_of(start).zip(lattice.index_of(end)) else { return Ok(Vec::new()) };
        if !open[from] || !open[to] {
            return Ok(Vec::new());
        } else if lattice.inner() == whole || !lattice.cut_off_from(open, from)[to] {
            let points = graph_search_for(&config, &Backend::CPU).find(&problem)?.points;
            return Ok(if planner == PlannerKind::Grid { points } else { straightened(&points, &problem) });
        }
        margin *= 2;
    }
}

/// Joins each corner to the furthest later point that it can see.
fn straightened(points: &[DVec3], problem: &Problem<'_>) -> Vec<DVec3> {
    let mut voxels: Vec<_> = points.iter().map(|point| point.round().as_ivec3()).collect();
    voxels.dedup();
    let next_corner = |&from: &usize| {
        let later = from + 1..voxels.len();
        later.clone().rev().find(|&to| problem.has_line_of_sight(voxels[from], voxels[to])).or(later.min())
    };
    std::iter::successors((!voxels.is_empty()).then_some(0), next_corner)
        .map(|index| voxels[index].as_dvec3())
        .collect()
}
