//! The planner's thread. It keeps its own copy of the map and the distance transform, so it shares nothing.

use glam::{DVec3, UVec3};
use hedgehop_objectives::{Expression, Mode};
use hedgehop_prisms::Placement;

use super::bottlenecks::BottleneckBlacklist;
use super::clearance::{ClearanceField, unobservable_field};
use super::corridor::Corridor;
use super::graph_search::{CELLS_PER_NODE, Changes, GraphSearch, Problem, graph_search_for};
use super::masking::Mask;
use super::planner_map::PlannerMap;
use super::search_space::{SearchSpace, node_position_m};
use super::turn_keep_out::TurnKeepOut;
use super::viewpoint::{GoalRecheck, RecheckReason};
use super::virtual_obstacles::{self, VirtualObstacles};
use super::{Blockage, Plan, PlanRequest, PlannerConfig, PlannerKind, PriorMap, elastic_band, hysteresis, objective};
use crate::distance::DistanceField;
use crate::gpu::{Backend, GpuError};
use crate::map::{MapUpdate, OccupancySnapshot};
use crate::types::{Path, Window};
use crate::worker::Worker;

/// For one plan. Each further one avoids a pinch that the last found.
const MAX_SOLVES: usize = 3;

pub(crate) struct PlanJob {
    /// Everything that has happened to the map since the last job.
    pub updates: Vec<MapUpdate>,
    pub prior: Option<PriorMap>,
    /// Where the cells lie in the caller's frame.
    pub placement: Placement,
    pub request: Option<PlanRequest>,
}

pub(crate) struct Planner {
    config: PlannerConfig,
    pub planner_map: PlannerMap,
    graph_search: Box<dyn GraphSearch>,
    expression: Option<Expression>,
    memory: LegMemory,
}

/// What earlier plans for the same leg left behind.
#[derive(Default)]
struct LegMemory {
    leg: usize,
    path: Option<Path>,
    bottlenecks: BottleneckBlacklist,
    virtual_obstacles: VirtualObstacles,
    goal_recheck: GoalRecheck,
}

pub(crate) fn start_planner(
    backend: Backend,
    occupancy: OccupancySnapshot,
    config: PlannerConfig,
) -> Worker<PlanJob, Plan> {
    Worker::start("planner", move || {
        let mut planner = Planner::new(&backend, occupancy, config);
        move |job: PlanJob| {
            let update = planner.planner_map.catch_up(&job.updates, job.prior.as_ref());
            let prism_packet = update.filter(|update| !update.is_empty()).map(|update| update.encode(&job.placement));
            let plan = job.request.map_or_else(|| Ok(Plan::default()), |request| planner.plan(&request))?;
            Ok(Plan {
                prism_packet,
                distances_changed: std::mem::take(&mut planner.planner_map.distances_changed),
                ..plan
            })
        }
    })
}

impl Planner {
    pub(crate) fn new(backend: &Backend, occupancy: OccupancySnapshot, config: PlannerConfig) -> Self {
        let (planner_map, graph_search) = (PlannerMap::new(occupancy, &config), graph_search_for(&config, backend));
        let expression = (config.kind == PlannerKind::Objective).then(|| config.objective.clone());
        Self { config, planner_map, graph_search, expression, memory: LegMemory::default() }
    }

    pub(crate) fn plan(&mut self, request: &PlanRequest) -> Result<Plan, GpuError> {
        if self.memory.leg != request.leg {
            self.memory.virtual_obstacles.clear(&mut self.planner_map);
            self.memory = LegMemory { leg: request.leg, ..LegMemory::default() };
            self.graph_search.forget();
        }
        self.memory.bottlenecks.age();
        let unobservable = match request.is_map_known {
            true => DistanceField::new(Window::new(self.planner_map.occupancy.window().min(), UVec3::ONE), i32::MAX),
            false => unobservable_field(&self.planner_map.occupancy, &self.config, request.position_m),
        };
        let clearance = ClearanceField::new(
            &self.planner_map.occupancy,
            [&self.planner_map.obstacles, &unobservable],
            &self.config,
            request,
        );
        let recheck_reason = self.memory.goal_recheck.reason(&clearance, self.memory.path.as_ref(), request);
        let candidates = virtual_obstacles::candidates(&clearance, self.memory.path.as_ref(), request);
        self.memory.virtual_obstacles.add(candidates, &mut self.planner_map);
        let mut plan = self.solve(request, &unobservable, recheck_reason)?;
        if plan.blockage.is_some() && self.memory.virtual_obstacles.clear(&mut self.planner_map) {
            plan = self.solve(request, &unobservable, recheck_reason)?;
        }
        self.memory.goal_recheck.count_plan(plan.blockage.is_none());
        self.memory.path.clone_from(&plan.path);
        Ok(plan)
    }

    /// So that the next plan is not loyal to the last.
    #[cfg(test)]
    pub(super) fn forget_path(&mut self) {
        self.memory.path = None;
    }

    fn solve(
        &mut self,
        request: &PlanRequest,
        unobservable: &DistanceField,
        recheck_reason: RecheckReason,
    ) -> Result<Plan, GpuError> {
        let (memory, PlannerMap { occupancy, obstacles, prisms, changes, .. }) =
            (&mut self.memory, &mut self.planner_map);
        let mut clearance = ClearanceField::new(occupancy, [obstacles, unobservable], &self.config, request);
        clearance.recheck_reason = recheck_reason;
        let (mask, mut effort) = (Mask::of(&clearance, request), 0);
        // Only the searches know how to keep under a mask, or to seek a view of the goal.
        let is_plain =
            mask.is_none() && (recheck_reason == RecheckReason::None || request.purpose.mode == Mode::Search);
        if let Some(expression) = self.expression.as_ref().filter(|_| is_plain) {
            if let Some(path) = objective::best_path(expression, &clearance, request, memory.path.as_ref()) {
                return Ok(Plan { leg: request.leg, path: Some(path), ..Plan::default() });
            }
            memory.path.take_if(|_| request.purpose.mode == Mode::Search);
        }
        let mut path_for = |search_space: &SearchSpace<'_>| -> Result<Option<Path>, GpuError> {
            let SearchSpace { lattice, ref open, start, end, .. } = *search_space;
            let way = self.graph_search.find(&Problem {
                lattice,
                open,
                start,
                end,
                obstacles,
                prisms: prisms.as_ref(),
                changes,
            })?;
            *changes = Changes::default();
            effort += way.effort;
            Ok(path_along(&way.points, &clearance, &search_space.corridor, request))
        };
        let (mut path, mut blockage) = (None, Some(Blockage::Start));
        for attempt in 0..MAX_SOLVES {
            let bottlenecks_m = memory.bottlenecks.points_m();
            let mut search_space = best_search_space(&clearance, mask.as_ref(), request, &bottlenecks_m);
            // A tight way is better than none, for the guard may yet allow it.
            let is_last_resort = !bottlenecks_m.is_empty()
                && !search_space.as_ref().is_some_and(|search_space| search_space.is_complete);
            if is_last_resort {
                search_space = best_search_space(&clearance, mask.as_ref(), request, &[]).filter(|_| attempt == 0);
            }
            let Some(search_space) = search_space else { break };
            let (mut fresh, mut corridor) = (path_for(&search_space)?, search_space.corridor);
            if let Some((keep_out, with_turn_keep_out)) = fresh
                .as_ref()
                .and_then(|path| with_turn_keep_out(path, &search_space, &clearance, request, &bottlenecks_m))
            {
                let length_m = |path: &Path| path.length_from_m(request.position_m);
                let max_m = fresh.as_ref().map_or(0.0, length_m) + keep_out.max_detour_m();
                if let Some(turning) =
                    path_for(&with_turn_keep_out)?.filter(|path| path.has_clearance() && length_m(path) < max_m)
                {
                    (fresh, corridor) = (Some(turning), with_turn_keep_out.corridor);
                }
            }
            path = fresh.map(|fresh| match &memory.path {
                Some(last) => hysteresis::choose(fresh, last, &clearance, &corridor, request),
                None => fresh,
            });
            blockage = (!search_space.is_complete || path.is_none()).then(|| {
                if clearance.obstacle_margin_m(occupancy.cell_of(request.goal_m)) < 0.0 {
                    Blockage::Goal
                } else {
                    Blockage::GridPath
                }
            });
            if is_last_resort || !path.as_ref().is_some_and(|path| memory.bottlenecks.learn_from(path)) {
                break;
            }
        }
        Ok(Plan { leg: request.leg, path, blockage, effort, ..Plan::default() })
    }
}

fn path_along(
    way: &[DVec3],
    clearance: &ClearanceField<'_>,
    corridor: &Corridor<'_>,
    request: &PlanRequest,
) -> Option<Path> {
    let cell_size_m = clearance.occupancy.cell_size_m();
    let mut line_m = vec![request.position_m];
    line_m.extend(way.iter().map(|&node| node_position_m(node, cell_size_m)));
    let end_m = line_m[1..].last_mut()?;
    if end_m.distance(request.goal_m) <= request.arrival_radius_m.max(2.0 * cell_size_m)
        && clearance.margin_at_m(request.goal_m) >= clearance.margin_at_m(*end_m).min(0.0)
    {
        *end_m = request.goal_m;
    }
    Some(elastic_band::shortcut(&line_m, clearance, corridor))
}

/// The same route with the chase obstacle, if the path needs it and there is still a way.
fn with_turn_keep_out<'a>(
    path: &Path,
    search_space: &SearchSpace<'a>,
    clearance: &ClearanceField<'_>,
    request: &PlanRequest,
    bottlenecks_m: &[DVec3],
) -> Option<(TurnKeepOut, SearchSpace<'a>)> {
    let node_size_m = f64::from(CELLS_PER_NODE) * clearance.occupancy.cell_size_m();
    let keep_out = TurnKeepOut::against(path, request, clearance.vehicle, node_size_m)?;
    let with_turn_keep_out =
        SearchSpace::find(clearance, search_space.corridor.with_keep_out(keep_out), request, bottlenecks_m)?;
    (with_turn_keep_out.is_complete && with_turn_keep_out.end == search_space.end)
        .then_some((keep_out, with_turn_keep_out))
}

/// The tightest corridor that holds a whole route. Failing that, the nearest approach in the tightest.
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
