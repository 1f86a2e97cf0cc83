//! Between the sensors and the landing map. It levels each sweep, and passes on the first echo from each small square
//! of ground, and after that only what stands on it. So a verdict is not worn down by the noise of endless looks.

use glam::{DVec2, DVec3, IVec2, Vec3};

use super::levelling::Levelling;
use crate::land::LandingMap;
use crate::land::cells::CellMap;
use crate::land::echoes::{locate, square_of};
use crate::land::plane::{Moments, Plane};

/// Squares of 20 cm.
const SQUARES_PER_SIDE: i32 = 15;
const BLOCKS_PER_SIDE: i32 = 4;
/// The last few squares would keep the cell changing for long, and tell little.
const FULL_POINTS: u32 = 200;
const LEAST_POINTS_FOR_A_PLANE: u32 = 24;
const MOST_RESIDUAL_M: f64 = 0.05;
const MOST_MATCHES: usize = 1000;
const FURTHEST_MATCH_M: f64 = 0.6;
/// A later echo is an object if it stands this far above the ground, beyond the doubt of the levelling.
const OBJECT_M: f64 = 0.08;
const OBJECT_DEVIATIONS: f64 = 3.0;
/// Where the ground is no plane, it must stand this far above all else in its block.
const NEW_TOP_M: f64 = 0.3;
/// One echo so far above the rest of a mapped cell may be dust, and waits for a second near its height.
const DUST_M: f64 = 1.0;
/// The landing map judges a cell's neighbours again at each change, so points go to it in lumps.
const LUMP_POINTS: usize = 60;
const LONGEST_WAIT_S: f64 = 1.9;

/// The echoes of one batch of rays.
pub(crate) struct Sweep {
    pub time_s: f64,
    pub eye_m: DVec3,
    pub offsets_m: Vec<Vec3>,
}

#[derive(Default)]
struct Squares([u64; 4]);

impl Squares {
    /// Returns whether it is new.
    fn insert(&mut self, number: usize) -> bool {
        let (word, bit) = (&mut self.0[number / 64 % 4], 1 << (number % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

#[derive(Default)]
struct Cell {
    filled: Squares,
    with_objects: Squares,
    moments: Moments,
    plane: Option<Plane>,
    block_tops_z_m: [Option<f32>; (BLOCKS_PER_SIDE * BLOCKS_PER_SIDE) as usize],
    top_z_m: Option<f64>,
    dust_z_m: Option<f64>,
    waiting_m: Vec<DVec3>,
    due_s: f64,
    seen_s: f64,
}

#[derive(Default)]
pub(super) struct Sieve {
    cells: CellMap<Cell>,
    levelling: Levelling,
    last_sweep_s: f64,
}

impl Sieve {
    /// What to add to a height in the landing map, to have it as the navigation now reads it.
    pub(super) fn height_error_m(&self) -> f64 {
        self.levelling.error_m(DVec2::ZERO)
    }

    /// When an echo last came from a cell.
    pub(super) fn seen_s(&self, cell: IVec2) -> f64 {
        self.cells.get(&cell).map_or(f64::MIN, |cell| cell.seen_s)
    }

    pub(super) fn take(&mut self, sweep: &Sweep) {
        let offsets_m = || sweep.offsets_m.iter().copied().map(Vec3::as_dvec3);
        let matched =
            offsets_m().step_by(sweep.offsets_m.len().div_ceil(2 * MOST_MATCHES).max(1)).filter_map(|offset_m| {
                let (cell, point) = locate(sweep.eye_m + offset_m)?;
                let rise_m = self.cells.get(&cell)?.plane?.rise_m(point);
                ((rise_m - self.levelling.error_m(offset_m.truncate())).abs() < FURTHEST_MATCH_M)
                    .then_some((offset_m.truncate(), rise_m))
            });
        let elapsed_s = sweep.time_s - std::mem::replace(&mut self.last_sweep_s, sweep.time_s);
        self.levelling.update(&matched.collect::<Vec<_>>(), elapsed_s);
        for offset_m in offsets_m() {
            let point_m = sweep.eye_m + offset_m - DVec3::Z * self.levelling.error_m(offset_m.truncate());
            if let Some((cell, _)) = locate(point_m) {
                let doubt_m = || self.levelling.doubt_m(offset_m.truncate());
                self.cells.entry(cell).or_default().offer(point_m, doubt_m, sweep.time_s);
            }
        }
    }

    pub(super) fn release(&mut self, map: &mut LandingMap, now_s: f64) {
        for cell in self.cells.values_mut().filter(|cell| cell.due_s <= now_s || cell.waiting_m.len() >= LUMP_POINTS) {
            std::mem::take(&mut cell.waiting_m)
                .into_iter()
                .for_each(|point_m| _ = map.push_point(now_s, point_m, false));
        }
    }
}

impl Cell {
    fn offer(&mut self, point_m: DVec3, doubt_m: impl Fn() -> f64, time_s: f64) {
        let Some((_, point)) = locate(point_m) else { return };
        let (square, block, count) =
            (square_of(point, SQUARES_PER_SIDE), square_of(point, BLOCKS_PER_SIDE), self.moments.count());
        self.seen_s = time_s;
        if count >= LEAST_POINTS_FOR_A_PLANE && self.top_z_m.is_some_and(|top_z_m| point_m.z > top_z_m + DUST_M) {
            let earlier_z_m = self.dust_z_m.replace(point_m.z);
            if earlier_z_m.is_none_or(|z_m| (z_m - point_m.z).abs() > DUST_M)
                && point_m.z > self.top_z_m.unwrap_or(0.0) + 2.0 * DUST_M
            {
                return;
            }
        }
        let is_object = |plane: Plane| {
            let excess_m = plane.rise_m(point) - OBJECT_M;
            excess_m > 0.0 && excess_m > OBJECT_DEVIATIONS * plane.residual_m.hypot(doubt_m())
        };
        let is_news = (self.plane.is_some_and(is_object) && self.with_objects.insert(square))
            || self.block_tops_z_m[block].is_some_and(|top_z_m| point_m.z > f64::from(top_z_m) + NEW_TOP_M);
        if !((count < FULL_POINTS || self.block_tops_z_m[block].is_none()) && self.filled.insert(square) || is_news) {
            return;
        }
        if is_news || self.waiting_m.is_empty() {
            self.due_s = if is_news { time_s } else { time_s + LONGEST_WAIT_S };
        }
        self.waiting_m.push(point_m);
        self.block_tops_z_m[block] = Some(self.block_tops_z_m[block].unwrap_or(f32::MIN).max(point_m.z as f32));
        self.top_z_m = Some(self.top_z_m.unwrap_or(f64::MIN).max(point_m.z));
        self.moments.add(point, 1);
        if count >= LEAST_POINTS_FOR_A_PLANE && (count.is_multiple_of(8) || is_news) {
            self.plane = self.moments.plane().filter(|plane| plane.residual_m < MOST_RESIDUAL_M);
        }
    }
}
