//! Runs the gear contact kernel as a shader, with one submission and one read-back for each batch.

use bytemuck::Pod;
use glam::IVec4;
use hedgehop_shaders::{GROUP_SIZE, REST_GEAR};

use super::scene::SiteRange;
use super::{GearContact, HEADINGS, SITES_PER_BATCH, Scene, Shape};
use crate::gpu::{Gpu, GpuError};

pub(super) struct GpuContactKernel {
    gpu: Gpu,
    compiled: wgpu::ComputePipeline,
    shape: wgpu::Buffer,
    sites: Upload<SiteRange>,
    points: Upload<IVec4>,
    triangles: Upload<[u16; 4]>,
    gear_contacts: wgpu::Buffer,
    staging: wgpu::Buffer,
}

/// A list, and a buffer that grows to hold it.
struct Upload<T> {
    items: Vec<T>,
    buffer: wgpu::Buffer,
}

impl<T: Pod> Upload<T> {
    fn new(gpu: &Gpu) -> Self {
        Self { items: Vec::new(), buffer: gpu.storage(1 << 16) }
    }

    /// Returns where the list now ends.
    fn append(&mut self, items: &[T]) -> u32 {
        self.items.extend_from_slice(items);
        self.items.len() as u32
    }

    fn send(&mut self, gpu: &Gpu) -> &wgpu::Buffer {
        let bytes = size_of_val(self.items.as_slice());
        if bytes as u64 > self.buffer.size() {
            self.buffer = gpu.storage((bytes + bytes / 8).next_multiple_of(1 << 16));
        }
        gpu.write(&self.buffer, &self.items);
        self.items.clear();
        &self.buffer
    }
}

impl GpuContactKernel {
    pub(super) fn new(gpu: Gpu) -> Self {
        let result_bytes = SITES_PER_BATCH * size_of::<[GearContact; HEADINGS]>();
        Self {
            compiled: gpu.compile(REST_GEAR),
            shape: gpu.uniform::<Shape>(),
            sites: Upload::new(&gpu),
            points: Upload::new(&gpu),
            triangles: Upload::new(&gpu),
            gear_contacts: gpu.storage(result_bytes),
            staging: gpu.staging(result_bytes),
            gpu,
        }
    }

    /// Takes from one to [`SITES_PER_BATCH`] scenes.
    pub(super) fn run(&mut self, shape: &Shape, scenes: &[&Scene]) -> Result<Vec<[GearContact; HEADINGS]>, GpuError> {
        let Self { gpu, sites, points, triangles, .. } = self;
        for scene in scenes {
            sites.items.push(SiteRange {
                first_vertex: points.items.len() as u32,
                first_block: points.append(&scene.vertices),
                end_block: points.append(&scene.blocks),
                first_triangle: triangles.items.len() as u32,
                end_triangle: triangles.append(&scene.triangles),
            });
        }
        gpu.write(&self.shape, &[*shape]);
        let buffers = [&self.shape, sites.send(gpu), points.send(gpu), triangles.send(gpu), &self.gear_contacts];
        let pipeline = gpu.bind(&self.compiled, &buffers);
        let bytes = scenes.len() * size_of::<[GearContact; HEADINGS]>();
        let submission = gpu.submit(|encoder| {
            pipeline.dispatch(&mut gpu.begin_pass(encoder), scenes.len() * GROUP_SIZE as usize);
            encoder.copy_buffer_to_buffer(&self.gear_contacts, 0, &self.staging, 0, bytes as u64);
        });
        gpu.read(submission, &self.staging, bytes, bytemuck::pod_collect_to_vec)
    }
}
