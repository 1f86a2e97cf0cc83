//! Scan-to-map height alignment. It removes the state estimate's errors of height and tilt, which are as large as the
//! objects that matter under the gear. Without it, two scans of the same lawn would read as rough ground.
//!
//! Each sweep is fitted to the mapped ground tile by tile, and new ground is taken where the estimate places it. One
//! fit for the whole sweep would carry each small tilt of the map out to its frontier, and warp it by metres.

use glam::{DVec2, DVec3, IVec2};

use crate::land::cells::{CellMap, around};

/// A tile is fitted together with its neighbours, so that a newly arrived object is outvoted.
const TILE_M: f64 = 3.0;
/// With this many matches, half of their correction is applied.
const HALF_TRUST_MATCHES: f64 = 8.0;
/// The uncertainty of tilt between two sweeps, which is a height error for each metre from the sensor.
const TILT_UNCERTAINTY_RAD: f64 = 0.002;
/// Two sweeps of the same ground may differ by this height, and by this tilt.
const MAX_MATCH_M: f64 = 0.6;
const MAX_TILT_RAD: f64 = 0.02;
/// A residual counts as if it were at most this far from the median.
const MAX_DEVIATION_M: f32 = 0.3;
/// The standard deviation of a normal distribution, divided by its median absolute deviation.
const DEVIATION_PER_MEDIAN: f64 = 1.48;
/// The estimate also jitters within a sweep, so each of this many runs of consecutive returns is fitted again.
const RUNS: usize = 16;
/// A run that was fitted fully would copy the error of the one earlier scan line that it lies along.
const RUN_GAIN: f64 = 0.6;
/// A pipe or a kerb may lie along a run, and must not be taken for its error.
const MAX_RUN_CORRECTION_M: f64 = 0.04;

#[derive(Clone, Copy, Default)]
pub(super) struct HeightCorrection {
    /// How far the return lies above the mapped ground.
    pub error_m: f64,
    /// The standard deviation of the nearby returns about the mapped ground, which a few objects do not raise.
    pub scatter_m: f64,
    /// The part of the whole sweep's error that is left here, because too few returns nearby have measured it.
    pub uncorrected_m: f64,
    /// The confidence in the correction, from 0 to 1.
    trust: f64,
}

impl HeightCorrection {
    /// A median alone would jump from one side of a step in the map to the other, and so keep a false step for good.
    /// This is a winsorised mean about it.
    fn of(mut residuals_m: Vec<f32>, sweep_error_m: f32) -> Self {
        let count = residuals_m.len();
        if count == 0 {
            return Self::default();
        }
        let median_m = median(&mut residuals_m);
        let mut sum_m = 0.0;
        for residual_m in &mut residuals_m {
            sum_m += (*residual_m - median_m).clamp(-MAX_DEVIATION_M, MAX_DEVIATION_M);
            *residual_m = (*residual_m - median_m).abs();
        }
        let deviation_m = median(&mut residuals_m);
        // These few returns may all be from a wire, so only as much of their error counts as the whole sweep shares.
        let shared_m = median_m.max(sweep_error_m.min(0.0)).min(sweep_error_m.max(0.0));
        let trust = (count as f64).powi(2) / ((count as f64).powi(2) + HALF_TRUST_MATCHES.powi(2));
        Self {
            error_m: trust * f64::from(median_m + sum_m / count as f32),
            scatter_m: DEVIATION_PER_MEDIAN * f64::from(deviation_m),
            uncorrected_m: (1.0 - trust) * f64::from(shared_m),
            trust,
        }
    }

    pub(super) fn uncertainty_m(&self, distance_m: f64) -> f64 {
        (1.0 - self.trust) * TILT_UNCERTAINTY_RAD * distance_m
    }
}

#[derive(Clone, Copy)]
pub(super) struct Match {
    /// The return's offset from the sensor.
    pub offset_m: DVec3,
    /// Its height above the mapped ground, if there is any under it.
    pub rise_m: Option<f64>,
    /// The error of the latest returns from there, or zero if none is recent.
    pub recent_error_m: f64,
}

/// Returns the correction of each return of a sweep. They must be in the order of their times.
pub(super) fn corrections(matches: &[Match]) -> Vec<HeightCorrection> {
    let mut corrections = fit_tiles(matches, |offset_m| MAX_MATCH_M + MAX_TILT_RAD * offset_m.truncate().length());
    let run_length = matches.len().div_ceil(RUNS).max(1);
    for (matches, corrections) in matches.chunks(run_length).zip(corrections.chunks_mut(run_length)) {
        let mut left = Vec::with_capacity(matches.len());
        for (&Match { offset_m, rise_m, .. }, correction) in matches.iter().zip(&*corrections) {
            left.push(Match {
                offset_m,
                rise_m: rise_m.map(|rise_m| rise_m - correction.error_m),
                recent_error_m: 0.0,
            });
        }
        for (correction, of_run) in corrections.iter_mut().zip(fit_tiles(&left, |_| MAX_DEVIATION_M.into())) {
            correction.error_m += (RUN_GAIN * of_run.error_m).clamp(-MAX_RUN_CORRECTION_M, MAX_RUN_CORRECTION_M);
        }
    }
    corrections
}

/// A return that lies further than `max_rise_m` from the mapped ground, and from where the latest returns put that
/// ground, is from another surface. It has no vote.
fn fit_tiles(matches: &[Match], max_rise_m: impl Fn(DVec3) -> f64) -> Vec<HeightCorrection> {
    let mut residuals_m = CellMap::<Vec<f32>>::default();
    for &Match { offset_m, rise_m, recent_error_m } in matches {
        let is_ground = |rise_m: &f64| rise_m.abs().min((rise_m - recent_error_m).abs()) < max_rise_m(offset_m);
        if let Some(rise_m) = rise_m.filter(is_ground) {
            residuals_m.entry(tile_of(offset_m.truncate())).or_default().push(rise_m as f32);
        }
    }
    let sweep_error_m = median(&mut residuals_m.values().flatten().copied().collect::<Vec<_>>());
    let mut of_tiles = CellMap::default();
    let mut corrections = Vec::with_capacity(matches.len());
    for Match { offset_m, .. } in matches {
        let tile = tile_of(offset_m.truncate());
        let nearby_m = || around(tile, 1).filter_map(|near| residuals_m.get(&near)).flatten().copied().collect();
        corrections.push(*of_tiles.entry(tile).or_insert_with(|| HeightCorrection::of(nearby_m(), sweep_error_m)));
    }
    corrections
}

/// Returns zero if there are no values.
fn median(values: &mut [f32]) -> f32 {
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1 }
}

fn tile_of(offset_m: DVec2) -> IVec2 {
    (offset_m / TILE_M).floor().as_ivec2()
}
