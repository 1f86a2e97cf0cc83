//! The rolling window: the part of the unbounded grid that is held in memory. Storage is a ring buffer on each axis, so
//! a scroll moves no data.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, UVec3, UVec4};

use super::CellBox;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    min: IVec3,
    size: UVec3,
    /// The storage coordinates of `min`.
    wrap: UVec3,
    strides: UVec3,
}

/// `Window` in `shared/window.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct WindowUniform {
    pub size: UVec4,
    pub wrap: UVec4,
}

impl Window {
    pub(crate) fn new(min: IVec3, size: UVec3) -> Self {
        Self {
            min,
            size,
            wrap: min.rem_euclid(size.as_ivec3()).as_uvec3(),
            strides: UVec3::new(1, size.x, size.x * size.y),
        }
    }

    /// The same cells, with a cache line of gap after each row and layer, for the host alone. Without it, a small box
    /// in a grid whose sides are powers of two falls into a few sets of the cache.
    pub(crate) fn padded(self) -> Self {
        const GAP: u32 = 16;
        Self { strides: UVec3::new(1, self.size.x + GAP, (self.size.x + GAP) * self.size.y + GAP), ..self }
    }

    pub(crate) fn centred_on(cell: IVec3, size: UVec3) -> Self {
        Self::new(cell - size.as_ivec3() / 2, size)
    }

    /// Recentres each axis on which `cell` has strayed from the centre, so that scrolls are few and large.
    pub(crate) fn following(self, cell: IVec3) -> Self {
        let stray = cell - (self.min + self.size.as_ivec3() / 2);
        let tolerance = (self.size / 16).as_ivec3();
        Self::new(self.min + IVec3::select(stray.abs().cmpgt(tolerance), stray, IVec3::ZERO), self.size)
    }

    pub(crate) fn min(self) -> IVec3 {
        self.min
    }

    pub(crate) fn size(self) -> IVec3 {
        self.size.as_ivec3()
    }

    pub(crate) fn bounds(self) -> CellBox {
        CellBox { min: self.min, max: self.min + self.size.as_ivec3() }
    }

    /// The number of cells in storage, padding included.
    pub(crate) fn cell_count(self) -> usize {
        (self.strides.z * self.size.z) as usize
    }

    /// The storage index of a cell counted from the window's corner, if it is inside.
    #[inline(always)]
    pub(crate) fn index_of_local(self, local: IVec3) -> Option<usize> {
        let local = local.as_uvec3();
        local.cmplt(self.size).all().then(|| self.index_inside(local) as usize)
    }

    /// The storage index of the nearest cell that is inside. It has no branch, so a loop over it vectorises.
    #[inline(always)]
    pub(crate) fn index_nearest_local(self, local: IVec3) -> u32 {
        self.index_inside(local.max(IVec3::ZERO).min(self.size() - 1).as_uvec3())
    }

    /// The CPU version of `storage_index` in `shared/window.wgsl`. For a cell that is outside, the result means nothing.
    #[inline(always)]
    pub(crate) fn index_inside(self, local: UVec3) -> u32 {
        // Before the seam the subtraction wraps to a large number, which `min` discards.
        let shifted = local.wrapping_add(self.wrap);
        let UVec3 { x, y, z } = shifted.min(shifted.wrapping_sub(self.size));
        x.wrapping_add(y.wrapping_mul(self.strides.y)).wrapping_add(z.wrapping_mul(self.strides.z))
    }

    #[inline(always)]
    pub(crate) fn index_of(self, cell: IVec3) -> Option<usize> {
        self.index_of_local(cell.wrapping_sub(self.min))
    }

    /// The cell at a storage index. The window must not be padded.
    pub(crate) fn cell_at(self, index: u32) -> IVec3 {
        let row = index / self.size.x;
        let stored = UVec3::new(index % self.size.x, row % self.size.y, row / self.size.y);
        self.min + ((stored + self.size - self.wrap) % self.size).as_ivec3()
    }

    /// The boxes of cells that are in this window and were not in `earlier`.
    pub(crate) fn entered_since(self, earlier: Self) -> Vec<CellBox> {
        self.bounds().without(earlier.bounds())
    }

    /// The part of a box that is inside the window, as runs along x that are contiguous in storage. Each item is a
    /// run's first cell and its storage indices.
    pub(crate) fn runs_in(self, region: CellBox) -> impl Iterator<Item = (IVec3, Range<usize>)> {
        let CellBox { min, max } = region.intersection(self.bounds());
        let seam_x = self.min.x + (self.size.x - self.wrap.x) as i32;
        let sides = [(min.x, max.x.min(seam_x)), (min.x.max(seam_x), max.x)].into_iter().filter(|(from, to)| from < to);
        sides.flat_map(move |(from_x, to_x)| {
            CellBox { min: min.with_x(from_x), max: max.with_x(from_x + 1) }.cells().map(move |first| {
                let index = self.index_of(first).unwrap_or(0);
                (first, index..index + (to_x - from_x) as usize)
            })
        })
    }

    /// How many cells of a row lie side by side in storage, from this x on.
    pub(crate) fn contiguous_from_x(self, x: i32) -> i32 {
        let seam_x = self.min.x + (self.size.x - self.wrap.x) as i32;
        if x < seam_x { seam_x - x } else { self.bounds().max.x - x }
    }

    /// The contribution to a storage index of one coordinate, counted from the window's corner.
    #[inline(always)]
    pub(crate) fn index_term(self, axis: usize, local: u32) -> Option<u32> {
        let (shifted, side) = (local.wrapping_add(self.wrap[axis]), self.size[axis]);
        (local < side).then(|| self.strides[axis] * if shifted >= side { shifted - side } else { shifted })
    }

    pub(crate) fn uniform(self) -> WindowUniform {
        WindowUniform { size: self.size.extend(0), wrap: self.wrap.extend(0) }
    }
}
