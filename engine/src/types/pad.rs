//! The one place where the vehicle may meet the ground.

use glam::{DVec2, DVec3, IVec3};

const TAKE_OFF_RADIUS_M: f64 = 1.0;
/// The ground around a standing vehicle may reach this far above the vehicle's centre.
const TAKE_OFF_TOP_M: f64 = 0.3;

/// Ground that the landing evaluation has passed, or that the vehicle stands on. The occupancy grid is too coarse to
/// tell it from an obstacle, so straight above it the guard ignores the lowest voxels, and only those.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pad {
    pub centre_m: DVec2,
    /// How far from the centre the vehicle may stray.
    pub radius_m: f64,
    /// The top of the ground, and of anything low enough to pass under the rotor.
    pub top_z_m: f64,
}

impl Pad {
    pub(crate) fn of_take_off(standing_m: DVec3) -> Self {
        Self { centre_m: standing_m.truncate(), radius_m: TAKE_OFF_RADIUS_M, top_z_m: standing_m.z + TAKE_OFF_TOP_M }
    }

    pub(crate) fn is_under(&self, point_m: DVec3) -> bool {
        point_m.truncate().distance(self.centre_m) <= self.radius_m
    }

    pub(crate) fn holds(&self, cell: IVec3, cell_size_m: f64) -> bool {
        f64::from(cell.z) * cell_size_m < self.top_z_m
    }
}
