//! The Laplace solve. Nodes are listed x fastest, with a closed border.

use glam::{DVec3, IVec3};

use crate::gpu::{Backend, GpuError};
use crate::plan::Lattice;
use crate::plan::laplace::streamline::{max_deviation, streamline};
use crate::plan::laplace::{LaplaceSolver, Potential};
use crate::types::CellBox;

pub struct LaplaceRig {
    solver: LaplaceSolver,
    lattice: Lattice,
    start: IVec3,
    goal_index: usize,
}

impl LaplaceRig {
    /// The size includes the border.
    pub fn new(backend: &Backend, size: IVec3, start: IVec3, goal: IVec3) -> Self {
        let lattice = Lattice::around(CellBox { min: IVec3::ONE, max: size - 1 });
        Self { solver: LaplaceSolver::new(backend), lattice, start, goal_index: lattice.index_of(goal).unwrap_or(0) }
    }

    fn potential(&self, values: &[f32]) -> Potential {
        Potential { lattice: self.lattice, values: values.to_vec(), goal_index: self.goal_index }
    }

    /// Runs cycles until `is_done` accepts the path, and returns the potential's log2. With `plain_sweeps`, a cycle is
    /// only that many Jacobi sweeps.
    pub fn solve(
        &mut self,
        open: &[bool],
        earlier: Option<&[f32]>,
        plain_sweeps: Option<usize>,
        mut is_done: impl FnMut(Option<Vec<DVec3>>) -> bool,
    ) -> Result<Vec<f32>, GpuError> {
        let earlier = earlier.map(|values| self.potential(values));
        let mut potential = Potential::guess(self.lattice, open, self.goal_index, earlier.as_ref());
        let start = self.start;
        let is_done = |potential: &Potential| is_done(streamline(potential, start));
        match plain_sweeps {
            Some(sweeps) => self.solver.smooth(&mut potential, sweeps, is_done),
            None => self.solver.improve(&mut potential, usize::MAX, is_done),
        }?;
        Ok(potential.values)
    }

    pub fn path(&self, log2_potential: &[f32]) -> Option<Vec<DVec3>> {
        streamline(&self.potential(log2_potential), self.start)
    }

    /// Returns the Hausdorff distance between two paths.
    pub fn gap(one: &[DVec3], other: &[DVec3]) -> f64 {
        max_deviation(one, other).max(max_deviation(other, one))
    }
}
