//! Buffers, pipelines and read-backs, with every device fault turned into an error.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytemuck::Pod;
use hedgehop_shaders::{GROUP_SIZE, Stage};
use wgpu::BufferUsages;

use super::pass_timer::PassTimer;
use super::traffic::Counters;

/// The timeout is long, because a software adapter compiles each shader on its first dispatch.
const READ_BACK_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_GROUPS_PER_AXIS: u32 = 65_535;

/// Why the shaders cannot run.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GpuError {
    /// wgpu found no adapter at all.
    #[error(
        "no GPU adapter was found; install a Vulkan driver (Debian's mesa-vulkan-drivers needs no GPU) \
         or use the cpu back end"
    )]
    NoAdapter,
    /// The device would not open, or failed later.
    #[error("the GPU device failed: {0}")]
    Device(String),
}

fn device_error(cause: impl ToString) -> GpuError {
    GpuError::Device(cause.to_string())
}

#[derive(Clone)]
pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    first_fault: Arc<OnceLock<String>>,
    pass_timer: Arc<OnceLock<PassTimer>>,
    counters: Arc<Counters>,
}

impl Gpu {
    pub(super) fn open(adapter: &wgpu::Adapter) -> Result<Self, GpuError> {
        // No stage needs more than the modest limits that small boards offer.
        let required_limits =
            wgpu::Limits { max_storage_buffers_per_shader_stage: 5, ..wgpu::Limits::downlevel_defaults() };
        let descriptor = wgpu::DeviceDescriptor {
            required_limits,
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(device_error)?;
        let first_fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&first_fault), Arc::clone(&first_fault));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |reason, text| drop(on_loss.set(format!("lost ({reason:?}) {text}"))));
        Ok(Self { device, queue, first_fault, pass_timer: Arc::default(), counters: Arc::default() })
    }

    fn buffer(&self, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        let usage = usage | BufferUsages::COPY_DST;
        self.counters.allocated_bytes.add(bytes);
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    pub(crate) fn storage(&self, bytes: usize) -> wgpu::Buffer {
        self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    /// An empty list with room for so many words, as in `shared/list.wgsl`.
    pub(crate) fn list(&self, entries: usize) -> wgpu::Buffer {
        let list = self.buffer((4 + entries) * size_of::<u32>(), BufferUsages::STORAGE | BufferUsages::INDIRECT);
        self.write(&list, &[0_u32, 0, 1, 1]);
        list
    }

    pub(crate) fn uniform<T: Pod>(&self) -> wgpu::Buffer {
        self.buffer(size_of::<T>(), BufferUsages::UNIFORM)
    }

    pub(crate) fn staging(&self, bytes: usize) -> wgpu::Buffer {
        self.buffer(bytes, BufferUsages::MAP_READ)
    }

    pub(crate) fn write<T: Pod>(&self, buffer: &wgpu::Buffer, items: &[T]) {
        self.write_at(buffer, 0, items);
    }

    pub(crate) fn write_at<T: Pod>(&self, buffer: &wgpu::Buffer, offset_bytes: usize, items: &[T]) {
        if !items.is_empty() {
            self.counters.uploaded_bytes.add(size_of_val(items));
            self.queue.write_buffer(buffer, offset_bytes as u64, bytemuck::cast_slice(items));
        }
    }

    pub(crate) fn compile(&self, stage: Stage) -> wgpu::ComputePipeline {
        let label = Some(stage.name);
        let source = wgpu::ShaderSource::Wgsl(stage.source.into());
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        })
    }

    /// Binds `buffers` to a compiled stage, in the order of its bindings.
    pub(crate) fn bind(&self, compiled: &wgpu::ComputePipeline, buffers: &[&wgpu::Buffer]) -> Pipeline {
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = &compiled.get_bind_group_layout(0);
        let bindings =
            self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
        Pipeline { compiled: compiled.clone(), bindings, counters: Arc::clone(&self.counters) }
    }

    pub(crate) fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) -> Option<wgpu::SubmissionIndex> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.counters.submits.add(1);
        self.queue.submit([encoder.finish()])
    }

    pub(crate) fn begin_pass<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::ComputePass<'a> {
        let timestamp_writes = self.pass_timer.get().and_then(PassTimer::next_pass);
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes })
    }

    /// What has been asked of the device since the last call.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn take_traffic(&self) -> super::traffic::Traffic {
        self.counters.take()
    }

    #[cfg(feature = "internals")]
    pub(crate) fn take_device_time_ms(&self) -> Result<Option<f64>, GpuError> {
        let has_timestamps = self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let pass_timer = has_timestamps.then(|| self.pass_timer.get_or_init(|| PassTimer::new(&self.device)));
        let Some((pass_timer, count @ 1..)) = pass_timer.map(|it| (it, it.reset())) else { return Ok(None) };
        let resolved =
            self.buffer(count as usize * size_of::<u64>(), BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        self.submit(|encoder| encoder.resolve_query_set(&pass_timer.timestamps, 0..count, &resolved, 0));
        let passes: Vec<[u64; 2]> = self.download(&resolved, count as usize / 2)?;
        let ticks: u64 = passes.iter().map(|[start, end]| end.saturating_sub(*start)).sum();
        Ok(Some(ticks as f64 * f64::from(self.queue.get_timestamp_period()) / 1e6))
    }

    /// Waits for one submission, and for no later one. Then it lends the start of a staging buffer to `use_words`.
    pub(crate) fn read<Output>(
        &self,
        submission: Option<wgpu::SubmissionIndex>,
        staging: &wgpu::Buffer,
        bytes: usize,
        use_words: impl FnOnce(&[u32]) -> Output,
    ) -> Result<Output, GpuError> {
        self.check()?;
        self.counters.waits.add(1);
        self.counters.downloaded_bytes.add(bytes);
        let (sender, receiver) = crossbeam_channel::bounded(1);
        staging.map_async(wgpu::MapMode::Read, ..bytes as u64, move |result| drop(sender.send(result)));
        let wait = wgpu::PollType::Wait { submission_index: submission, timeout: Some(READ_BACK_TIMEOUT) };
        self.device.poll(wait).map_err(device_error)?;
        receiver.recv_timeout(READ_BACK_TIMEOUT).map_err(device_error)?.map_err(device_error)?;
        let mapped = staging.get_mapped_range(..bytes as u64).map_err(device_error)?;
        let output = use_words(bytemuck::try_cast_slice(&mapped).map_err(device_error)?);
        drop(mapped);
        staging.unmap();
        self.check()?;
        Ok(output)
    }

    /// Copies out the first `count` items of a storage buffer, through a staging buffer made for the occasion.
    pub(crate) fn download<T: Pod>(&self, source: &wgpu::Buffer, count: usize) -> Result<Vec<T>, GpuError> {
        let bytes = count * size_of::<T>();
        let staging = self.staging(bytes);
        let submission = self.submit(|encoder| encoder.copy_buffer_to_buffer(source, 0, &staging, 0, bytes as u64));
        self.read(submission, &staging, bytes, bytemuck::pod_collect_to_vec)
    }

    fn check(&self) -> Result<(), GpuError> {
        self.first_fault.get().map_or(Ok(()), |fault| Err(device_error(fault)))
    }

    #[cfg(any(test, feature = "simulation"))]
    pub(crate) fn destroy(&self) {
        self.device.destroy();
    }
}

/// A compiled stage with its buffers bound.
pub(crate) struct Pipeline {
    compiled: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    counters: Arc<Counters>,
}

pub(crate) fn empty_list(encoder: &mut wgpu::CommandEncoder, list: &wgpu::Buffer) {
    encoder.clear_buffer(list, 0, Some(size_of::<[u32; 2]>() as u64));
}

impl Pipeline {
    fn select(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.counters.dispatches.add(1);
        pass.set_pipeline(&self.compiled);
        pass.set_bind_group(0, &self.bindings, &[]);
    }

    /// Runs a thread for each entry that an earlier stage listed.
    pub(crate) fn dispatch_over(&self, pass: &mut wgpu::ComputePass<'_>, list: &wgpu::Buffer) {
        self.select(pass);
        pass.dispatch_workgroups_indirect(list, size_of::<u32>() as u64);
    }

    /// Runs at least `threads` threads. Counts too large for one axis spill into the second.
    pub(crate) fn dispatch(&self, pass: &mut wgpu::ComputePass<'_>, threads: usize) {
        let groups = (threads as u32).div_ceil(GROUP_SIZE);
        if groups > 0 {
            let rows = groups.div_ceil(MAX_GROUPS_PER_AXIS);
            self.select(pass);
            pass.dispatch_workgroups(groups.div_ceil(rows), rows, 1);
        }
    }
}
