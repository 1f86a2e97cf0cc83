//! The pipeline that the `laplace`, `grid` and `roadmap` planners share: set up a search space, run a graph search
//! through it, and smooth the result into a path.

use glam::DVec3;

use super::clearance::ClearanceField;
use super::corridor::Corridor;
use super::graph_search::{CELLS_PER_NODE, Changes, GraphSearch, Problem};
use super::path_planner::{PathPlanner, PlanningInput};
use super::search_space::{SearchSpace, node_position_m};
use super::turn_keep_out::TurnKeepOut;
use super::{Blockage, Level, Plan, PlanRequest, elastic_band, hysteresis, minimum_time};
use crate::gpu::GpuError;
use crate::types::Path;

pub(super) struct LatticePlanner {
    graph_search: Box<dyn GraphSearch>,
    /// The multigrid cycles run, or the nodes expanded, for the current plan.
    effort: usize,
}

impl PathPlanner for LatticePlanner {
    fn plan(&mut self, mut input: PlanningInput<'_>) -> Result<Plan, GpuError> {
        let PlanningInput { request, clearance, mask, .. } = input;
        let goal_margin_m = clearance.obstacle_margin_m(clearance.occupancy.cell_of(request.goal_m));
        self.effort = 0;
        let (mut best, mut nearest_approach) = (None, None);
        for corridor in Corridor::attempts(request, clearance, mask, input.reach) {
            let Some(space) = SearchSpace::find(clearance, corridor, request) else { continue };
            if !space.is_complete {
                nearest_approach.get_or_insert(space);
                if goal_margin_m < -request.arrival_radius_m {
                    break;
                }
            } else if let Some(path) = self.best_path(&space, &mut input)? {
                // Smoothing can miss the middle of a gap. In flight the next plan mends that, but offline there is none.
                let is_final = path.has_clearance() || !request.is_map_known;
                best = Some(path);
                if is_final {
                    break;
                }
            }
        }
        let mut blockage = None;
        if best.is_none() {
            blockage = Some(Blockage::Start);
            if let Some(space) = nearest_approach {
                best = self.best_path(&space, &mut input)?;
                blockage = Some(if goal_margin_m < 0.0 { Blockage::Goal } else { Blockage::Way });
            }
        }
        Ok(Plan { leg: request.leg, path: best, blockage, effort: self.effort, ..Plan::default() })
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
    fn best_path(&mut self, space: &SearchSpace<'_>, input: &mut PlanningInput<'_>) -> Result<Option<Path>, GpuError> {
        let PlanningInput { request, clearance, .. } = *input;
        let Some(mut path) = self.search(space, input)? else { return Ok(None) };
        let mut corridor = space.corridor;
        if let Some((keep_out, turning_space)) = with_turn_keep_out(&path, space, clearance, request) {
            let max_length_m = path.length_from_m(request.position_m) + keep_out.max_detour_m();
            if let Some(turning) = self.search(&turning_space, input)?
                && turning.has_clearance()
                && turning.length_from_m(request.position_m) < max_length_m
            {
                path = turning;
                corridor = turning_space.corridor;
            }
        }
        if let Some(last) = input.last_path {
            path = hysteresis::choose(path, last, clearance, &corridor, request);
        }
        // In open country this would give up clearance and save no time.
        if clearance.config.level == Level::Fine
            && let Some(stops) = &clearance.config.stops
        {
            path = minimum_time::quicken(&path, clearance, &corridor, stops, request);
        }
        Ok(Some(path))
    }

    fn search(&mut self, space: &SearchSpace<'_>, input: &mut PlanningInput<'_>) -> Result<Option<Path>, GpuError> {
        let grid_path = self.graph_search.find(&Problem {
            lattice: space.lattice,
            open: &space.open,
            start: space.start,
            end: space.end,
            obstacles: input.clearance.obstacles,
            occupancy: Some(input.clearance.occupancy),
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
        && clearance.margin_at_m(request.goal_m) >= clearance.margin_at_m(*end_m).min(clearance.tracking_margin_m())
    {
        *end_m = request.goal_m;
    }
    Some(elastic_band::shortcut(&line_m, request.velocity_mps, clearance, corridor))
}

/// Returns the search space with a turn-radius keep-out, if the path needs one and the end stays reachable.
fn with_turn_keep_out<'a>(
    path: &Path,
    search_space: &SearchSpace<'a>,
    clearance: &ClearanceField<'_>,
    request: &PlanRequest,
) -> Option<(TurnKeepOut, SearchSpace<'a>)> {
    let node_size_m = f64::from(CELLS_PER_NODE) * clearance.occupancy.cell_size_m();
    let keep_out = TurnKeepOut::against(path, request, clearance.vehicle, clearance.scale_m, node_size_m)?;
    let turning = SearchSpace::find(clearance, search_space.corridor.with_keep_out(keep_out), request)?;
    (turning.is_complete && turning.end == search_space.end).then_some((keep_out, turning))
}
