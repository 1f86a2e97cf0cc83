//! The planner's clearance field. The *clearance margin* at a point is how much more room it has than the guard
//! requires. A path may go wherever the margin is not negative.
//!
//! Unknown space counts as free, except for the voxels that [`Visibility`] finds to be unobservable.

use glam::{DVec2, DVec3, IVec3};

use super::grid::CostModel;
use super::visibility::{UNOBSERVABLE_MARGIN_WEIGHT, Visibility, unknown_cost};
use super::{ObstacleField, PlanRequest, PlannerConfig, PlannerKind};
use crate::distance::MAX_LIMIT_CELLS;
use crate::map::OccupancySnapshot;
use crate::types::{Fence, Vehicle};

/// With this clearance margin, errors of tracking do not bring the guard in.
pub(crate) const TRACKING_MARGIN_SCALES: f64 = 0.4;
/// A path seeks this clearance margin where there is space for it.
pub(super) const COMFORTABLE_MARGIN_SCALES: f64 = 3.4;

/// Returns the truncation distance that the distance field needs, to cover the comfortable margin and the grid costs.
pub(super) fn distance_limit_cells(config: &PlannerConfig) -> i32 {
    let platform = &config.platform;
    let comfortable = (platform.safe_radius_m + comfortable_margin_m(config)) / platform.cell_size_m;
    cost_model_of(config).map_or(comfortable, |cost_model| comfortable.max(cost_model.reach_cells)).ceil() as i32 + 1
}

fn comfortable_margin_m(config: &PlannerConfig) -> f64 {
    let platform = &config.platform;
    let max_m = f64::from(MAX_LIMIT_CELLS - 1) * platform.cell_size_m - platform.safe_radius_m;
    (COMFORTABLE_MARGIN_SCALES * platform.length_scale_m()).min(max_m)
}

fn cost_model_of(config: &PlannerConfig) -> Option<CostModel> {
    matches!(config.kind, PlannerKind::Grid | PlannerKind::Objective)
        .then(|| CostModel::new(config.grid, &config.platform))
}

pub(super) struct ClearanceField<'a> {
    pub occupancy: &'a OccupancySnapshot,
    pub obstacles: &'a ObstacleField,
    pub visibility: &'a Visibility,
    pub config: &'a PlannerConfig,
    pub vehicle: &'a Vehicle,
    /// The tracker follows the path's velocity profile, so every kink in the path costs speed.
    pub is_path_timed: bool,
    pub scale_m: f64,
    pub safe_radius_m: f64,
    cost_model: Option<CostModel>,
    fence: &'a Fence,
    /// The centre and radius of a disc in which the geofence's zones are too far off to matter.
    inside_fence: (DVec2, f64),
    /// What the guard keeps from obstacles: the safe radius and its disturbance margin.
    guarded_m: f64,
    comfortable_margin_m: f64,
}

impl<'a> ClearanceField<'a> {
    pub(super) fn new(
        occupancy: &'a OccupancySnapshot,
        obstacles: &'a ObstacleField,
        visibility: &'a Visibility,
        config: &'a PlannerConfig,
        request: &'a PlanRequest,
    ) -> Self {
        let comfortable_margin_m = comfortable_margin_m(config);
        let (safe_radius_m, at_m) = (config.platform.safe_radius_m, request.position_m.truncate());
        Self {
            occupancy,
            obstacles,
            visibility,
            config,
            vehicle: &config.platform.vehicle,
            is_path_timed: request.is_map_known || config.stops.is_some(),
            scale_m: config.platform.length_scale_m(),
            safe_radius_m,
            cost_model: cost_model_of(config),
            fence: &request.fence,
            inside_fence: (at_m, request.fence.horizontal_clearance_m(at_m) - safe_radius_m - comfortable_margin_m),
            // The distance field is truncated, so a larger disturbance margin would close all of space.
            guarded_m: safe_radius_m + request.disturbance_margin_m.min(0.75 * comfortable_margin_m),
            comfortable_margin_m,
        }
    }

    pub(super) fn tracking_margin_m(&self) -> f64 {
        TRACKING_MARGIN_SCALES * self.scale_m
    }

    /// Returns the lowest and highest heights that the geofence allows over a point, or `None` if the point is excluded.
    pub(super) fn fenced_heights_m(&self, at_m: DVec2, margin_m: f64) -> Option<[f64; 2]> {
        let standoff_m = self.safe_radius_m + margin_m;
        let bottom_z_m = self.fence.bottom_z_m.unwrap_or(f64::NEG_INFINITY) + standoff_m;
        let top_z_m = self.fence.top_z_m.unwrap_or(f64::INFINITY) - standoff_m;
        (self.fence.horizontal_clearance_m(at_m) >= standoff_m).then_some([bottom_z_m, top_z_m])
    }

    #[inline(always)]
    pub(super) fn is_too_steep(&self, point_m: DVec3) -> bool {
        self.visibility.is_too_steep(self.occupancy, point_m)
    }

    /// Returns the clearance margin from unobservable voxels alone, with no weight.
    pub(super) fn unobservable_margin_m(&self, cell: IVec3) -> f64 {
        self.visibility.unobservable.clearance_cells(cell) * self.occupancy.cell_size_m() - self.safe_radius_m
    }

    /// Returns the distance from obstacles at which a path is easily followed.
    pub(super) fn standoff_m(&self) -> f64 {
        self.guarded_m + self.tracking_margin_m()
    }

    /// Returns the clearance margin that a path is pushed out to. The grid planner's costs may lower it.
    pub(super) fn target_margin_m(&self) -> f64 {
        let wanted_m = match self.cost_model.map(|cost_model| cost_model.costs) {
            Some(costs) if costs.obstacle_weight == 0.0 => 0.0,
            costs => costs.and_then(|costs| costs.stay_near_m).map_or(f64::INFINITY, |near_m| near_m - self.guarded_m),
        };
        wanted_m.max(2.0 * self.tracking_margin_m()).min(self.comfortable_margin_m)
    }

    /// Returns the grid planner's cost for a straight segment, or `None` under a planner that has no cost model.
    pub(super) fn segment_cost(&self, from_m: DVec3, to_m: DVec3) -> Option<f64> {
        let cost_model = self.cost_model?;
        let cells = self.occupancy.cells_along(from_m, to_m);
        let cell_costs = cells
            .map(|cell| {
                DVec2::new(cost_model.cell_cost(self.obstacles.offset(cell)) + unknown_cost(self.occupancy, cell), 1.0)
            })
            .sum::<DVec2>();
        Some(cost_model.length(to_m - from_m) * cell_costs.x / cell_costs.y)
    }

    /// Returns the clearance margin from obstacles alone, at a voxel's centre.
    pub(super) fn obstacle_margin_m(&self, cell: IVec3) -> f64 {
        self.obstacles.clearance_cells(cell) * self.occupancy.cell_size_m() - self.guarded_m
    }

    /// Returns the clearance margin from obstacles and the geofence, at any point.
    pub(super) fn solid_margin_at_m(&self, point_m: DVec3) -> f64 {
        let cell_size_m = self.occupancy.cell_size_m();
        let obstacle_m = self.obstacles.clearance_at_cells(point_m / cell_size_m) * cell_size_m - self.guarded_m;
        let (inside_m, reach_m) = self.inside_fence;
        let is_well_inside = reach_m > 0.0 && inside_m.distance_squared(point_m.truncate()) < reach_m * reach_m;
        let fence_m =
            if is_well_inside { self.fence.vertical_clearance_m(point_m.z) } else { self.fence.room_m(point_m) };
        obstacle_m.min(fence_m - self.safe_radius_m)
    }

    /// Returns the clearance margin from unobservable voxels too, capped at the comfortable margin.
    pub(super) fn margin_at_m(&self, point_m: DVec3) -> f64 {
        let cell_size_m = self.occupancy.cell_size_m();
        let unobservable_m = self.visibility.unobservable.clearance_at_cells(point_m / cell_size_m) * cell_size_m;
        self.solid_margin_at_m(point_m)
            .min((unobservable_m - self.safe_radius_m) * UNOBSERVABLE_MARGIN_WEIGHT)
            .min(self.comfortable_margin_m)
    }

    /// Whether a voxel is beyond the truncation distance of both distance fields. Most are, and this test is quick.
    #[inline(always)]
    pub(super) fn is_beyond_distance_limit(&self, cell: IVec3) -> bool {
        self.obstacles.offset(cell).is_none() && self.visibility.unobservable.offset(cell).is_none()
    }
}
