//! Virtual obstacles: unknown voxels that the planner treats as occupied. A sensor with a narrow field of view maps a
//! wall in patches. Each unobserved patch would otherwise look like an opening, draw the vehicle too near to observe
//! it, and look open again once the vehicle had left.

use glam::{DVec3, IVec3};

use super::PlanRequest;
use super::clearance::ClearanceField;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{CellBox, Path};

/// A path counts as blocked below this clearance margin. Above it, a small shift is enough.
const BLOCKED_MARGIN_SCALES: f64 = -1.7;
const BLOCKAGE_RADIUS_SCALES: f64 = 8.0;
const MIN_WALL_HEIGHT_SCALES: f64 = 4.0;
const MAX_WALL_REACH_SCALES: f64 = 40.0;
/// This is a fraction of the maximum clearing range. Further off, the air above a wall may be unknown only because it
/// is out of range.
const WALL_REACH_FRACTION: f64 = 0.8;
/// No virtual obstacle is placed this near the goal, which must be observed rather than avoided.
const GOAL_EXEMPTION_SCALES: f64 = 8.0;

/// Returns the voxels that should become virtual obstacles.
pub(super) fn candidates(
    clearance: &ClearanceField<'_>,
    last_path: Option<&Path>,
    request: &PlanRequest,
) -> Vec<IVec3> {
    let reach_m = (WALL_REACH_FRACTION * clearance.visibility.field_of_view.wire_range_m)
        .min(MAX_WALL_REACH_SCALES * clearance.scale_m);
    let mut cells = above_walls(clearance.occupancy, request.position_m, reach_m, clearance.scale_m);
    if let Some(path) = last_path {
        cells.extend(blocking(path, clearance, request.position_m));
    }
    cells.retain(|&cell| {
        clearance.occupancy.centre_of_m(cell).distance(request.goal_m) > GOAL_EXEMPTION_SCALES * clearance.scale_m
    });
    cells
}

/// Returns the unobservable voxels around the first point where they block a path.
fn blocking(path: &Path, clearance: &ClearanceField<'_>, sensor_origin_m: DVec3) -> Vec<IVec3> {
    let occupancy = clearance.occupancy;
    let is_blocked = |point_m: &&DVec3| {
        clearance.unobservable_margin_m(occupancy.cell_of(**point_m)) < BLOCKED_MARGIN_SCALES * clearance.scale_m
    };
    let Some(&block_m) = path.points_from_m(sensor_origin_m).iter().find(is_blocked) else { return Vec::new() };
    let radius_m = BLOCKAGE_RADIUS_SCALES * clearance.scale_m;
    let near = CellBox { min: occupancy.cell_of(block_m - radius_m), max: occupancy.cell_of(block_m + radius_m) + 1 };
    near.cells()
        .filter(|&cell| {
            clearance.visibility.is_unobservable(cell) && occupancy.centre_of_m(cell).distance(block_m) < radius_m
        })
        .collect()
}

/// Returns the unknown voxels directly above each nearby wall whose top has not been observed.
fn above_walls(occupancy: &OccupancySnapshot, sensor_origin_m: DVec3, reach_m: f64, scale_m: f64) -> Vec<IVec3> {
    let near = CellBox {
        min: occupancy.cell_of(sensor_origin_m - reach_m),
        max: occupancy.cell_of(sensor_origin_m + reach_m),
    }
    .intersection(occupancy.window().bounds());
    let row = near.size().x;
    let min_cells = (MIN_WALL_HEIGHT_SCALES * scale_m / occupancy.cell_size_m()).ceil() as u8;
    let mut wall_heights = vec![0_u8; (row * near.size().y) as usize];
    let mut cells = Vec::new();
    occupancy.for_each_row(near, |first, states| {
        let local = first - near.min;
        let heights = &mut wall_heights[(local.y * row + local.x) as usize..][..states.len()];
        let mut has_any = false;
        for (height, &state) in heights.iter_mut().zip(states) {
            let extends_wall = (state == VoxelState::Unknown) & (*height >= min_cells);
            *height = if (state == VoxelState::Occupied) | extends_wall { height.saturating_add(1) } else { 0 };
            has_any |= extends_wall;
        }
        if has_any {
            let row = (first.x..).zip(heights.iter().zip(states));
            let unseen = row.filter(|(_, (height, state))| **height > 0 && **state == VoxelState::Unknown);
            cells.extend(unseen.map(|(x, _)| first.with_x(x)));
        }
    });
    cells.retain(|&cell| (occupancy.centre_of_m(cell) - sensor_origin_m).truncate().length() < reach_m);
    cells
}
