//! Works out how the last potential carries over to a new lattice. It needs only the masks, so the values can stay on
//! the device.

use bytemuck::{Pod, Zeroable};
use glam::IVec3;

use super::potential::LOG2_SIX;
use crate::plan::Lattice;
use crate::types::CellBox;

/// `OpenedNode` in `stages/laplace_open.wgsl`. A node that was closed starts at a sixth of the nearest earlier value for
/// each step from there.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct OpenedNode {
    pub node: u32,
    /// A node that has kept its value.
    pub anchor: u32,
    pub drop: f32,
}

#[derive(Default)]
pub(super) struct WarmStart {
    /// For each node of the new lattice, whether it keeps its value. The others are closed, or are listed as opened.
    pub is_kept: Vec<bool>,
    pub opened: Vec<OpenedNode>,
    is_pending: Vec<bool>,
}

/// The rows that two lattices share, each as its first index in either, and their length.
pub(super) fn shared_rows(earlier: Lattice, lattice: Lattice) -> (impl Iterator<Item = (usize, usize)>, usize) {
    let shared = earlier.inner().intersection(lattice.inner());
    let firsts = CellBox { max: shared.max.with_x(shared.max.x.min(shared.min.x + 1)), ..shared }.cells();
    let indices = move |first: IVec3| earlier.index_of(first).zip(lattice.index_of(first));
    (firsts.filter_map(indices), shared.size().x as usize)
}

impl WarmStart {
    /// `has_value` says which nodes of `earlier` have one. It is changed to say the same of `lattice`.
    pub(super) fn prepare(&mut self, earlier: Lattice, has_value: &mut Vec<bool>, lattice: Lattice, open: &[bool]) {
        self.is_kept.clear();
        self.is_kept.resize(open.len(), false);
        let (rows, length) = shared_rows(earlier, lattice);
        for (from, to) in rows {
            let both = has_value[from..from + length].iter().zip(&open[to..to + length]);
            for (is_kept, (&had_value, &is_open)) in self.is_kept[to..to + length].iter_mut().zip(both) {
                *is_kept = had_value & is_open;
            }
        }
        self.is_pending.clear();
        self.is_pending.extend(open.iter().zip(&self.is_kept).map(|(&is_open, &is_kept)| is_open & !is_kept));
        self.find_opened(lattice);
        has_value.clone_from(&self.is_kept);
        for opened in &self.opened {
            has_value[opened.node as usize] = true;
        }
    }

    /// Searches breadth first from the kept nodes, through the opened ones alone.
    fn find_opened(&mut self, lattice: Lattice) {
        const CHUNK: usize = 64;
        self.opened.clear();
        for (first, chunk) in (0..).step_by(CHUNK).zip(self.is_pending.chunks_mut(CHUNK)) {
            // Most chunks hold none, and a fold with no early exit vectorises.
            if !chunk.iter().fold(false, |found, &is_pending| found | is_pending) {
                continue;
            }
            for (node, is_pending) in (first..).zip(chunk).filter(|(_, is_pending)| **is_pending) {
                if let Some(anchor) = lattice.neighbours(node).into_iter().find(|&other| self.is_kept[other]) {
                    *is_pending = false;
                    self.opened.push(OpenedNode { node: node as u32, anchor: anchor as u32, drop: LOG2_SIX });
                }
            }
        }
        let mut next = 0;
        while let Some(&parent) = self.opened.get(next) {
            for node in lattice.neighbours(parent.node as usize) {
                if std::mem::take(&mut self.is_pending[node]) {
                    self.opened.push(OpenedNode { node: node as u32, drop: parent.drop + LOG2_SIX, ..parent });
                }
            }
            next += 1;
        }
    }
}
