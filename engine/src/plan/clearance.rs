//! The planner's clearance field. The *clearance margin* at a point is its distance from obstacles, less the safe
//! radius and a tracking allowance. A path may go wherever the margin is not negative.
//!
//! Unknown space counts as free, except for *unobservable* voxels: unknown ones near the vehicle that are outside every
//! sensor's field of view at any heading. The guard would never accept a path through those.

use glam::{DVec2, DVec3, IVec3};

use super::grid::CostModel;
use super::viewpoint::RecheckReason;
use super::{ObstacleField, PlanRequest, PlannerConfig, PlannerKind};
use crate::distance::DistanceField;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{CellBox, Fence, FieldOfView, Vehicle, Window};

/// A path keeps this distance from obstacles beyond the safe radius, to allow for tracking error.
pub(crate) const TRACKING_ALLOWANCE_M: f64 = 0.5;
/// The smaller allowance that applies to unobservable voxels, and on top of the guard's disturbance margin.
const MIN_ALLOWANCE_M: f64 = 0.3;
/// A path seeks this clearance margin where there is space for it.
const COMFORTABLE_MARGIN_M: f64 = 3.0;
/// Unobservable voxels are usually air, so a metre from them counts as this many metres from an obstacle.
const UNOBSERVABLE_MARGIN_WEIGHT: f64 = 2.0;
/// The search for unobservable voxels reaches this far beyond the sensors' blind zone.
const UNOBSERVABLE_REACH_BEYOND_BLIND_M: f64 = 8.0;
/// The vehicle tilts, so its sensors observe a little more than their nominal fields of view.
const STEEP_ALLOWANCE_M: f64 = 3.0;
const MAX_UNOBSERVABLE_REACH_CELLS: i32 = 48;

/// Returns the truncation distance that the distance field needs, to cover the comfortable margin and the grid costs.
pub(super) fn distance_limit_cells(config: &PlannerConfig) -> i32 {
    let comfortable =
        (config.platform.safe_radius_m + TRACKING_ALLOWANCE_M + COMFORTABLE_MARGIN_M) / config.platform.cell_size_m;
    cost_model_of(config).map_or(comfortable, |cost_model| comfortable.max(cost_model.reach_cells)).ceil() as i32 + 1
}

fn cost_model_of(config: &PlannerConfig) -> Option<CostModel> {
    matches!(config.kind, PlannerKind::Grid | PlannerKind::Objective)
        .then(|| CostModel::new(config.grid, &config.platform))
}

/// Builds the distance field of the voxels that are unobservable from this sensor origin.
pub(super) fn unobservable_field(
    occupancy: &OccupancySnapshot,
    config: &PlannerConfig,
    sensor_origin_m: DVec3,
) -> DistanceField {
    let to_cells = |length_m: f64| (length_m / occupancy.cell_size_m()).ceil() as i32;
    let reach =
        to_cells(config.platform.blind_zone_m() + UNOBSERVABLE_REACH_BEYOND_BLIND_M).min(MAX_UNOBSERVABLE_REACH_CELLS);
    let limit =
        to_cells(config.platform.safe_radius_m + MIN_ALLOWANCE_M + COMFORTABLE_MARGIN_M / UNOBSERVABLE_MARGIN_WEIGHT)
            + 1;
    let sensor_cell = occupancy.cell_of(sensor_origin_m);
    let field_of_view = FieldOfView::of(&config.platform.sensors);
    let near = CellBox::around(sensor_cell, IVec3::splat(reach));
    let window = Window::new(near.grown(limit).min, near.grown(limit).size().as_uvec3());
    let mut unobservable = DistanceField::new(window, limit);
    near.for_each_cell(|cell| {
        if (cell - sensor_cell).length_squared() <= reach * reach
            && occupancy.state(cell) == VoxelState::Unknown
            && !field_of_view.covers(occupancy.centre_of_m(cell) - sensor_origin_m, 0.0)
        {
            unobservable.insert(cell);
        }
    });
    _ = unobservable.settle();
    unobservable
}

pub(super) struct ClearanceField<'a> {
    pub occupancy: &'a OccupancySnapshot,
    pub obstacles: &'a ObstacleField,
    unobservable: &'a DistanceField,
    pub field_of_view: FieldOfView,
    pub vehicle: &'a Vehicle,
    pub recheck_reason: RecheckReason,
    /// The tracker follows the path's velocity profile, so every kink in the path costs speed.
    pub is_path_timed: bool,
    cost_model: Option<CostModel>,
    fence: &'a Fence,
    sensor_origin_m: DVec3,
    safe_radius_m: f64,
    /// The distance that a path keeps from obstacles beyond the safe radius.
    allowance_m: f64,
}

impl<'a> ClearanceField<'a> {
    pub(super) fn new(
        occupancy: &'a OccupancySnapshot,
        obstacles: &'a ObstacleField,
        unobservable: &'a DistanceField,
        config: &'a PlannerConfig,
        request: &'a PlanRequest,
    ) -> Self {
        let allowance_m = TRACKING_ALLOWANCE_M.max(request.disturbance_margin_m + MIN_ALLOWANCE_M);
        Self {
            occupancy,
            obstacles,
            unobservable,
            vehicle: &config.platform.vehicle,
            recheck_reason: RecheckReason::None,
            is_path_timed: request.is_map_known || config.is_path_timed,
            cost_model: cost_model_of(config),
            fence: &request.fence,
            sensor_origin_m: request.position_m,
            field_of_view: FieldOfView::of(&config.platform.sensors),
            safe_radius_m: config.platform.safe_radius_m,
            allowance_m,
        }
    }

    /// Returns the greatest height that the geofence allows over a point, or `None` if the point is excluded.
    pub(super) fn fenced_top_z_m(&self, at_m: DVec2) -> Option<f64> {
        let fence_standoff_m = self.safe_radius_m + TRACKING_ALLOWANCE_M;
        (self.fence.horizontal_clearance_m(at_m) >= fence_standoff_m)
            .then(|| self.fence.top_z_m.unwrap_or(f64::INFINITY) - fence_standoff_m)
    }

    /// Whether a point is unknown, and so far above or below that it would stay outside the field of view on approach.
    #[inline(always)]
    pub(super) fn is_too_steep(&self, point_m: DVec3) -> bool {
        !self.field_of_view.spans(point_m - self.sensor_origin_m, -STEEP_ALLOWANCE_M)
            && self.occupancy.state(self.occupancy.cell_of(point_m)) == VoxelState::Unknown
    }

    pub(super) fn is_unobservable(&self, cell: IVec3) -> bool {
        self.unobservable.offset(cell) == Some(IVec3::ZERO)
    }

    /// Returns the clearance margin from unobservable voxels alone.
    pub(super) fn unobservable_margin_m(&self, cell: IVec3) -> f64 {
        self.unobservable.clearance_cells(cell) * self.occupancy.cell_size_m() - self.safe_radius_m - MIN_ALLOWANCE_M
    }

    pub(super) fn safe_radius_m(&self) -> f64 {
        self.safe_radius_m
    }

    /// Returns the minimum distance between a path and any obstacle.
    pub(super) fn standoff_m(&self) -> f64 {
        self.safe_radius_m + self.allowance_m
    }

    /// Returns the clearance margin that a path is pushed out to. The grid planner's costs may lower it.
    pub(super) fn target_margin_m(&self) -> f64 {
        match self.cost_model.map(|cost_model| cost_model.costs) {
            Some(costs) if costs.obstacle_weight == 0.0 => 0.0,
            costs => {
                costs.and_then(|costs| costs.stay_near_m).map_or(f64::INFINITY, |near_m| near_m - self.standoff_m())
            }
        }
        .clamp(TRACKING_ALLOWANCE_M, COMFORTABLE_MARGIN_M)
    }

    /// Returns the grid planner's cost for a straight segment, or `None` under a planner that has no cost model.
    pub(super) fn segment_cost(&self, from_m: DVec3, to_m: DVec3) -> Option<f64> {
        let cost_model = self.cost_model?;
        let cells = self.occupancy.cells_along(from_m, to_m);
        let cell_costs =
            cells.map(|cell| DVec2::new(cost_model.cell_cost(self.obstacles.offset(cell)), 1.0)).sum::<DVec2>();
        Some(cost_model.length(to_m - from_m) * cell_costs.x / cell_costs.y)
    }

    /// Returns the clearance margin from obstacles alone. It is negative where a path may not go.
    pub(super) fn obstacle_margin_m(&self, cell: IVec3) -> f64 {
        self.obstacles.clearance_cells(cell) * self.occupancy.cell_size_m() - self.safe_radius_m - self.allowance_m
    }

    /// Returns the clearance margin from obstacles and unobservable voxels at a voxel's centre, capped at the
    /// comfortable margin.
    pub(super) fn clearance_margin_m(&self, cell: IVec3) -> f64 {
        self.margin_from_m([self.obstacles.clearance_cells(cell), self.unobservable.clearance_cells(cell)])
    }

    /// Like [`Self::clearance_margin_m`], but at any point, and including the geofence.
    pub(super) fn margin_at_m(&self, point_m: DVec3) -> f64 {
        let position = point_m / self.occupancy.cell_size_m();
        self.margin_from_m([
            self.obstacles.clearance_at_cells(position),
            self.unobservable.clearance_at_cells(position),
        ])
        .min(self.fence.room_m(point_m) - self.safe_radius_m - TRACKING_ALLOWANCE_M)
    }

    /// Whether a voxel is beyond the truncation distance of both distance fields. Most are, and this test is quick.
    #[inline(always)]
    pub(super) fn is_beyond_distance_limit(&self, cell: IVec3) -> bool {
        self.obstacles.offset(cell).is_none() && self.unobservable.offset(cell).is_none()
    }

    /// Whether a voxel has clearance at its centre or its corner. The middle of a passage may lie on either.
    pub(super) fn has_clearance_in(&self, cell: IVec3) -> bool {
        let clearance_margin_m = self.clearance_margin_m(cell);
        let cell_size_m = self.occupancy.cell_size_m();
        clearance_margin_m >= 0.0
            || (clearance_margin_m >= -0.5 * UNOBSERVABLE_MARGIN_WEIGHT * cell_size_m
                && self.margin_at_m(cell.as_dvec3() * cell_size_m) >= 0.0)
    }

    fn margin_from_m(&self, clearances_cells: [f64; 2]) -> f64 {
        let [obstacle_m, unobservable_m] =
            clearances_cells.map(|cells| cells * self.occupancy.cell_size_m() - self.safe_radius_m);
        (obstacle_m - self.allowance_m)
            .min((unobservable_m - MIN_ALLOWANCE_M) * UNOBSERVABLE_MARGIN_WEIGHT)
            .min(COMFORTABLE_MARGIN_M)
    }
}
