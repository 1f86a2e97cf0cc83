//! Finds occupied voxels that may be false returns: dust, or points that a wrong attitude misplaced. The planner only
//! goes to look at them. They stay obstacles until rays have cleared them.

use glam::{DVec3, IVec3};

use super::clearance::ClearanceField;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::Path;

/// This few occupied voxels at a goal may be false returns.
const MAX_CELLS_AT_GOAL: usize = 2;
/// Voxels this near each other are cleared from one viewpoint.
const ONE_VIEW_SCALES: f64 = 10.0;

/// Returns the voxels that block the goal, if they are few enough to be false returns.
pub(super) fn at_goal_m(clearance: &ClearanceField<'_>, goal_m: DVec3) -> Vec<DVec3> {
    let occupancy = clearance.occupancy;
    let cells = occupied_within(occupancy, goal_m, clearance.safe_radius_m + occupancy.cell_size_m());
    let centres_m: Vec<_> = cells.map(|cell| occupancy.centre_of_m(cell)).collect();
    if centres_m.len() <= MAX_CELLS_AT_GOAL { centres_m } else { Vec::new() }
}

pub(super) fn thin_cells(occupancy: &OccupancySnapshot) -> Vec<IVec3> {
    let mut cells = occupancy.cells_in_state(occupancy.window().bounds(), VoxelState::Occupied);
    cells.retain(|&cell| is_thin(occupancy, cell));
    cells
}

/// Returns the first thin voxel within `radius_m` of a path, and those that follow it closely.
pub(super) fn first_along_m(occupancy: &OccupancySnapshot, path: &Path, radius_m: f64, scale_m: f64) -> Vec<DVec3> {
    let mut centres_m: Vec<DVec3> = Vec::new();
    for &point_m in path.points_m() {
        for cell in occupied_within(occupancy, point_m, radius_m) {
            let centre_m = occupancy.centre_of_m(cell);
            let is_near =
                centres_m.first().is_none_or(|first_m| first_m.distance(centre_m) < ONE_VIEW_SCALES * scale_m);
            if is_near && is_thin(occupancy, cell) && !centres_m.contains(&centre_m) {
                centres_m.push(centre_m);
            }
        }
    }
    centres_m
}

fn occupied_within(occupancy: &OccupancySnapshot, point_m: DVec3, radius_m: f64) -> impl Iterator<Item = IVec3> {
    let cells = occupancy.non_free_cells_within(point_m, radius_m).map(|(cell, _)| cell);
    cells.filter(|&cell| occupancy.state(cell) == VoxelState::Occupied)
}

/// Whether a voxel is free on two opposite sides. A solid surface has unknown space behind it.
fn is_thin(occupancy: &OccupancySnapshot, cell: IVec3) -> bool {
    let is_free = |cell: IVec3| occupancy.state(cell).is_free();
    IVec3::AXES.into_iter().any(|axis| is_free(cell - axis) && is_free(cell + axis))
}
