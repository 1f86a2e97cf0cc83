//! The CPU implementations of the occupancy grid's shader stages.

mod apply_evidence;
mod cast_rays;
mod choose_rays;
mod place_rays;
mod render_range;

use std::sync::atomic::AtomicU32;

use rayon::prelude::*;

use super::grid::{GridKernels, RAYS_PER_TASK};
use super::grid_ray::GridRay;
use super::range_view::ViewUniform;
use crate::gpu::GpuError;
use crate::simd::vectorised;
use crate::types::{CellBox, Window};

pub(super) struct NativeGrid {
    cells: Vec<i32>,
    tallies: Vec<AtomicU32>,
    bids: Vec<AtomicU32>,
    touched: Vec<u32>,
}

impl NativeGrid {
    pub(super) fn new(cells: Vec<i32>) -> Self {
        let [tallies, bids] = [(); 2].map(|()| cells.iter().map(|_| AtomicU32::new(0)).collect());
        Self { tallies, bids, cells, touched: Vec::new() }
    }
}

impl GridKernels for NativeGrid {
    fn clear_cells(&mut self, window: Window, slab: CellBox) {
        for (_, run) in window.runs_in(slab) {
            self.cells[run].fill(0);
        }
    }

    fn tally(&mut self, window: Window, rays: &[GridRay], round: u32) {
        let Self { cells, tallies, bids, touched } = self;
        if round == 1 {
            for bid in bids.iter_mut() {
                *bid.get_mut() = 0;
            }
        }
        let place = |rays| {
            vectorised(
                #[inline(always)]
                || place_rays::enter_bids(window, rays, round, bids),
            )
        };
        let entered: Vec<_> = rays.par_chunks(RAYS_PER_TASK).map(place).collect();
        touched.par_extend(rays.par_chunks(RAYS_PER_TASK).zip(&entered).with_max_len(1).flat_map_iter(
            |(rays, entered)| {
                let mut touched = Vec::new();
                place_rays::tally_hits(rays, tallies, &mut touched);
                for (ray, &entry) in rays.iter().zip(entered) {
                    let Some(passes) = choose_rays::choose_ray(entry, bids) else { continue };
                    vectorised(
                        #[inline(always)]
                        || cast_rays::cast_ray(window, ray, passes, cells, tallies, &mut touched),
                    );
                }
                touched
            },
        ));
    }

    fn apply_evidence(&mut self) -> Result<Vec<u32>, GpuError> {
        let changes = apply_evidence::apply_evidence(&self.touched, &mut self.cells, &mut self.tallies);
        self.touched.clear();
        Ok(changes)
    }

    fn render_range(&mut self, window: Window, view: &ViewUniform) -> Result<Vec<u32>, GpuError> {
        Ok(render_range::render_range(window, view, &self.cells))
    }

    fn words(&mut self) -> Result<Vec<i32>, GpuError> {
        Ok(self.cells.clone())
    }
}
