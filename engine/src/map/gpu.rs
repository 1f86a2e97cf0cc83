//! Runs the grid's stages as shaders. The map stays on the device.

use bytemuck::{Pod, Zeroable};
use glam::UVec4;
use hedgehop_shaders as shaders;

use super::grid::{GridKernels, RAYS_PER_ROUND};
use super::grid_ray::GridRay;
use super::range_view::{BIN_COUNT, ViewUniform};
use crate::gpu::{Gpu, GpuError, Pipeline, empty_list};
use crate::types::{CellBox, Window, WindowUniform};

const WORD_BYTES: usize = 4;
/// Nearly every batch's changes fit in this first read; a longer list takes a second.
const FIRST_READ_WORDS: usize = 1 << 14;

/// `Slab` in `stages/clear_cells.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct SlabUniform {
    pub window: WindowUniform,
    pub corner: UVec4,
    pub size: UVec4,
}

/// `Batch` in `shared/grid_ray.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct BatchUniform {
    pub window: WindowUniform,
    pub ray_count: u32,
    pub round: u32,
    pub padding: [u32; 2],
}

pub(super) struct GpuGrid {
    gpu: Gpu,
    cells: wgpu::Buffer,
    rays: wgpu::Buffer,
    bids: wgpu::Buffer,
    chosen: wgpu::Buffer,
    /// The voxels that a batch touched. Between batches, it lists the obstacles for the range image instead.
    touched: wgpu::Buffer,
    changes: wgpu::Buffer,
    bins: wgpu::Buffer,
    slab: wgpu::Buffer,
    batch: wgpu::Buffer,
    view: wgpu::Buffer,
    staging: wgpu::Buffer,
    clear_cells: Pipeline,
    place_rays: Pipeline,
    choose_rays: Pipeline,
    cast_rays: Pipeline,
    find_obstacles: Pipeline,
    apply_evidence: Pipeline,
    render_range: Pipeline,
}

impl GpuGrid {
    pub(super) fn new(gpu: Gpu, words: &[i32]) -> Self {
        let [cells, tallies, bids] = [(); 3].map(|()| gpu.storage(size_of_val(words)));
        gpu.write(&cells, words);
        // A list has room for its count and every cell, so it cannot overflow.
        let list_bytes = (words.len() + 1).max(FIRST_READ_WORDS) * WORD_BYTES;
        let (touched, changes) = (gpu.list(words.len()), gpu.storage(list_bytes));
        let [rays, entered] = [size_of::<GridRay>(), 2 * WORD_BYTES].map(|bytes| gpu.storage(RAYS_PER_ROUND * bytes));
        let chosen = gpu.list(RAYS_PER_ROUND);
        let bins = gpu.storage(BIN_COUNT * WORD_BYTES);
        let (slab, batch) = (gpu.uniform::<SlabUniform>(), gpu.uniform::<BatchUniform>());
        let view = gpu.uniform::<ViewUniform>();
        Self {
            clear_cells: gpu.bind(&gpu.compile(shaders::CLEAR_CELLS), &[&slab, &cells]),
            place_rays: gpu
                .bind(&gpu.compile(shaders::PLACE_RAYS), &[&batch, &rays, &bids, &tallies, &touched, &entered]),
            choose_rays: gpu.bind(&gpu.compile(shaders::CHOOSE_RAYS), &[&batch, &entered, &bids, &chosen]),
            cast_rays: gpu
                .bind(&gpu.compile(shaders::CAST_RAYS), &[&batch, &rays, &cells, &tallies, &touched, &chosen]),
            find_obstacles: gpu.bind(&gpu.compile(shaders::FIND_OBSTACLES), &[&view, &cells, &touched]),
            apply_evidence: gpu.bind(&gpu.compile(shaders::APPLY_EVIDENCE), &[&touched, &cells, &tallies, &changes]),
            render_range: gpu.bind(&gpu.compile(shaders::RENDER_RANGE), &[&view, &touched, &bins]),
            staging: gpu.staging(FIRST_READ_WORDS.max(BIN_COUNT) * WORD_BYTES),
            gpu,
            cells,
            rays,
            bids,
            chosen,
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

    fn tally(&mut self, window: Window, rays: &[GridRay], round: u32) {
        let batch = BatchUniform { window: window.uniform(), ray_count: rays.len() as u32, round, padding: [0; 2] };
        self.gpu.write(&self.batch, &[batch]);
        self.gpu.write(&self.rays, rays);
        self.gpu.submit(|encoder| {
            if round == 1 {
                encoder.clear_buffer(&self.bids, 0, None);
            }
            empty_list(encoder, &self.chosen);
            let mut pass = self.gpu.begin_pass(encoder);
            self.place_rays.dispatch(&mut pass, rays.len());
            self.choose_rays.dispatch(&mut pass, rays.len());
            self.cast_rays.dispatch_over(&mut pass, &self.chosen);
        });
    }

    fn apply_evidence(&mut self) -> Result<Vec<u32>, GpuError> {
        self.gpu.submit(|encoder| {
            self.apply_evidence.dispatch_over(&mut self.gpu.begin_pass(encoder), &self.touched);
            encoder.copy_buffer_to_buffer(&self.changes, 0, &self.staging, 0, (FIRST_READ_WORDS * WORD_BYTES) as u64);
            empty_list(encoder, &self.touched);
            encoder.clear_buffer(&self.changes, 0, Some(WORD_BYTES as u64));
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
            let mut pass = self.gpu.begin_pass(encoder);
            self.find_obstacles
                .dispatch(&mut pass, view.scan_size.with_z(view.scan_size.z.min(1)).element_product() as usize);
            self.render_range.dispatch_over(&mut pass, &self.touched);
            drop(pass);
            empty_list(encoder, &self.touched);
            encoder.copy_buffer_to_buffer(&self.bins, 0, &self.staging, 0, self.bins.size());
        });
        self.gpu.read(&self.staging, BIN_COUNT)
    }

    fn words(&mut self) -> Result<Vec<i32>, GpuError> {
        self.gpu.download(&self.cells, self.cells.size() as usize / WORD_BYTES)
    }
}
