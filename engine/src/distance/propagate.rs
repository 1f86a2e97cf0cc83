//! The distance transform's inner loop: a voxel passes its nearest obstacle on to the neighbours that are further from
//! it.

use glam::UVec3;

use super::DistanceField;
use super::nearest::Nearest;
use super::packed_cell::PackedCell;

/// A voxel's storage index, `Nearest` word and packed coordinates; or the wrapping increments that a step adds to them.
type Terms = UVec3;

/// The step that leads away from the obstacle along one axis, and the other if both do.
type Steps = (Terms, Option<Terms>);

/// The voxel from which the wavefront is propagating.
#[derive(Clone, Copy)]
struct Source {
    packed_cell: PackedCell,
    index: u32,
    nearest: Nearest,
}

impl DistanceField {
    /// Propagates from one voxel, unless it has been lowered again since it was queued.
    #[inline(always)]
    pub(super) fn propagate(&mut self, packed_cell: PackedCell, squared: u32) {
        let local = self.packer.unpack_local(packed_cell);
        let index = self.window.index_nearest_local(local.as_ivec3());
        let nearest = self.cells[index as usize];
        if nearest.squared() != squared {
            return;
        }
        let Some(offset) = nearest.offset() else { return };
        if squared as i32 + 2 * offset.abs().min_element() + 1 >= self.limit_cells * self.limit_cells {
            return;
        }
        let source = Source { packed_cell, index, nearest: nearest.unmarked() };
        let xs = self.steps(source, 0, local.x, offset.x);
        let ys = self.steps(source, 1, local.y, offset.y);
        let zs = self.steps(source, 2, local.z, offset.z);
        self.relax_octant(source, xs.0, ys.0, zs.0);
        if xs.1.is_some() || ys.1.is_some() || zs.1.is_some() {
            let each = |(first, second): Steps| std::iter::once(first).chain(second);
            let octants = each(zs).flat_map(|z| each(ys).flat_map(move |y| each(xs).map(move |x| (x, y, z))));
            octants.skip(1).for_each(|(x, y, z)| self.relax_octant(source, x, y, z));
        }
    }

    /// Returns the increments for one step along an axis, which are zero if the step leaves the window.
    #[inline(always)]
    fn step(&self, axis: usize, local: u32, along: i32, step: i32) -> Terms {
        match (self.window.index_term(axis, local), self.window.index_term(axis, local.wrapping_add_signed(step))) {
            (Some(from), Some(to)) => {
                let packed_cell = (step << self.packer.shifts[axis]) as u32;
                Terms::new(to.wrapping_sub(from), Nearest::step_term(axis, along, step), packed_cell)
            }
            _ => Terms::ZERO,
        }
    }

    #[inline(always)]
    fn steps(&self, source: Source, axis: usize, local: u32, along: i32) -> Steps {
        if along != 0 {
            return (self.step(axis, local, along, along.signum()), None);
        }
        // Both directions lead away from the obstacle. But where the obstacle continues that way, as a wall does, the
        // neighbour has the same word and propagates shorter distances itself.
        let is_open =
            |terms: &Terms| self.cells[source.index.wrapping_add(terms.x) as usize].unmarked() != source.nearest;
        let (up, down) =
            (Some(self.step(axis, local, 0, 1)).filter(is_open), Some(self.step(axis, local, 0, -1)).filter(is_open));
        (up.or(down).unwrap_or(Terms::ZERO), up.and(down))
    }

    #[inline(always)]
    fn relax_octant(&mut self, source: Source, x: Terms, y: Terms, z: Terms) {
        let (xy, limit_squared) = (x.wrapping_add(y), (self.limit_cells * self.limit_cells) as u32);
        for terms in [x, y, z, xy, x.wrapping_add(z), y.wrapping_add(z), xy.wrapping_add(z)] {
            let (candidate, index) = (source.nearest.plus(terms.y), source.index.wrapping_add(terms.x) as usize);
            if candidate.squared() < self.cells[index].squared().min(limit_squared) {
                self.edit(index, candidate);
                self.wavefront.push(candidate.squared() as usize, source.packed_cell.wrapping_add(terms.z));
            }
        }
    }
}
