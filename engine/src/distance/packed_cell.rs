//! Packs a voxel's coordinates in the rolling window into one word, which keeps the queues small.

use glam::{IVec3, UVec3};

use crate::types::Window;

/// Packed coordinates, which are valid until the window scrolls.
pub(super) type PackedCell = u32;

#[derive(Clone, Copy)]
pub(super) struct CellPacker {
    min: IVec3,
    pub shifts: UVec3,
}

impl CellPacker {
    pub(super) fn of(window: Window) -> Self {
        let bits = window.size().as_uvec3().map(|side| side.next_power_of_two().ilog2());
        Self { min: window.min(), shifts: UVec3::new(0, bits.x, bits.x + bits.y) }
    }

    pub(super) fn pack(self, cell: IVec3) -> PackedCell {
        ((cell - self.min).as_uvec3() << self.shifts).element_sum()
    }

    /// Returns the voxel's coordinates relative to the window's corner.
    #[inline(always)]
    pub(super) fn unpack_local(self, packed_cell: PackedCell) -> UVec3 {
        let UVec3 { y, z, .. } = self.shifts;
        UVec3::new(packed_cell & ((1 << y) - 1), (packed_cell & ((1 << z) - 1)) >> y, packed_cell >> z)
    }
}
