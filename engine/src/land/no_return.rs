//! Detects unclassified water from missing returns. Water reflects a lidar beam away, so its cells hold few points.

use glam::IVec2;
use rustc_hash::FxHashMap;

use super::cells::{CELL_M, CellMap, under_disc};
use super::coarse::CellStats;
use super::lander::Lander;
use super::refusal::Refusal;
use super::spot::Spot;

/// A cell needs this fraction of the usual count of returns. It is low because dry ground has up to three times as many
/// returns where survey strips overlap.
const MIN_RETURN_FRACTION: f64 = 0.25;
/// A tree's crown gives up to this many returns for each one that the ground would give.
const MAX_RETURNS_PER_PULSE: f64 = 3.0;

pub(super) struct NoReturnDetector<'a> {
    pub stats: &'a CellMap<CellStats>,
    /// A cell with fewer returns counts as unobserved.
    pub min_count: f64,
}

/// How many cells have each count of returns.
#[derive(Default)]
pub(super) struct ReturnCounts {
    flat: FxHashMap<u32, usize>,
    all: FxHashMap<u32, usize>,
}

fn percentile_90(histogram: &FxHashMap<u32, usize>) -> f64 {
    let rank = histogram.values().sum::<usize>() * 9 / 10;
    let mut in_order: Vec<_> = histogram.iter().collect();
    in_order.sort_unstable();
    let mut cells_so_far = 0;
    for (&count, cells) in in_order {
        cells_so_far += cells;
        if cells_so_far > rank {
            return count.into();
        }
    }
    0.0
}

impl ReturnCounts {
    pub(super) fn add(&mut self, stats: &CellStats) {
        *self.all.entry(stats.count).or_default() += 1;
        if stats.verdict.is_ok() {
            *self.flat.entry(stats.count).or_default() += 1;
        }
    }

    /// The fewest returns with which a cell counts as observed.
    pub(super) fn min_count(&self) -> f64 {
        // If all the flat cells are water, the rough shore still shows what is usual.
        MIN_RETURN_FRACTION * percentile_90(&self.flat).max(percentile_90(&self.all) / MAX_RETURNS_PER_PULSE)
    }
}

impl<'a> NoReturnDetector<'a> {
    pub(super) fn new(stats: &'a CellMap<CellStats>) -> Self {
        let mut counts = ReturnCounts::default();
        for stats in stats.values() {
            counts.add(stats);
        }
        Self { stats, min_count: counts.min_count() }
    }

    /// Returns a cell's statistics, unless it gave too few returns to trust.
    pub(super) fn observed(&self, cell: IVec2) -> Option<&'a CellStats> {
        self.stats.get(&cell).filter(|stats| f64::from(stats.count) >= self.min_count)
    }

    /// Refuses a spot that has too few returns itself, or that lies close to a cell with too few.
    pub(super) fn check(&self, lander: &Lander, spot: &Spot) -> Result<(), Refusal> {
        Refusal::MissingEchoes.unless(spot.density_per_m2 * CELL_M * CELL_M >= self.min_count)?;
        // A cell on a shore can be mostly water and still give enough returns, so keep a cell's width from a no-return
        // cell.
        let radius_m = lander.rotor_radius_m.max(lander.touchdown_radius_m() + CELL_M);
        Refusal::NearUnseenGround
            .unless(under_disc(spot.position_m, radius_m).all(|cell| self.observed(cell).is_some()))
    }
}
