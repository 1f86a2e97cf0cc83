//! Raycasts a recording into the engine's occupancy grid, one tile of space at a time.

use glam::{DVec3, IVec3, UVec3};
use hedgehop_engine::internals::{MapRig, Scan};
use hedgehop_engine::{Backend, GpuError};

/// In cells. It is as large as one grid can be.
const TILE: UVec3 = UVec3::new(384, 384, 128);
/// Keeps a clipped ray's start inside its tile.
const CLIP_MARGIN_CELLS: f64 = 1e-3;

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
    rig: MapRig,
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

    /// In cells, from where it enters. `None` for a ray that misses the box.
    fn clipped(&self, [from_m, to_m]: [DVec3; 2], max_range_m: f64) -> Option<(DVec3, DVec3, f64, bool)> {
        let (from, (direction, length_m)) =
            ((from_m - self.origin_m) / self.cell_m, (to_m - from_m).normalize_and_length());
        let corners =
            [self.min.as_dvec3() + CLIP_MARGIN_CELLS, (self.min + self.size.as_ivec3()).as_dvec3() - CLIP_MARGIN_CELLS];
        let steady = DVec3::select(direction.abs().cmplt(DVec3::splat(1e-12)), DVec3::splat(1e-12), direction);
        let [low, high] = corners.map(|corner| (corner - from) / steady);
        let (enters, leaves, range) = (
            low.min(high).max_element().max(0.0),
            low.max(high).min_element(),
            length_m.min(max_range_m) / self.cell_m,
        );
        (enters < leaves.min(range))
            .then(|| (from + direction * enters, direction, range - enters, length_m <= max_range_m))
    }
}

impl Tile {
    pub(super) fn new(space: Space, backend: &Backend) -> Self {
        Self { rig: MapRig::new(backend, space.min, space.size, &[]), space }
    }

    pub(super) fn cast(&mut self, rays_m: &[[DVec3; 2]], max_range_m: f64) -> Result<(), GpuError> {
        self.rig.cast(&Scan::of_rays(rays_m.iter().filter_map(|&ray_m| self.space.clipped(ray_m, max_range_m))), false)
    }

    /// The occupied cells, and the free ones.
    pub(super) fn cells(&self) -> [Vec<IVec3>; 2] {
        self.rig.cells()
    }
}
