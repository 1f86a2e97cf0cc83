//! The limited incremental distance transform (LIDT): a truncated Euclidean distance field, or unsigned ESDF. It holds
//! each voxel's offset from the nearest obstacle, up to a limit.
//!
//! Insert and remove obstacles first. [`DistanceField::settle`] then propagates the changes as a wavefront, in order of
//! distance.

mod bucket_queue;
mod nearest;
mod packed_cell;
mod propagate;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::{DVec3, IVec3};

use crate::types::{CellBox, Window};
use bucket_queue::BucketQueue;
use nearest::Nearest;
use packed_cell::{CellPacker, PackedCell};

/// Offsets, and those of their neighbours, must fit in six bits.
pub(crate) const MAX_LIMIT_CELLS: i32 = 30;

pub(crate) struct DistanceField {
    window: Window,
    packer: CellPacker,
    limit_cells: i32,
    cells: Vec<Nearest>,
    wavefront: BucketQueue<PackedCell>,
    /// The voxels whose nearest obstacle is gone, and which must find another through their neighbours.
    invalidated: Vec<IVec3>,
    /// Each voxel edited or invalidated since the last `settle`, with its earlier squared distance. A voxel that ends
    /// at that distance again is not reported as changed.
    edited: Vec<(PackedCell, u32)>,
}

impl DistanceField {
    pub(crate) fn new(window: Window, limit_cells: i32) -> Self {
        let (window, limit_cells) = (window.padded(), limit_cells.clamp(1, MAX_LIMIT_CELLS));
        Self {
            window,
            packer: CellPacker::of(window),
            limit_cells,
            cells: vec![Nearest::NONE; window.cell_count()],
            wavefront: BucketQueue::for_keys_below((limit_cells * limit_cells) as usize),
            invalidated: Vec::new(),
            edited: Vec::new(),
        }
    }

    /// Returns the voxel's offset from its nearest obstacle, if that is nearer than the limit.
    #[inline(always)]
    pub(crate) fn offset(&self, cell: IVec3) -> Option<IVec3> {
        self.cells[self.window.index_of(cell)?].offset()
    }

    /// Returns the distance in voxels from a voxel's centre to the surface of its nearest obstacle. It is at most the
    /// limit less one.
    #[inline(always)]
    pub(crate) fn clearance_cells(&self, cell: IVec3) -> f64 {
        let max_cells = f64::from(self.limit_cells - 1);
        self.offset(cell)
            .map_or(max_cells, |offset| (offset.abs().as_dvec3() - 0.5).max(DVec3::ZERO).length().min(max_cells))
    }

    /// Returns the clearance of any position, measured to the nearest obstacles of the eight voxels around it.
    pub(crate) fn clearance_at_cells(&self, position: DVec3) -> f64 {
        let mut nearest_squared = f64::from(self.limit_cells - 1).powi(2);
        // Inside the window the coordinates are positive, so truncation rounds them down.
        let local = position - self.window.min().as_dvec3() - 0.5;
        if local.min_element() < -1.0 || local.cmpge(self.window.size().as_dvec3()).any() {
            return nearest_squared.sqrt();
        }
        let min = (local + 1.0).as_ivec3() - 1;
        let within = local - min.as_dvec3();
        let terms =
            [0, 1, 2].map(|axis| [0, 1].map(|side| self.window.index_term(axis, min[axis].wrapping_add(side) as u32)));
        for corner in 0..8 {
            let [x, y, z] = [corner & 1, corner >> 1 & 1, corner >> 2];
            if let (Some(x_term), Some(y_term), Some(z_term)) = (terms[0][x], terms[1][y], terms[2][z])
                && let Some(offset) = self.cells[(x_term + y_term + z_term) as usize].offset()
            {
                let obstacle = IVec3::new(x as i32, y as i32, z as i32) - offset;
                let gap = ((obstacle.as_dvec3() - within).abs() - 0.5).max(DVec3::ZERO);
                nearest_squared = nearest_squared.min(gap.length_squared());
            }
        }
        nearest_squared.sqrt()
    }

    pub(crate) fn insert(&mut self, obstacle: IVec3) {
        if let Some(index) = self.window.index_of(obstacle).filter(|&index| self.cells[index].squared() != 0) {
            self.edit(obstacle, index, Nearest::new(IVec3::ZERO));
            self.wavefront.push(0, self.packer.pack(obstacle));
        }
    }

    pub(crate) fn remove(&mut self, obstacle: IVec3) {
        if self.offset(obstacle) != Some(IVec3::ZERO) {
            return;
        }
        // Scan the whole ball around the obstacle. A raise wavefront would miss voxels that other obstacles cut off
        // from it, and leave stale distances.
        for z in obstacle.z + 1 - self.limit_cells..obstacle.z + self.limit_cells {
            let side = (self.limit_cells.pow(2) - 1 - (z - obstacle.z).pow(2)).isqrt();
            let layer = CellBox::around(obstacle.with_z(z), IVec3::new(side, side, 0));
            self.window.runs_in(layer).for_each(|(first, run)| {
                if Nearest::any_refers_to(&self.cells[run.clone()], first - obstacle) {
                    self.invalidate_where(first, run, |nearest| nearest == obstacle);
                }
            });
        }
    }

    /// Forgets the obstacles that leave the window, and lets the others spread into the voxels that enter it.
    /// Call it on a settled field.
    pub(crate) fn scroll_to(&mut self, window: Window) {
        let window = window.padded();
        let earlier = std::mem::replace(&mut self.window, window);
        self.packer = CellPacker::of(window);
        let kept = window.bounds().intersection(earlier.bounds());
        for slab in window.entered_since(earlier) {
            for (_, run) in window.runs_in(slab) {
                self.cells[run].fill(Nearest::NONE);
            }
        }
        for left in earlier.entered_since(window) {
            let near = window.runs_in(left.grown(self.limit_cells).intersection(kept));
            for (first, run) in near {
                self.invalidate_where(first, run, |nearest| !kept.contains(nearest));
            }
        }
        for slab in window.entered_since(earlier) {
            for cell in slab.grown(1).intersection(kept).cells() {
                self.requeue(cell);
            }
        }
    }

    /// Propagates the edits, and returns the voxels whose distance has changed.
    pub(crate) fn settle(&mut self) -> impl ExactSizeIterator<Item = IVec3> + use<> {
        let (mut changed, packer) = (Vec::new(), self.packer);
        while let Some(cell_to_repair) = self.invalidated.pop() {
            self.repair_from_neighbours(cell_to_repair);
        }
        while let Some((squared, packed_cell)) = self.wavefront.pop() {
            self.propagate(packed_cell, squared as u32, &mut changed);
        }
        let mut unmark = |packed_cell: PackedCell| {
            let index = self.window.index_of(packer.unpack(packed_cell))?;
            self.cells[index] = self.cells[index].unmarked();
            Some(self.cells[index].squared())
        };
        changed.extend(
            self.edited
                .drain(..)
                .filter(|&(packed_cell, was)| unmark(packed_cell) != Some(was))
                .map(|(packed_cell, _)| packed_cell),
        );
        changed.into_iter().map(move |packed_cell| packer.unpack(packed_cell))
    }

    /// Invalidates each voxel in a run along x whose nearest obstacle is gone.
    fn invalidate_where(&mut self, first: IVec3, run: Range<usize>, is_gone: impl Fn(IVec3) -> bool) {
        for (cell, index) in (first.x..).map(|x| first.with_x(x)).zip(run) {
            if self.cells[index].offset().is_some_and(|offset| is_gone(cell - offset)) {
                self.edit(cell, index, Nearest::NONE);
                self.invalidated.push(cell);
            }
        }
    }

    fn repair_from_neighbours(&mut self, cell_to_repair: IVec3) {
        let candidates = NEIGHBOUR_STEPS.iter().filter_map(|&step| Some(self.offset(cell_to_repair - step)? + step));
        if let Some(best) = candidates.min_by_key(|offset| offset.length_squared())
            && let Some(index) = self.window.index_of(cell_to_repair)
            && (best.length_squared() as u32) < self.cells[index].squared().min(self.limit_cells.pow(2) as u32)
        {
            self.edit(cell_to_repair, index, Nearest::new(best));
            self.requeue(cell_to_repair);
        }
    }

    fn requeue(&mut self, cell: IVec3) {
        if let Some((offset, index)) = self.offset(cell).zip(self.window.index_of(cell)) {
            self.edit(cell, index, Nearest::new(offset));
            self.wavefront.push(offset.length_squared() as usize, self.packer.pack(cell));
        }
    }

    fn edit(&mut self, cell: IVec3, index: usize, nearest: Nearest) {
        let before = std::mem::replace(&mut self.cells[index], nearest.marked());
        if !before.is_marked() {
            self.edited.push((self.packer.pack(cell), before.squared()));
        }
    }
}

const NEIGHBOUR_STEPS: [IVec3; 26] = {
    let mut steps = [IVec3::ZERO; 26];
    let mut slot = 0;
    while slot < 26 {
        // The 13th of the 27 is the voxel itself.
        let code = if slot < 13 { slot } else { slot + 1 } as i32;
        steps[slot] = IVec3::new(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
        slot += 1;
    }
    steps
};
