//! The search area as a coarse raster: the information gain of observing each cell, and how high to fly over it.

use glam::{DVec2, IVec2};
use hedgehop_objectives::Information;

use crate::land::InformationMap;
use crate::land::cells::{CELL_M, cell_of, cells_between};
use crate::land::spot::Terrain;
use crate::types::SearchMap;

const STEP_M: f64 = 2.0 * CELL_M;
/// Water and occluded ground never give returns, so a cell's gain decays with the time spent over it. This is the time
/// constant.
const GAIN_DECAY_S: f64 = 2.5;
/// A roof or a tree crown narrower than twice this many cells is not taken for the ground.
const GROUND_RINGS: i32 = 3;
const TOP_RINGS: i32 = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct SearchArea {
    pub goal_m: DVec2,
    pub radius_m: f64,
    pub height_m: f64,
    pub half_swath_m: f64,
    /// The clearance to keep above obstacles.
    pub clearance_m: f64,
}

/// The time that the vehicle has spent over each cell of the search area.
pub(super) struct CoverageMap {
    area: SearchArea,
    side: i32,
    corner_m: DVec2,
    spent_s: Vec<f32>,
}

impl CoverageMap {
    pub(super) fn new(area: SearchArea) -> Self {
        let side = (2.0 * area.radius_m / STEP_M).ceil() as i32 + 1;
        let corner_m = ((area.goal_m - area.radius_m) / STEP_M).floor() * STEP_M;
        Self { area, side, corner_m, spent_s: vec![0.0; (side * side) as usize] }
    }

    fn centres_m(&self) -> impl Iterator<Item = DVec2> + use<> {
        let corner_m = self.corner_m;
        cells_between(IVec2::ZERO, IVec2::splat(self.side - 1))
            .map(move |cell| corner_m + (cell.as_dvec2() + 0.5) * STEP_M)
    }

    pub(super) fn note(&mut self, position_m: DVec2, duration_s: f64) {
        for (centre_m, spent_s) in self.centres_m().zip(&mut self.spent_s) {
            *spent_s += (duration_s * (1.0 - centre_m.distance(position_m) / self.area.half_swath_m).max(0.0)) as f32;
        }
    }

    /// Folds each cell's square neighbourhood, one axis at a time.
    fn spread(&self, mut values: Vec<f32>, rings: i32, join: fn(f32, f32) -> f32) -> Vec<f32> {
        let last = IVec2::splat(self.side - 1);
        for axis in IVec2::AXES {
            let joined = |cell: IVec2| {
                let near = cells_between((cell - axis * rings).max(IVec2::ZERO), (cell + axis * rings).min(last));
                near.map(|near| values[(near.y * self.side + near.x) as usize]).reduce(join).unwrap_or(f32::NAN)
            };
            values = cells_between(IVec2::ZERO, last).map(joined).collect();
        }
        values
    }

    pub(super) fn search_map(
        &self,
        gains: &InformationMap,
        terrain: Terrain<'_>,
        is_allowed: impl Fn(DVec2) -> bool,
    ) -> SearchMap {
        let SearchArea { goal_m, radius_m, height_m, half_swath_m, clearance_m } = self.area;
        let quarters_m = |centre_m: DVec2| {
            cells_between(IVec2::ZERO, IVec2::ONE).map(move |quarter| centre_m + (quarter.as_dvec2() - 0.5) * CELL_M)
        };
        let gain = |(centre_m, spent_s): (DVec2, &f32)| {
            let is_inside = centre_m.distance(goal_m) < radius_m && is_allowed(centre_m);
            let mean = 0.25 * quarters_m(centre_m).map(|at_m| gains.gain_at(at_m)).sum::<f32>();
            if is_inside { mean * (-spent_s / GAIN_DECAY_S as f32).exp() } else { 0.0 }
        };
        let gains: Vec<_> = self.centres_m().zip(&self.spent_s).map(gain).collect();
        let rings = (0.6 * half_swath_m / STEP_M).round() as i32;
        let sums = self.spread(gains.clone(), rings, |a, b| a + b);

        let extremes = self.centres_m().map(|centre_m| {
            let seen = quarters_m(centre_m).filter_map(|at_m| terrain.stats.get(&cell_of(at_m)));
            seen.fold((f32::NAN, f32::NAN), |(low, high), stats| {
                (low.min(stats.floor_z_m as f32), high.max(stats.top_z_m))
            })
        });
        let (floors_z_m, tops_z_m) = extremes.unzip();
        let (mut ground_z_m, mut rings_out) = (self.spread(floors_z_m, GROUND_RINGS, f32::min), 2);
        while rings_out < 2 * self.side && ground_z_m.iter().any(|z_m| z_m.is_nan()) {
            let nearby_z_m = self.spread(ground_z_m.clone(), rings_out, f32::min);
            for (z_m, near_z_m) in ground_z_m.iter_mut().zip(nearby_z_m) {
                if z_m.is_nan() {
                    *z_m = near_z_m;
                }
            }
            rings_out *= 3;
        }
        let clear_z_m: Vec<_> =
            self.spread(tops_z_m, TOP_RINGS, f32::max).iter().map(|z_m| z_m + clearance_m as f32).collect();
        SearchMap {
            information: Information {
                min_corner_m: self.corner_m,
                cell_m: STEP_M,
                columns: self.side as usize,
                gains,
                half_swath_m,
            },
            mean_gains: sums.iter().map(|sum| sum / (2 * rings + 1).pow(2) as f32).collect(),
            wanted_z_m: ground_z_m
                .iter()
                .zip(&clear_z_m)
                .map(|(z_m, &clear_z_m)| (z_m + height_m as f32).max(clear_z_m))
                .collect(),
            clear_z_m,
        }
    }
}
