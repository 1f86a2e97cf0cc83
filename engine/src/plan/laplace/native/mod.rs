//! The CPU implementations of the multigrid's shader stages. Each coefficient has its own array, so that sweeps
//! vectorise.

mod fast_math;
mod laplace_prolong;
mod laplace_restrict;
mod laplace_smooth;

use glam::{DVec3, IVec3};

use super::LevelKernels;
use super::levels::{Level, Multigrid, Step};
use super::potential::{CLOSED, Potential};
use super::streamline::streamline;
use super::warm_start::{WarmStart, shared_rows};
use crate::gpu::GpuError;
use crate::plan::Lattice;

const NODES_PER_TASK: usize = 16_384;

#[derive(Default)]
struct Coefficients {
    edges: [Vec<f32>; 3],
    diagonal: Vec<f32>,
    source: Vec<f32>,
}

#[derive(Default)]
struct LevelData {
    coefficients: Coefficients,
    values: Vec<f32>,
    scratch: Vec<f32>,
}

#[derive(Default)]
pub(super) struct NativeLevels {
    data: Vec<LevelData>,
    powers: Vec<u32>,
}

fn close_all(array: &mut Vec<f32>, level: &Level) {
    array.clear();
    array.resize(level.node_count(), CLOSED);
}

impl NativeLevels {
    /// Sizes every array but the finest values, and closes the nodes that no stage writes.
    fn prepare(&mut self, grid: &Multigrid) {
        self.data.resize_with(grid.levels.len(), LevelData::default);
        for (LevelData { coefficients, values, scratch }, level) in self.data.iter_mut().zip(&grid.levels) {
            let [_, _, layer] = level.strides();
            scratch.resize(level.node_count(), CLOSED);
            scratch[..layer].fill(CLOSED);
            scratch[level.node_count() - layer..].fill(CLOSED);
            // The finest level's coefficients are constants, so they are not stored.
            if level.is_finest == 0 {
                let Coefficients { edges: [x, y, z], diagonal, source } = coefficients;
                for array in [values, x, y, z, diagonal, source] {
                    close_all(array, level);
                }
            }
        }
    }

    fn run_steps(&mut self, grid: &Multigrid, steps: &[Step]) {
        for &step in steps {
            let (Step::SmoothTwice(number)
            | Step::Restrict(number)
            | Step::Prolong(number)
            | Step::CoarseCycle(number)) = step;
            let level = &grid.levels[number];
            match (step, &mut self.data[number..]) {
                (Step::SmoothTwice(_), [LevelData { coefficients, values, scratch }, ..]) => {
                    laplace_smooth::laplace_smooth(level, coefficients, values, scratch, &mut self.powers);
                    laplace_smooth::laplace_smooth(level, coefficients, scratch, values, &mut self.powers);
                }
                (Step::Restrict(_), [fine, coarse, ..]) => laplace_restrict::laplace_restrict(level, fine, coarse),
                (Step::Prolong(_), [fine, coarse, ..]) => {
                    laplace_prolong::laplace_prolong(level, &mut fine.values, &coarse.values);
                }
                (Step::CoarseCycle(_), _) => self.run_steps(grid, &grid.cycle(number)),
                _ => {}
            }
        }
    }
}

impl LevelKernels for NativeLevels {
    fn load(&mut self, grid: &Multigrid, finest: &[f32]) {
        self.prepare(grid);
        finest.clone_into(&mut self.data[0].values);
    }

    /// The CPU implementation of `stages/laplace_carry.wgsl` and `stages/laplace_open.wgsl`.
    fn carry_over(&mut self, earlier: Lattice, grid: &Multigrid, warm_start: &WarmStart) {
        let LevelData { values, scratch, .. } = &mut self.data[0];
        std::mem::swap(values, scratch);
        close_all(values, &grid.levels[0]);
        let (rows, length) = shared_rows(earlier, grid.lattice);
        for (from, to) in rows {
            let sources = scratch[from..from + length].iter().zip(&warm_start.is_kept[to..to + length]);
            for (value, (&before, &is_kept)) in values[to..to + length].iter_mut().zip(sources) {
                *value = if is_kept { before } else { CLOSED };
            }
        }
        for opened in &warm_start.opened {
            values[opened.node as usize] = values[opened.anchor as usize] - opened.drop;
        }
        if earlier.size() != grid.lattice.size() {
            self.prepare(grid);
        }
    }

    fn run(&mut self, grid: &Multigrid, steps: &[Step], start: IVec3) -> Result<Option<Vec<DVec3>>, GpuError> {
        // Entering the thread pool costs a wake-up, so it is entered once for all the steps.
        rayon::scope(|_| self.run_steps(grid, steps));
        let (lattice, goal_index) = (grid.lattice, grid.goal_index);
        Ok(streamline(&Potential { lattice, values: &self.data[0].values, goal_index }, start))
    }

    fn values(&self, _: &Multigrid) -> Result<Vec<f32>, GpuError> {
        Ok(self.data[0].values.clone())
    }
}
