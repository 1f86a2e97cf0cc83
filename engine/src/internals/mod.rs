//! Opens each kernel to the benchmarks. No shipped command uses it.
//! This is no part of the API, and may change in any release.

mod landing;
mod laplace;
mod map;
mod voxels;

use glam::{IVec3, UVec3};

use crate::distance::DistanceField;
pub use crate::gpu::Traffic;
use crate::gpu::{Backend, GpuError};
use crate::types::Window;
pub use landing::{LandingRig, plain_resting_heights_m};
pub use laplace::LaplaceRig;
pub use map::MapRig;
pub use voxels::path_through_voxels;

/// The time that the device spent in shaders since the last call, if it has timestamps. The first call starts them.
pub fn device_time_ms(backend: &Backend) -> Result<Option<f64>, GpuError> {
    let mut total_ms = None;
    for gpu in backend.mapping_gpu().into_iter().chain(backend.planning_gpu()) {
        if let Some(time_ms) = gpu.take_device_time_ms()? {
            *total_ms.get_or_insert(0.0) += time_ms;
        }
    }
    Ok(total_ms)
}

/// What has been asked since the last call of the mapper's device, and of the one that plans and evaluates sites.
pub fn take_traffic(backend: &Backend) -> Option<[Traffic; 2]> {
    Some([backend.mapping_gpu()?.take_traffic(), backend.planning_gpu()?.take_traffic()])
}

pub struct DistanceRig {
    field: DistanceField,
    size: UVec3,
}

impl DistanceRig {
    pub fn new(size: UVec3, limit_cells: i32) -> Self {
        Self { field: DistanceField::new(Window::new(IVec3::ZERO, size), limit_cells), size }
    }

    /// Updates the distance field, and returns how many voxels changed.
    pub fn update(&mut self, added: &[IVec3], removed: &[IVec3]) -> usize {
        for &cell in removed {
            self.field.remove(cell);
        }
        for &cell in added {
            self.field.insert(cell);
        }
        self.field.settle()
    }

    pub fn scroll_to(&mut self, min: IVec3) -> usize {
        self.field.scroll_to(Window::new(min, self.size));
        self.field.settle()
    }

    pub fn squared(&self, cell: IVec3) -> Option<i32> {
        self.field.offset(cell).map(IVec3::length_squared)
    }
}
