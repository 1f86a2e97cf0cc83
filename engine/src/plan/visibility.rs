//! What the sensors could observe from where the vehicle is, at any heading.
//!
//! The planner is optimistic about unknown space and the guard is not, so a path is flown only if its unknown voxels
//! come into view on the way. Every question of the planner's about that is answered here.

use glam::{DVec3, IVec3, UVec3};

use super::clearance::COMFORTABLE_MARGIN_SCALES;
use super::{Level, PlanRequest, PlannerConfig};
use crate::distance::DistanceField;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{CellBox, FieldOfView, Window};

/// Unobservable voxels are usually air, so a metre from them counts as this many metres from an obstacle.
pub(super) const UNOBSERVABLE_MARGIN_WEIGHT: f64 = 2.0;
/// A metre of unknown space costs this much more than one that was observed. It may hide a detour, and is flown slowly.
const UNKNOWN_COST: f64 = 3.0;
/// The search for unobservable voxels reaches this far beyond the sensors' blind zone.
const REACH_BEYOND_BLIND_SCALES: f64 = 8.0;
const MAX_REACH_CELLS: i32 = 48;
/// The vehicle tilts, so its sensors observe a little more than their nominal fields of view.
const STEEP_ALLOWANCE_SCALES: f64 = 3.0;

/// The extra cost of a metre of path in this voxel, for not having been observed.
#[inline(always)]
pub(super) fn unknown_cost(occupancy: &OccupancySnapshot, cell: IVec3) -> f64 {
    if occupancy.state(cell) == VoxelState::Unknown { UNKNOWN_COST } else { 0.0 }
}

pub(super) struct Visibility {
    pub field_of_view: FieldOfView,
    sensor_origin_m: DVec3,
    steep_allowance_m: f64,
    /// The distance to the nearest *unobservable* voxel: an unknown one near the vehicle, outside every field of view.
    pub unobservable: DistanceField,
}

impl Visibility {
    /// Takes every unknown voxel to be observable.
    pub(super) fn unlimited(config: &PlannerConfig) -> Self {
        Self {
            field_of_view: FieldOfView::of(&config.platform.sensors),
            sensor_origin_m: DVec3::ZERO,
            steep_allowance_m: f64::INFINITY,
            unobservable: DistanceField::new(Window::new(IVec3::ZERO, UVec3::ONE), i32::MAX),
        }
    }

    pub(super) fn from_vehicle(occupancy: &OccupancySnapshot, config: &PlannerConfig, request: &PlanRequest) -> Self {
        let mut visibility = Self::unlimited(config);
        if request.is_map_known {
            return visibility;
        }
        visibility.sensor_origin_m = request.position_m;
        visibility.steep_allowance_m = STEEP_ALLOWANCE_SCALES * config.platform.length_scale_m();
        // The space right around the vehicle is the fine grid's concern.
        if config.level != Level::Coarse {
            visibility.unobservable = visibility.unobservable_field(occupancy, config);
        }
        visibility
    }

    pub(super) fn is_unlimited(&self) -> bool {
        self.steep_allowance_m == f64::INFINITY
    }

    fn unobservable_field(&self, occupancy: &OccupancySnapshot, config: &PlannerConfig) -> DistanceField {
        let (platform, scale_m) = (&config.platform, config.platform.length_scale_m());
        let to_cells = |length_m: f64| (length_m / occupancy.cell_size_m()).ceil() as i32;
        let reach = to_cells(platform.blind_zone_m() + REACH_BEYOND_BLIND_SCALES * scale_m).min(MAX_REACH_CELLS);
        let limit =
            to_cells(platform.safe_radius_m + COMFORTABLE_MARGIN_SCALES * scale_m / UNOBSERVABLE_MARGIN_WEIGHT) + 1;
        let sensor_cell = occupancy.cell_of(self.sensor_origin_m);
        let near = CellBox::around(sensor_cell, IVec3::splat(reach));
        let window = Window::new(near.grown(limit).min, near.grown(limit).size().as_uvec3());
        let mut unobservable = DistanceField::new(window, limit);
        near.for_each_cell(|cell| {
            if (cell - sensor_cell).length_squared() <= reach * reach
                && occupancy.state(cell) == VoxelState::Unknown
                && !self.field_of_view.covers(occupancy.centre_of_m(cell) - self.sensor_origin_m, 0.0)
            {
                unobservable.insert(cell);
            }
        });
        unobservable.settle();
        unobservable
    }

    /// Whether a point is unknown, and so far above or below that it would stay outside the field of view on approach.
    #[inline(always)]
    pub(super) fn is_too_steep(&self, occupancy: &OccupancySnapshot, point_m: DVec3) -> bool {
        !self.field_of_view.spans(point_m - self.sensor_origin_m, -self.steep_allowance_m)
            && occupancy.state(occupancy.cell_of(point_m)) == VoxelState::Unknown
    }

    pub(super) fn is_unobservable(&self, cell: IVec3) -> bool {
        self.unobservable.offset(cell) == Some(IVec3::ZERO)
    }

    /// The voxels within `radius_m` of these points that are unobservable or too steep.
    pub(super) fn unseen_m(&self, occupancy: &OccupancySnapshot, points_m: &[DVec3], radius_m: f64) -> Vec<DVec3> {
        let mut centres_m = Vec::new();
        for &point_m in points_m {
            for (cell, _) in occupancy.non_free_cells_within(point_m, radius_m) {
                let centre_m = occupancy.centre_of_m(cell);
                if self.is_unobservable(cell) || self.is_too_steep(occupancy, centre_m) {
                    centres_m.push(centre_m);
                }
            }
        }
        centres_m
    }
}
