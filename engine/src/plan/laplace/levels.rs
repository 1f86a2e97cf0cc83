//! The multigrid's levels and the order in which a cycle visits them. Both backends follow it.

use bytemuck::{Pod, Zeroable};
use glam::UVec3;

use crate::plan::Lattice;

/// Sides this short, border included, are solved by smoothing alone.
const COARSEST_SIDE: u32 = 6;
const COARSEST_SWEEP_PAIRS: usize = 3;
/// The first coarse levels are visited twice, as in a W-cycle. Below them the extra dispatches gain little.
const LEVELS_VISITED_TWICE: usize = 2;
/// A level this small cannot fill a GPU, so one workgroup runs it and all below it in a single dispatch.
const MAX_COARSE_CYCLE_NODES: usize = 8192;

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

/// One step of a cycle, on the level of this number.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// Two Jacobi sweeps, so that the values end in the buffer where they began.
    SmoothTwice(usize),
    Restrict(usize),
    Prolong(usize),
    /// All of [`Multigrid::cycle`] from this level down.
    CoarseCycle(usize),
}

pub(super) struct Multigrid {
    pub lattice: Lattice,
    pub goal_index: usize,
    /// The finest comes first.
    pub levels: Vec<Level>,
}

impl Multigrid {
    pub(super) fn new(lattice: Lattice, goal_index: usize) -> Self {
        let level = |size: UVec3, first_node: u32| Level {
            size,
            first_node,
            coarse_size: (size - 1) / 2 + 2,
            coarse_first_node: first_node + size.element_product(),
            is_finest: u32::from(first_node == 0),
            source_node: goal_index as u32,
            finest_nodes: lattice.node_count() as u32,
            padding: 0,
        };
        let coarser = |fine: &Level| {
            (fine.size.max_element() > COARSEST_SIDE).then(|| level(fine.coarse_size, fine.coarse_first_node))
        };
        let levels = std::iter::successors(Some(level(lattice.size().as_uvec3(), 0)), coarser).collect();
        Self { lattice, goal_index, levels }
    }

    pub(super) fn cycle(&self, level: usize) -> Vec<Step> {
        let Some(coarser) = self.levels.get(level + 1) else {
            return vec![Step::SmoothTwice(level); COARSEST_SWEEP_PAIRS];
        };
        let is_small = level + 1 >= LEVELS_VISITED_TWICE && coarser.node_count() <= MAX_COARSE_CYCLE_NODES;
        let visit = if is_small { vec![Step::CoarseCycle(level + 1)] } else { self.cycle(level + 1) };
        let mut steps = vec![Step::SmoothTwice(level), Step::Restrict(level)];
        steps.extend(visit.repeat(if level < LEVELS_VISITED_TWICE { 2 } else { 1 }));
        steps.extend([Step::Prolong(level), Step::SmoothTwice(level)]);
        steps
    }
}
