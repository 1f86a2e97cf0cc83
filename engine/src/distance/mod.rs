//! The limited incremental distance transform (LIDT): a truncated Euclidean distance field, or unsigned ESDF. It holds
//! each voxel's offset from the nearest obstacle, up to a limit.
//!
//! Insert and remove obstacles first. [`DistanceField::settle`] then repairs what removals and scrolls have left, with a
//! wavefront in order of distance, and spreads the new obstacles.

mod bucket_queue;
mod insertion;
mod nearest;
mod packed_cell;
mod propagate;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::{DVec3, IVec3};

use crate::simd::vectorised;
use crate::types::{CellBox, Window};
use bucket_queue::BucketQueue;
use insertion::{Insertions, LANES};
use nearest::Nearest;
use packed_cell::{CellPacker, PackedCell};

/// Offsets, and those of their neighbours, must fit in six bits.
pub(crate) const MAX_LIMIT_CELLS: i32 = 30;

pub(crate) struct DistanceField {
    window: Window,
    packer: CellPacker,
    limit_cells: i32,
    cells: Vec<Nearest>,
    insertions: Insertions,
    wavefront: BucketQueue<PackedCell>,
    /// The voxels whose nearest obstacle is gone, and which must find another through their neighbours.
    invalidated: Vec<IVec3>,
    /// The storage index of each voxel that has been marked since the last `settle`, with its earlier squared distance.
    /// A voxel that ends at that distance again is not counted as changed.
    edited: Vec<(u32, u32)>,
}

impl DistanceField {
    pub(crate) fn new(window: Window, limit_cells: i32) -> Self {
        Self::in_memory(Vec::new(), window, limit_cells)
    }

    /// Returns an empty field over a window, in this one's memory.
    pub(crate) fn emptied(self, window: Window) -> Self {
        Self::in_memory(self.cells, window, self.limit_cells)
    }

    fn in_memory(mut cells: Vec<Nearest>, window: Window, limit_cells: i32) -> Self {
        let (window, limit_cells) = (window.padded(), limit_cells.clamp(1, MAX_LIMIT_CELLS));
        cells.clear();
        cells.resize(window.cell_count(), Nearest::NONE);
        Self {
            window,
            packer: CellPacker::of(window),
            limit_cells,
            cells,
            insertions: Insertions::default(),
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
        let max_cells = f64::from(self.limit_cells - 1);
        // Inside the window the coordinates are positive, so truncation rounds them down.
        let local = position - self.window.min().as_dvec3() - 0.5;
        if !(local.cmpge(DVec3::NEG_ONE) & local.cmplt(self.window.size().as_dvec3())).all() {
            return max_cells;
        }
        let min = (local + 1.0).as_ivec3() - 1;
        let within = (local - min.as_dvec3()).as_vec3();
        let corners = self.corners(min);
        // Each corner has a vector lane.
        let mut squares = [0.0_f32; 8];
        for (axis, sides) in CORNER_SIDES.iter().enumerate() {
            for corner in 0..8 {
                let gap = (sides[corner] - corners[corner].along(axis) as f32 - within[axis]).abs() - 0.5;
                squares[corner] += if gap > 0.0 { gap * gap } else { 0.0 };
            }
        }
        let least = squares.into_iter().fold(f32::MAX, |least, square| if square < least { square } else { least });
        f64::from(least.sqrt()).min(max_cells)
    }

    /// The eight voxels from one that is counted from the window's corner. Those outside have no obstacle.
    #[inline(always)]
    fn corners(&self, min: IVec3) -> [Nearest; 8] {
        // No index is this large, and three of these terms cannot overflow.
        const OUTSIDE: u32 = 1 << 30;
        let mut indices = [0_u32; 8];
        for axis in 0..3 {
            let term = |side: i32| self.window.index_term(axis, min[axis].wrapping_add(side) as u32).unwrap_or(OUTSIDE);
            let terms = [term(0), term(1)];
            for (corner, index) in indices.iter_mut().enumerate() {
                *index += terms[corner >> axis & 1];
            }
        }
        let mut corners = [Nearest::NONE; 8];
        for (corner, index) in corners.iter_mut().zip(indices) {
            *corner = self.cells.get(index as usize).copied().unwrap_or(Nearest::NONE);
        }
        corners
    }

    pub(crate) fn insert(&mut self, obstacle: IVec3) {
        if let Some(index) = self.window.index_of(obstacle).filter(|&index| self.cells[index].squared() != 0) {
            self.edit(index, Nearest::ZERO);
            self.insertions.obstacles.push(obstacle);
        }
    }

    pub(crate) fn remove(&mut self, obstacle: IVec3) {
        if self.offset(obstacle) != Some(IVec3::ZERO) {
            return;
        }
        // Scan the whole ball around the obstacle. A raise wavefront would miss voxels that other obstacles cut off
        // from it, and leave stale distances.
        let ball = CellBox::around(obstacle, IVec3::splat(self.limit_cells - 1)).intersection(self.window.bounds());
        let mut x = ball.min.x;
        while x < ball.max.x {
            let end_x = ball.max.x.min(x + self.window.contiguous_from_x(x).min(LANES as i32));
            vectorised(
                #[inline(always)]
                || self.invalidate_strips(obstacle, CellBox { min: ball.min.with_x(x), max: ball.max.with_x(end_x) }),
            );
            x = end_x;
        }
    }

    /// Invalidates the voxels that are nearest to an obstacle, in a box that is at most one strip wide.
    #[inline(always)]
    fn invalidate_strips(&mut self, obstacle: IVec3, CellBox { min, max }: CellBox) {
        let gap_x = obstacle.x - obstacle.x.clamp(min.x, max.x - 1);
        for z in min.z..max.z {
            let spare_squared = self.limit_cells.pow(2) - 1 - gap_x.pow(2) - (z - obstacle.z).pow(2);
            let reach = (spare_squared.max(0) as f32).sqrt() as i32;
            for y in min.y.max(obstacle.y - reach)..max.y.min(obstacle.y + reach + 1) {
                let first = IVec3::new(min.x, y, z);
                let index = self.window.index_inside((first - self.window.min()).as_uvec3()) as usize;
                let strip = self.cells[index..].first_chunk::<LANES>();
                if strip.is_some_and(|strip| Nearest::any_refers_to(strip, first - obstacle)) {
                    self.invalidate_where(first, index..index + (max.x - min.x) as usize, |it| it == obstacle);
                }
            }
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
            window.runs_in(slab).for_each(|(_, run)| self.cells[run].fill(Nearest::NONE));
        }
        for left in earlier.entered_since(window) {
            let near = window.runs_in(left.grown(self.limit_cells).intersection(kept));
            near.for_each(|(first, run)| self.invalidate_where(first, run, |nearest| !kept.contains(nearest)));
        }
        for slab in window.entered_since(earlier) {
            slab.grown(1).intersection(kept).for_each_cell(|cell| self.requeue(cell));
        }
    }

    /// Propagates the edits, and returns how many distances have changed.
    pub(crate) fn settle(&mut self) -> usize {
        while let Some(cell_to_repair) = self.invalidated.pop() {
            self.repair_from_neighbours(cell_to_repair);
        }
        while let Some((squared, packed_cell)) = self.wavefront.pop() {
            self.propagate(packed_cell, squared as u32);
        }
        let mut changed = self.insertions.spread(self.window, self.limit_cells, &mut self.cells);
        for (index, was_squared) in self.edited.drain(..) {
            let nearest = &mut self.cells[index as usize];
            *nearest = nearest.unmarked();
            changed += usize::from(nearest.squared() != was_squared);
        }
        changed
    }

    /// Invalidates each voxel in a run along x whose nearest obstacle is gone.
    fn invalidate_where(&mut self, first: IVec3, run: Range<usize>, is_gone: impl Fn(IVec3) -> bool) {
        for (cell, index) in (first.x..).map(|x| first.with_x(x)).zip(run) {
            if self.cells[index].offset().is_some_and(|offset| is_gone(cell - offset)) {
                self.edit(index, Nearest::NONE);
                self.invalidated.push(cell);
            }
        }
    }

    fn repair_from_neighbours(&mut self, cell_to_repair: IVec3) {
        let Some(index) = self.window.index_of(cell_to_repair) else { return };
        let local = cell_to_repair - self.window.min();
        let steps_along = |axis: usize| {
            [-1, 0, 1].map(|step| (step, self.window.index_term(axis, local[axis].wrapping_sub(step) as u32)))
        };
        let (xs, ys, zs) = (steps_along(0), steps_along(1), steps_along(2));
        let mut best = Nearest::FAR;
        for (z, z_term) in zs {
            for (y, y_term) in ys {
                for (x, x_term) in xs {
                    if let (Some(x_term), Some(y_term), Some(z_term)) = (x_term, y_term, z_term) {
                        let neighbour = self.cells[(x_term + y_term + z_term) as usize];
                        let offset = IVec3::new(neighbour.along(0) + x, neighbour.along(1) + y, neighbour.along(2) + z);
                        best = best.min(Nearest::new(offset));
                    }
                }
            }
        }
        if best.squared() < self.cells[index].squared().min(self.limit_cells.pow(2) as u32) {
            self.edit(index, best);
            self.requeue(cell_to_repair);
        }
    }

    fn requeue(&mut self, cell: IVec3) {
        if let Some(offset) = self.offset(cell) {
            self.wavefront.push(offset.length_squared() as usize, self.packer.pack(cell));
        }
    }

    #[inline(always)]
    fn edit(&mut self, index: usize, nearest: Nearest) {
        let before = std::mem::replace(&mut self.cells[index], nearest.marked());
        if !before.is_marked() {
            self.edited.push((index as u32, before.squared()));
        }
    }
}

/// Each corner's coordinate along each axis.
const CORNER_SIDES: [[f32; 8]; 3] = [
    [0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0],
    [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
    [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0],
];
