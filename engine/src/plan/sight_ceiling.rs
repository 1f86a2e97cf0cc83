//! A lidar that reports only returns goes blind when the ground is out of range. A vehicle that climbed that high over
//! an obstacle would be stranded beyond it, with no observed space to come down through. So its paths get a soft ceiling.

use glam::DVec3;

use super::PlanRequest;
use crate::map::{OccupancySnapshot, VoxelState};

/// The ground is sampled in squares that reach this many voxels from their centres, so that one false return is not
/// taken for it.
const SAMPLE_REACH_CELLS: f64 = 2.0;
/// The ceiling stays this far above the leg's ends, which are the mission's own choice.
const HEADROOM_M: f64 = 4.0;

/// Returns the request with its ceiling at most `max_height_m` above the highest ground that is mapped on the way.
pub(super) fn under_sight_ceiling(
    request: &PlanRequest,
    occupancy: &OccupancySnapshot,
    max_height_m: f64,
) -> PlanRequest {
    let Some(ground_z_m) = highest_ground_z_m(request, occupancy) else { return request.clone() };
    let z_m = (ground_z_m + max_height_m).max(request.leg_start_m.z.max(request.goal_m.z) + HEADROOM_M);
    PlanRequest {
        ceiling_z_m: Some(request.ceiling_z_m.map_or(z_m, |given_z_m| given_z_m.min(z_m))),
        ..request.clone()
    }
}

fn highest_ground_z_m(request: &PlanRequest, occupancy: &OccupancySnapshot) -> Option<f64> {
    let size_m = occupancy.window().bounds().size().as_dvec3() * occupancy.cell_size_m();
    let reach_m = DVec3::splat(SAMPLE_REACH_CELLS * occupancy.cell_size_m()).with_z(size_m.z);
    let (direction, length_m) = (request.goal_m - request.position_m).with_z(0.0).normalize_and_length();
    let step_m = 2.0 * reach_m.x;
    let mut highest_z_m = None;
    for step in 0..=(length_m.min(0.5 * size_m.x.max(size_m.y)) / step_m) as u32 {
        let column = occupancy.box_around(request.position_m + direction * step_m * f64::from(step), reach_m);
        if let Some(lowest) = occupancy.cells_in_state(column, VoxelState::Occupied).into_iter().min_by_key(|it| it.z) {
            let z_m = occupancy.centre_of_m(lowest).z;
            highest_z_m = Some(highest_z_m.map_or(z_m, |earlier_z_m: f64| earlier_z_m.max(z_m)));
        }
    }
    highest_z_m
}
