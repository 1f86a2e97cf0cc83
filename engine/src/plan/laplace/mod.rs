//! Solves Laplace's equation by multigrid on the logarithm of the potential, and follows it to the goal.

pub(crate) mod gpu;
mod initial_guess;
pub(crate) mod levels;
mod native;
pub(crate) mod potential;
pub(crate) mod streamline;
#[cfg(test)]
mod tests;

use glam::{DVec3, IVec3};

use super::graph_search::{GraphSearch, GridPath, Problem};
use crate::gpu::{Backend, GpuError};
use levels::{Level, Step};
pub(crate) use potential::Potential;

const MAX_CYCLES: usize = 12;
/// The solve has converged when a cycle moves the streamline by less than this.
const CONVERGED_NODES: f64 = 0.75;

/// What a backend does for the solver.
trait LevelKernels: Send {
    fn load(&mut self, levels: &[Level], finest: &[f32]);
    /// Runs the steps, and copies out the finest level.
    fn run(&mut self, steps: &[Step], finest: &mut Vec<f32>) -> Result<(), GpuError>;
}

pub(crate) struct LaplaceSolver {
    kernels: Box<dyn LevelKernels>,
}

pub(crate) struct Descent {
    /// The streamline, in lattice coordinates. It is empty if the start is not connected to the goal.
    pub points: Vec<DVec3>,
    pub cycles: usize,
}

/// The Laplace planner. Each solve is warm-started from the previous potential.
pub(super) struct LaplacePlanner {
    solver: LaplaceSolver,
    earlier: Option<Potential>,
}

impl LaplacePlanner {
    pub(super) fn new(backend: &Backend) -> Self {
        Self { solver: LaplaceSolver::new(backend), earlier: None }
    }
}

impl GraphSearch for LaplacePlanner {
    fn find(&mut self, problem: &Problem<'_>) -> Result<GridPath, GpuError> {
        let Some(end_index) = problem.lattice.index_of(problem.end) else { return Ok(GridPath::default()) };
        let mut potential = Potential::guess(problem.lattice, problem.open, end_index, self.earlier.as_ref());
        let Descent { points, cycles } = self.solver.solve(&mut potential, problem.start)?;
        self.earlier = Some(potential);
        Ok(GridPath { points, effort: cycles })
    }

    fn forget(&mut self) {
        self.earlier = None;
    }
}

impl LaplaceSolver {
    pub(crate) fn new(backend: &Backend) -> Self {
        match backend.gpu() {
            Some(gpu) => Self { kernels: Box::new(gpu::GpuLevels::new(gpu.clone())) },
            None => Self { kernels: Box::<native::NativeLevels>::default() },
        }
    }

    /// Improves the potential until the streamline from `start` reaches the goal and has settled.
    /// The residual is no guide: it is tiny wherever the potential is, however wrong the slope there.
    pub(crate) fn solve(&mut self, potential: &mut Potential, start: IVec3) -> Result<Descent, GpuError> {
        let mut latest = streamline::streamline(potential, start);
        let cycles = self.improve(potential, MAX_CYCLES, |potential| {
            let earlier = std::mem::replace(&mut latest, streamline::streamline(potential, start));
            matches!((&latest, &earlier), (Some(line), Some(other)) if streamline::max_deviation(line, other) < CONVERGED_NODES)
        })?;
        let points = latest.or_else(|| {
            potential.flatten_false_peaks();
            streamline::streamline(potential, start)
        });
        Ok(Descent { points: points.unwrap_or_default(), cycles })
    }

    /// Runs cycles until `is_done` or the limit, and says how many.
    pub(crate) fn improve(
        &mut self,
        potential: &mut Potential,
        max_cycles: usize,
        is_done: impl FnMut(&Potential) -> bool,
    ) -> Result<usize, GpuError> {
        self.repeat(&levels::cycle(0, levels::levels_for(potential).len()), potential, max_cycles, is_done)
    }

    /// Like [`Self::improve`], but with plain Jacobi iteration, in rounds of `sweeps` sweeps.
    #[cfg(feature = "internals")]
    pub(crate) fn smooth(
        &mut self,
        potential: &mut Potential,
        sweeps: usize,
        is_done: impl FnMut(&Potential) -> bool,
    ) -> Result<usize, GpuError> {
        self.repeat(&vec![Step::SmoothTwice(0); sweeps / 2], potential, usize::MAX, is_done)
    }

    fn repeat(
        &mut self,
        steps: &[Step],
        potential: &mut Potential,
        max_cycles: usize,
        mut is_done: impl FnMut(&Potential) -> bool,
    ) -> Result<usize, GpuError> {
        self.kernels.load(&levels::levels_for(potential), &potential.values);
        for cycle in 1..=max_cycles {
            self.kernels.run(steps, &mut potential.values)?;
            if is_done(potential) {
                return Ok(cycle);
            }
        }
        Ok(max_cycles)
    }
}
