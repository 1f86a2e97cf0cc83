//! Chooses the box of a world that a mission needs, and the voxel grid that covers it.

use glam::{DVec2, DVec3, UVec3};

use crate::World;

/// These three constants limit how far the box extends beside, below and above the waypoints.
const BESIDE_M: f64 = 130.0;
const BELOW_M: f64 = 100.0;
const ABOVE_M: f64 = 200.0;
/// The free space kept around each waypoint and over the highest obstacle, beyond the vehicle and its margin.
const PADDING_M: f64 = 8.0;
/// The ground is filled this deep under its lowest point.
const GROUND_DEPTH_M: f64 = 2.0;
/// A prior goes into the flight log, so it is kept to a few tens of megabytes.
const MAX_COLUMNS: f64 = 2e6;
const COARSEST_CELL_M: f64 = 4.0;
const TILES_PER_SIDE: f64 = 64.0;

/// An axis-aligned box of a world, to be voxelised.
pub struct Extent<'a> {
    world: &'a World,
    low_m: DVec3,
    high_m: DVec3,
}

impl<'a> Extent<'a> {
    /// Chooses the box around these points. It ends where a survey does, since nothing is known beyond.
    pub fn around(world: &'a World, points_m: &[DVec3], safe_radius_m: f64) -> Self {
        let padding_m = safe_radius_m + PADDING_M;
        let min_m = points_m.iter().fold(DVec3::MAX, |low_m, &point_m| low_m.min(point_m)) - padding_m;
        let max_m = points_m.iter().fold(DVec3::MIN, |high_m, &point_m| high_m.max(point_m)) + padding_m;
        let (surveyed_low_m, surveyed_high_m) = world.survey_bounds_m().unwrap_or((DVec3::MIN, DVec3::MAX));
        let low_m = (min_m - BESIDE_M).max(surveyed_low_m).min(min_m).truncate();
        let high_m = (max_m + BESIDE_M).min(surveyed_high_m).max(max_m).truncate();
        let (mut low_z_m, mut high_z_m, tile_m) = (min_m.z, max_m.z, (high_m - low_m) / TILES_PER_SIDE);
        for tile in (0..TILES_PER_SIDE.powi(2) as u32).map(f64::from) {
            let corner_m = low_m + tile_m * DVec2::new(tile % TILES_PER_SIDE, (tile / TILES_PER_SIDE).floor());
            for [_, top_z_m] in world.filled_z_m(corner_m, corner_m + tile_m) {
                (low_z_m, high_z_m) = (low_z_m.min(top_z_m - GROUND_DEPTH_M), high_z_m.max(top_z_m + padding_m));
            }
        }
        let (low_z_m, high_z_m) = (low_z_m.max(min_m.z - BELOW_M), high_z_m.min(max_m.z + ABOVE_M));
        Self { world, low_m: low_m.extend(low_z_m), high_m: high_m.extend(high_z_m) }
    }

    /// Returns the grid for a flight's prior map. Its voxels are this size, or larger if there would be too many.
    pub fn prior_grid(mut self, cell_size_m: f64) -> Result<VoxelGrid, String> {
        // The ground that a world makes up beyond its survey is no obstacle.
        if let Some((low_m, high_m)) = self.world.survey_bounds_m() {
            self.low_m = self.low_m.max(low_m.with_z(f64::MIN));
            self.high_m = self.high_m.min(high_m.with_z(f64::MAX));
            self.high_m = self.high_m.max(self.low_m + cell_size_m);
        }
        Ok(self.grid(self.fitting_cell_m(cell_size_m, f64::INFINITY)?))
    }

    /// The smallest voxel size, doubling from `min_m`, at which the box holds at most `max_cells` voxels.
    pub fn fitting_cell_m(&self, min_m: f64, max_cells: f64) -> Result<f64, String> {
        let size_m = self.high_m - self.low_m;
        let fits = |cell_m: &f64| {
            (size_m / *cell_m).element_product() <= max_cells
                && (size_m.truncate() / *cell_m).element_product() <= MAX_COLUMNS
        };
        let sizes_m = std::iter::successors(Some(min_m), |cell_m| Some(2.0 * cell_m));
        sizes_m.take_while(|&cell_m| cell_m <= COARSEST_CELL_M).find(fits).ok_or_else(|| {
            format!(
                "the waypoints span a box of {:.0} × {:.0} × {:.0} m, which is too large to map at once; take them a few \
                 kilometres at a time",
                size_m.x, size_m.y, size_m.z
            )
        })
    }

    /// The grid of voxels of this size that covers the box. Its corner is a whole number of voxels from the origin.
    pub fn grid(&self, cell_size_m: f64) -> VoxelGrid {
        let (first, end) = ((self.low_m / cell_size_m).floor(), (self.high_m / cell_size_m).ceil());
        VoxelGrid { corner_m: first * cell_size_m, cell_size_m, counts: (end - first).as_uvec3() }
    }
}

/// The placement of a regular grid of voxels. [`World::filled_z_m`] tells which of them are occupied.
#[derive(Clone, Copy, Debug)]
pub struct VoxelGrid {
    /// The grid's lowest corner, in the world's coordinates.
    pub corner_m: DVec3,
    /// The length of a voxel's side.
    pub cell_size_m: f64,
    /// The number of voxels along each axis.
    pub counts: UVec3,
}
