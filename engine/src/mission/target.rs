//! A chosen landing site, and the air above it.

use glam::DVec3;

use super::landing_context::LandingContext;
use crate::land::Site;
use crate::land::evaluator::Candidate;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::Pad;

const HEIGHT_UNCERTAINTY_M: f64 = 0.15;
/// The pad takes in ground that an earlier estimate placed at most this much higher, with the noise of its returns.
const MAX_EARLIER_RISE_M: f64 = 0.6;
const RETURN_NOISE_M: f64 = 0.05;
/// Clearances beyond the safety margin: above the ground in the hover, and around the descent from there.
pub(super) const HOVER_MARGIN_M: f64 = 2.0;
const COLUMN_MARGIN_M: f64 = 0.5;

/// The heights of the descent on to a point of ground.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub ground_m: DVec3,
    /// The highest that the ground under the vehicle may be.
    pub pad_top_z_m: f64,
    /// The top of the voxels that the ground occupies.
    pub floor_z_m: f64,
    pub hover_z_m: f64,
}

impl Column {
    pub(super) fn over(ground_m: DVec3, slope_deg: f64, earlier_rise_m: f64, context: &LandingContext) -> Self {
        let uphill_m = (context.platform.safe_radius_m + context.platform.cell_size_m) * slope_deg.to_radians().tan();
        let [.., under_rotor_m] = context.landing.lander.tallest_terrain_m();
        let mapped_rise_m = (earlier_rise_m + RETURN_NOISE_M).min(MAX_EARLIER_RISE_M);
        let pad_top_z_m = ground_m.z + uphill_m + mapped_rise_m.max(under_rotor_m + HEIGHT_UNCERTAINTY_M);
        let floor_z_m = (pad_top_z_m / context.platform.cell_size_m).ceil() * context.platform.cell_size_m;
        // Only the descent from the hover may pass through the bottom of the geofence.
        let lowest_z_m =
            floor_z_m.max(context.fence.bottom_z_m.map_or(f64::NEG_INFINITY, |z_m| z_m - 0.5 * HOVER_MARGIN_M));
        Self {
            ground_m,
            pad_top_z_m,
            floor_z_m,
            hover_z_m: lowest_z_m + context.platform.safe_radius_m + HOVER_MARGIN_M,
        }
    }
}

/// A landing site, with its pad and the hover above it.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub site: Site,
    pub pad: Pad,
    pub column: Column,
    pub hover_m: DVec3,
}

impl Target {
    pub(super) fn over(candidate: Candidate, context: &LandingContext) -> Self {
        let Candidate { site, earlier_rise_m } = candidate;
        let column = Column::over(site.position_m, site.slope_deg, earlier_rise_m, context);
        let radius_m = context.landing.lander.side_margin_m;
        let pad = Pad { centre_m: site.position_m.truncate(), radius_m, top_z_m: column.pad_top_z_m };
        Self { site, pad, column, hover_m: site.position_m.with_z(column.hover_z_m) }
    }

    /// Whether the occupancy grid has no obstacle that would make the guard refuse the descent. One that appears later
    /// may be dust, so the guard holds the vehicle until it clears.
    pub(super) fn has_clear_column(&self, context: &LandingContext, occupancy: &OccupancySnapshot) -> bool {
        let cells = occupancy.cells_along(self.hover_m, self.hover_m.with_z(self.pad.top_z_m)).step_by(2);
        let points_m = cells.map(|cell| self.hover_m.with_z(occupancy.centre_of_m(cell).z));
        let mut near = points_m.flat_map(|point_m| {
            occupancy.non_free_cells_within(point_m, context.platform.safe_radius_m + COLUMN_MARGIN_M)
        });
        near.all(|(cell, _)| {
            self.pad.holds(cell, occupancy.cell_size_m()) || occupancy.state(cell) != VoxelState::Occupied
        })
    }
}
