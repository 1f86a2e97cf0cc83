//! The pipeline that the `laplace`, `grid` and `roadmap` planners share: set up a search space, run a graph search
//! through it, and smooth the result into a path.

use glam::DVec3;

use super::clearance::ClearanceField;
use super::corridor::Corridor;
use super::graph_search::{CELLS_PER_NODE, Changes, GraphSearch, Problem};
use super::masking::Mask;
use super::path_planner::{PathPlanner, PlanningInput};
use super::search_space::{SearchSpace, node_position_m};
use super::turn_keep_out::TurnKeepOut;
use super::{Blockage, Plan, PlanRequest, elastic_band, hysteresis};
use crate::gpu::GpuError;
use crate::types::Path;

/// One plan makes at most so many searches. Each further one avoids a bottleneck that the last found.
const MAX_SEARCHES: usize = 3;

pub(super) struct LatticePlanner {
    graph_search: Box<dyn GraphSearch>,
    /// The multigrid cycles run, or the nodes expanded, for the current plan.
    effort: usize,
}

impl PathPlanner for LatticePlanner {
    fn plan(&mut self, mut input: PlanningInput<'_>) -> Result<Plan, GpuError> {
        let PlanningInput { request, clearance, mask, .. } = input;
        let mut plan = Plan { leg: request.leg, blockage: Some(Blockage::Start), ..Plan::default() };
        self.effort = 0;
        for attempt in 0..MAX_SEARCHES {
            let bottlenecks_m = input.bottlenecks.points_m();
            let mut space = best_search_space(clearance, mask, request, &bottlenecks_m);
            // A tight path is better than none, because the guard may yet allow it.
            let is_last_resort = !bottlenecks_m.is_empty() && !space.as_ref().is_some_and(|space| space.is_complete);
            if is_last_resort {
                if attempt > 0 {
                    break;
                }
                space = best_search_space(clearance, mask, request, &[]);
            }
            let Some(space) = space else { break };
            plan.path = self.best_path(&space, &bottlenecks_m, &mut input)?;
            plan.blockage = if space.is_complete && plan.path.is_some() {
                None
            } else if clearance.obstacle_margin_m(clearance.occupancy.cell_of(request.goal_m)) < 0.0 {
                Some(Blockage::Goal)
            } else {
                Some(Blockage::Way)
            };
            if is_last_resort || !plan.path.as_ref().is_some_and(|path| input.bottlenecks.learn_from(path)) {
                break;
            }
        }
        Ok(Plan { effort: self.effort, ..plan })
    }

    fn reset(&mut self) {
        self.graph_search.forget();
    }
}

impl LatticePlanner {
    pub(super) fn new(graph_search: Box<dyn GraphSearch>) -> Self {
        Self { graph_search, effort: 0 }
    }

    /// Finds a path that the vehicle can turn onto. The last path is kept if it is still as good.
    fn best_path(
        &mut self,
        space: &SearchSpace<'_>,
        bottlenecks_m: &[DVec3],
        input: &mut PlanningInput<'_>,
    ) -> Result<Option<Path>, GpuError> {
        let PlanningInput { request, clearance, .. } = *input;
        let Some(mut path) = self.search(space, input)? else { return Ok(None) };
        let mut corridor = space.corridor;
        if let Some((keep_out, turning_space)) = with_turn_keep_out(&path, space, clearance, request, bottlenecks_m) {
            let max_length_m = path.length_from_m(request.position_m) + keep_out.max_detour_m();
            if let Some(turning) = self.search(&turning_space, input)?
                && turning.has_clearance()
                && turning.length_from_m(request.position_m) < max_length_m
            {
                path = turning;
                corridor = turning_space.corridor;
            }
        }
        Ok(Some(match input.last_path {
            Some(last) => hysteresis::choose(path, last, clearance, &corridor, request),
            None => path,
        }))
    }

    fn search(&mut self, space: &SearchSpace<'_>, input: &mut PlanningInput<'_>) -> Result<Option<Path>, GpuError> {
        let grid_path = self.graph_search.find(&Problem {
            lattice: space.lattice,
            open: &space.open,
            start: space.start,
            end: space.end,
            obstacles: input.clearance.obstacles,
            prisms: input.prisms,
            changes: input.changes,
        })?;
        *input.changes = Changes::default();
        self.effort += grid_path.effort;
        Ok(path_along(&grid_path.points, input.clearance, &space.corridor, input.request))
    }
}

fn path_along(
    nodes: &[DVec3],
    clearance: &ClearanceField<'_>,
    corridor: &Corridor<'_>,
    request: &PlanRequest,
) -> Option<Path> {
    let cell_size_m = clearance.occupancy.cell_size_m();
    let mut line_m = vec![request.position_m];
    line_m.extend(nodes.iter().map(|&node| node_position_m(node, cell_size_m)));
    let end_m = line_m[1..].last_mut()?;
    if end_m.distance(request.goal_m) <= request.arrival_radius_m.max(2.0 * cell_size_m)
        && clearance.margin_at_m(request.goal_m) >= clearance.margin_at_m(*end_m).min(0.0)
    {
        *end_m = request.goal_m;
    }
    Some(elastic_band::shortcut(&line_m, clearance, corridor))
}

/// Returns the search space with a turn-radius keep-out, if the path needs one and the end stays reachable.
fn with_turn_keep_out<'a>(
    path: &Path,
    search_space: &SearchSpace<'a>,
    clearance: &ClearanceField<'_>,
    request: &PlanRequest,
    bottlenecks_m: &[DVec3],
) -> Option<(TurnKeepOut, SearchSpace<'a>)> {
    let node_size_m = f64::from(CELLS_PER_NODE) * clearance.occupancy.cell_size_m();
    let keep_out = TurnKeepOut::against(path, request, clearance.vehicle, node_size_m)?;
    let turning = SearchSpace::find(clearance, search_space.corridor.with_keep_out(keep_out), request, bottlenecks_m)?;
    (turning.is_complete && turning.end == search_space.end).then_some((keep_out, turning))
}

/// Returns the search space of the tightest corridor that holds a complete path. If none does, it returns the tightest
/// one, which ends as near to the goal as it can.
fn best_search_space<'a>(
    clearance: &ClearanceField<'_>,
    mask: Option<&'a Mask>,
    request: &PlanRequest,
    bottlenecks_m: &[DVec3],
) -> Option<SearchSpace<'a>> {
    let goal_is_blocked =
        clearance.obstacle_margin_m(clearance.occupancy.cell_of(request.goal_m)) < -request.arrival_radius_m;
    let mut nearest_approach = None;
    for search_space in Corridor::attempts(request, clearance.vehicle, mask)
        .into_iter()
        .filter_map(|corridor| SearchSpace::find(clearance, corridor, request, bottlenecks_m))
    {
        if search_space.is_complete || goal_is_blocked {
            return Some(search_space);
        }
        nearest_approach.get_or_insert(search_space);
    }
    nearest_approach
}
