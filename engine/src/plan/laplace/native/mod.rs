//! The CPU implementations of the multigrid's shader stages. Each coefficient has its own array, so that sweeps
//! vectorise.

mod fast_math;
mod laplace_prolong;
mod laplace_restrict;
mod laplace_smooth;

use super::LevelKernels;
use super::levels::{Level, Step};
use super::potential::CLOSED;
use crate::gpu::GpuError;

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
    levels: Vec<Level>,
    data: Vec<LevelData>,
}

impl LevelData {
    /// Closes every node. The finest level's coefficients are constants, so they are not stored.
    fn reset(&mut self, level: &Level) {
        let Coefficients { edges: [x, y, z], diagonal, source } = &mut self.coefficients;
        let mut arrays = vec![&mut self.values, &mut self.scratch];
        if level.is_finest == 0 {
            arrays.extend([x, y, z, diagonal, source]);
        }
        for array in arrays {
            array.clear();
            array.resize(level.node_count(), CLOSED);
        }
    }
}

impl LevelKernels for NativeLevels {
    fn load(&mut self, levels: &[Level], finest: &[f32]) {
        self.levels = levels.to_vec();
        self.data.resize_with(levels.len(), LevelData::default);
        for (data, level) in self.data.iter_mut().zip(levels) {
            data.reset(level);
        }
        self.data[0].values.copy_from_slice(finest);
    }

    fn run(&mut self, steps: &[Step], finest: &mut Vec<f32>) -> Result<(), GpuError> {
        for &step in steps {
            let (Step::SmoothTwice(number) | Step::Restrict(number) | Step::Prolong(number)) = step;
            let level = &self.levels[number];
            match (step, &mut self.data[number..]) {
                (Step::SmoothTwice(_), [LevelData { coefficients, values, scratch }, ..]) => {
                    laplace_smooth::laplace_smooth(level, coefficients, values, scratch);
                    laplace_smooth::laplace_smooth(level, coefficients, scratch, values);
                }
                (Step::Restrict(_), [fine, coarse, ..]) => laplace_restrict::laplace_restrict(level, fine, coarse),
                (Step::Prolong(_), [fine, coarse, ..]) => {
                    laplace_prolong::laplace_prolong(level, &mut fine.values, &coarse.values);
                }
                _ => {}
            }
        }
        finest.clone_from(&self.data[0].values);
        Ok(())
    }
}
