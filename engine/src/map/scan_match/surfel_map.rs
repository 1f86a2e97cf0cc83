//! The surfaces around the vehicle, kept where they were first seen.
//!
//! The occupancy grid cannot serve: its voxels are too coarse, and it follows a drifting estimate as scans renew it.

use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use super::surfel::Surfel;

/// The fine voxels suit near and small surfaces, and the coarse ones the sparse scan lines further off.
const VOXEL_SIZES_M: [f64; 2] = [1.0, 2.5];
/// Keeps the voxels' faces off the round coordinates at which the ground often lies.
const GRID_SHIFT: f64 = 0.37;
/// A voxel keeps the first point in each of its sub-voxels, so that a hover does not fill it with one scan line.
const SUB_VOXELS_PER_SIDE: f64 = 5.0;
const MAX_POINTS: usize = 32;
/// A plane of this many points takes no more.
const SETTLED_POINTS: usize = 20;
/// A point further than this from a surfel belongs to another surface.
pub(super) const MAX_RESIDUAL_M: f64 = 0.6;
/// So many more misses than matches mean that the surface has gone, or was never there.
const MAX_MISSES: u32 = 48;
/// A pole is matched within 25° of the bearing that it was fitted from.
const MIN_POLE_BEARING_COSINE: f64 = 0.9;
const MAX_POLE_OFFSET_M: f64 = 0.8;
/// The limit on voxels of each size. The map takes about 15 MB in all.
const MAX_VOXELS: usize = 10_000;

#[derive(Default)]
struct Voxel {
    points_m: Vec<DVec3>,
    filled_sub_voxels: u128,
    surfel: Option<Surfel>,
    misses: u32,
}

#[derive(Default)]
pub(super) struct SurfelMap {
    levels: [FxHashMap<IVec3, Voxel>; 2],
}

/// A point's voxel, and its sub-voxel's bit.
fn place_of(point_m: DVec3, size_m: f64) -> (IVec3, u128) {
    let scaled = point_m / size_m + GRID_SHIFT;
    let within = (scaled.fract_gl() * SUB_VOXELS_PER_SIDE).floor().min(DVec3::splat(SUB_VOXELS_PER_SIDE - 1.0));
    let number = within.x + SUB_VOXELS_PER_SIDE * (within.y + SUB_VOXELS_PER_SIDE * within.z);
    (scaled.floor().as_ivec3(), 1 << number as u32)
}

fn can_match(surfel: &Surfel, point_m: DVec3, direction: DVec3) -> bool {
    if surfel.distance_m(point_m).abs() > MAX_RESIDUAL_M {
        return false;
    }
    if !surfel.is_pole {
        return surfel.normal.dot(direction) < 0.0;
    }
    let bearing_cosine = -surfel.normal.truncate().normalize_or_zero().dot(direction.truncate().normalize_or_zero());
    bearing_cosine > MIN_POLE_BEARING_COSINE && (point_m - surfel.centre_m).truncate().length() < MAX_POLE_OFFSET_M
}

impl SurfelMap {
    /// The surfel that a ray in this direction, which ended at this point, most likely met.
    pub(super) fn nearest(&self, point_m: DVec3, direction: DVec3) -> Option<&Surfel> {
        // A sliver of wall in a voxel's corner can pass for a pole, so any plane is preferred.
        let rank =
            |surfel: &Surfel| surfel.distance_m(point_m).abs() + if surfel.is_pole { MAX_RESIDUAL_M } else { 0.0 };
        for (voxels, size_m) in self.levels.iter().zip(VOXEL_SIZES_M) {
            // An error of the pose can carry the point into the voxel before or behind its surface.
            let places = [0.0, -MAX_RESIDUAL_M, MAX_RESIDUAL_M].map(|along_m| point_m + direction * along_m);
            let surfels = places.iter().filter_map(|&at_m| voxels.get(&place_of(at_m, size_m).0)?.surfel.as_ref());
            let best = surfels
                .filter(|surfel| can_match(surfel, point_m, direction))
                .min_by(|one, other| rank(one).total_cmp(&rank(other)));
            if best.is_some() {
                return best;
            }
        }
        None
    }

    /// Adds the ends of rays that started at about `sensor_m`.
    pub(super) fn insert(&mut self, points_m: &[DVec3], sensor_m: DVec3) {
        for (voxels, size_m) in self.levels.iter_mut().zip(VOXEL_SIZES_M) {
            let mut changed = Vec::new();
            for &point_m in points_m {
                let (key, sub_voxel) = place_of(point_m, size_m);
                if voxels.len() >= MAX_VOXELS && !voxels.contains_key(&key) {
                    continue;
                }
                if voxels.entry(key).or_default().add(point_m, sub_voxel, sensor_m) {
                    changed.push(key);
                }
            }
            changed.sort_unstable_by_key(IVec3::to_array);
            changed.dedup();
            for key in changed {
                if let Some(voxel) = voxels.get_mut(&key) {
                    voxel.surfel = Surfel::fit(&voxel.points_m, size_m, sensor_m);
                }
            }
        }
    }

    /// Forgets what lies further from a point than this.
    pub(super) fn retain_near(&mut self, centre_m: DVec3, radius_m: f64) {
        for (voxels, size_m) in self.levels.iter_mut().zip(VOXEL_SIZES_M) {
            voxels.retain(|key, _| (key.as_dvec3() * size_m).distance(centre_m) < radius_m + 2.0 * size_m);
        }
    }
}

impl Voxel {
    /// Returns whether its points changed.
    fn add(&mut self, point_m: DVec3, sub_voxel: u128, sensor_m: DVec3) -> bool {
        if let Some(surfel) = &self.surfel {
            if can_match(surfel, point_m, point_m - sensor_m) {
                self.misses = self.misses.saturating_sub(1);
            } else {
                self.misses += 1;
            }
            if self.misses > MAX_MISSES {
                *self = Self::default();
            } else if self.points_m.len() >= SETTLED_POINTS {
                return false;
            }
        }
        if self.filled_sub_voxels & sub_voxel != 0 || self.points_m.len() >= MAX_POINTS {
            return false;
        }
        self.filled_sub_voxels |= sub_voxel;
        self.points_m.push(point_m);
        true
    }
}
