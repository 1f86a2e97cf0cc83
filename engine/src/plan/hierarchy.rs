//! The planner's thread. Where the map has two grids, a route is found in the coarse one, and the path follows it
//! through the fine one.

use glam::DVec3;
use hedgehop_prisms::Placement;

use super::masking::ground_at_goal_z_m;
use super::sight_ceiling::under_sight_ceiling;
use super::{Level, Plan, PlanRequest, Planner, PlannerConfig, PlannerKind, PriorMap};
use crate::gpu::{Backend, GpuError};
use crate::map::{MapUpdates, OccupancySnapshot};
use crate::types::Path;
use crate::worker::{Priority, Worker};

/// The route is found again for every so many paths.
const PATHS_PER_ROUTE: u32 = 3;
/// The path follows the route through this fraction of the fine grid, which leaves room to go around what is there.
const FOLLOWED_FRACTION: f64 = 0.75;
/// The path may join the route this far from where it aims to, in coarse voxels.
const JOINING_CELLS: f64 = 3.0;
/// Coarse voxels overstate each side of a gap by up to this much of one, beyond what fine ones do. So the route asks for
/// that much less room.
const OVERSTATED_CELLS: f64 = 0.75;
const MIN_RADIUS_CELLS: f64 = 0.375;

pub(crate) struct PlanJob {
    /// If this is given, the planner first starts afresh from it.
    pub new_map: Option<OccupancySnapshot>,
    /// Everything that has happened to the map since the last job.
    pub updates: MapUpdates,
    pub prior: Option<PriorMap>,
    /// Where the voxels lie in the caller's frame.
    pub placement: Placement,
    pub request: Option<PlanRequest>,
}

struct Hierarchy {
    fine: Planner,
    coarse: Option<Planner>,
    /// The latest route, and the number of paths that have followed it.
    route: Option<(Plan, u32)>,
}

pub(crate) fn start_planner(
    backend: Backend,
    occupancy: OccupancySnapshot,
    config: PlannerConfig,
) -> Worker<PlanJob, Plan> {
    Worker::start("planner", Priority::Low, move || {
        let mut hierarchy = Hierarchy::new(&backend, occupancy, &config);
        move |job: PlanJob| {
            if let Some(occupancy) = job.new_map {
                hierarchy = Hierarchy::new(&backend, occupancy, &config);
            }
            let prism_update = hierarchy.fine.planner_map.catch_up(&job.updates.fine, job.prior.as_ref());
            if let Some(coarse) = &mut hierarchy.coarse {
                coarse.planner_map.catch_up(&job.updates.coarse, job.prior.as_ref());
            }
            let mut plan = match (&job.request, config.max_height_m) {
                (Some(request), Some(max_height_m)) => {
                    hierarchy.plan(&under_sight_ceiling(request, hierarchy.widest_map(), max_height_m))?
                }
                (Some(request), None) => hierarchy.plan(request)?,
                (None, _) => Plan::default(),
            };
            if let Some(request) = job.request.as_ref().filter(|request| request.needs_ground_at_goal) {
                plan.ground_at_goal_z_m = ground_at_goal_z_m(hierarchy.widest_map(), request);
            }
            if let Some(update) = prism_update
                && !update.is_empty()
            {
                plan.prism_packet = Some(update.encode(&job.placement));
            }
            plan.distances_changed = std::mem::take(&mut hierarchy.fine.planner_map.distances_changed);
            Ok(plan)
        }
    })
}

impl Hierarchy {
    fn new(backend: &Backend, mut occupancy: OccupancySnapshot, config: &PlannerConfig) -> Self {
        let Some(coarse_occupancy) = occupancy.coarse.take() else {
            return Self { fine: Planner::new(backend, occupancy, config.clone()), coarse: None, route: None };
        };
        let mut coarse = PlannerConfig { level: Level::Coarse, stops: None, ..config.clone() };
        let cell_size_m = coarse_occupancy.cell_size_m();
        coarse.platform.cell_size_m = cell_size_m;
        coarse.platform.safe_radius_m =
            (config.platform.safe_radius_m - OVERSTATED_CELLS * cell_size_m).max(MIN_RADIUS_CELLS * cell_size_m);
        // The objective is that of the whole flight, so it shapes the route.
        let kind = if config.kind == PlannerKind::Objective { PlannerKind::Grid } else { config.kind };
        Self {
            fine: Planner::new(backend, occupancy, PlannerConfig { level: Level::Fine, kind, ..config.clone() }),
            coarse: Some(Planner::new(backend, *coarse_occupancy, coarse)),
            route: None,
        }
    }

    fn widest_map(&self) -> &OccupancySnapshot {
        &self.coarse.as_ref().unwrap_or(&self.fine).planner_map.occupancy
    }

    fn plan(&mut self, request: &PlanRequest) -> Result<Plan, GpuError> {
        let Some(coarse) = &mut self.coarse else { return self.fine.plan(request) };
        let is_current = |(route, paths): &(Plan, u32)| route.leg == request.leg && *paths < PATHS_PER_ROUTE;
        let (route, paths) = match self.route.take().filter(is_current) {
            Some(current) => current,
            None => (coarse.plan(request)?, 0),
        };
        let joining_m = JOINING_CELLS * coarse.config.platform.cell_size_m;
        let plan = self.follow(&route, joining_m, request);
        self.route = Some((route, paths + 1));
        plan
    }

    fn follow(&mut self, route: &Plan, joining_m: f64, request: &PlanRequest) -> Result<Plan, GpuError> {
        let mut local = PlanRequest { leg_start_m: request.position_m, ..request.clone() };
        let Some((route_path, index)) =
            route.path.as_ref().and_then(|path| Some((path, self.joint(path, route, request)?)))
        else {
            return self.fine.plan(&local);
        };
        // The route has seen to the heights.
        local.masking = 0.0;
        local.terrain_height_m = None;
        local.goal_m = route_path.points_m()[index];
        local.arrival_radius_m = joining_m;
        let mut plan = self.fine.plan(&local)?;
        if let Some(path) = &mut plan.path
            && plan.blockage.is_none()
            && path.look_at_m.is_none()
        {
            path.continue_along(route_path, index);
        }
        plan.blockage = plan.blockage.or(route.blockage);
        Ok(plan)
    }

    /// The index of the point at which the path is to join the route, or `None` if it is to make for the goal itself.
    fn joint(&self, path: &Path, route: &Plan, request: &PlanRequest) -> Option<usize> {
        let occupancy = &self.fine.planner_map.occupancy;
        let reach_m = 0.5 * FOLLOWED_FRACTION * occupancy.window().size().as_dvec3() * occupancy.cell_size_m();
        let is_near = |point_m: DVec3| ((point_m - request.position_m) / reach_m).length_squared() < 1.0;
        let first = path.nearest_to(request.position_m)?;
        let near_points = path.points_m()[first..].iter().take_while(|&&point_m| is_near(point_m)).count();
        let last = (first + near_points).saturating_sub(1).max(first);
        let ends_near = last + 1 == path.points_m().len();
        let is_for_goal = path.look_at_m.is_none() && (route.blockage.is_some() || is_near(request.goal_m));
        (!(ends_near && is_for_goal)).then_some(last)
    }
}
