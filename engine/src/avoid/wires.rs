//! Limits the speed while the map has a thin obstacle ahead at the vehicle's altitude. A horizontal wire can lie
//! between a lidar's rings, and is then mapped in patches: the part on the path may appear only at short range.

use glam::{DVec2, DVec3, IVec3};

use crate::map::{OccupancySnapshot, VoxelState};

/// The fastest that the thesis flew among wires.
const AMONG_WIRES_MPS: f64 = 10.0;
/// The search covers a box of this half size, centred `AHEAD_M` ahead of the vehicle.
const HALF_BOX_M: DVec3 = DVec3::new(30.0, 30.0, 3.0);
const AHEAD_M: f64 = 25.0;

/// Returns `wanted_mps`, or less if a thin obstacle is ahead.
pub(super) fn limit_mps(wanted_mps: f64, occupancy: &OccupancySnapshot, position_m: DVec3, heading: DVec2) -> f64 {
    if wanted_mps <= AMONG_WIRES_MPS {
        return wanted_mps;
    }
    let middle_m = position_m + heading.extend(0.0) * AHEAD_M;
    let ahead = occupancy.box_around(middle_m, HALF_BOX_M);
    // Two voxels are checked in each direction, because wires hang one above another.
    let has_air = |cell: IVec3, way: IVec3| (1..=2).any(|step| occupancy.state(cell + way * step) == VoxelState::Free);
    let mut is_found = false;
    ahead.for_each_cell(|cell| {
        is_found |= occupancy.state(cell) == VoxelState::Occupied
            && has_air(cell, IVec3::Z)
            && has_air(cell, -IVec3::Z)
            && (occupancy.centre_of_m(cell) - position_m).truncate().dot(heading) > 0.0;
    });
    if is_found { AMONG_WIRES_MPS } else { wanted_mps }
}

#[cfg(test)]
mod tests {
    use glam::ivec3;

    use super::*;
    use crate::map::{MapConfig, MapUpdate};

    /// The speed limit near a column of voxels that is free except at these heights.
    fn limit_near(x: i32, occupied: std::ops::Range<i32>) -> f64 {
        let mut occupancy = OccupancySnapshot::centred_on(DVec3::ZERO, &MapConfig::default());
        let state = |z| if occupied.contains(&z) { VoxelState::Occupied } else { VoxelState::Free };
        occupancy.apply(&MapUpdate {
            window: occupancy.window(),
            changes: (-9..9).map(|z| (ivec3(x, 15, z), state(z))).collect(),
        });
        limit_mps(15.0, &occupancy, DVec3::ZERO, DVec2::X)
    }

    #[test]
    fn a_patch_of_wire_ahead_and_to_one_side_slows_it_but_not_one_behind_nor_a_pole() {
        assert_eq!([limit_near(35, 0..2), limit_near(-4, 0..2), limit_near(35, -9..1)], [10.0, 15.0, 15.0]);
    }
}
