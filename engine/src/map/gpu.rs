//! Runs the grids' stages as shaders. The map stays on the device, and an update takes one submission and one wait.

use glam::{IVec3, UVec4};
use hedgehop_shaders as shaders;

use super::OccupancySnapshot;
use super::evidence::{BID_SLOTS, WordChange, state_planes};
use super::grid::{BatchUniform, GridKernels, GridWork, slot_shift};
use super::range_view::{BIN_COUNT, ViewUniform};
use super::ray_batch::{GridPose, RawRay};
use crate::gpu::{Gpu, GpuError, Pipeline, empty_list};

const WORD_BYTES: usize = 4;
/// The `input` buffer and the list of changes are both made of items of this size. The list's first holds its count.
const ITEM_BYTES: usize = 16;
const ITEMS_PER_POSE: usize = size_of::<GridPose>() / ITEM_BYTES;
/// This is room for any batch of the usual lidars, so that the buffers seldom grow in flight.
const FIRST_INPUT_ITEMS: usize = 1 << 16;
const MIN_READ_CHANGES: usize = 1024;

pub(super) struct GpuGrids {
    gpu: Gpu,
    /// The five stages of an update, in the order in which they run.
    compiled: [wgpu::ComputePipeline; 5],
    grids: Vec<GridBuffers>,
    rays: RayBuffers,
    renderer: Option<Renderer>,
    staging: wgpu::Buffer,
}

struct GridBuffers {
    voxel_count: usize,
    batch: wgpu::Buffer,
    states: wgpu::Buffer,
    tallies: wgpu::Buffer,
    touched: wgpu::Buffer,
    changes: wgpu::Buffer,
    /// How many changes the next update reads back at once. Any more take a second submission.
    read_changes: usize,
}

/// The buffers whose size follows the batches', and the stages that are bound to them.
struct RayBuffers {
    capacity_items: usize,
    input: wgpu::Buffer,
    /// For each grid, the list of chosen rays and the five stages.
    bound: Vec<(wgpu::Buffer, [Pipeline; 5])>,
}

struct Renderer {
    view: wgpu::Buffer,
    obstacles: wgpu::Buffer,
    bins: wgpu::Buffer,
    find_obstacles: Pipeline,
    render_range: Pipeline,
}

impl GridBuffers {
    fn new(gpu: &Gpu, occupancy: &OccupancySnapshot) -> Self {
        let (voxel_count, planes) = (occupancy.window().cell_count(), state_planes(occupancy.stored_states()));
        let (states, plane_words) = (gpu.storage(planes.len() * WORD_BYTES), planes.len() / 2);
        gpu.write(&states, &planes);
        // Each list has room for every word of a plane, so it cannot overflow.
        Self {
            voxel_count,
            batch: gpu.uniform::<BatchUniform>(),
            states,
            tallies: gpu.storage((BID_SLOTS + planes.len() + voxel_count) * WORD_BYTES),
            touched: gpu.list(plane_words),
            changes: gpu.storage((1 + plane_words) * ITEM_BYTES),
            read_changes: plane_words,
        }
    }

    /// Takes what was read back of the list of changes, and fetches the rest if there is more.
    fn complete(&mut self, gpu: &Gpu, count: usize, changes: &mut Vec<WordChange>) -> Result<(), GpuError> {
        if count > changes.len() {
            *changes = gpu.download(&self.changes, 1 + count)?.split_off(1);
        }
        // The count jumps with each scroll and each frame of a sensor, so the allowance falls slowly.
        let wanted = (4 * count).max(self.read_changes - self.read_changes / 16).max(MIN_READ_CHANGES);
        self.read_changes = wanted.min(self.voxel_count.div_ceil(32));
        Ok(())
    }
}

impl RayBuffers {
    fn new(gpu: &Gpu, compiled: &[wgpu::ComputePipeline; 5], grids: &[GridBuffers], capacity_items: usize) -> Self {
        let [clear_cells, place_rays, choose_rays, cast_rays, apply_evidence] = compiled;
        let input = gpu.storage(capacity_items * ITEM_BYTES);
        let entered = gpu.storage(capacity_items * 2 * WORD_BYTES);
        let mut bound = Vec::new();
        for GridBuffers { batch, states, tallies, touched, changes, .. } in grids {
            let chosen = gpu.list(capacity_items);
            let stages = [
                gpu.bind(clear_cells, &[batch, &input, states]),
                gpu.bind(place_rays, &[batch, &input, tallies, touched, &entered]),
                gpu.bind(choose_rays, &[batch, &entered, tallies, &chosen]),
                gpu.bind(cast_rays, &[batch, &input, states, tallies, touched, &chosen]),
                gpu.bind(apply_evidence, &[batch, touched, states, tallies, changes]),
            ];
            bound.push((chosen, stages));
        }
        Self { capacity_items, input, bound }
    }
}

impl Renderer {
    fn new(gpu: &Gpu, grid: &GridBuffers) -> Self {
        let (view, obstacles) = (gpu.uniform::<ViewUniform>(), gpu.list(grid.voxel_count));
        let bins = gpu.storage(BIN_COUNT * WORD_BYTES);
        Self {
            find_obstacles: gpu.bind(&gpu.compile(shaders::FIND_OBSTACLES), &[&view, &grid.states, &obstacles]),
            render_range: gpu.bind(&gpu.compile(shaders::RENDER_RANGE), &[&view, &obstacles, &bins]),
            view,
            obstacles,
            bins,
        }
    }
}

impl GpuGrids {
    pub(super) fn new(gpu: Gpu, snapshots: &[&OccupancySnapshot]) -> Self {
        let stages = [
            shaders::CLEAR_CELLS,
            shaders::PLACE_RAYS,
            shaders::CHOOSE_RAYS,
            shaders::CAST_RAYS,
            shaders::APPLY_EVIDENCE,
        ];
        let compiled = stages.map(|stage| gpu.compile(stage));
        let grids: Vec<_> = snapshots.iter().map(|occupancy| GridBuffers::new(&gpu, occupancy)).collect();
        let change_bytes: usize = grids.iter().map(|grid| grid.changes.size() as usize).sum();
        Self {
            rays: RayBuffers::new(&gpu, &compiled, &grids, FIRST_INPUT_ITEMS),
            staging: gpu.staging(change_bytes + BIN_COUNT * WORD_BYTES),
            renderer: None,
            gpu,
            compiled,
            grids,
        }
    }

    fn upload(&mut self, works: &[GridWork], rays: &[RawRay]) {
        let own_items: usize = works.iter().map(|work| work.poses.len() * ITEMS_PER_POSE + work.erased.len()).sum();
        if rays.len() + own_items > self.rays.capacity_items {
            let capacity_items = (rays.len() + own_items).next_power_of_two();
            self.rays = RayBuffers::new(&self.gpu, &self.compiled, &self.grids, capacity_items);
        }
        self.gpu.write(&self.rays.input, rays);
        let mut first_pose = rays.len();
        for (work, grid) in works.iter().zip(&self.grids) {
            let first_erased = first_pose + work.poses.len() * ITEMS_PER_POSE;
            let erased: Vec<_> = work.erased.iter().map(|&index| UVec4::splat(index)).collect();
            self.gpu.write_at(&self.rays.input, first_pose * ITEM_BYTES, &work.poses);
            self.gpu.write_at(&self.rays.input, first_erased * ITEM_BYTES, &erased);
            let local = |cell: IVec3| (cell - work.window.min()).clamp(IVec3::ZERO, work.window.size()).as_uvec3();
            let batch = BatchUniform {
                window: work.window.uniform(),
                kept_min: local(work.kept.min),
                ray_count: rays.len() as u32,
                kept_max: local(work.kept.max),
                first_pose: first_pose as u32,
                first_erased: first_erased as u32,
                erased_count: erased.len() as u32,
                scale_shift: work.scale_shift,
                slot_shift: slot_shift(rays.len()),
                period: work.period,
                padding: [0; 3],
            };
            self.gpu.write(&grid.batch, &[batch]);
            first_pose = first_erased + erased.len();
        }
    }

    fn record(&self, encoder: &mut wgpu::CommandEncoder, works: &[GridWork], rays: usize, view: Option<&ViewUniform>) {
        let grids = || works.iter().zip(&self.grids).zip(&self.rays.bound);
        let rendering = self.renderer.as_ref().zip(view);
        for ((_, grid), (chosen, _)) in grids() {
            encoder.clear_buffer(&grid.tallies, 0, Some((WORD_BYTES as u64) << (32 - slot_shift(rays))));
            encoder.clear_buffer(&grid.changes, 0, Some(WORD_BYTES as u64));
            empty_list(encoder, &grid.touched);
            empty_list(encoder, chosen);
        }
        if let Some((renderer, _)) = rendering {
            encoder.clear_buffer(&renderer.bins, 0, None);
            empty_list(encoder, &renderer.obstacles);
        }

        let mut pass = self.gpu.begin_pass(encoder);
        for ((work, grid), (chosen, [clear_cells, place_rays, choose_rays, cast_rays, apply_evidence])) in grids() {
            if work.kept != work.window.bounds() || !work.erased.is_empty() {
                let rows = (work.window.size().y * work.window.size().z) as usize;
                clear_cells.dispatch(&mut pass, rows.max(work.erased.len()));
            }
            if rays > 0 {
                place_rays.dispatch(&mut pass, rays);
                choose_rays.dispatch(&mut pass, rays);
                cast_rays.dispatch_over(&mut pass, chosen);
                apply_evidence.dispatch_over(&mut pass, &grid.touched);
            }
        }
        if let Some((renderer, view)) = rendering {
            renderer.find_obstacles.dispatch(&mut pass, (view.scan_size.y * view.scan_size.z) as usize);
            renderer.render_range.dispatch_over(&mut pass, &renderer.obstacles);
        }
    }
}

impl GridKernels for GpuGrids {
    fn update(
        &mut self,
        works: &mut [GridWork],
        rays: &[RawRay],
        view: Option<&ViewUniform>,
    ) -> Result<Vec<u32>, GpuError> {
        self.upload(works, rays);
        let mut results: Vec<_> = self
            .grids
            .iter()
            .take(works.len())
            .map(|grid| (&grid.changes, (1 + grid.read_changes) * ITEM_BYTES))
            .collect();
        let bins;
        if let Some(view) = view {
            let renderer = self.renderer.get_or_insert_with(|| Renderer::new(&self.gpu, &self.grids[0]));
            self.gpu.write(&renderer.view, &[*view]);
            bins = renderer.bins.clone();
            results.push((&bins, BIN_COUNT * WORD_BYTES));
        }
        let mut read_bytes = 0;
        let submission = self.gpu.submit(|encoder| {
            self.record(encoder, works, rays.len(), view);
            for &(buffer, bytes) in &results {
                encoder.copy_buffer_to_buffer(buffer, 0, &self.staging, read_bytes as u64, bytes as u64);
                read_bytes += bytes;
            }
        });

        let mut counts = [0; 2];
        let bins = self.gpu.read(submission, &self.staging, read_bytes, |mut words| {
            for ((work, grid), count) in works.iter_mut().zip(&self.grids).zip(&mut counts) {
                let (list, rest) = words.split_at((1 + grid.read_changes) * ITEM_BYTES / WORD_BYTES);
                *count = list[0] as usize;
                let changes: &[WordChange] = bytemuck::cast_slice(list);
                work.changes.extend_from_slice(&changes[1..=grid.read_changes.min(*count)]);
                words = rest;
            }
            words.to_vec()
        })?;
        for ((work, grid), count) in works.iter_mut().zip(&mut self.grids).zip(counts) {
            grid.complete(&self.gpu, count, &mut work.changes)?;
        }
        Ok(bins)
    }

    fn contents(&mut self) -> Result<[Vec<u32>; 2], GpuError> {
        let GridBuffers { states, tallies, voxel_count, .. } = &self.grids[0];
        let whole = |buffer: &wgpu::Buffer| self.gpu.download::<u32>(buffer, buffer.size() as usize / WORD_BYTES);
        let mut tallies = whole(tallies)?;
        Ok([whole(states)?, tallies.split_off(tallies.len() - voxel_count)])
    }
}
