//! Chooses the backend on which the kernels run: a GPU adapter or the CPU.

use super::{Gpu, GpuError};

/// Which backend to ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendChoice {
    /// A hardware GPU if one opens and beats the CPU implementation in a short trial, else the CPU implementation.
    Auto,
    /// The shaders on any adapter, software included.
    Gpu,
    /// The CPU implementation.
    Cpu,
}

/// An adapter that wgpu can see.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AdapterSummary {
    /// The adapter's name with its graphics API.
    pub name: String,
    /// Whether the adapter is a software renderer, whose timings are not a GPU's.
    pub is_software: bool,
}

/// An opened backend. Clones share its devices.
#[derive(Clone)]
pub struct Backend {
    devices: Option<Devices>,
}

/// A device has one queue, which runs in order. So the mapper has its own, and never queues behind a long plan.
#[derive(Clone)]
struct Devices {
    mapping: Gpu,
    planning: Gpu,
    adapter: AdapterSummary,
}

impl Backend {
    /// The CPU implementation.
    pub const CPU: Self = Self { devices: None };

    pub(crate) fn on_best_adapter(allows_software: bool) -> Result<Self, GpuError> {
        let mut failure = GpuError::NoAdapter;
        for adapter in adapters_best_first() {
            if allows_software || !summarise(&adapter).is_software {
                match Self::on(&adapter) {
                    Ok(backend) => return Ok(backend),
                    Err(error) => failure = error,
                }
            }
        }
        Err(failure)
    }

    /// Returns the backend's name, `"gpu"` or `"cpu"`.
    pub fn name(&self) -> &'static str {
        if self.devices.is_some() { "gpu" } else { "cpu" }
    }

    /// The adapter that runs the shaders, if any does.
    pub fn adapter(&self) -> Option<&AdapterSummary> {
        self.devices.as_ref().map(|devices| &devices.adapter)
    }

    pub(crate) fn mapping_gpu(&self) -> Option<&Gpu> {
        self.devices.as_ref().map(|devices| &devices.mapping)
    }

    /// The device that the planner and the landing evaluation share.
    pub(crate) fn planning_gpu(&self) -> Option<&Gpu> {
        self.devices.as_ref().map(|devices| &devices.planning)
    }

    #[cfg(any(test, feature = "simulation"))]
    pub(crate) fn destroy_devices(&self) {
        if let Some(devices) = &self.devices {
            devices.mapping.destroy();
            devices.planning.destroy();
        }
    }

    fn on(adapter: &wgpu::Adapter) -> Result<Self, GpuError> {
        let (mapping, planning) = (Gpu::open(adapter)?, Gpu::open(adapter)?);
        Ok(Self { devices: Some(Devices { mapping, planning, adapter: summarise(adapter) }) })
    }

    /// The CPU implementation and the shaders. A missing adapter fails the test.
    #[cfg(test)]
    pub(crate) fn both() -> [Self; 2] {
        static GPU: std::sync::OnceLock<Backend> = std::sync::OnceLock::new();
        [Self::CPU, GPU.get_or_init(|| Self::on_best_adapter(true).unwrap()).clone()]
    }
}

/// Every adapter, best first, with the result of opening it.
pub fn list_adapters() -> Vec<(AdapterSummary, Result<Backend, GpuError>)> {
    adapters_best_first().iter().map(|adapter| (summarise(adapter), Backend::on(adapter))).collect()
}

fn adapters_best_first() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

fn summarise(adapter: &wgpu::Adapter) -> AdapterSummary {
    let info = adapter.get_info();
    AdapterSummary {
        name: format!("{} on {:?}", info.name, info.backend),
        is_software: info.device_type == wgpu::DeviceType::Cpu,
    }
}
