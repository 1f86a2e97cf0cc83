//! Raycasts a recording into the engine's occupancy grid, one tile of space at a time.

use glam::{DVec3, IVec3, UVec3};
use hedgehop_engine::{Backend, MapConfig, MapError, OccupancyMap, VoxelState};

/// In cells. It is as large as one grid can be.
const TILE: UVec3 = UVec3::new(384, 384, 128);

/// A box of cells. Cell zero's lowest corner is at `origin_m`.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub origin_m: DVec3,
    pub cell_m: f64,
    pub min: IVec3,
    pub size: UVec3,
}

pub(super) struct Tile {
    space: Space,
    /// Its frame has its origin at `space.origin_m`.
    map: OccupancyMap,
}

impl Space {
    /// How many tiles cover a box of this size.
    pub(super) fn tile_count(size_m: DVec3, cell_m: f64) -> f64 {
        ((size_m / cell_m + 2.0) / TILE.as_dvec3()).ceil().element_product()
    }

    pub(super) fn tiles(self) -> impl Iterator<Item = Self> {
        let counts = (self.size + TILE - 1) / TILE;
        (0..counts.element_product()).map(move |number| {
            let offset =
                UVec3::new(number % counts.x, number / counts.x % counts.y, number / (counts.x * counts.y)) * TILE;
            // The grid's sides are whole multiples of 16.
            Self { min: self.min + offset.as_ivec3(), size: ((self.size - offset).min(TILE) + 15) / 16 * 16, ..self }
        })
    }

    pub(super) fn centre_of_m(&self, cell: IVec3) -> DVec3 {
        self.origin_m + (cell.as_dvec3() + 0.5) * self.cell_m
    }
}

impl Tile {
    pub(super) fn new(space: Space, backend: &Backend) -> Result<Self, MapError> {
        let config = MapConfig::new(space.cell_m, (space.size.as_dvec3() * space.cell_m).to_array());
        let centre = space.min + space.size.as_ivec3() / 2;
        let map = OccupancyMap::new(config, (centre.as_dvec3() + 0.5) * space.cell_m, backend)?;
        Ok(Self { space, map })
    }

    pub(super) fn cast(&mut self, rays_m: &[[DVec3; 2]], max_range_m: f64) -> Result<(), MapError> {
        self.map.insert_rays(rays_m.iter().map(|ray_m| ray_m.map(|end_m| end_m - self.space.origin_m)), max_range_m)
    }

    /// The occupied cells, and the free ones.
    pub(super) fn cells(&self) -> [Vec<IVec3>; 2] {
        let cell_of = |centre_m: DVec3| (centre_m / self.space.cell_m).floor().as_ivec3();
        [VoxelState::Occupied, VoxelState::Free].map(|state| self.map.view().voxels_m(state).map(cell_of).collect())
    }
}
