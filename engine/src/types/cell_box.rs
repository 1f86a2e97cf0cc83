//! Axis-aligned boxes of cells, and iteration over them.

use glam::IVec3;

/// A box of cells: `min` is inside it and `max` is just beyond it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CellBox {
    pub min: IVec3,
    pub max: IVec3,
}

impl CellBox {
    pub(crate) fn around(centre: IVec3, reach: IVec3) -> Self {
        Self { min: centre - reach, max: centre + reach + 1 }
    }

    pub(crate) fn size(self) -> IVec3 {
        (self.max - self.min).max(IVec3::ZERO)
    }

    pub(crate) fn count(self) -> usize {
        self.size().as_usizevec3().element_product()
    }

    pub(crate) fn contains(self, cell: IVec3) -> bool {
        cell.cmpge(self.min).all() && cell.cmplt(self.max).all()
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub(crate) fn grown(self, cells: i32) -> Self {
        Self { min: self.min - cells, max: self.max + cells }
    }

    /// Up to six boxes that hold, once each, the cells of this one that are not in `other`.
    pub(crate) fn without(self, other: Self) -> Vec<Self> {
        let mut rest = self;
        let mut slabs = Vec::new();
        for axis in 0..3 {
            let (mut below, mut above) = (rest, rest);
            below.max[axis] = other.min[axis].max(rest.min[axis]).min(rest.max[axis]);
            above.min[axis] = other.max[axis].max(below.max[axis]).min(rest.max[axis]);
            rest.min[axis] = below.max[axis];
            rest.max[axis] = above.min[axis];
            slabs.extend([below, above].into_iter().filter(|slab| slab.count() > 0));
        }
        slabs
    }

    /// Visits every cell in the order of [`Self::cells`], several times faster than that iterator.
    #[inline(always)]
    pub(crate) fn for_each_cell(self, mut visit: impl FnMut(IVec3)) {
        for z in self.min.z..self.max.z {
            for y in self.min.y..self.max.y {
                for x in self.min.x..self.max.x {
                    visit(IVec3::new(x, y, z));
                }
            }
        }
    }

    /// Every cell, x fastest.
    pub(crate) fn cells(self) -> impl Iterator<Item = IVec3> {
        let Self { min, max } = self;
        (min.z..max.z)
            .flat_map(move |z| (min.y..max.y).flat_map(move |y| (min.x..max.x).map(move |x| IVec3::new(x, y, z))))
    }
}
