//! The map's settings.

use glam::{DVec3, UVec3};
use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, Sensor, Vehicle, require_between};

/// The grid's lists, and the planner's levels, must each fit in one 128 MiB GPU binding.
const MAX_CELLS: f64 = 20_971_520.0;
const MAX_CELLS_PER_SIDE: f64 = 2048.0;
const MIN_CELLS_PER_SIDE: f64 = 16.0;
/// This covers the grid and its lists, the host's two copies, the distance field, and the planner's data.
const BYTES_PER_CELL: f64 = 32.0;
/// The rolling map keeps at least this fraction of its height below the vehicle.
pub(crate) const GROUND_IN_VIEW_FRACTION: f64 = 0.4;
const FULL_SIZE_RADIUS_M: f64 = 3.5;
/// For tight spaces, the safe radius spans about this many voxels, whose size is a multiple of `CELL_STEP_M`.
const CELLS_PER_SAFE_RADIUS: f64 = 3.5;
const CELL_STEP_M: f64 = 0.05;
/// Voxels smaller than this are fine ones.
const FINE_CELL_M: f64 = 0.5;
/// The extent of a grid whose voxels are too small to fill the usual one.
const FINE_SIZE_CELLS: [f64; 3] = [224.0, 224.0, 96.0];
/// A fine grid that is narrower than this gets a coarse one around it, whose voxels are `COARSE_FACTOR` times as large.
const WIDE_ENOUGH_M: f64 = 128.0;
pub(crate) const COARSE_FACTOR: f64 = 4.0;
const COARSE_SIZE_CELLS: [f64; 3] = [256.0, 256.0, 64.0];

/// The resolution and extent of the rolling occupancy grid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct MapConfig {
    /// The side of a voxel.
    #[doc(alias("voxel_size", "resolution"))]
    pub cell_size_m: f64,
    /// The grid's extent east, north and up.
    pub size_m: [f64; 3],
}

impl Default for MapConfig {
    fn default() -> Self {
        Self::new(1.0, [256.0, 256.0, 64.0])
    }
}

impl MapConfig {
    /// Takes the side of a voxel, and the grid's extent east, north and up.
    pub const fn new(cell_size_m: f64, size_m: [f64; 3]) -> Self {
        Self { cell_size_m, size_m }
    }

    /// Takes the side of a voxel, and chooses an extent that suits it.
    pub fn with_cell_size(cell_size_m: f64) -> Self {
        let usual = Self { cell_size_m, ..Self::default() };
        if usual.sides().iter().product::<f64>() <= MAX_CELLS {
            return usual;
        }
        Self::new(cell_size_m, FINE_SIZE_CELLS.map(|side| side * cell_size_m))
    }

    /// The coarse grid that sees and remembers what lies beyond this one, if it needs one.
    pub(crate) fn coarse(&self) -> Option<Self> {
        let cell_size_m = COARSE_FACTOR * self.cell_size_m;
        let size_m = COARSE_SIZE_CELLS.map(|side| side * cell_size_m);
        let is_wider = (0..3).all(|axis| size_m[axis] > self.size_m[axis]);
        let is_needed = self.cell_size_m < FINE_CELL_M && self.reach_m() < 0.5 * WIDE_ENOUGH_M;
        (is_needed && is_wider).then_some(Self::new(cell_size_m, size_m))
    }

    /// The horizontal distance from the middle of the grid to its nearest side.
    pub(crate) fn reach_m(&self) -> f64 {
        0.5 * self.size_m[0].min(self.size_m[1])
    }

    /// Tight spaces need fine voxels, and a full-size aircraft a larger grid. Cameras alone see less far than a lidar, so
    /// their grid is smaller and finer.
    pub(crate) fn default_for(vehicle: &Vehicle, sensors: &[Sensor], margin_m: f64) -> Self {
        if vehicle.flies_tight_spaces {
            let steps = ((vehicle.radius_m + margin_m) / CELLS_PER_SAFE_RADIUS / CELL_STEP_M).round().max(1.0);
            Self::with_cell_size(steps / CELL_STEP_M.recip())
        } else if vehicle.radius_m >= FULL_SIZE_RADIUS_M {
            Self::new(2.0, [384.0, 384.0, 128.0])
        } else if !sensors.is_empty() && sensors.iter().all(|sensor| sensor.range_error_per_m > 0.0) {
            Self::new(0.5, [128.0, 128.0, 48.0])
        } else {
            Self::default()
        }
    }

    fn sides(&self) -> [f64; 3] {
        self.size_m.map(|side_m| (side_m / self.cell_size_m - 1e-9).ceil())
    }

    pub(crate) fn size_cells(&self) -> UVec3 {
        UVec3::from_array(self.sides().map(|side| side as u32))
    }

    /// The corner of the voxel that holds a point. With it as the origin, voxels line up with the world frame.
    pub(crate) fn origin_near_m(&self, point_m: DVec3) -> DVec3 {
        (point_m / self.cell_size_m).floor() * self.cell_size_m
    }

    pub(crate) fn check(&self, max_cell_size_m: f64) -> Result<(), ConfigError> {
        require_between("cell_size_m", self.cell_size_m, 1e-4, max_cell_size_m)?;
        for side_m in self.size_m {
            require_between("size_m", side_m, MIN_CELLS_PER_SIDE * self.cell_size_m, 1e6)?;
        }
        let [x, y, z] = self.sides();
        if x * y * z <= MAX_CELLS && x.max(y).max(z) <= MAX_CELLS_PER_SIDE {
            return Ok(());
        }
        let problem = format!(
            "a grid of {x} × {y} × {z} cells would need {:.1} GB of memory, and the most is {MAX_CELLS} cells with \
             {MAX_CELLS_PER_SIDE} to a side; use larger cells or a smaller size_m",
            x * y * z * BYTES_PER_CELL / 1e9
        );
        Err(ConfigError::new("cell_size_m", problem))
    }
}

/// What the mapper needs to know in flight.
pub(crate) struct MapperConfig {
    pub grid: MapConfig,
    pub vehicle_radius_m: f64,
    /// The vehicle's radius plus the safety margin.
    pub safe_radius_m: f64,
    /// The radius of the disc around the start that is assumed to be free.
    pub start_clearance_m: f64,
}
