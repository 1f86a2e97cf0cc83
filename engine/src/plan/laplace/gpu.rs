//! Runs the multigrid's stages as shaders: one submission for each cycle, which reads back only the streamline.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, IVec4, UVec3};
use hedgehop_shaders as shaders;

use super::LevelKernels;
use super::levels::{Level, Multigrid, Step};
use super::warm_start::{OpenedNode, WarmStart};
use crate::gpu::{Gpu, GpuError, Pipeline};
use crate::plan::Lattice;

/// The stride of `Coefficients` in `shared/level.wgsl`.
const COEFFICIENT_BYTES: usize = 32;
const WORD_BYTES: usize = 4;
/// These are as in `stages/laplace_trace.wgsl`. The list of points starts with its length, in an item of its own.
const MAX_POINTS: usize = 8192;
const POINT_BYTES: usize = 8;
const POINT_SCALE: f64 = 32.0;
/// This is a streamline as long as two sides of the usual map. A longer one takes a second read.
const FIRST_READ_POINTS: usize = 511;

/// `Query` in `shared/query.wgsl`. Nodes are counted from the lattice's corner.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Query {
    pub size: UVec3,
    pub opened_count: u32,
    pub earlier_size: IVec4,
    pub to_earlier: IVec4,
    pub start: IVec4,
    pub goal: IVec4,
}

pub(super) struct GpuLevels {
    gpu: Gpu,
    compiled: Compiled,
    buffers: Buffers,
    query: wgpu::Buffer,
    points: wgpu::Buffer,
    staging: wgpu::Buffer,
    bound: Option<Bound>,
    kept_words: Vec<u32>,
}

struct Compiled {
    smooth: wgpu::ComputePipeline,
    restrict: wgpu::ComputePipeline,
    prolong: wgpu::ComputePipeline,
    coarse_cycle: wgpu::ComputePipeline,
    carry: wgpu::ComputePipeline,
    open: wgpu::ComputePipeline,
    trace: wgpu::ComputePipeline,
}

struct Buffers {
    values: wgpu::Buffer,
    scratch: wgpu::Buffer,
    coefficients: wgpu::Buffer,
    kept: wgpu::Buffer,
    opened: wgpu::Buffer,
}

/// The stages, bound to the present buffers.
struct Bound {
    levels: Vec<BoundLevel>,
    carry: Pipeline,
    open: Pipeline,
    trace: Pipeline,
}

struct BoundLevel {
    uniform: wgpu::Buffer,
    smooth_out: Pipeline,
    smooth_back: Pipeline,
    restrict: Pipeline,
    prolong: Pipeline,
    coarse_cycle: Pipeline,
}

impl BoundLevel {
    fn new(gpu: &Gpu, compiled: &Compiled, buffers: &Buffers) -> Self {
        let Buffers { values, scratch, coefficients, .. } = buffers;
        let uniform = gpu.uniform::<Level>();
        Self {
            smooth_out: gpu.bind(&compiled.smooth, &[&uniform, coefficients, values, scratch]),
            smooth_back: gpu.bind(&compiled.smooth, &[&uniform, coefficients, scratch, values]),
            restrict: gpu.bind(&compiled.restrict, &[&uniform, coefficients, values]),
            prolong: gpu.bind(&compiled.prolong, &[&uniform, values]),
            coarse_cycle: gpu.bind(&compiled.coarse_cycle, &[&uniform, coefficients, values, scratch]),
            uniform,
        }
    }
}

impl Bound {
    fn record(&self, pass: &mut wgpu::ComputePass<'_>, levels: &[Level], step: Step) {
        match step {
            Step::SmoothTwice(level) => {
                self.levels[level].smooth_out.dispatch(pass, levels[level].node_count());
                self.levels[level].smooth_back.dispatch(pass, levels[level].node_count());
            }
            Step::Restrict(level) => self.levels[level].restrict.dispatch(pass, levels[level + 1].node_count()),
            Step::Prolong(level) => self.levels[level].prolong.dispatch(pass, levels[level].node_count()),
            Step::CoarseCycle(level) => self.levels[level].coarse_cycle.dispatch(pass, 1),
        }
    }
}

impl GpuLevels {
    pub(super) fn new(gpu: Gpu) -> Self {
        let compiled = Compiled {
            smooth: gpu.compile(shaders::LAPLACE_SMOOTH),
            restrict: gpu.compile(shaders::LAPLACE_RESTRICT),
            prolong: gpu.compile(shaders::LAPLACE_PROLONG),
            coarse_cycle: gpu.compile(shaders::LAPLACE_COARSE_CYCLE),
            carry: gpu.compile(shaders::LAPLACE_CARRY),
            open: gpu.compile(shaders::LAPLACE_OPEN),
            trace: gpu.compile(shaders::LAPLACE_TRACE),
        };
        let [values, scratch, coefficients, kept, opened] = [(); 5].map(|()| gpu.storage(1 << 18));
        Self {
            compiled,
            buffers: Buffers { values, scratch, coefficients, kept, opened },
            query: gpu.uniform::<Query>(),
            points: gpu.storage((1 + MAX_POINTS) * POINT_BYTES),
            staging: gpu.staging((1 + FIRST_READ_POINTS) * POINT_BYTES),
            bound: None,
            kept_words: Vec::new(),
            gpu,
        }
    }

    /// Makes the buffers large enough, and sets the levels. The values are kept.
    fn prepare(&mut self, grid: &Multigrid, opened_count: usize) {
        let Self { gpu, compiled, buffers, query, points, .. } = self;
        let (finest, nodes) = (grid.lattice.node_count(), grid.levels.iter().map(Level::node_count).sum::<usize>());
        let earlier_values = buffers.values.clone();
        for (buffer, bytes) in [
            (&mut buffers.values, nodes * WORD_BYTES),
            (&mut buffers.scratch, nodes * WORD_BYTES),
            (&mut buffers.coefficients, (nodes - finest) * COEFFICIENT_BYTES),
            (&mut buffers.kept, finest.div_ceil(32) * WORD_BYTES),
            (&mut buffers.opened, opened_count * size_of::<OpenedNode>()),
        ] {
            if bytes as u64 > buffer.size() {
                *buffer = gpu.storage((bytes + bytes / 4).next_multiple_of(COEFFICIENT_BYTES));
                self.bound = None;
            }
        }
        if buffers.values != earlier_values {
            gpu.submit(|encoder| encoder.copy_buffer_to_buffer(&earlier_values, 0, &buffers.values, 0, None));
        }
        let bound = self.bound.get_or_insert_with(|| Bound {
            levels: Vec::new(),
            carry: gpu.bind(&compiled.carry, &[query, &buffers.kept, &buffers.values, &buffers.scratch]),
            open: gpu.bind(&compiled.open, &[query, &buffers.opened, &buffers.scratch]),
            trace: gpu.bind(&compiled.trace, &[query, &buffers.values, points]),
        });
        while bound.levels.len() < grid.levels.len() {
            bound.levels.push(BoundLevel::new(gpu, compiled, buffers));
        }
        for (bound, level) in bound.levels.iter().zip(&grid.levels) {
            gpu.write(&bound.uniform, &[*level]);
        }
    }
}

impl LevelKernels for GpuLevels {
    fn load(&mut self, grid: &Multigrid, finest: &[f32]) {
        self.prepare(grid, 0);
        self.gpu.write(&self.buffers.values, finest);
    }

    fn carry_over(&mut self, earlier: Lattice, grid: &Multigrid, warm_start: &WarmStart) {
        let (lattice, opened) = (grid.lattice, &warm_start.opened);
        self.prepare(grid, opened.len());
        let Some(bound) = &self.bound else { return };
        let word_of = |kept: &[bool]| kept.iter().rfold(0, |word, &is_kept| word << 1 | u32::from(is_kept));
        self.kept_words.clear();
        self.kept_words.extend(warm_start.is_kept.chunks(32).map(word_of));
        let query = Query {
            size: lattice.size().as_uvec3(),
            opened_count: opened.len() as u32,
            earlier_size: earlier.size().extend(0),
            to_earlier: (lattice.inner().min - earlier.inner().min).extend(0),
            ..Query::zeroed()
        };
        self.gpu.write(&self.query, &[query]);
        self.gpu.write(&self.buffers.kept, &self.kept_words);
        self.gpu.write(&self.buffers.opened, opened);
        self.gpu.submit(|encoder| {
            let mut pass = self.gpu.begin_pass(encoder);
            bound.carry.dispatch(&mut pass, lattice.node_count());
            bound.open.dispatch(&mut pass, opened.len());
            drop(pass);
            let bytes = (lattice.node_count() * WORD_BYTES) as u64;
            encoder.copy_buffer_to_buffer(&self.buffers.scratch, 0, &self.buffers.values, 0, bytes);
        });
    }

    fn run(&mut self, grid: &Multigrid, steps: &[Step], start: IVec3) -> Result<Option<Vec<DVec3>>, GpuError> {
        let Some(bound) = &self.bound else { return Ok(None) };
        let corner = grid.lattice.node_at(0);
        let query = Query {
            size: grid.lattice.size().as_uvec3(),
            start: (start - corner).extend(0),
            goal: (grid.lattice.node_at(grid.goal_index) - corner).extend(0),
            ..Query::zeroed()
        };
        self.gpu.write(&self.query, &[query]);
        let submission = self.gpu.submit(|encoder| {
            let mut pass = self.gpu.begin_pass(encoder);
            for &step in steps {
                bound.record(&mut pass, &grid.levels, step);
            }
            bound.trace.dispatch(&mut pass, 1);
            drop(pass);
            encoder.copy_buffer_to_buffer(&self.points, 0, &self.staging, 0, self.staging.size());
        });
        let mut list: Vec<[u32; 2]> =
            self.gpu.read(submission, &self.staging, self.staging.size() as usize, bytemuck::pod_collect_to_vec)?;
        let count = (list[0][0] as usize).min(MAX_POINTS);
        if count > FIRST_READ_POINTS {
            list = self.gpu.download(&self.points, 1 + count)?;
        }
        let unpack =
            |&[xy, z]: &[u32; 2]| corner.as_dvec3() + UVec3::new(xy & 0xffff, xy >> 16, z).as_dvec3() / POINT_SCALE;
        Ok((count > 0).then(|| list[1..=count].iter().map(unpack).collect()))
    }

    fn values(&self, grid: &Multigrid) -> Result<Vec<f32>, GpuError> {
        self.gpu.download(&self.buffers.values, grid.lattice.node_count())
    }
}
