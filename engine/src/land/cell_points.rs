//! The thinned point cloud of one cell. Its size is bounded, and its content does not depend on the order of the
//! points.

use glam::{DVec3, I64Vec2, IVec2, IVec3};

use super::cells::{CELL_TICKS, TICKS_PER_M};
use super::plane::Moments;

/// Thinning keeps the highest point in each 15 cm square, so it never drops the point that marks an obstacle.
const BINS_PER_SIDE: i32 = 20;
/// One or two points that lie this far below all the others in a cell are rejected as noise.
const NOISE_DEPTH_TICKS: i32 = TICKS_PER_M as i32;
const MIN_POINTS_TO_REJECT_NOISE: u32 = 8;
const MAX_COORDINATES_M: DVec3 = DVec3::new(1e8, 1e8, 1e5);

#[derive(Clone, Copy)]
struct Bin {
    number: u16,
    count: u16,
    x: i16,
    y: i16,
    z: i32,
}

pub(super) struct CellPoints {
    moments: Moments,
    /// The bins that hold a point, sorted by their numbers.
    bins: Vec<Bin>,
    lowest: [IVec3; 3],
    pub has_water: bool,
    /// The time of the latest point.
    pub seen_s: f64,
}

/// Returns a point's cell, and its offset in ticks from that cell's centre at z = 0. Returns `None` if a coordinate is
/// out of range or not finite.
pub(super) fn locate(position_m: DVec3) -> Option<(IVec2, IVec3)> {
    position_m.abs().cmplt(MAX_COORDINATES_M).all().then(|| {
        let ticks = (position_m * TICKS_PER_M).round().as_i64vec3();
        let side = I64Vec2::splat(CELL_TICKS.into());
        let offset = ticks.truncate().rem_euclid(side).as_ivec2() - CELL_TICKS / 2;
        (ticks.truncate().div_euclid(side).as_ivec2(), offset.extend(ticks.z as i32))
    })
}

/// The number of the square that holds a point, when a cell is cut into `per_side` × `per_side`.
pub(super) fn square_of(point: IVec3, per_side: i32) -> usize {
    let square = (point.truncate() + CELL_TICKS / 2) * per_side / CELL_TICKS;
    (square.y * per_side + square.x) as usize
}

/// Orders points by height, with no ties.
fn rank(point: IVec3) -> [i32; 3] {
    [point.z, point.y, point.x]
}

impl Bin {
    fn point(&self) -> IVec3 {
        IVec3::new(self.x.into(), self.y.into(), self.z)
    }
}

impl Default for CellPoints {
    fn default() -> Self {
        Self {
            moments: Moments::default(),
            bins: Vec::new(),
            lowest: [IVec3::MAX; 3],
            has_water: false,
            seen_s: f64::NEG_INFINITY,
        }
    }
}

impl CellPoints {
    pub(super) fn add(&mut self, point: IVec3) {
        self.moments.add(point, 1);
        if rank(point) < rank(self.lowest[2]) {
            self.lowest[2] = point;
            self.lowest.sort_unstable_by_key(|&low| rank(low));
        }
        let number = square_of(point, BINS_PER_SIDE) as u16;
        let new = Bin { number, count: 1, x: point.x as i16, y: point.y as i16, z: point.z };
        match self.bins.binary_search_by_key(&number, |bin| bin.number) {
            Err(at) => self.bins.insert(at, new),
            Ok(at) => {
                let old = self.bins[at];
                let higher = if rank(point) > rank(old.point()) { new } else { old };
                self.bins[at] = Bin { count: old.count.saturating_add(1), ..higher };
            }
        }
    }

    fn noise(&self) -> &[IVec3] {
        let is_gap_under = |&n: &usize| self.lowest[n].z - self.lowest[n - 1].z > NOISE_DEPTH_TICKS;
        let can_tell = self.moments.count() >= MIN_POINTS_TO_REJECT_NOISE;
        &self.lowest[..[2, 1].into_iter().find(|n| can_tell && is_gap_under(n)).unwrap_or(0)]
    }

    /// Returns the moments of all points except the noise.
    pub(super) fn moments(&self) -> Moments {
        let mut moments = self.moments;
        for &point in self.noise() {
            moments.add(point, -1);
        }
        moments
    }

    /// The lowest height of all, and the lowest that is not noise.
    pub(super) fn lowest_ticks(&self) -> [i32; 2] {
        [self.lowest[0].z, self.lowest[self.noise().len()].z]
    }

    /// Returns the thinned points without the noise, each with the number of returns that it stands for.
    pub(super) fn points(&self) -> impl Iterator<Item = (IVec3, u16)> {
        let [_, floor_ticks] = self.lowest_ticks();
        self.bins.iter().filter(move |bin| bin.z >= floor_ticks).map(|bin| (bin.point(), bin.count))
    }
}
