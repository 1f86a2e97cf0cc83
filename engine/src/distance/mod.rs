//! The limited incremental distance transform (LIDT): each cell's distance to the nearest obstacle, up to a limit.
//!
//! Edits are made first; [`DistanceField::settle`] then spreads them in order of distance.

mod bucket_queue;
mod nearest;
mod place;
mod spread;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::{DVec3, IVec3};

use crate::types::{CellBox, Window};
use bucket_queue::BucketQueue;
use nearest::Nearest;
use place::{Place, Places};

/// Offsets, and those of their neighbours, must fit in six bits.
pub(crate) const MAX_LIMIT_CELLS: i32 = 30;

pub(crate) struct DistanceField {
    window: Window,
    places: Places,
    limit_cells: i32,
    cells: Vec<Nearest>,
    wavefront: BucketQueue<Place>,
    /// Cells that lost their obstacle, and must look to their neighbours for another.
    orphans: Vec<IVec3>,
    /// Each cell edited or orphaned since the last `settle`, with its squared distance before, which may come back.
    edited: Vec<(Place, u32)>,
}

impl DistanceField {
    pub(crate) fn new(window: Window, limit_cells: i32) -> Self {
        let (window, limit_cells) = (window.padded(), limit_cells.clamp(1, MAX_LIMIT_CELLS));
        Self {
            window,
            places: Places::of(window),
            limit_cells,
            cells: vec![Nearest::NONE; window.cell_count()],
            wavefront: BucketQueue::for_keys_below((limit_cells * limit_cells) as usize),
            orphans: Vec::new(),
            edited: Vec::new(),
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
        let corners = (0..8).map(|corner| min + IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2));
        let obstacles = corners.filter_map(|cell| Some(cell - self.offset(cell)?));
        let gaps = obstacles.map(|obstacle| ((obstacle.as_dvec3() + 0.5 - position).abs() - 0.5).max(DVec3::ZERO));
        gaps.map(DVec3::length_squared).fold(f64::from(self.limit_cells - 1).powi(2), f64::min).sqrt()
    }

    pub(crate) fn insert(&mut self, obstacle: IVec3) {
        if let Some(index) = self.window.index_of(obstacle).filter(|&index| self.cells[index].squared() != 0) {
            self.edit(obstacle, index, Nearest::new(IVec3::ZERO));
            self.wavefront.push(0, self.places.place_of(obstacle));
        }
    }

    pub(crate) fn remove(&mut self, obstacle: IVec3) {
        if self.offset(obstacle) != Some(IVec3::ZERO) {
            return;
        }
        // A raising wave would miss cells cut off from the obstacle by its rivals, and leave ghosts.
        for z in obstacle.z + 1 - self.limit_cells..obstacle.z + self.limit_cells {
            let side = (self.limit_cells.pow(2) - 1 - (z - obstacle.z).pow(2)).isqrt();
            let layer = CellBox::around(obstacle.with_z(z), IVec3::new(side, side, 0));
            self.window.runs_in(layer).for_each(|(first, run)| {
                if Nearest::any_share(&self.cells[run.clone()], first - obstacle) {
                    self.orphan_where(first, run, |nearest| nearest == obstacle);
                }
            });
        }
    }

    /// Forgets the obstacles that leave the window, and lets the others spread into the cells that enter it.
    /// Call it on a settled field.
    pub(crate) fn scroll_to(&mut self, window: Window) {
        let window = window.padded();
        let earlier = std::mem::replace(&mut self.window, window);
        self.places = Places::of(window);
        let kept = window.bounds().intersection(earlier.bounds());
        for slab in window.entered_since(earlier) {
            window.runs_in(slab).for_each(|(_, run)| self.cells[run].fill(Nearest::NONE));
        }
        for left in earlier.entered_since(window) {
            let near = window.runs_in(left.grown(self.limit_cells).intersection(kept));
            near.for_each(|(first, run)| self.orphan_where(first, run, |nearest| !kept.contains(nearest)));
        }
        for slab in window.entered_since(earlier) {
            slab.grown(1).intersection(kept).cells().for_each(|cell| self.requeue(cell));
        }
    }

    /// Spreads the edits, and lists the cells whose distance is now different.
    pub(crate) fn settle(&mut self) -> impl ExactSizeIterator<Item = IVec3> + use<> {
        let (mut changed, places) = (Vec::new(), self.places);
        while let Some(orphan) = self.orphans.pop() {
            self.adopt(orphan);
        }
        while let Some((squared, place)) = self.wavefront.pop() {
            self.spread(place, squared as u32, &mut changed);
        }
        let mut unmark = |place: Place| {
            let index = self.window.index_of(places.cell_at(place))?;
            self.cells[index] = self.cells[index].unmarked();
            Some(self.cells[index].squared())
        };
        changed
            .extend(self.edited.drain(..).filter(|&(place, was)| unmark(place) != Some(was)).map(|(place, _)| place));
        changed.into_iter().map(move |place| places.cell_at(place))
    }

    /// Takes a run of cells along x.
    fn orphan_where(&mut self, first: IVec3, run: Range<usize>, is_gone: impl Fn(IVec3) -> bool) {
        for (cell, index) in (first.x..).map(|x| first.with_x(x)).zip(run) {
            if self.cells[index].offset().is_some_and(|offset| is_gone(cell - offset)) {
                self.edit(cell, index, Nearest::NONE);
                self.orphans.push(cell);
            }
        }
    }

    fn adopt(&mut self, orphan: IVec3) {
        let offers = NEIGHBOUR_STEPS.iter().filter_map(|&step| Some(self.offset(orphan - step)? + step));
        if let Some(best) = offers.min_by_key(|offset| offset.length_squared())
            && let Some(index) = self.window.index_of(orphan)
            && (best.length_squared() as u32) < self.cells[index].squared().min(self.limit_cells.pow(2) as u32)
        {
            self.edit(orphan, index, Nearest::new(best));
            self.requeue(orphan);
        }
    }

    fn requeue(&mut self, cell: IVec3) {
        if let Some((offset, index)) = self.offset(cell).zip(self.window.index_of(cell)) {
            self.edit(cell, index, Nearest::new(offset));
            self.wavefront.push(offset.length_squared() as usize, self.places.place_of(cell));
        }
    }

    fn edit(&mut self, cell: IVec3, index: usize, nearest: Nearest) {
        let before = std::mem::replace(&mut self.cells[index], nearest.marked());
        if !before.is_marked() {
            self.edited.push((self.places.place_of(cell), before.squared()));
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
