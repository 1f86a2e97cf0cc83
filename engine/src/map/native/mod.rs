//! The CPU implementations of the occupancy grid's shader stages.

mod apply_evidence;
mod cast_rays;
mod choose_rays;
mod place_rays;
mod raw_ray;
mod render_range;
mod tallies;

use rayon::prelude::*;

use super::OccupancySnapshot;
use super::evidence::{state_planes, words_of_run};
use super::grid::{GridKernels, GridWork};
use super::range_view::ViewUniform;
use super::ray_batch::RawRay;
use crate::gpu::GpuError;
use crate::simd::vectorised;
use crate::types::Window;
use choose_rays::{ChosenRay, RayChooser};
use place_rays::{PlacedBlock, RAYS_PER_BLOCK};
use tallies::Tallies;

const CHOSEN_RAYS_PER_TASK: usize = 128;

pub(super) struct NativeGrids {
    grids: Vec<NativeGrid>,
    blocks: Vec<PlacedBlock>,
    chooser: RayChooser,
}

struct NativeGrid {
    window: Window,
    free: Vec<u32>,
    occupied: Vec<u32>,
    tallies: Tallies,
}

impl NativeGrid {
    fn new(occupancy: &OccupancySnapshot) -> Self {
        let mut free = state_planes(occupancy.stored_states());
        let occupied = free.split_off(free.len() / 2);
        Self { window: occupancy.window(), free, occupied, tallies: Tallies::new(occupancy.window().cell_count()) }
    }

    /// The CPU implementation of `stages/clear_cells.wgsl`.
    fn clear_cells(&mut self, work: &GridWork) {
        self.window = work.window;
        let slabs = work.window.bounds().without(work.kept).into_iter();
        let entered = slabs.flat_map(|slab| work.window.runs_in(slab)).map(|(_, run)| run);
        for run in entered.chain(work.erased.iter().map(|&index| index as usize..index as usize + 1)) {
            for (word, mask) in words_of_run(run) {
                self.free[word] &= !mask;
                self.occupied[word] &= !mask;
            }
        }
    }
}

impl NativeGrids {
    pub(super) fn new(snapshots: &[&OccupancySnapshot]) -> Self {
        let grids = snapshots.iter().map(|occupancy| NativeGrid::new(occupancy)).collect();
        Self { grids, blocks: Vec::new(), chooser: RayChooser::new() }
    }

    fn raycast(&mut self, number: usize, work: &mut GridWork, rays: &[RawRay]) {
        let (grid, block_count) = (&mut self.grids[number], rays.len().div_ceil(RAYS_PER_BLOCK));
        self.blocks.resize_with(block_count.max(self.blocks.len()), PlacedBlock::new);
        let blocks = &mut self.blocks[..block_count];
        blocks.par_iter_mut().zip(rays.par_chunks(RAYS_PER_BLOCK)).for_each(|(block, rays)| {
            vectorised(
                #[inline(always)]
                || block.place(work, rays),
            );
        });
        rayon::join(
            || self.chooser.choose(rays, blocks),
            || blocks.iter().for_each(|block| block.record_hits(&mut grid.tallies)),
        );
        self.chooser.chosen.par_chunks(CHOSEN_RAYS_PER_TASK).with_max_len(1).for_each(|chosen| {
            vectorised(
                #[inline(always)]
                || {
                    for &ChosenRay { ray, passes } in chosen {
                        cast_rays::cast_ray(work, grid, ray, passes);
                    }
                },
            );
        });
        apply_evidence::apply_evidence(grid, work.period, &mut work.changes);
    }
}

impl GridKernels for NativeGrids {
    fn update(
        &mut self,
        works: &mut [GridWork],
        rays: &[RawRay],
        view: Option<&ViewUniform>,
    ) -> Result<Vec<u32>, GpuError> {
        // Entering the thread pool costs a wake-up, so it is entered once for all the stages.
        rayon::scope(|_| {
            for (number, work) in works.iter_mut().enumerate() {
                self.grids[number].clear_cells(work);
                self.raycast(number, work, rays);
            }
            let grid = &self.grids[0];
            Ok(view.map_or_else(Vec::new, |view| render_range::render_range(grid.window, view, &grid.occupied)))
        })
    }

    fn contents(&mut self) -> Result<[Vec<u32>; 2], GpuError> {
        let NativeGrid { free, occupied, tallies, .. } = &mut self.grids[0];
        let voxels = tallies.voxels.iter_mut().map(|voxel| *voxel.get_mut()).collect();
        Ok([[free.as_slice(), occupied].concat(), voxels])
    }
}
