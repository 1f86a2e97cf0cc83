//! Spreads new obstacles through the field. A wavefront would visit each changed voxel by itself. This takes a strip of
//! voxels along x at once, one to a vector lane, and is exact.
//!
//! A voxel's word is a sum of one term for each axis. So the least word over all new obstacles can be found one axis at
//! a time, as in a separable distance transform.

use glam::IVec3;

use super::nearest::Nearest;
use crate::simd::vectorised;
use crate::types::Window;

pub(super) const LANES: usize = 16;
type Strip = [Nearest; LANES];
const FAR: Strip = [Nearest::FAR; LANES];

/// The least words over the new obstacles of one row of the grid.
struct Row {
    y: i32,
    z: i32,
    least_squared: i32,
    strip: Strip,
}

/// A strip for each height, with a list of those that are in use.
#[derive(Default)]
struct Column {
    strips: Vec<Strip>,
    is_used: Vec<bool>,
    used: Vec<usize>,
}

/// The obstacles that wait to be spread, and the memory to do it in.
#[derive(Default)]
pub(super) struct Insertions {
    pub obstacles: Vec<IVec3>,
    near: Vec<IVec3>,
    rows: Vec<Row>,
    /// The least words over the obstacles of each layer, and over those of all layers.
    layers: Column,
    column: Column,
}

#[inline(always)]
fn lower(strip: &mut Strip, candidates: &Strip, term: u32) {
    *strip = std::array::from_fn(|lane| strip[lane].min(candidates[lane].plus(term)));
}

#[inline(always)]
fn least_squared(strip: &Strip) -> i32 {
    strip.iter().fold(Nearest::FAR, |least, &nearest| least.min(nearest)).squared() as i32
}

impl Column {
    fn resize(&mut self, height: usize) {
        self.strips.resize(height, FAR);
        self.is_used.resize(height, false);
    }

    #[inline(always)]
    fn lower(&mut self, z: usize, candidates: &Strip, term: u32) {
        if !std::mem::replace(&mut self.is_used[z], true) {
            self.used.push(z);
        }
        lower(&mut self.strips[z], candidates, term);
    }

    /// Removes a strip that is in use, and returns it with its height.
    #[inline(always)]
    fn pop(&mut self) -> Option<(usize, Strip)> {
        let z = self.used.pop()?;
        self.is_used[z] = false;
        Some((z, std::mem::replace(&mut self.strips[z], FAR)))
    }
}

impl Insertions {
    /// Returns how many unmarked voxels came nearer to an obstacle. `window` must be padded.
    pub(super) fn spread(&mut self, window: Window, limit: i32, cells: &mut [Nearest]) -> usize {
        let mut obstacles = std::mem::take(&mut self.obstacles);
        let is_obstacle = |cell: IVec3| window.index_of(cell).is_some_and(|index| cells[index].squared() == 0);
        // From any other voxel, one of an enclosed obstacle's neighbours is nearer than it is.
        let is_enclosed =
            |cell: IVec3| IVec3::AXES.iter().all(|axis| is_obstacle(cell + axis) && is_obstacle(cell - axis));
        obstacles.retain(|&obstacle| is_obstacle(obstacle) && !is_enclosed(obstacle));
        obstacles.sort_unstable_by_key(|obstacle| obstacle.x);
        self.layers.resize(window.size().z as usize);
        self.column.resize(window.size().z as usize);
        let (mut lowered, mut x) = (0, window.min().x);
        loop {
            let ahead = &obstacles[obstacles.partition_point(|obstacle| obstacle.x + limit <= x)..];
            let Some(first) = ahead.first() else { break };
            x = x.max(first.x - limit + 1);
            let width = window.contiguous_from_x(x).min(LANES as i32);
            if width <= 0 {
                break;
            }
            self.near.clear();
            self.near.extend(ahead.iter().take_while(|obstacle| obstacle.x - limit + 1 < x + width));
            self.near
                .sort_unstable_by_key(|obstacle| (obstacle.y - window.min().y) << 12 | (obstacle.z - window.min().z));
            lowered += vectorised(
                #[inline(always)]
                || {
                    self.sweep_x(x, width);
                    self.sweep_y_and_z(window, limit, x, cells)
                },
            );
            x += width;
        }
        obstacles.clear();
        self.obstacles = obstacles;
        lowered
    }

    #[inline(always)]
    fn sweep_x(&mut self, x: i32, width: i32) {
        self.rows.clear();
        for row in self.near.chunk_by(|one, next| (one.y, one.z) == (next.y, next.z)) {
            let mut strip = FAR;
            for obstacle in row {
                let terms: [u32; LANES] = std::array::from_fn(|lane| Nearest::term(0, x + lane as i32 - obstacle.x));
                lower(&mut strip, &terms.map(|term| Nearest::ZERO.plus(term)), 0);
            }
            strip[width as usize..].fill(Nearest::FAR);
            let IVec3 { y, z, .. } = row[0];
            self.rows.push(Row { y, z, least_squared: least_squared(&strip), strip });
        }
    }

    #[inline(always)]
    fn sweep_y_and_z(&mut self, window: Window, limit: i32, x: i32, cells: &mut [Nearest]) -> usize {
        let (min, size, limit_squared) = (window.min(), window.size(), limit * limit);
        let (mut lowered, mut y, mut ahead) = (0, min.y, self.rows.as_slice());
        loop {
            while let [row, rest @ ..] = ahead
                && row.y + limit <= y
            {
                ahead = rest;
            }
            let Some(first) = ahead.first() else { return lowered };
            y = y.max(first.y - limit + 1);
            if y >= min.y + size.y {
                return lowered;
            }
            for row in ahead.iter().take_while(|row| row.y - limit < y) {
                if row.least_squared + (y - row.y).pow(2) < limit_squared {
                    self.layers.lower((row.z - min.z) as usize, &row.strip, Nearest::term(1, y - row.y));
                }
            }
            while let Some((z, strip)) = self.layers.pop() {
                let (z, reach) = (z as i32, ((limit_squared - 1 - least_squared(&strip)) as f32).sqrt() as i32);
                for other_z in (z - reach).max(0)..(z + reach + 1).min(size.z) {
                    self.column.lower(other_z as usize, &strip, Nearest::term(2, other_z - z));
                }
            }
            let index_at =
                |z: usize| window.index_inside(IVec3::new(x - min.x, y - min.y, z as i32).as_uvec3()) as usize;
            // Each layer is far from the last in memory. Reading them in a tight loop first makes the misses overlap.
            let ends = self.column.used.iter().map(|&z| cells[index_at(z)].min(cells[index_at(z) + LANES - 1]));
            std::hint::black_box(ends.min());
            while let Some((z, strip)) = self.column.pop() {
                // The padding after each row leaves room for a whole strip.
                if let Some(stored) = cells[index_at(z)..].first_chunk_mut() {
                    lowered += merge(stored, &strip, limit_squared as u32);
                }
            }
            y += 1;
        }
    }
}

/// Returns how many unmarked voxels it lowered.
#[inline(always)]
fn merge(stored: &mut Strip, candidates: &Strip, limit_squared: u32) -> usize {
    let mut lowered = 0_u32;
    *stored = std::array::from_fn(|lane| {
        let (before, candidate) = (stored[lane], candidates[lane]);
        let is_nearer = candidate.squared() < before.squared().min(limit_squared);
        lowered = lowered.wrapping_add(u32::from(is_nearer & !before.is_marked()));
        if is_nearer { candidate.marked_like(before) } else { before }
    });
    lowered as usize
}
