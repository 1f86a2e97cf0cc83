//! The log-odds occupancy grid, with the same operations on either backend.

use bytemuck::Zeroable;
use glam::IVec3;
use rayon::prelude::*;

use super::evidence::{FREE_WORD, SOLID_WORD};
use super::gpu::GpuGrid;
use super::grid_ray::GridRay;
use super::native::NativeGrid;
use super::range_view::ViewUniform;
use super::{MapUpdate, OccupancySnapshot, PlacedRay, RangeImage, RangeView, VoxelState};
use crate::gpu::{Backend, GpuError};
use crate::simd::vectorised;
use crate::types::{CellBox, Window};

/// Rays are raycast in rounds of this many. Duplicate rays are merged only within a round.
pub(super) const RAYS_PER_ROUND: usize = 1 << 16;
pub(super) const RAYS_PER_TASK: usize = 2048;
const LAST_ROUND: u32 = 255;

/// The kernels that a backend runs for the grid.
pub(super) trait GridKernels: Send + Sync {
    fn clear_cells(&mut self, window: Window, slab: CellBox);
    /// Counts the hits and passes of one round of rays. Rounds count from 1, and round 1 clears the earlier bids.
    fn tally(&mut self, window: Window, rays: &[GridRay], round: u32);
    /// Ends the batch, and returns in any order each changed cell's storage index above an "occupied" bit.
    fn apply_evidence(&mut self) -> Result<Vec<u32>, GpuError>;
    fn render_range(&mut self, window: Window, view: &ViewUniform) -> Result<Vec<u32>, GpuError>;
    fn words(&mut self) -> Result<Vec<i32>, GpuError>;
}

pub(crate) struct OccupancyGrid {
    window: Window,
    cell_size_m: f64,
    kernels: Box<dyn GridKernels>,
    batch: Vec<GridRay>,
    round: u32,
}

impl OccupancyGrid {
    /// Makes a grid that starts with what `occupancy` has measured.
    pub(crate) fn new(backend: &Backend, occupancy: &OccupancySnapshot) -> Self {
        let word = |state: &VoxelState| match state {
            VoxelState::Occupied => SOLID_WORD,
            VoxelState::Free => FREE_WORD,
            VoxelState::Unknown | VoxelState::AssumedFree => 0,
        };
        let words: Vec<i32> = occupancy.stored_states().iter().map(word).collect();
        let kernels: Box<dyn GridKernels> = match backend.gpu() {
            Some(gpu) => Box::new(GpuGrid::new(gpu.clone(), &words)),
            None => Box::new(NativeGrid::new(words)),
        };
        Self {
            window: occupancy.window(),
            cell_size_m: occupancy.cell_size_m(),
            kernels,
            batch: vec![GridRay::zeroed(); RAYS_PER_ROUND],
            round: 0,
        }
    }

    /// Scrolls to `window`, then raycasts `rays` as one batch.
    pub(crate) fn update(&mut self, window: Window, rays: &[PlacedRay]) -> Result<MapUpdate, GpuError> {
        for slab in window.entered_since(self.window) {
            self.kernels.clear_cells(window, slab);
        }
        self.window = window;
        for rays in rays.chunks(RAYS_PER_ROUND) {
            let batch = &mut self.batch[..rays.len()];
            batch.par_chunks_mut(RAYS_PER_TASK).zip(rays.par_chunks(RAYS_PER_TASK)).for_each(|(batch, rays)| {
                vectorised(
                    #[inline(always)]
                    || {
                        for (grid_ray, ray) in batch.iter_mut().zip(rays) {
                            *grid_ray = GridRay::new(ray, window);
                        }
                    },
                );
            });
            self.round = self.round % LAST_ROUND + 1;
            self.kernels.tally(window, batch, self.round);
        }
        let mut entries = self.kernels.apply_evidence()?;
        // Threads list the changes in no fixed order, and a seed must fix a whole run.
        entries.sort_unstable();
        let state = |entry: u32| if entry & 1 == 1 { VoxelState::Occupied } else { VoxelState::Free };
        let changes = entries.into_iter().map(|entry| (window.cell_at(entry >> 1), state(entry))).collect();
        Ok(MapUpdate { window, changes })
    }

    /// Makes these voxels unknown again. They must lie in the window.
    pub(crate) fn erase(&mut self, cells: &[IVec3]) -> MapUpdate {
        for &cell in cells {
            self.kernels.clear_cells(self.window, CellBox { min: cell, max: cell + 1 });
        }
        MapUpdate { window: self.window, changes: cells.iter().map(|&cell| (cell, VoxelState::Unknown)).collect() }
    }

    pub(crate) fn render(&mut self, view: RangeView) -> Result<RangeImage, GpuError> {
        let bins = self.kernels.render_range(self.window, &view.uniform(self.window, self.cell_size_m))?;
        Ok(RangeImage::from_bins(view, &bins, self.cell_size_m))
    }

    /// Every cell's word in storage order, for checks. Flight never reads the whole map back.
    pub(crate) fn words(&mut self) -> Result<Vec<i32>, GpuError> {
        self.kernels.words()
    }
}
