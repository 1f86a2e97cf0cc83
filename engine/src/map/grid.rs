//! The log-odds occupancy grid, with the same operations on either backend. It holds the coarse grid too, if there is
//! one, so that one submission updates both.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, UVec3};

use super::evidence::{BID_SLOTS, WordChange, set_bits};
use super::gpu::GpuGrids;
use super::native::NativeGrids;
use super::range_view::ViewUniform;
use super::ray_batch::{Cloud, GridPose, RawRay, RayBatch};
use super::{COARSE_FACTOR, MapUpdate, MapUpdates, OccupancySnapshot, RangeImage, RangeView, VoxelState};
use crate::gpu::{Backend, GpuError};
use crate::types::{CellBox, Window, WindowUniform};

/// `Batch` in `shared/batch.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct BatchUniform {
    pub window: WindowUniform,
    pub kept_min: UVec3,
    pub ray_count: u32,
    pub kept_max: UVec3,
    pub first_pose: u32,
    pub first_erased: u32,
    pub erased_count: u32,
    pub scale_shift: u32,
    pub slot_shift: u32,
    pub period: u32,
    pub padding: [u32; 3],
}

/// One grid's part of an update.
pub(super) struct GridWork {
    pub window: Window,
    /// The voxels that outlast the scroll.
    pub kept: CellBox,
    /// The storage indices of voxels to make unknown again.
    pub erased: Vec<u32>,
    pub poses: Vec<GridPose>,
    pub scale_shift: u32,
    pub period: u32,
    /// The backend fills these in, in any order.
    pub changes: Vec<WordChange>,
}

/// The kernels that a backend runs for the grids.
pub(super) trait GridKernels: Send + Sync {
    /// Scrolls each grid and raycasts into it. With a view, it then renders the first, and returns the image's bins.
    fn update(
        &mut self,
        grids: &mut [GridWork],
        rays: &[RawRay],
        view: Option<&ViewUniform>,
    ) -> Result<Vec<u32>, GpuError>;
    /// The first grid's planes of states, and its word for each voxel.
    fn contents(&mut self) -> Result<[Vec<u32>; 2], GpuError>;
}

/// A hash is shifted down by this much to give a slot for its bid. With twice as many slots as rays, few groups share one.
pub(super) fn slot_shift(ray_count: usize) -> u32 {
    32 - (2 * ray_count).next_power_of_two().clamp(2, BID_SLOTS).ilog2()
}

/// All that one update does, apart from its rays.
#[derive(Default)]
pub(crate) struct GridEdit {
    /// The windows that the grid scrolls through. Each wipes whatever it leaves out, and the rays are cast in the last.
    pub windows: Vec<Window>,
    /// The same for the coarse grid.
    pub coarse_windows: Vec<Window>,
    /// Voxels to make unknown again. They must lie in the window that the grid had before.
    pub erased: Vec<IVec3>,
    /// The range image to render afterwards.
    pub view: Option<RangeView>,
}

pub(crate) struct OccupancyGrid {
    /// The fine grid, and then the coarse one.
    grids: Vec<GridWork>,
    cell_size_m: f64,
    kernels: Box<dyn GridKernels>,
    round: u32,
}

impl OccupancyGrid {
    /// Makes a grid that starts with what `occupancy` has measured.
    pub(crate) fn new(backend: &Backend, occupancy: &OccupancySnapshot) -> Self {
        let snapshots: Vec<_> = std::iter::once(occupancy).chain(occupancy.coarse.as_deref()).collect();
        let kernels: Box<dyn GridKernels> = match backend.mapping_gpu() {
            Some(gpu) => Box::new(GpuGrids::new(gpu.clone(), &snapshots)),
            None => Box::new(NativeGrids::new(&snapshots)),
        };
        let mut grids = Vec::new();
        for (snapshot, scale_shift) in snapshots.into_iter().zip([0, (COARSE_FACTOR as u32).ilog2()]) {
            grids.push(GridWork {
                window: snapshot.window(),
                kept: snapshot.window().bounds(),
                erased: Vec::new(),
                poses: Vec::new(),
                scale_shift,
                period: 1,
                changes: Vec::new(),
            });
        }
        Self { grids, cell_size_m: occupancy.cell_size_m(), kernels, round: 0 }
    }

    /// A voxel loses log-odds only once in a period, however many batches that has.
    pub(crate) fn end_period(&mut self) {
        for grid in &mut self.grids {
            grid.period = (grid.period + 1) % 16;
        }
    }

    /// Erases, scrolls, raycasts and renders, in that order.
    pub(crate) fn update(
        &mut self,
        edit: &GridEdit,
        batch: &RayBatch,
    ) -> Result<(MapUpdates, Option<RangeImage>), GpuError> {
        let mut updates = MapUpdates::default();
        let fine = &mut self.grids[0];
        fine.erased = edit.erased.iter().filter_map(|&cell| Some(fine.window.index_of(cell)? as u32)).collect();
        if !edit.erased.is_empty() {
            let changes = edit.erased.iter().map(|&cell| (cell, VoxelState::Unknown)).collect();
            updates.fine.push(MapUpdate::new(fine.window, changes));
        }
        self.round = self.round.wrapping_add(1);
        let routes = [(&edit.windows, &mut updates.fine), (&edit.coarse_windows, &mut updates.coarse)];
        for (grid, (windows, updates)) in self.grids.iter_mut().zip(routes) {
            grid.kept = grid.window.bounds();
            for (number, &window) in (1..).zip(windows) {
                grid.kept = grid.kept.intersection(window.bounds());
                grid.window = window;
                if number < windows.len() {
                    updates.push(MapUpdate::new(window, Vec::new()));
                }
            }
            grid.poses.clear();
            grid.poses
                .extend(batch.poses.iter().map(|pose| GridPose::new(pose, grid.window, grid.scale_shift, self.round)));
            grid.changes.clear();
        }

        let view = edit.view.map(|view| view.uniform(self.grids[0].window, self.cell_size_m));
        let bins = self.kernels.update(&mut self.grids, &batch.rays, view.as_ref())?;
        for (grid, updates) in self.grids.iter_mut().zip([&mut updates.fine, &mut updates.coarse]) {
            updates.push(grid.decode_changes());
        }
        Ok((updates, edit.view.map(|view| RangeImage::from_bins(view, &bins, self.cell_size_m))))
    }

    /// Scrolls a lone grid to `window`, and raycasts a batch into it.
    pub(crate) fn cast(&mut self, window: Window, batch: &RayBatch) -> Result<MapUpdate, GpuError> {
        let (mut updates, _) = self.update(&GridEdit { windows: vec![window], ..GridEdit::default() }, batch)?;
        Ok(updates.fine.pop().unwrap_or_else(|| MapUpdate::new(window, Vec::new())))
    }

    /// The same for a point cloud. `batch` lends its memory.
    pub(crate) fn cast_cloud(
        &mut self,
        window: Window,
        cloud: &Cloud<'_>,
        batch: &mut RayBatch,
    ) -> Result<MapUpdate, GpuError> {
        // Entering the thread pool costs a wake-up, so it is entered once for both steps.
        rayon::scope(|_| {
            batch.set_cloud(cloud);
            self.cast(window, batch)
        })
    }

    pub(crate) fn render(&mut self, view: RangeView) -> Result<RangeImage, GpuError> {
        let uniform = view.uniform(self.grids[0].window, self.cell_size_m);
        let bins = self.kernels.update(&mut [], &[], Some(&uniform))?;
        Ok(RangeImage::from_bins(view, &bins, self.cell_size_m))
    }

    /// For checks, every voxel in storage order: -1 if it is free, 0 if unknown, and otherwise its evidence as a
    /// positive number. Flight never reads the whole map back.
    pub(crate) fn words(&mut self) -> Result<Vec<i64>, GpuError> {
        let [states, voxels] = self.kernels.contents()?;
        let (free, occupied) = states.split_at(states.len() / 2);
        let bit = |plane: &[u32], index: usize| i64::from(plane[index / 32] >> (index % 32) & 1);
        let word = |(index, voxel)| bit(occupied, index) * (i64::from(voxel) + 2) - bit(free, index);
        Ok(voxels.into_iter().enumerate().map(word).collect())
    }
}

impl GridWork {
    fn decode_changes(&mut self) -> MapUpdate {
        // Threads list the changes in no fixed order, and a seed must fix a whole run.
        self.changes.sort_unstable_by_key(|change| change.word);
        let mut update = MapUpdate::new(self.window, Vec::new());
        update.freed.reserve(self.changes.len());
        for change in &self.changes {
            if change.freed != 0 {
                update.freed.push((change.word, change.freed));
            }
            for bit in set_bits(change.occupied | change.cleared) {
                let state = if change.occupied >> bit & 1 != 0 { VoxelState::Occupied } else { VoxelState::Free };
                update.changes.push((self.window.cell_at(32 * change.word + bit), state));
            }
        }
        update
    }
}
