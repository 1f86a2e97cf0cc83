//! Tells dropouts (lost returns) from open air. A dropout would clear the space behind the surface that the ray hit,
//! and a few in a hundred are enough to hollow out a hill. So a ray with no return clears space only if its neighbours
//! also hit nothing.

use std::collections::VecDeque;

use glam::UVec2;

use super::bearing::Bearing;

/// The numbers of azimuth and elevation bins, as powers of two. The first level suits a dense line of rays, the second
/// the rings of a spinning lidar, and the others sparser scans.
const LEVELS: [UVec2; 4] = [UVec2::new(9, 8), UVec2::new(6, 8), UVec2::new(6, 6), UVec2::new(4, 4)];
/// At a dropout rate of one in ten, this many rays drop out together once in 100,000 times.
const ENOUGH_OPEN_RAYS: u32 = 5;
/// Each hit cancels this many open rays, so a wire or a pole hides nothing beside it and a wall does.
const HIT_WEIGHT: u32 = 2;
/// The golden ratio of a turn. Turning the bins by it for each batch keeps their edges from casting fixed shadows.
const TURN_STEP: u16 = 40_503;

/// A batch that is shorter than this is judged together with the rays before it, so that each bin has enough.
const MIN_SPAN_S: f64 = 0.095;
/// This bounds the memory of a sensor whose clock has stopped.
const MAX_EARLIER_RAYS: usize = 1 << 17;

/// One sensor's usable rays in this batch, after a few from earlier batches.
#[derive(Default)]
pub(super) struct RecentRays {
    /// Each ray's time and bearing, and whether it hit nothing within its clearing range.
    rays: VecDeque<(f64, Bearing, bool)>,
    earlier_count: usize,
}

impl RecentRays {
    pub(super) fn push(&mut self, time_s: f64, bearing: Bearing, is_open: bool) {
        self.rays.push_back((time_s, bearing, is_open));
    }

    /// Forgets the earlier rays that this batch does not need.
    pub(super) fn end_batch(&mut self) {
        let newest_s = self.rays.back().map_or(0.0, |&(time_s, ..)| time_s);
        let too_old = self.rays.iter().take(self.earlier_count).take_while(|ray| ray.0 < newest_s - MIN_SPAN_S).count();
        self.rays.drain(..too_old.max(self.earlier_count.saturating_sub(MAX_EARLIER_RAYS)));
        self.earlier_count = self.rays.len();
    }
}

#[derive(Clone, Copy, Default)]
struct Bin {
    open: u16,
    hits: u16,
}

/// One sensor's recent rays, counted by direction.
pub(super) struct Dropouts {
    levels: [Vec<Bin>; LEVELS.len()],
    turn: u16,
}

impl Dropouts {
    pub(super) fn new() -> Self {
        Self { levels: LEVELS.map(|bits| vec![Bin::default(); 1 << bits.element_sum()]), turn: 0 }
    }

    pub(super) fn recount(&mut self, recent: &RecentRays) {
        for bins in &mut self.levels {
            bins.fill(Bin::default());
        }
        self.turn = self.turn.wrapping_add(TURN_STEP);
        for &(_, bearing, is_open) in &recent.rays {
            for (index, bins) in self.indices(bearing).into_iter().zip(&mut self.levels) {
                let count = if is_open { &mut bins[index].open } else { &mut bins[index].hits };
                *count = count.saturating_add(1);
            }
        }
    }

    /// Whether a counted ray with no return probably hit a surface. The smallest bin with enough rays decides.
    pub(super) fn is_dropout(&self, bearing: Bearing) -> bool {
        let mut bins = self.indices(bearing).into_iter().zip(&self.levels).map(|(index, bins)| bins[index]);
        let is_open = |bin: &Bin| u32::from(bin.open) >= ENOUGH_OPEN_RAYS + HIT_WEIGHT * u32::from(bin.hits);
        bins.find(|bin| bin.hits > 0 || is_open(bin)).is_some_and(|bin| !is_open(&bin))
    }

    fn indices(&self, Bearing([azimuth, elevation]): Bearing) -> [usize; LEVELS.len()] {
        let place = UVec2::new(azimuth.wrapping_add(self.turn).into(), elevation.into());
        LEVELS.map(|bits| ((place.y >> (16 - bits.y)) << bits.x | place.x >> (16 - bits.x)) as usize)
    }
}
