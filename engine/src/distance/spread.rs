//! The step that the transform spends its time in: a cell offers its obstacle to the neighbours further from it.

use glam::UVec3;

use super::DistanceField;
use super::nearest::Nearest;
use super::place::Place;

/// A cell's index, its word and its place; or what a step adds to each, wrapping.
type Terms = UVec3;

impl DistanceField {
    /// A cell that was lowered comes here once with its final distance, and is then listed, unless it is marked.
    #[inline(always)]
    pub(super) fn spread(&mut self, place: Place, squared: u32, lowered: &mut Vec<Place>) {
        let (local, window, shifts) = (self.places.local_at(place), self.window, self.places.shifts);
        let indices = [0, 1, 2].map(|axis| window.index_term(axis, local[axis]).unwrap_or(0));
        let index = indices[0] + indices[1] + indices[2];
        let nearest = self.cells[index as usize];
        let Some(offset) = nearest.offset().filter(|_| nearest.squared() == squared) else { return };
        if !nearest.is_marked() {
            lowered.push(place);
        }
        let (nearest, limit_squared) = (nearest.unmarked(), (self.limit_cells * self.limit_cells) as u32);
        if squared + 2 * offset.abs().min_element() as u32 + 1 >= limit_squared {
            return;
        }
        // A step out of the window is no step.
        let step = |axis: usize, step: i32| {
            window.index_term(axis, local[axis].wrapping_add_signed(step)).map_or(Terms::ZERO, |to| {
                let word = Nearest::step_term(axis, offset[axis], step);
                Terms::new(to.wrapping_sub(indices[axis]), word, (step << shifts[axis]) as u32)
            })
        };
        let mut offer = |terms: Terms| {
            let (offer, cell) = (nearest.plus(terms.y), &mut self.cells[index.wrapping_add(terms.x) as usize]);
            if offer.squared() < cell.squared().min(limit_squared) {
                *cell = offer.marked_like(*cell);
                self.wavefront.push(offer.squared() as usize, place.wrapping_add(terms.z));
            }
        };
        // The neighbours further off are the seven of one octant. On an axis with no offset, both sides are further.
        let outward = offset.map(|along| if along < 0 { -1 } else { 1 });
        let (level_axes, mut flipped) = (offset.cmpeq(glam::IVec3::ZERO).bitmask(), 0);
        loop {
            let side = |axis: usize| if flipped >> axis & 1 == 1 { -1 } else { outward[axis] };
            let (x, y, z) = (step(0, side(0)), step(1, side(1)), step(2, side(2)));
            let xy = x.wrapping_add(y);
            for terms in [x, y, z, xy, x.wrapping_add(z), y.wrapping_add(z), xy.wrapping_add(z)] {
                offer(terms);
            }
            // The next subset of those axes.
            flipped = u32::wrapping_sub(flipped, level_axes) & level_axes;
            if flipped == 0 {
                return;
            }
        }
    }
}
