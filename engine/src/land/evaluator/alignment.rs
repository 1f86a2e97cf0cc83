//! Scan-to-map height alignment. It removes the state estimate's errors of height and tilt, which are as large as the
//! objects that matter under the gear. Without it, two scans of the same lawn would read as rough ground.
//!
//! Each sweep is fitted to the mapped ground tile by tile, and new ground is taken where the estimate places it. One
//! fit for the whole sweep would carry each small tilt of the map out to its frontier, and warp it by metres.

use glam::{DVec2, IVec2};

use crate::land::cells::{CellMap, around};

/// A tile is fitted together with its neighbours, so that a newly arrived object is outvoted.
const TILE_M: f64 = 5.0;
/// With this many matches, half of their median is applied.
const HALF_TRUST_MATCHES: f64 = 3.0;
/// The uncertainty of tilt between two sweeps, which is a height error for each metre from the sensor.
const TILT_UNCERTAINTY_RAD: f64 = 0.002;

#[derive(Clone, Copy, Default)]
pub(super) struct HeightCorrection {
    /// How far the sweep lies above the mapped ground.
    pub error_m: f64,
    /// The confidence in the correction, from 0 to 1.
    trust: f64,
}

impl HeightCorrection {
    pub(super) fn uncertainty_m(&self, distance_m: f64) -> f64 {
        (1.0 - self.trust) * TILT_UNCERTAINTY_RAD * distance_m
    }
}

pub(super) struct HeightAlignment {
    residuals_m: CellMap<Vec<f32>>,
    corrections: CellMap<HeightCorrection>,
}

fn tile_of(offset_m: DVec2) -> IVec2 {
    (offset_m / TILE_M).floor().as_ivec2()
}

impl HeightAlignment {
    /// `matches` are offsets from the sensor, each with its return's height above the mapped ground.
    pub(super) fn of(matches: impl Iterator<Item = (DVec2, f64)>) -> Self {
        let mut residuals_m = CellMap::<Vec<f32>>::default();
        for (offset_m, residual_m) in matches {
            residuals_m.entry(tile_of(offset_m)).or_default().push(residual_m as f32);
        }
        Self { residuals_m, corrections: CellMap::default() }
    }

    pub(super) fn at(&mut self, offset_m: DVec2) -> HeightCorrection {
        let tile = tile_of(offset_m);
        *self.corrections.entry(tile).or_insert_with(|| {
            let mut residuals_m: Vec<_> =
                around(tile, 1).filter_map(|near| self.residuals_m.get(&near)).flatten().copied().collect();
            let count = residuals_m.len();
            let trust = count.pow(2) as f64 / (count.pow(2) as f64 + HALF_TRUST_MATCHES.powi(2));
            let median_m = (count > 0).then(|| *residuals_m.select_nth_unstable_by(count / 2, f32::total_cmp).1);
            HeightCorrection { error_m: trust * f64::from(median_m.unwrap_or(0.0)), trust }
        })
    }
}
