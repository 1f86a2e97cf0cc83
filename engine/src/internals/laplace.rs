//! The Laplace solve. Nodes are listed x fastest, with a closed border.

use glam::{DVec3, IVec3};

use crate::gpu::{Backend, GpuError};
use crate::plan::laplace::streamline::{max_deviation, streamline};
use crate::plan::laplace::{LaplaceSolver, Potential};
use crate::plan::{GraphSearch, Lattice};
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

    fn potential<'a>(&self, values: &'a [f32]) -> Potential<'a> {
        Potential { lattice: self.lattice, values, goal_index: self.goal_index }
    }

    /// Makes the next solve start from this log2 of a potential, or from a guess.
    pub fn reset(&mut self, earlier: Option<&[f32]>) {
        match earlier {
            Some(values) => self.solver.load(self.potential(values)),
            None => self.solver.forget(),
        }
    }

    /// Runs cycles until `is_done` accepts the path. With `plain_sweeps`, a cycle is only that many Jacobi sweeps.
    pub fn solve(
        &mut self,
        open: &[bool],
        plain_sweeps: Option<usize>,
        mut is_done: impl FnMut(Option<Vec<DVec3>>) -> bool,
    ) -> Result<(), GpuError> {
        self.solver.begin(self.lattice, open, self.goal_index);
        loop {
            let path = match plain_sweeps {
                Some(sweeps) => self.solver.smooth(sweeps, self.start)?,
                None => self.solver.cycle(self.start)?,
            };
            if is_done(path) {
                return Ok(());
            }
        }
    }

    pub fn log2_potential(&self) -> Result<Vec<f32>, GpuError> {
        self.solver.values()
    }

    pub fn path(&self, log2_potential: &[f32]) -> Option<Vec<DVec3>> {
        streamline(&self.potential(log2_potential), self.start)
    }

    /// Returns the Hausdorff distance between two paths.
    pub fn gap(one: &[DVec3], other: &[DVec3]) -> f64 {
        max_deviation(one, other).max(max_deviation(other, one))
    }
}
