//! The harmonic potential: highest at the goal, zero on obstacles, and stored as its log2.

use glam::IVec3;

use crate::plan::Lattice;

/// Stands for log2(0), as in `shared/level.wgsl`.
pub(crate) const CLOSED: f32 = -1e30;
pub(crate) const LOG2_SIX: f32 = 2.584_962_5;

#[inline(always)]
pub(crate) fn is_closed(value: f32) -> bool {
    value < 0.1 * CLOSED
}

#[derive(Clone, Copy)]
pub(crate) struct Potential<'a> {
    pub lattice: Lattice,
    pub values: &'a [f32],
    pub goal_index: usize,
}

impl Potential<'_> {
    pub(crate) fn at(&self, node: IVec3) -> f32 {
        self.lattice.index_of(node).map_or(CLOSED, |index| self.values[index])
    }
}
