//! Solves Laplace's equation by multigrid on the logarithm of the potential, and follows it to the goal. The potential
//! stays with the backend from plan to plan, and only the streamline comes back.

pub(crate) mod gpu;
mod initial_guess;
pub(crate) mod levels;
mod native;
pub(crate) mod potential;
pub(crate) mod streamline;
#[cfg(test)]
mod tests;
pub(crate) mod warm_start;

use glam::{DVec3, IVec3};

use super::Lattice;
use super::graph_search::{GraphSearch, GridPath, Problem};
use crate::gpu::{Backend, GpuError};
use initial_guess::initial_guess;
use levels::{Multigrid, Step};
pub(crate) use potential::Potential;
use potential::is_closed;
use streamline::{max_deviation, streamline};
use warm_start::WarmStart;

const MAX_CYCLES: usize = 12;
/// The solve has converged when a cycle moves the streamline by less than this.
const CONVERGED_NODES: f64 = 0.75;

/// What a backend does for the solver.
trait LevelKernels: Send {
    fn load(&mut self, grid: &Multigrid, finest: &[f32]);
    /// Moves the potential that it holds from the lattice `earlier` to that of `grid`.
    fn carry_over(&mut self, earlier: Lattice, grid: &Multigrid, warm_start: &WarmStart);
    /// Runs the steps, and returns the streamline from `start` if it reaches the goal.
    fn run(&mut self, grid: &Multigrid, steps: &[Step], start: IVec3) -> Result<Option<Vec<DVec3>>, GpuError>;
    fn values(&self, grid: &Multigrid) -> Result<Vec<f32>, GpuError>;
}

pub(crate) struct LaplaceSolver {
    kernels: Box<dyn LevelKernels>,
    /// The problem whose potential the backend holds.
    grid: Option<Multigrid>,
    has_value: Vec<bool>,
    /// The potential was smoothed at the end of the last solve, so the next cycle need not begin by smoothing it.
    is_carried_over: bool,
    warm_start: WarmStart,
}

impl GraphSearch for LaplaceSolver {
    fn find(&mut self, problem: &Problem<'_>) -> Result<GridPath, GpuError> {
        let Some(end_index) = problem.lattice.index_of(problem.end) else { return Ok(GridPath::default()) };
        self.solve(problem.lattice, problem.open, end_index, problem.start)
    }

    fn forget(&mut self) {
        self.grid = None;
    }
}

impl LaplaceSolver {
    pub(crate) fn new(backend: &Backend) -> Self {
        let kernels: Box<dyn LevelKernels> = match backend.planning_gpu() {
            Some(gpu) => Box::new(gpu::GpuLevels::new(gpu.clone())),
            None => Box::<native::NativeLevels>::default(),
        };
        Self { kernels, grid: None, has_value: Vec::new(), is_carried_over: false, warm_start: WarmStart::default() }
    }

    /// Improves the potential until the streamline from `start` reaches the goal and has settled. The residual is no
    /// guide: it is tiny wherever the potential is, however wrong the slope there.
    fn solve(
        &mut self,
        lattice: Lattice,
        open: &[bool],
        goal_index: usize,
        start: IVec3,
    ) -> Result<GridPath, GpuError> {
        self.begin(lattice, open, goal_index);
        let mut latest = self.run(&[], start)?;
        let mut cycles = 0;
        while cycles < MAX_CYCLES {
            cycles += 1;
            let earlier = std::mem::replace(&mut latest, self.cycle(start)?);
            if latest.as_ref().zip(earlier).is_some_and(|(line, other)| max_deviation(line, &other) < CONVERGED_NODES) {
                break;
            }
        }
        // Coarse corrections can leave a false peak that traps the streamline. The initial guess has none.
        if latest.is_none() {
            self.forget();
            let values = &initial_guess(lattice, open, goal_index);
            latest = streamline(&Potential { lattice, values, goal_index }, start);
        }
        Ok(GridPath { points: latest.unwrap_or_default(), effort: cycles })
    }

    /// Starts from the last potential if there is one that reaches the goal, and otherwise from a guess.
    pub(crate) fn begin(&mut self, lattice: Lattice, open: &[bool], goal_index: usize) {
        if let Some(earlier) = self.grid.take() {
            self.warm_start.prepare(earlier.lattice, &mut self.has_value, lattice, open);
            if self.has_value[goal_index] {
                let grid = self.grid.insert(Multigrid::new(lattice, goal_index));
                self.kernels.carry_over(earlier.lattice, grid, &self.warm_start);
                self.is_carried_over = true;
                return;
            }
        }
        self.load(Potential { lattice, values: &initial_guess(lattice, open, goal_index), goal_index });
    }

    pub(crate) fn load(&mut self, potential: Potential<'_>) {
        self.is_carried_over = false;
        self.has_value.clear();
        self.has_value.extend(potential.values.iter().map(|&value| !is_closed(value)));
        let grid = self.grid.insert(Multigrid::new(potential.lattice, potential.goal_index));
        self.kernels.load(grid, potential.values);
    }

    /// Runs one multigrid cycle, and returns the streamline from `start` if it reaches the goal.
    pub(crate) fn cycle(&mut self, start: IVec3) -> Result<Option<Vec<DVec3>>, GpuError> {
        let steps = self.grid.as_ref().map(|grid| grid.cycle(0)).unwrap_or_default();
        let skipped = usize::from(std::mem::take(&mut self.is_carried_over));
        self.run(steps.get(skipped..).unwrap_or_default(), start)
    }

    /// Like [`Self::cycle`], but with plain Jacobi sweeps.
    #[cfg(feature = "internals")]
    pub(crate) fn smooth(&mut self, sweeps: usize, start: IVec3) -> Result<Option<Vec<DVec3>>, GpuError> {
        self.run(&vec![Step::SmoothTwice(0); sweeps / 2], start)
    }

    /// The whole potential, for checks. A flight never reads it back.
    pub(crate) fn values(&self) -> Result<Vec<f32>, GpuError> {
        self.grid.as_ref().map_or(Ok(Vec::new()), |grid| self.kernels.values(grid))
    }

    fn run(&mut self, steps: &[Step], start: IVec3) -> Result<Option<Vec<DVec3>>, GpuError> {
        match &self.grid {
            Some(grid) if grid.lattice.inner().contains(start) => self.kernels.run(grid, steps, start),
            _ => Ok(None),
        }
    }
}
