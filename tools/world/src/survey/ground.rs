//! Finds the ground under every cell of a survey.

use super::binned::BinnedPoints;
use super::load::Kind;

/// An echo this near the ground is from the ground, or from grass on it.
const GROUND_TOLERANCE_M: f32 = 0.3;
/// Gentle slopes are tried first, since they keep out low roofs and shrubs. Hillsides fail them and get a second try.
const SLOPE_FILTERS: [SlopeFilter; 2] =
    [SlopeFilter { max_slope: 0.3, min_gap_m: 20.0 }, SlopeFilter { max_slope: 1.0, min_gap_m: 8.0 }];

/// Takes a cell's lowest echo for ground unless another echo lies steeply below it.
struct SlopeFilter {
    max_slope: f32,
    /// Nearer than this to ground that is already known, the filter is not needed.
    min_gap_m: f32,
}

pub(super) struct Ground {
    /// The height in every cell, measured or filled in.
    pub(super) z_m: Vec<f32>,
    /// Whether an echo came from the ground in each cell, which shows that nothing opaque covers it.
    pub(super) seen: Vec<bool>,
}

pub(super) fn find(points: &BinnedPoints) -> Ground {
    let mut z_m = points.highest_z_m(Kind::Ground);
    for filter in SLOPE_FILTERS {
        filter.add_ground(points, &mut z_m);
    }

    // Producers often class only a sample of the ground, and leave water out.
    let mut first_guess_m = z_m.clone();
    points.grid.fill_gaps(&mut first_guess_m, |_| true);
    for (index, z_m) in z_m.iter_mut().enumerate() {
        if z_m.is_nan() && points.lowest_z_m(index) <= first_guess_m[index] + GROUND_TOLERANCE_M {
            *z_m = points.lowest_z_m(index);
        }
    }
    let seen = z_m.iter().map(|z_m| !z_m.is_nan()).collect();
    points.grid.fill_gaps(&mut z_m, |_| true);
    Ground { z_m, seen }
}

impl SlopeFilter {
    fn add_ground(&self, points: &BinnedPoints, z_m: &mut [f32]) {
        let mut gap_m: Vec<f32> = z_m.iter().map(|z_m| if z_m.is_nan() { f32::INFINITY } else { 0.0 }).collect();
        points.grid.lower_to_cones(&mut gap_m, 1.0);
        let mut ceiling_m: Vec<f32> = (0..z_m.len()).map(|index| points.lowest_z_m(index)).collect();
        points.grid.lower_to_cones(&mut ceiling_m, self.max_slope);
        for (index, z_m) in z_m.iter_mut().enumerate() {
            let lowest_m = points.lowest_z_m(index);
            if gap_m[index] > self.min_gap_m && lowest_m <= ceiling_m[index] + GROUND_TOLERANCE_M {
                *z_m = lowest_m;
            }
        }
    }
}
