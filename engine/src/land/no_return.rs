//! Detects unclassified water from missing returns. Water reflects a lidar beam away, so its cells hold few points.

use glam::IVec2;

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
    stats: &'a CellMap<CellStats>,
    min_count: f64,
}

fn percentile_90(mut counts: Vec<u32>) -> f64 {
    let rank = counts.len() * 9 / 10;
    if counts.is_empty() { 0.0 } else { (*counts.select_nth_unstable(rank).1).into() }
}

impl<'a> NoReturnDetector<'a> {
    pub(super) fn new(stats: &'a CellMap<CellStats>) -> Self {
        let flat = stats.values().filter(|stats| stats.verdict.is_ok()).map(|stats| stats.count);
        // If all the flat cells are water, the rough shore still shows what is usual.
        let all = stats.values().map(|stats| stats.count);
        let usual = percentile_90(flat.collect()).max(percentile_90(all.collect()) / MAX_RETURNS_PER_PULSE);
        Self { stats, min_count: MIN_RETURN_FRACTION * usual }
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
