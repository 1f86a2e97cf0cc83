//! The planner's thread. It keeps its own copy of the map and the distance transform, so it shares nothing.

use glam::{DVec3, UVec3};
use hedgehop_objectives::{Expression, Mode};
use hedgehop_prisms::Placement;

use super::chart::Chart;
use super::chase::Chase;
use super::corridor::Corridor;
use super::masking::Mask;
use super::pathfinder::{CELLS_PER_NODE, Changes, Pathfinder, Problem, pathfinder_for};
use super::pinches::Pinches;
use super::room::{Room, hidden_field};
use super::route::{Route, node_position_m};
use super::shunned::{self, Shunned};
use super::viewpoint::{Doubt, SecondLook};
use super::{Blockage, Path, Plan, PlanRequest, PriorMap, band, loyalty, objective};
use crate::config::{EngineConfig, PlannerKind};
use crate::distance::DistanceField;
use crate::gpu::{Backend, GpuError};
use crate::map::{KnownSpace, MapUpdate, Window};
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

pub(super) struct Planner {
    config: EngineConfig,
    pub chart: Chart,
    pathfinder: Box<dyn Pathfinder>,
    expression: Option<Expression>,
    memory: LegMemory,
}

/// What earlier plans for the same leg left behind.
#[derive(Default)]
struct LegMemory {
    leg: usize,
    path: Option<Path>,
    pinches: Pinches,
    shunned: Shunned,
    second_look: SecondLook,
}

pub(crate) fn start_planner(backend: Backend, known: KnownSpace, config: EngineConfig) -> Worker<PlanJob, Plan> {
    Worker::start("planner", move || {
        let mut planner = Planner::new(&backend, known, config);
        move |job: PlanJob| {
            let update = planner.chart.catch_up(&job.updates, job.prior.as_ref());
            let prism_packet = update.filter(|update| !update.is_empty()).map(|update| update.encode(&job.placement));
            let plan = job.request.map_or_else(|| Ok(Plan::default()), |request| planner.plan(&request))?;
            Ok(Plan { prism_packet, distances_changed: std::mem::take(&mut planner.chart.distances_changed), ..plan })
        }
    })
}

impl Planner {
    pub(super) fn new(backend: &Backend, known: KnownSpace, config: EngineConfig) -> Self {
        let (chart, pathfinder) = (Chart::new(known, &config), pathfinder_for(&config, backend));
        let expression = config.expression().ok().filter(|_| config.planner == PlannerKind::Objective);
        Self { config, chart, pathfinder, expression, memory: LegMemory::default() }
    }

    pub(super) fn plan(&mut self, request: &PlanRequest) -> Result<Plan, GpuError> {
        if self.memory.leg != request.leg {
            self.memory.shunned.forgive(&mut self.chart);
            self.memory = LegMemory { leg: request.leg, ..LegMemory::default() };
            self.pathfinder.forget();
        }
        self.memory.pinches.age();
        let hidden = match request.is_surveyed {
            true => DistanceField::new(Window::new(self.chart.known.window().min(), UVec3::ONE), i32::MAX),
            false => hidden_field(&self.chart.known, &self.config, request.position_m),
        };
        let room = Room::new(&self.chart.known, [&self.chart.obstacles, &hidden], &self.config, request);
        let goal_doubt = self.memory.second_look.doubt(&room, self.memory.path.as_ref(), request);
        let suspects = shunned::suspects(&room, self.memory.path.as_ref(), request);
        self.memory.shunned.add(suspects, &mut self.chart);
        let mut plan = self.solve(request, &hidden, goal_doubt)?;
        if plan.blockage.is_some() && self.memory.shunned.forgive(&mut self.chart) {
            plan = self.solve(request, &hidden, goal_doubt)?;
        }
        self.memory.second_look.count_plan(plan.blockage.is_none());
        self.memory.path.clone_from(&plan.path);
        Ok(plan)
    }

    /// So that the next plan is not loyal to the last.
    #[cfg(test)]
    pub(super) fn forget_path(&mut self) {
        self.memory.path = None;
    }

    fn solve(&mut self, request: &PlanRequest, hidden: &DistanceField, goal_doubt: Doubt) -> Result<Plan, GpuError> {
        let (memory, Chart { known, obstacles, prisms, changes, .. }) = (&mut self.memory, &mut self.chart);
        let mut room = Room::new(known, [obstacles, hidden], &self.config, request);
        room.goal_doubt = goal_doubt;
        let (mask, mut effort) = (Mask::of(&room, request), 0);
        // Only the searches know how to keep under a mask, or to seek a view of the goal.
        let is_plain = mask.is_none() && (goal_doubt == Doubt::None || request.purpose.mode == Mode::Search);
        if let Some(expression) = self.expression.as_ref().filter(|_| is_plain) {
            if let Some(path) = objective::best_path(expression, &room, request, memory.path.as_ref()) {
                return Ok(Plan { leg: request.leg, path: Some(path), ..Plan::default() });
            }
            memory.path.take_if(|_| request.purpose.mode == Mode::Search);
        }
        let mut path_for = |route: &Route<'_>| -> Result<Option<Path>, GpuError> {
            let Route { lattice, ref open, start, end, .. } = *route;
            let way = self.pathfinder.find(&Problem {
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
            Ok(path_along(&way.points, &room, &route.corridor, request))
        };
        let (mut path, mut blockage) = (None, Some(Blockage::Start));
        for attempt in 0..MAX_SOLVES {
            let pinches_m = memory.pinches.points_m();
            let mut route = best_route(&room, mask.as_ref(), request, &pinches_m);
            // A tight way is better than none, for the guard may yet allow it.
            let is_last_resort = !pinches_m.is_empty() && !route.as_ref().is_some_and(|route| route.is_complete);
            if is_last_resort {
                route = best_route(&room, mask.as_ref(), request, &[]).filter(|_| attempt == 0);
            }
            let Some(route) = route else { break };
            let (mut fresh, mut corridor) = (path_for(&route)?, route.corridor);
            if let Some((chase, chased)) =
                fresh.as_ref().and_then(|path| chased(path, &route, &room, request, &pinches_m))
            {
                let length_m = |path: &Path| path.length_from_m(request.position_m);
                let most_m = fresh.as_ref().map_or(0.0, length_m) + chase.most_detour_m();
                if let Some(turning) = path_for(&chased)?.filter(|path| path.has_room() && length_m(path) < most_m) {
                    (fresh, corridor) = (Some(turning), chased.corridor);
                }
            }
            path = fresh.map(|fresh| match &memory.path {
                Some(last) => loyalty::choose(fresh, last, &room, &corridor, request),
                None => fresh,
            });
            blockage = (!route.is_complete || path.is_none()).then(|| {
                if room.obstacle_slack_m(known.cell_of(request.goal_m)) < 0.0 { Blockage::Goal } else { Blockage::Way }
            });
            if is_last_resort || !path.as_ref().is_some_and(|path| memory.pinches.learn_from(path)) {
                break;
            }
        }
        Ok(Plan { leg: request.leg, path, blockage, effort, ..Plan::default() })
    }
}

fn path_along(way: &[DVec3], room: &Room<'_>, corridor: &Corridor<'_>, request: &PlanRequest) -> Option<Path> {
    let cell_size_m = room.known.cell_size_m();
    let mut line_m = vec![request.position_m];
    line_m.extend(way.iter().map(|&node| node_position_m(node, cell_size_m)));
    let end_m = line_m[1..].last_mut()?;
    if end_m.distance(request.goal_m) <= request.arrival_radius_m.max(2.0 * cell_size_m)
        && room.slack_at_m(request.goal_m) >= room.slack_at_m(*end_m).min(0.0)
    {
        *end_m = request.goal_m;
    }
    Some(band::tighten(&line_m, room, corridor))
}

/// The same route with the chase obstacle, if the path needs it and there is still a way.
fn chased<'a>(
    path: &Path,
    route: &Route<'a>,
    room: &Room<'_>,
    request: &PlanRequest,
    pinches_m: &[DVec3],
) -> Option<(Chase, Route<'a>)> {
    let node_size_m = f64::from(CELLS_PER_NODE) * room.known.cell_size_m();
    let chase = Chase::against(path, request, room.vehicle, node_size_m)?;
    let chased = Route::find(room, route.corridor.chased_by(chase), request, pinches_m)?;
    (chased.is_complete && chased.end == route.end).then_some((chase, chased))
}

/// The tightest corridor that holds a whole route. Failing that, the nearest approach in the tightest.
fn best_route<'a>(
    room: &Room<'_>,
    mask: Option<&'a Mask>,
    request: &PlanRequest,
    pinches_m: &[DVec3],
) -> Option<Route<'a>> {
    let goal_is_blocked = room.obstacle_slack_m(room.known.cell_of(request.goal_m)) < -request.arrival_radius_m;
    let mut nearest_approach = None;
    for route in Corridor::attempts(request, room.vehicle, mask)
        .into_iter()
        .filter_map(|corridor| Route::find(room, corridor, request, pinches_m))
    {
        if route.is_complete || goal_is_blocked {
            return Some(route);
        }
        nearest_approach.get_or_insert(route);
    }
    nearest_approach
}
