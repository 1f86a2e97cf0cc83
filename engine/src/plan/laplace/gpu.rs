//! Runs the multigrid's stages as shaders: one submission and one read-back a cycle.

use hedgehop_shaders as shaders;

use super::LevelKernels;
use super::levels::{Level, Step};
use crate::gpu::{Gpu, GpuError, Pipeline};

/// The stride of `Coefficients` in `shared/level.wgsl`.
pub(crate) const COEFFICIENT_BYTES: usize = 32;

pub(super) struct GpuLevels {
    gpu: Gpu,
    compiled: [wgpu::ComputePipeline; 3],
    buffers: Buffers,
    bound: Vec<BoundLevel>,
    levels: Vec<Level>,
}

struct Buffers {
    /// The capacity in nodes: of all levels, and of the coarse levels, which store coefficients.
    capacities: [usize; 2],
    values: wgpu::Buffer,
    scratch: wgpu::Buffer,
    coefficients: wgpu::Buffer,
    staging: wgpu::Buffer,
}

struct BoundLevel {
    uniform: wgpu::Buffer,
    smooth_out: Pipeline,
    smooth_back: Pipeline,
    restrict: Pipeline,
    prolong: Pipeline,
}

impl Buffers {
    fn new(gpu: &Gpu, capacities: [usize; 2]) -> Self {
        let value_bytes = capacities[0] * size_of::<f32>();
        Self {
            capacities,
            values: gpu.storage(value_bytes),
            scratch: gpu.storage(value_bytes),
            coefficients: gpu.storage(capacities[1] * COEFFICIENT_BYTES),
            staging: gpu.staging(value_bytes),
        }
    }
}

impl GpuLevels {
    pub(super) fn new(gpu: Gpu) -> Self {
        let stages = [shaders::LAPLACE_SMOOTH, shaders::LAPLACE_RESTRICT, shaders::LAPLACE_PROLONG];
        let compiled = stages.map(|stage| gpu.compile(stage));
        Self { buffers: Buffers::new(&gpu, [1 << 16, 1 << 14]), compiled, gpu, bound: Vec::new(), levels: Vec::new() }
    }

    fn bind_level(&self) -> BoundLevel {
        let Buffers { values, scratch, coefficients, .. } = &self.buffers;
        let [smooth, restrict, prolong] = &self.compiled;
        let uniform = self.gpu.uniform::<Level>();
        BoundLevel {
            smooth_out: self.gpu.bind(smooth, &[&uniform, coefficients, values, scratch]),
            smooth_back: self.gpu.bind(smooth, &[&uniform, coefficients, scratch, values]),
            restrict: self.gpu.bind(restrict, &[&uniform, coefficients, values]),
            prolong: self.gpu.bind(prolong, &[&uniform, values]),
            uniform,
        }
    }

    fn record(&self, pass: &mut wgpu::ComputePass<'_>, step: Step) {
        match step {
            Step::SmoothTwice(level) => {
                self.bound[level].smooth_out.dispatch(pass, self.levels[level].node_count());
                self.bound[level].smooth_back.dispatch(pass, self.levels[level].node_count());
            }
            Step::Restrict(level) => self.bound[level].restrict.dispatch(pass, self.levels[level + 1].node_count()),
            Step::Prolong(level) => self.bound[level].prolong.dispatch(pass, self.levels[level].node_count()),
        }
    }
}

impl LevelKernels for GpuLevels {
    fn load(&mut self, levels: &[Level], finest: &[f32]) {
        let nodes: usize = levels.iter().map(Level::node_count).sum();
        let ([capacity, coarse_capacity], coarse) = (self.buffers.capacities, nodes - finest.len());
        if nodes > capacity || coarse > coarse_capacity {
            self.buffers =
                Buffers::new(&self.gpu, [capacity.max(nodes + nodes / 4), coarse_capacity.max(coarse + coarse / 4)]);
            self.bound.clear();
        }
        while self.bound.len() < levels.len() {
            self.bound.push(self.bind_level());
        }
        for (bound, level) in self.bound.iter().zip(levels) {
            self.gpu.write(&bound.uniform, &[*level]);
        }
        self.gpu.write(&self.buffers.values, finest);
        self.levels = levels.to_vec();
    }

    fn run(&mut self, steps: &[Step], finest: &mut Vec<f32>) -> Result<(), GpuError> {
        let Buffers { values, staging, .. } = &self.buffers;
        self.gpu.submit(|encoder| {
            let mut pass = self.gpu.begin_pass(encoder);
            for &step in steps {
                self.record(&mut pass, step);
            }
            drop(pass);
            encoder.copy_buffer_to_buffer(values, 0, staging, 0, size_of_val(finest.as_slice()) as u64);
        });
        *finest = self.gpu.read(staging, finest.len())?;
        Ok(())
    }
}
