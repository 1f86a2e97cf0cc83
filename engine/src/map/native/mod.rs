//! The native twins of the grid's stages.

mod apply_evidence;
mod cast_rays;
mod render_range;

use std::sync::atomic::AtomicU32;

use super::grid::GridKernels;
use super::grid_ray::GridRay;
use super::range_view::ViewUniform;
use super::{CellBox, Window};
use crate::gpu::GpuError;

pub(super) struct NativeGrid {
    cells: Vec<i32>,
    tallies: Vec<AtomicU32>,
}

impl NativeGrid {
    pub(super) fn new(cells: Vec<i32>) -> Self {
        Self { tallies: cells.iter().map(|_| AtomicU32::new(0)).collect(), cells }
    }
}

impl GridKernels for NativeGrid {
    fn clear_cells(&mut self, window: Window, slab: CellBox) {
        window.indices_in(slab).for_each(|index| self.cells[index] = 0);
    }

    fn integrate(&mut self, window: Window, rays: &[GridRay]) -> Result<Vec<u32>, GpuError> {
        let touched = cast_rays::cast_rays(window, rays, &self.cells, &self.tallies);
        Ok(apply_evidence::apply_evidence(&touched, &mut self.cells, &mut self.tallies))
    }

    fn render_range(&mut self, window: Window, view: &ViewUniform) -> Result<Vec<u32>, GpuError> {
        Ok(render_range::render_range(window, view, &self.cells))
    }

    fn words(&mut self) -> Result<Vec<i32>, GpuError> {
        Ok(self.cells.clone())
    }
}
