//! The planner's thread. It keeps its own copy of the map and the distance transform, so it shares nothing.

use glam::DVec3;

use super::corridor::Corridor;
use super::laplace::{LaplaceSolver, Potential};
use super::pinches::Pinches;
use super::room::{Room, distance_limit_cells, hidden_field};
use super::route::{Route, node_position_m};
use super::shunned::{self, Shunned};
use super::viewpoint::{Doubt, SecondLook};
use super::{Path, band, loyalty};
use crate::config::EngineConfig;
use crate::distance::DistanceField;
use crate::gpu::{Backend, GpuError};
use crate::map::{CellState, KnownSpace, MapUpdate};
use crate::mission::Fence;
use crate::worker::Worker;

/// For one plan. Each further one avoids a pinch that the last found.
const MAX_SOLVES: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct PlanRequest {
    pub leg: usize,
    pub position_m: DVec3,
    /// Where the vehicle will be shortly, whatever it is told now.
    pub lead_m: DVec3,
    /// What the guard keeps from obstacles beyond the margin.
    pub leeway_m: f64,
    pub yaw_rad: f64,
    /// As commanded.
    pub speed_mps: f64,
    pub leg_start_m: DVec3,
    pub goal_m: DVec3,
    pub arrival_radius_m: f64,
    pub ceiling_z_m: Option<f64>,
    pub fence: Fence,
}

pub(crate) struct PlanJob {
    /// Everything that has happened to the map since the last job.
    pub updates: Vec<MapUpdate>,
    pub request: Option<PlanRequest>,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub leg: usize,
    /// Where the goal cannot be reached, this leads as near to it as can be.
    pub path: Option<Path>,
    pub is_complete: bool,
    pub multigrid_cycles: usize,
    pub distances_changed: usize,
}

struct Planner {
    config: EngineConfig,
    known: KnownSpace,
    obstacles: DistanceField,
    solver: LaplaceSolver,
    memory: LegMemory,
}

/// What earlier plans for the same leg left behind.
#[derive(Default)]
struct LegMemory {
    leg: usize,
    potential: Option<Potential>,
    path: Option<Path>,
    pinches: Pinches,
    shunned: Shunned,
    second_look: SecondLook,
}

pub(crate) fn start_planner(backend: Backend, known: KnownSpace, config: EngineConfig) -> Worker<PlanJob, Plan> {
    Worker::start("planner", move || {
        let mut obstacles = DistanceField::new(known.window(), distance_limit_cells(&config));
        known.occupied_cells().for_each(|cell| obstacles.insert(cell));
        let mut planner =
            Planner { solver: LaplaceSolver::new(&backend), config, known, obstacles, memory: LegMemory::default() };
        move |job: PlanJob| {
            let distances_changed = planner.catch_up(&job.updates);
            job.request.map_or_else(|| Ok(Plan::default()), |request| planner.plan(&request, distances_changed))
        }
    })
}

impl Planner {
    fn catch_up(&mut self, updates: &[MapUpdate]) -> usize {
        let mut changed = 0;
        for update in updates {
            if update.window != self.known.window() {
                changed += self.obstacles.settle().len();
                self.obstacles.scroll_to(update.window);
            }
            self.known.apply(update);
            for &(cell, state) in &update.changes {
                if state == CellState::Occupied { self.obstacles.insert(cell) } else { self.obstacles.remove(cell) }
            }
        }
        changed + self.obstacles.settle().len()
    }

    fn plan(&mut self, request: &PlanRequest, distances_changed: usize) -> Result<Plan, GpuError> {
        if self.memory.leg != request.leg {
            self.memory.shunned.forgive(&self.known, &mut self.obstacles);
            self.memory = LegMemory { leg: request.leg, ..LegMemory::default() };
        }
        self.memory.pinches.age();
        let hidden = hidden_field(&self.known, &self.config, request.position_m);
        let room = Room::new(&self.known, [&self.obstacles, &hidden], &self.config, request);
        let goal_doubt = self.memory.second_look.doubt(&room, self.memory.path.as_ref(), request);
        let suspects = shunned::suspects(&room, self.memory.path.as_ref(), request);
        self.memory.shunned.add(suspects, &mut self.obstacles);
        let mut plan = self.solve(request, &hidden, goal_doubt)?;
        if !plan.is_complete && self.memory.shunned.forgive(&self.known, &mut self.obstacles) {
            plan = self.solve(request, &hidden, goal_doubt)?;
        }
        self.memory.second_look.count_plan(plan.is_complete);
        self.memory.path.clone_from(&plan.path);
        Ok(Plan { distances_changed, ..plan })
    }

    fn solve(&mut self, request: &PlanRequest, hidden: &DistanceField, goal_doubt: Doubt) -> Result<Plan, GpuError> {
        let (memory, mut room) =
            (&mut self.memory, Room::new(&self.known, [&self.obstacles, hidden], &self.config, request));
        room.goal_doubt = goal_doubt;
        let mut plan = Plan { leg: request.leg, ..Plan::default() };
        for attempt in 0..MAX_SOLVES {
            let pinches_m = memory.pinches.points_m();
            let mut route = best_route(&room, request, &pinches_m);
            // A tight way is better than none, for the guard may yet allow it.
            let is_last_resort = !pinches_m.is_empty() && !route.as_ref().is_some_and(|route| route.is_complete);
            if is_last_resort {
                route = best_route(&room, request, &[]).filter(|_| attempt == 0);
            }
            let Some(route) = route else { break };
            let mut potential =
                Potential::guess(route.lattice, &route.open, route.end_index, memory.potential.as_ref());
            let descent = self.solver.solve(&mut potential, route.start)?;
            memory.potential = Some(potential);
            plan.multigrid_cycles += descent.cycles;
            plan.path = path_along(&descent.points, &room, &route.corridor, request).map(|fresh| match &memory.path {
                Some(last) => loyalty::choose(fresh, last, &room, &route.corridor, request),
                None => fresh,
            });
            plan.is_complete = route.is_complete && plan.path.is_some();
            if is_last_resort || !plan.path.as_ref().is_some_and(|path| memory.pinches.learn_from(path)) {
                break;
            }
        }
        Ok(plan)
    }
}

fn path_along(streamline: &[DVec3], room: &Room<'_>, corridor: &Corridor, request: &PlanRequest) -> Option<Path> {
    let cell_size_m = room.known.cell_size_m();
    let mut line_m = vec![request.position_m];
    line_m.extend(streamline.iter().map(|&node| node_position_m(node, cell_size_m)));
    let end_m = line_m[1..].last_mut()?;
    if end_m.distance(request.goal_m) <= 2.0 * cell_size_m
        && room.slack_at_m(request.goal_m) >= room.slack_at_m(*end_m).min(0.0)
    {
        *end_m = request.goal_m;
    }
    Some(band::tighten(&line_m, room, corridor))
}

/// The tightest corridor that holds a whole route. Failing that, the nearest approach in the tightest.
fn best_route(room: &Room<'_>, request: &PlanRequest, pinches_m: &[DVec3]) -> Option<Route> {
    let goal_is_blocked = room.obstacle_slack_m(room.known.cell_of(request.goal_m)) < -request.arrival_radius_m;
    let mut nearest_approach = None;
    for route in Corridor::attempts(request, room.vehicle)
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
