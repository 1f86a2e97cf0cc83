//! A cell of the window in one word, which keeps the transform's lists small.

use glam::{IVec3, UVec3};

use crate::types::Window;

/// Good until the window scrolls.
pub(super) type Place = u32;

#[derive(Clone, Copy)]
pub(super) struct Places {
    min: IVec3,
    pub shifts: UVec3,
}

impl Places {
    pub(super) fn of(window: Window) -> Self {
        let bits = window.size().as_uvec3().map(|side| side.next_power_of_two().ilog2());
        Self { min: window.min(), shifts: UVec3::new(0, bits.x, bits.x + bits.y) }
    }

    pub(super) fn place_of(self, cell: IVec3) -> Place {
        ((cell - self.min).as_uvec3() << self.shifts).element_sum()
    }

    /// From the window's corner.
    #[inline(always)]
    pub(super) fn local_at(self, place: Place) -> UVec3 {
        let UVec3 { y, z, .. } = self.shifts;
        UVec3::new(place & ((1 << y) - 1), (place & ((1 << z) - 1)) >> y, place >> z)
    }

    #[inline(always)]
    pub(super) fn cell_at(self, place: Place) -> IVec3 {
        self.min + self.local_at(place).as_ivec3()
    }
}
