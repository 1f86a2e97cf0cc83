//! The space around the start that is assumed to be free, because no sensor covers all of it.
//!
//! It is a flat disc, only as thick as the vehicle needs, because a sphere would include the unobserved ground below.

use glam::{DVec3, IVec3};

use super::{MapUpdate, OccupancySnapshot, VoxelState};
use crate::types::{CellBox, Pad};

/// The vehicle may wander by a voxel before it has measured anything, but no further than this.
const MAX_WANDER_M: f64 = 0.3;
const CLIMBING_WANDERS: f64 = 4.0;
/// The disc is a voxel thicker on top, or this much, which lets the vehicle leave with clearance to spare.
const MAX_HEADROOM_M: f64 = 0.7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct AssumedFreeZone {
    /// Where the vehicle first hovers.
    pub start_m: DVec3,
    /// The height of the take-off to `start_m`, or zero. The column of the climb is assumed to be free too.
    pub climb_m: f64,
    pub radius_m: f64,
    /// The vehicle's radius with its safety margin.
    pub safe_radius_m: f64,
}

impl AssumedFreeZone {
    /// The heights of the disc's bottom and top, relative to the start.
    pub(crate) fn heights_m(safe_radius_m: f64, cell_size_m: f64) -> [f64; 2] {
        let half_m = safe_radius_m + cell_size_m.min(MAX_WANDER_M);
        [-half_m, half_m + cell_size_m.min(MAX_HEADROOM_M)]
    }

    fn wander_m(&self, occupancy: &OccupancySnapshot) -> f64 {
        occupancy.cell_size_m().min(MAX_WANDER_M) * if self.climb_m > 0.0 { CLIMBING_WANDERS } else { 1.0 }
    }

    fn is_around_the_vehicle(&self, occupancy: &OccupancySnapshot, cell: IVec3) -> bool {
        let z_m = occupancy.centre_of_m(cell).z.max(self.start_m.z - self.climb_m).min(self.start_m.z);
        occupancy.distance_to_cell_m(self.start_m.with_z(z_m), cell) < self.safe_radius_m + self.wander_m(occupancy)
    }

    pub(crate) fn initial_update(&self, occupancy: &OccupancySnapshot) -> MapUpdate {
        let [bottom_m, top_m] = Self::heights_m(self.safe_radius_m, occupancy.cell_size_m());
        let reach_m = DVec3::splat(self.radius_m.max(self.wander_m(occupancy) - bottom_m));
        let bottom_z_m = self.start_m.z + bottom_m;
        let disc = CellBox {
            min: occupancy.cell_of(self.start_m - reach_m.with_z(self.climb_m - bottom_m)),
            max: occupancy.cell_of(self.start_m + reach_m.with_z(top_m)) + 1,
        };
        let inside = |&cell: &IVec3| {
            let is_high_enough = cell.z >= occupancy.cell_of(self.start_m.with_z(bottom_z_m)).z;
            let is_in_disc =
                is_high_enough && (occupancy.centre_of_m(cell) - self.start_m).truncate().length() <= self.radius_m;
            let is_ground = self.climb_m > 0.0
                && Pad::of_take_off(self.start_m - DVec3::Z * self.climb_m).holds(cell, occupancy.cell_size_m());
            is_in_disc || (!is_ground && self.is_around_the_vehicle(occupancy, cell))
        };
        let cells = disc.intersection(occupancy.window().bounds()).cells().filter(inside);
        MapUpdate::new(occupancy.window(), cells.map(|cell| (cell, VoxelState::AssumedFree)).collect())
    }

    /// Revokes the assumption along beams that something unmapped blocked inside the minimum range. The obstacle could
    /// be anywhere on that part of the beam.
    pub(crate) fn revoke(&self, occupancy: &OccupancySnapshot, blocked_beams_m: &[(DVec3, DVec3)]) -> MapUpdate {
        let mut cells = Vec::new();
        for &(from_m, to_m) in blocked_beams_m {
            let length_m = from_m.distance(to_m);
            if from_m.distance(self.start_m) > self.radius_m + length_m + self.safe_radius_m {
                continue;
            }
            let crossed = occupancy.cells_along(from_m, to_m);
            let is_by_obstacle = |cell: IVec3| {
                CellBox::around(cell, IVec3::ONE).cells().any(|near| occupancy.state(near) == VoxelState::Occupied)
            };
            if !crossed.clone().any(is_by_obstacle) {
                let assumed_free = crossed.filter(|&cell| occupancy.state(cell) == VoxelState::AssumedFree);
                cells.extend(assumed_free.filter(|&cell| !self.is_around_the_vehicle(occupancy, cell)));
            }
        }
        cells.sort_unstable_by_key(IVec3::to_array);
        cells.dedup();
        MapUpdate::new(occupancy.window(), cells.into_iter().map(|cell| (cell, VoxelState::Unknown)).collect())
    }
}
