//! Finds water that nobody classed, by the echoes that it did not give.

use glam::IVec2;

use super::cells::{CELL_M, CellMap, under_disc};
use super::coarse::CellFacts;
use super::lander::Lander;
use super::refusal::Refusal;
use super::spot::Spot;

/// Where strips overlap, dry ground has up to three times the echoes that it has elsewhere.
const MIN_RETURN_FRACTION: f64 = 0.25;
/// A crown gives up to this many echoes for each one that the ground would.
const MAX_RETURNS_PER_PULSE: f64 = 3.0;

pub(super) struct NoReturnDetector<'a> {
    facts: &'a CellMap<CellFacts>,
    min_count: f64,
}

fn percentile_90(mut counts: Vec<u32>) -> f64 {
    let rank = counts.len() * 9 / 10;
    if counts.is_empty() { 0.0 } else { (*counts.select_nth_unstable(rank).1).into() }
}

impl<'a> NoReturnDetector<'a> {
    pub(super) fn new(facts: &'a CellMap<CellFacts>) -> Self {
        let flat = facts.values().filter(|facts| facts.verdict.is_ok()).map(|facts| facts.count);
        // If all the flat cells are water, the rough shore still shows what is usual.
        let all = facts.values().map(|facts| facts.count);
        let usual = percentile_90(flat.collect()).max(percentile_90(all.collect()) / MAX_RETURNS_PER_PULSE);
        Self { facts, min_count: MIN_RETURN_FRACTION * usual }
    }

    /// What is known of a cell, unless it gave too few echoes to trust.
    pub(super) fn observed(&self, cell: IVec2) -> Option<&'a CellFacts> {
        self.facts.get(&cell).filter(|facts| f64::from(facts.count) >= self.min_count)
    }

    pub(super) fn check(&self, lander: &Lander, spot: &Spot) -> Result<(), Refusal> {
        Refusal::MissingEchoes.unless(spot.density_per_m2 * CELL_M * CELL_M >= self.min_count)?;
        // A cell on a shore can be mostly water and still give enough echoes, so keep a cell's width from a silent one.
        let radius_m = lander.rotor_radius_m.max(lander.touchdown_radius_m() + CELL_M);
        Refusal::NearUnseenGround
            .unless(under_disc(spot.position_m, radius_m).all(|cell| self.observed(cell).is_some()))
    }
}
