//! The limited incremental distance transform (LIDT): each cell's distance to the nearest obstacle, up to a limit.
//!
//! Edits are made first; [`DistanceField::settle`] then spreads them in order of distance.

mod bucket_queue;
mod nearest;
#[cfg(test)]
mod tests;

use glam::{DVec3, IVec3};

use crate::map::{CellBox, Window};
use bucket_queue::BucketQueue;
use nearest::Nearest;

/// Offsets, and those of their neighbours, must fit in six bits.
pub(crate) const MAX_LIMIT_CELLS: i32 = 30;

pub(crate) struct DistanceField {
    window: Window,
    limit_cells: i32,
    cells: Vec<Nearest>,
    wavefront: BucketQueue<IVec3>,
    /// Cells that lost their obstacle, and must look to their neighbours for another.
    orphans: Vec<IVec3>,
    /// Each cell written since the last `settle`, with its squared distance before that.
    rewritten: Vec<(IVec3, u32)>,
}

impl DistanceField {
    pub(crate) fn new(window: Window, limit_cells: i32) -> Self {
        let limit_cells = limit_cells.clamp(1, MAX_LIMIT_CELLS);
        Self {
            window,
            limit_cells,
            cells: vec![Nearest::NONE; window.cell_count()],
            wavefront: BucketQueue::for_keys_below((limit_cells * limit_cells) as usize),
            orphans: Vec::new(),
            rewritten: Vec::new(),
        }
    }

    /// The cell's position less its nearest obstacle's, if that is nearer than the limit.
    #[inline]
    pub(crate) fn offset(&self, cell: IVec3) -> Option<IVec3> {
        self.cells[self.window.index_of(cell)?].offset()
    }

    /// From the cell's centre to the nearest face, edge or corner of its obstacle, in cells. At most the limit less one.
    #[inline]
    pub(crate) fn clearance_cells(&self, cell: IVec3) -> f64 {
        let most = f64::from(self.limit_cells - 1);
        self.offset(cell).map_or(most, |offset| (offset.abs().as_dvec3() - 0.5).max(DVec3::ZERO).length().min(most))
    }

    /// The same from any position, by way of the obstacles that are nearest to the eight cells round it.
    pub(crate) fn clearance_at_cells(&self, position: DVec3) -> f64 {
        let min = (position - 0.5).floor().as_ivec3();
        let obstacles = CellBox { min, max: min + 2 }.cells().filter_map(|cell| Some(cell - self.offset(cell)?));
        let gaps = obstacles.map(|obstacle| ((obstacle.as_dvec3() + 0.5 - position).abs() - 0.5).max(DVec3::ZERO));
        gaps.map(DVec3::length_squared).fold(f64::from(self.limit_cells - 1).powi(2), f64::min).sqrt()
    }

    pub(crate) fn insert(&mut self, obstacle: IVec3) {
        if let Some(index) = self.window.index_of(obstacle).filter(|&index| self.cells[index].squared() != 0) {
            self.write(obstacle, index, Nearest::new(IVec3::ZERO));
            self.wavefront.push(0, obstacle);
        }
    }

    pub(crate) fn remove(&mut self, obstacle: IVec3) {
        if self.offset(obstacle) == Some(IVec3::ZERO) {
            // A raising wave would miss cells cut off from the obstacle by its rivals, and leave ghosts.
            let reach = CellBox::around(obstacle, IVec3::splat(self.limit_cells - 1));
            self.orphan_where(reach, |nearest| nearest == obstacle);
        }
    }

    /// Forgets the obstacles that leave the window, and lets the others spread into the cells that enter it.
    /// Call it on a settled field.
    pub(crate) fn scroll_to(&mut self, window: Window) {
        let earlier = std::mem::replace(&mut self.window, window);
        let kept = window.bounds().intersection(earlier.bounds());
        for slab in window.entered_since(earlier) {
            window.indices_in(slab).for_each(|index| self.cells[index] = Nearest::NONE);
        }
        for left in earlier.entered_since(window) {
            self.orphan_where(left.grown(self.limit_cells).intersection(kept), |nearest| !kept.contains(nearest));
        }
        for slab in window.entered_since(earlier) {
            slab.grown(1).intersection(kept).cells().for_each(|cell| self.requeue(cell));
        }
    }

    /// Spreads the edits, and lists the cells whose distance is now different.
    pub(crate) fn settle(&mut self) -> Vec<IVec3> {
        while let Some(orphan) = self.orphans.pop() {
            self.adopt(orphan);
        }
        while let Some((squared, cell)) = self.wavefront.pop() {
            if let Some(offset) = self.offset(cell).filter(|offset| offset.length_squared() as usize == squared) {
                NEIGHBOUR_STEPS.iter().for_each(|&step| self.lower(cell + step, offset + step));
            }
        }
        let mut changed = Vec::new();
        for (cell, squared_before) in self.rewritten.drain(..) {
            if let Some(index) = self.window.index_of(cell) {
                self.cells[index] = self.cells[index].unmarked();
                changed.extend((self.cells[index].squared() != squared_before).then_some(cell));
            }
        }
        changed
    }

    fn orphan_where(&mut self, region: CellBox, is_gone: impl Fn(IVec3) -> bool) {
        region.intersection(self.window.bounds()).cells().for_each(|cell| {
            let Some(index) = self.window.index_of(cell) else { return };
            if self.cells[index].offset().is_some_and(|offset| is_gone(cell - offset)) {
                self.write(cell, index, Nearest::NONE);
                self.orphans.push(cell);
            }
        });
    }

    fn adopt(&mut self, orphan: IVec3) {
        let offers = NEIGHBOUR_STEPS.iter().filter_map(|&step| Some(self.offset(orphan - step)? + step));
        if let Some(best) = offers.min_by_key(|offset| offset.length_squared()) {
            self.lower(orphan, best);
        }
    }

    fn requeue(&mut self, cell: IVec3) {
        if let Some(offset) = self.offset(cell) {
            self.wavefront.push(offset.length_squared() as usize, cell);
        }
    }

    #[inline]
    fn lower(&mut self, cell: IVec3, offset: IVec3) {
        let squared = offset.length_squared();
        if squared < self.limit_cells * self.limit_cells
            && let Some(index) = self.window.index_of(cell)
            && (squared as u32) < self.cells[index].squared()
        {
            self.write(cell, index, Nearest::new(offset));
            self.wavefront.push(squared as usize, cell);
        }
    }

    fn write(&mut self, cell: IVec3, index: usize, nearest: Nearest) {
        let before = std::mem::replace(&mut self.cells[index], nearest.marked());
        if !before.is_marked() {
            self.rewritten.push((cell, before.squared()));
        }
    }
}

const NEIGHBOUR_STEPS: [IVec3; 26] = {
    let mut steps = [IVec3::ZERO; 26];
    let mut slot = 0;
    while slot < 26 {
        // The 13th of the 27 is the cell itself.
        let code = if slot < 13 { slot } else { slot + 1 } as i32;
        steps[slot] = IVec3::new(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
        slot += 1;
    }
    steps
};
