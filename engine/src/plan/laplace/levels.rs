//! The multigrid's levels and the order in which a cycle visits them. Both backends follow it.

use bytemuck::{Pod, Zeroable};
use glam::UVec3;

use super::Potential;

/// Sides this short, border included, are solved by smoothing alone.
const COARSEST_SIDE: u32 = 6;
const COARSEST_SWEEP_PAIRS: usize = 3;
/// The first coarse levels are visited twice, as in a W-cycle. Below them the extra dispatches gain little.
const LEVELS_VISITED_TWICE: usize = 2;

/// `Level` in `shared/level.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Level {
    pub size: UVec3,
    pub first_node: u32,
    pub coarse_size: UVec3,
    pub coarse_first_node: u32,
    pub is_finest: u32,
    pub source_node: u32,
    pub finest_nodes: u32,
    pub padding: u32,
}

impl Level {
    pub(super) fn node_count(&self) -> usize {
        self.size.element_product() as usize
    }

    #[inline(always)]
    pub(super) fn strides(&self) -> [usize; 3] {
        [1, self.size.x, self.size.x * self.size.y].map(|stride| stride as usize)
    }
}

/// Returns the multigrid levels for a potential, finest first.
pub(super) fn levels_for(potential: &Potential) -> Vec<Level> {
    let level = |size: UVec3, first_node: u32| Level {
        size,
        first_node,
        coarse_size: (size - 1) / 2 + 2,
        coarse_first_node: first_node + size.element_product(),
        is_finest: u32::from(first_node == 0),
        source_node: potential.goal_index as u32,
        finest_nodes: potential.values.len() as u32,
        padding: 0,
    };
    let coarser = |fine: &Level| {
        (fine.size.max_element() > COARSEST_SIDE).then(|| level(fine.coarse_size, fine.coarse_first_node))
    };
    std::iter::successors(Some(level(potential.lattice.size().as_uvec3(), 0)), coarser).collect()
}

/// One step of a cycle, on the level of this number.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// Two Jacobi sweeps, so that the values end in the buffer where they began.
    SmoothTwice(usize),
    Restrict(usize),
    Prolong(usize),
}

pub(super) fn cycle(level: usize, level_count: usize) -> Vec<Step> {
    if level + 1 == level_count {
        return vec![Step::SmoothTwice(level); COARSEST_SWEEP_PAIRS];
    }
    let visits = if level < LEVELS_VISITED_TWICE { 2 } else { 1 };
    let coarse = cycle(level + 1, level_count).repeat(visits);
    [&[Step::SmoothTwice(level), Step::Restrict(level)], &coarse[..], &[Step::Prolong(level), Step::SmoothTwice(level)]]
        .concat()
}
