//! Runs the grid's stages as shaders. The map stays on the device.

use bytemuck::{Pod, Zeroable};
use glam::UVec4;
use hedgehop_shaders as shaders;

use super::grid::GridKernels;
use super::grid_ray::GridRay;
use super::range_view::{BIN_COUNT, ViewUniform};
use super::window::WindowUniform;
use super::{CellBox, Window};
use crate::gpu::{Gpu, GpuError, Pipeline};

const WORD_BYTES: usize = 4;
const RAYS_PER_UPLOAD: usize = 1 << 16;
/// Nearly every batch's changes fit in this first read; a longer list takes a second.
const FIRST_READ_WORDS: usize = 1 << 14;
const APPLY_THREADS: usize = 4096;

/// `Slab` in `stages/clear_cells.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct SlabUniform {
    pub window: WindowUniform,
    pub corner: UVec4,
    pub size: UVec4,
}

/// `Batch` in `stages/cast_rays.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct BatchUniform {
    pub window: WindowUniform,
    pub ray_count: u32,
    pub padding: [u32; 3],
}

pub(super) struct GpuGrid {
    gpu: Gpu,
    cells: wgpu::Buffer,
    rays: wgpu::Buffer,
    touched: wgpu::Buffer,
    changes: wgpu::Buffer,
    bins: wgpu::Buffer,
    slab: wgpu::Buffer,
    batch: wgpu::Buffer,
    view: wgpu::Buffer,
    staging: wgpu::Buffer,
    clear_cells: Pipeline,
    cast_rays: Pipeline,
    apply_evidence: Pipeline,
    render_range: Pipeline,
}

impl GpuGrid {
    pub(super) fn new(gpu: Gpu, words: &[i32]) -> Self {
        let (cells, tallies) = (gpu.storage(size_of_val(words)), gpu.storage(size_of_val(words)));
        gpu.write(&cells, words);
        // A list has room for its count and every cell, so it cannot overflow.
        let list_bytes = (words.len() + 1).max(FIRST_READ_WORDS) * WORD_BYTES;
        let (touched, changes) = (gpu.storage(list_bytes), gpu.storage(list_bytes));
        let rays = gpu.storage(RAYS_PER_UPLOAD * size_of::<GridRay>());
        let bins = gpu.storage(BIN_COUNT * WORD_BYTES);
        let (slab, batch) = (gpu.uniform::<SlabUniform>(), gpu.uniform::<BatchUniform>());
        let view = gpu.uniform::<ViewUniform>();
        Self {
            clear_cells: gpu.bind(&gpu.compile(shaders::CLEAR_CELLS), &[&slab, &cells]),
            cast_rays: gpu.bind(&gpu.compile(shaders::CAST_RAYS), &[&batch, &rays, &cells, &tallies, &touched]),
            apply_evidence: gpu.bind(&gpu.compile(shaders::APPLY_EVIDENCE), &[&touched, &cells, &tallies, &changes]),
            render_range: gpu.bind(&gpu.compile(shaders::RENDER_RANGE), &[&view, &cells, &bins]),
            staging: gpu.staging(FIRST_READ_WORDS.max(BIN_COUNT) * WORD_BYTES),
            gpu,
            cells,
            rays,
            touched,
            changes,
            bins,
            slab,
            batch,
            view,
        }
    }

    fn run(&self, pipeline: &Pipeline, threads: usize) {
        self.gpu.submit(|encoder| pipeline.dispatch(&mut self.gpu.begin_pass(encoder), threads));
    }
}

impl GridKernels for GpuGrid {
    fn clear_cells(&mut self, window: Window, slab: CellBox) {
        let (corner, size) = ((slab.min - window.min()).as_uvec3().extend(0), slab.size().as_uvec3().extend(0));
        self.gpu.write(&self.slab, &[SlabUniform { window: window.uniform(), corner, size }]);
        self.run(&self.clear_cells, slab.count());
    }

    fn integrate(&mut self, window: Window, rays: &[GridRay]) -> Result<Vec<u32>, GpuError> {
        for upload in rays.chunks(RAYS_PER_UPLOAD) {
            let batch = BatchUniform { window: window.uniform(), ray_count: upload.len() as u32, padding: [0; 3] };
            self.gpu.write(&self.batch, &[batch]);
            self.gpu.write(&self.rays, upload);
            self.run(&self.cast_rays, upload.len());
        }
        self.gpu.submit(|encoder| {
            self.apply_evidence.dispatch(&mut self.gpu.begin_pass(encoder), APPLY_THREADS);
            encoder.copy_buffer_to_buffer(&self.changes, 0, &self.staging, 0, (FIRST_READ_WORDS * WORD_BYTES) as u64);
            for list in [&self.touched, &self.changes] {
                encoder.clear_buffer(list, 0, Some(WORD_BYTES as u64));
            }
        });
        let mut list: Vec<u32> = self.gpu.read(&self.staging, FIRST_READ_WORDS)?;
        let words = list.first().map_or(0, |&count| count as usize) + 1;
        if words > list.len() {
            list = self.gpu.download(&self.changes, words)?;
        }
        Ok(list.into_iter().take(words).skip(1).collect())
    }

    fn render_range(&mut self, _window: Window, view: &ViewUniform) -> Result<Vec<u32>, GpuError> {
        self.gpu.write(&self.view, &[*view]);
        self.gpu.submit(|encoder| {
            encoder.clear_buffer(&self.bins, 0, None);
            let threads = view.scan_size.element_product() as usize;
            self.render_range.dispatch(&mut self.gpu.begin_pass(encoder), threads);
            encoder.copy_buffer_to_buffer(&self.bins, 0, &self.staging, 0, self.bins.size());
        });
        self.gpu.read(&self.staging, BIN_COUNT)
    }

    fn words(&mut self) -> Result<Vec<i32>, GpuError> {
        self.gpu.download(&self.cells, self.cells.size() as usize / WORD_BYTES)
    }
}
