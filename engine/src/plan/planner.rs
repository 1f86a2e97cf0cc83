//! Plans in one grid. It keeps its own copy of the map and the distance field, so it shares nothing.

use glam::DVec3;

use super::clearance::{ClearanceField, distance_limit_cells};
use super::corridor::{Corridor, Reach};
use super::masking::Mask;
use super::path_planner::{PathPlanner, PlanningInput, path_planner_for};
use super::planner_map::PlannerMap;
use super::search_space::SearchSpace;
use super::viewpoint::Viewpoint;
use super::visibility::Visibility;
use super::{Blockage, Level, Plan, PlanRequest, PlannerConfig, minimum_time, noise, virtual_obstacles};
use crate::gpu::{Backend, GpuError};
use crate::map::OccupancySnapshot;
use crate::types::{CellBox, Path};

const MAX_VAIN_LOOKS: u32 = 3;
const SURE_ARRIVAL_FRACTION: f64 = 0.7;

pub(crate) struct Planner {
    pub(super) config: PlannerConfig,
    pub planner_map: PlannerMap,
    path_planner: Box<dyn PathPlanner>,
    memory: LegMemory,
}

/// What earlier plans for the same leg left behind.
#[derive(Default)]
struct LegMemory {
    leg: usize,
    path: Option<Path>,
    viewpoint: Option<Viewpoint>,
    /// How many viewpoints in a row have shown nothing.
    vain_looks: u32,
}

impl Planner {
    pub(crate) fn new(backend: &Backend, occupancy: OccupancySnapshot, config: PlannerConfig) -> Self {
        Self {
            planner_map: PlannerMap::new(occupancy, &config),
            path_planner: path_planner_for(&config, backend),
            memory: LegMemory::default(),
            config,
        }
    }

    pub(crate) fn plan(&mut self, request: &PlanRequest) -> Result<Plan, GpuError> {
        if self.memory.leg != request.leg {
            self.planner_map.clear_virtual_obstacles();
            self.memory = LegMemory { leg: request.leg, ..LegMemory::default() };
            self.path_planner.reset();
        }
        let visibility = Visibility::from_vehicle(&self.planner_map.occupancy, &self.config, request);
        // In a fine grid the coarse route has chosen the way past each wall.
        if self.config.level != Level::Fine {
            let clearance = self.clearance(&visibility, request);
            let cells = virtual_obstacles::candidates(&clearance, self.memory.path.as_ref(), request);
            self.planner_map.add_virtual_obstacles(cells);
            if !request.is_map_known {
                self.planner_map.obstacles.reserve_virtual();
            }
        }
        let mut plan = self.best_plan(request, &visibility)?;
        if let Some(path) = &mut plan.path
            && let Some(stops) = &self.config.stops
        {
            let clearance = self.clearance(&visibility, request);
            path.speed_limits_mps =
                minimum_time::speed_limits_mps(path.points_m(), &clearance, stops, request.speed_mps);
        }
        self.memory.path.clone_from(&plan.path);
        Ok(plan)
    }

    /// Drops the last path, so that hysteresis does not affect the next plan.
    #[cfg(test)]
    pub(super) fn forget_path(&mut self) {
        self.memory.path = None;
    }

    fn clearance<'a>(&'a self, visibility: &'a Visibility, request: &'a PlanRequest) -> ClearanceField<'a> {
        ClearanceField::new(&self.planner_map.occupancy, &self.planner_map.obstacles, visibility, &self.config, request)
    }

    fn best_plan(&mut self, request: &PlanRequest, visibility: &Visibility) -> Result<Plan, GpuError> {
        if let Some(plan) = self.plan_to_viewpoint(request, visibility)? {
            return Ok(plan);
        }
        if self.config.level == Level::Fine
            && let Some(plan) = self.plan_along_route(request, visibility)?
        {
            return Ok(plan);
        }
        self.planner_map.cover(self.planner_map.occupancy.window().bounds());
        let near = self.plan_within(Reach::Near, request, visibility)?;
        if matches!(near.blockage, None | Some(Blockage::Goal)) {
            return Ok(near);
        }
        let far = self.plan_within(Reach::Far, request, visibility)?;
        Ok(if far.blockage.is_none() || near.path.is_none() { far } else { near })
    }

    /// Returns a whole path that keeps close to the leg, if there is one.
    fn plan_along_route(&mut self, request: &PlanRequest, visibility: &Visibility) -> Result<Option<Plan>, GpuError> {
        let corridors = Corridor::attempts(request, &self.clearance(visibility, request), None, Reach::Route);
        let Some(corridor) = corridors.last() else { return Ok(None) };
        let (mut low_m, mut high_m) = corridor.bounds_m();
        for &point_m in self.memory.path.iter().flat_map(|path| path.points_from_m(request.position_m)) {
            low_m = low_m.min(point_m);
            high_m = high_m.max(point_m);
        }
        let occupancy = &self.planner_map.occupancy;
        let region = CellBox { min: occupancy.cell_of(low_m), max: occupancy.cell_of(high_m) + 1 };
        self.planner_map.cover(region.grown(distance_limit_cells(&self.config) - 2));
        let plan = self.solve(Reach::Route, request, visibility, false)?;
        Ok(plan.blockage.is_none().then_some(plan))
    }

    /// Plans through space that can be observed on the way. Failing that, it plans to a view of what is in the way.
    fn plan_within(&mut self, reach: Reach, request: &PlanRequest, visibility: &Visibility) -> Result<Plan, GpuError> {
        let mut plan = self.solve(reach, request, visibility, false)?;
        if plan.blockage.is_some() && self.planner_map.clear_virtual_obstacles() {
            plan = self.solve(reach, request, visibility, false)?;
        }
        let Some(&end_m) = plan.path.as_ref().and_then(|path| path.points_m().last()) else { return Ok(plan) };
        // At the edge of the arrival radius the vehicle would hover just outside it.
        let is_at_edge =
            (SURE_ARRIVAL_FRACTION..=1.0).contains(&(end_m.distance(request.goal_m) / request.arrival_radius_m));
        if (plan.blockage.is_none() && !is_at_edge) || request.is_map_known || self.memory.vain_looks >= MAX_VAIN_LOOKS
        {
            return Ok(plan);
        }
        self.memory.viewpoint = self.new_viewpoint(reach, request, visibility)?;
        Ok(self.plan_to_viewpoint(request, visibility)?.unwrap_or(plan))
    }

    /// Returns the path to the chosen viewpoint, until that has served or cannot be reached. From part of the way there,
    /// the goal may seem to be in reach again, and the vehicle would turn back and forth.
    fn plan_to_viewpoint(&mut self, request: &PlanRequest, visibility: &Visibility) -> Result<Option<Plan>, GpuError> {
        let Some(mut viewpoint) = self.memory.viewpoint.take() else { return Ok(None) };
        let target_m = viewpoint.next_target_m(&self.clearance(visibility, request), request);
        if target_m.is_none() {
            self.memory.vain_looks = if viewpoint.has_timed_out() { self.memory.vain_looks + 1 } else { 0 };
            return Ok(None);
        }
        let (leg_start_m, goal_m) = (request.position_m, viewpoint.position_m);
        let to_viewpoint = PlanRequest { leg_start_m, goal_m, arrival_radius_m: 0.0, ..request.clone() };
        self.planner_map.cover(self.planner_map.occupancy.window().bounds());
        let mut plan = self.solve(Reach::Near, &to_viewpoint, visibility, true)?;
        let Some(path) = plan.path.as_mut().filter(|_| plan.blockage.is_none()) else { return Ok(None) };
        path.look_at_m = target_m;
        self.memory.viewpoint = Some(viewpoint);
        Ok(Some(plan))
    }

    fn new_viewpoint(
        &mut self,
        reach: Reach,
        request: &PlanRequest,
        visibility: &Visibility,
    ) -> Result<Option<Viewpoint>, GpuError> {
        let target_sets_m = self.target_sets_m(reach, request, visibility)?;
        if target_sets_m.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        let clearance = self.clearance(visibility, request);
        let widest = Corridor::attempts(request, &clearance, None, reach).pop();
        let Some(space) = widest.and_then(|corridor| SearchSpace::find(&clearance, corridor, request)) else {
            return Ok(None);
        };
        Ok(target_sets_m.iter().find_map(|targets_m| Viewpoint::best(targets_m, &space, &clearance, request)))
    }

    /// Sets of voxels whose observation might open a way to the goal, best first.
    fn target_sets_m(
        &mut self,
        reach: Reach,
        request: &PlanRequest,
        visibility: &Visibility,
    ) -> Result<Vec<Vec<DVec3>>, GpuError> {
        let clearance = self.clearance(visibility, request);
        let radius_m = clearance.safe_radius_m + clearance.tracking_margin_m();
        if clearance.obstacle_margin_m(clearance.occupancy.cell_of(request.goal_m)) < 0.0 {
            let noise_m = noise::at_goal_m(&clearance, request.goal_m);
            if !noise_m.is_empty() && self.memory.vain_looks == 0 {
                return Ok(vec![noise_m]);
            }
        }
        let Some(path) = self.hopeful_path(reach, request)? else {
            return Ok(vec![self.noise_in_the_way_m(reach, request, radius_m)?]);
        };
        // From a view of the path's end, the way there is in view too.
        let end_m = path.points_m().last().map_or(&[][..], std::slice::from_ref);
        let unseen_m = |points_m| visibility.unseen_m(&self.planner_map.occupancy, points_m, radius_m);
        Ok(vec![unseen_m(end_m), unseen_m(path.points_m())])
    }

    /// Returns the whole path that there would be if every unknown voxel could be observed.
    fn hopeful_path(&mut self, reach: Reach, request: &PlanRequest) -> Result<Option<Path>, GpuError> {
        let last_path = self.memory.path.take();
        let plan = self.solve(reach, request, &Visibility::unlimited(&self.config), true);
        self.memory.path = last_path;
        let plan = plan?;
        Ok(plan.path.filter(|_| plan.blockage.is_none()))
    }

    /// Returns the first thin voxels on the way that would be open without them. Few rays cross a distant fine
    /// voxel, so a false return there lasts until the vehicle comes near.
    fn noise_in_the_way_m(
        &mut self,
        reach: Reach,
        request: &PlanRequest,
        radius_m: f64,
    ) -> Result<Vec<DVec3>, GpuError> {
        if self.config.level != Level::Fine {
            return Ok(Vec::new());
        }
        let cells = noise::thin_cells(&self.planner_map.occupancy);
        if cells.is_empty() {
            return Ok(Vec::new());
        }
        self.planner_map.set_avoided(&cells, false);
        let path = self.hopeful_path(reach, request);
        self.planner_map.set_avoided(&cells, true);
        let Some(path) = path? else { return Ok(Vec::new()) };
        let scale_m = self.config.platform.length_scale_m();
        Ok(noise::first_along_m(&self.planner_map.occupancy, &path, radius_m, scale_m))
    }

    fn solve(
        &mut self,
        reach: Reach,
        request: &PlanRequest,
        visibility: &Visibility,
        is_for_looking: bool,
    ) -> Result<Plan, GpuError> {
        let PlannerMap { occupancy, obstacles, prisms, changes, .. } = &mut self.planner_map;
        let clearance = ClearanceField::new(occupancy, obstacles, visibility, &self.config, request);
        self.path_planner.plan(PlanningInput {
            request,
            clearance: &clearance,
            mask: if is_for_looking { None } else { Mask::of(&clearance, request) }.as_ref(),
            prisms: prisms.as_ref(),
            changes,
            last_path: &mut self.memory.path,
            reach,
            is_for_looking,
        })
    }
}
