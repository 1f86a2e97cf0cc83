//! The planner's thread. It keeps its own copy of the map and the distance field, so it shares nothing.

use glam::UVec3;
use hedgehop_prisms::Placement;

use super::bottlenecks::BottleneckBlacklist;
use super::clearance::{ClearanceField, unobservable_field};
use super::masking::Mask;
use super::path_planner::{PathPlanner, PlanningInput, path_planner_for};
use super::planner_map::PlannerMap;
use super::viewpoint::{GoalRecheck, RecheckReason};
use super::{Plan, PlanRequest, PlannerConfig, PriorMap, virtual_obstacles};
use crate::distance::DistanceField;
use crate::gpu::{Backend, GpuError};
use crate::map::{MapUpdate, OccupancySnapshot};
use crate::types::{Path, Window};
use crate::worker::Worker;

pub(crate) struct PlanJob {
    /// If this is given, the planner first starts afresh from it.
    pub new_map: Option<OccupancySnapshot>,
    /// Everything that has happened to the map since the last job.
    pub updates: Vec<MapUpdate>,
    pub prior: Option<PriorMap>,
    /// Where the voxels lie in the caller's frame.
    pub placement: Placement,
    pub request: Option<PlanRequest>,
}

pub(crate) struct Planner {
    config: PlannerConfig,
    pub planner_map: PlannerMap,
    path_planner: Box<dyn PathPlanner>,
    memory: LegMemory,
}

/// What earlier plans for the same leg left behind.
#[derive(Default)]
struct LegMemory {
    leg: usize,
    path: Option<Path>,
    bottlenecks: BottleneckBlacklist,
    goal_recheck: GoalRecheck,
}

pub(crate) fn start_planner(
    backend: Backend,
    occupancy: OccupancySnapshot,
    config: PlannerConfig,
) -> Worker<PlanJob, Plan> {
    Worker::start("planner", move || {
        let mut planner = Planner::new(&backend, occupancy, config.clone());
        move |job: PlanJob| {
            if let Some(occupancy) = job.new_map {
                planner = Planner::new(&backend, occupancy, config.clone());
            }
            let prism_update = planner.planner_map.catch_up(&job.updates, job.prior.as_ref());
            let mut plan = match &job.request {
                Some(request) => planner.plan(request)?,
                None => Plan::default(),
            };
            if let Some(update) = prism_update
                && !update.is_empty()
            {
                plan.prism_packet = Some(update.encode(&job.placement));
            }
            plan.distances_changed = std::mem::take(&mut planner.planner_map.distances_changed);
            Ok(plan)
        }
    })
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
        self.memory.bottlenecks.age();
        let unobservable = if request.is_map_known {
            DistanceField::new(Window::new(self.planner_map.occupancy.window().min(), UVec3::ONE), i32::MAX)
        } else {
            unobservable_field(&self.planner_map.occupancy, &self.config, request.position_m)
        };
        let clearance = ClearanceField::new(
            &self.planner_map.occupancy,
            &self.planner_map.obstacles,
            &unobservable,
            &self.config,
            request,
        );
        let recheck_reason = self.memory.goal_recheck.reason(&clearance, self.memory.path.as_ref(), request);
        let candidates = virtual_obstacles::candidates(&clearance, self.memory.path.as_ref(), request);
        self.planner_map.add_virtual_obstacles(candidates);
        let mut plan = self.solve(request, &unobservable, recheck_reason)?;
        if plan.blockage.is_some() && self.planner_map.clear_virtual_obstacles() {
            plan = self.solve(request, &unobservable, recheck_reason)?;
        }
        self.memory.goal_recheck.count_plan(plan.blockage.is_none());
        self.memory.path.clone_from(&plan.path);
        Ok(plan)
    }

    /// Drops the last path, so that hysteresis does not affect the next plan.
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
        let PlannerMap { occupancy, obstacles, prisms, changes, .. } = &mut self.planner_map;
        let mut clearance = ClearanceField::new(occupancy, obstacles, unobservable, &self.config, request);
        clearance.recheck_reason = recheck_reason;
        self.path_planner.plan(PlanningInput {
            request,
            clearance: &clearance,
            mask: Mask::of(&clearance, request).as_ref(),
            prisms: prisms.as_ref(),
            changes,
            last_path: &mut self.memory.path,
            bottlenecks: &mut self.memory.bottlenecks,
        })
    }
}
