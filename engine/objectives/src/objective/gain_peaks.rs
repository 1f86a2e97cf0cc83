//! The peaks of the information gain map, discounted by the distance to them.

use glam::DVec2;

use crate::initial_guess::Dubins;
use crate::model::Pose;
use crate::scene::Scene;

/// Gain this far along a trajectory is discounted to a quarter.
const DISCOUNT_DISTANCE_M: f64 = 80.0;
const MAX_BLOCKS: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Peak {
    pub(crate) centre_m: DVec2,
    pub(super) gain: f64,
    /// The gain, discounted by the length of the turn and the run that lead to it.
    pub(crate) score: f64,
}

/// The gain peaks as seen from the vehicle's present pose.
#[derive(Default)]
pub(crate) struct GainPeaks {
    /// The best peak's score. It normalises all gains, so that the last unseen patch attracts as strongly as a whole
    /// unseen field.
    pub(super) best_score: f64,
    /// The best peaks that no trajectory of this cycle can reach.
    pub(super) distant: Vec<Peak>,
}

impl GainPeaks {
    pub(crate) fn new(scene: &Scene) -> Self {
        let mut peaks = peaks(scene, &scene.gain_map.gains, scene.start);
        peaks.sort_by(|a, b| b.score.total_cmp(&a.score));
        let best_score = peaks.first().map_or(0.0, |peak| peak.score);
        let is_distant = |peak: &Peak| {
            let place_m = peak.centre_m.extend(scene.start.position_m.z);
            !scene.domain.contains(place_m) || place_m.distance(scene.start.position_m) > 0.6 * scene.horizon_m()
        };
        Self { best_score, distant: peaks.into_iter().filter(is_distant).take(64).collect() }
    }
}

/// The discount falls as a power and not exponentially, so that distant gain never vanishes in rounding.
pub(super) fn discount(distance_m: f64) -> f64 {
    (1.0 + distance_m / DISCOUNT_DISTANCE_M).powi(-2)
}

pub(super) fn discount_slope_per_m(distance_m: f64) -> f64 {
    -2.0 * discount(distance_m) / (DISCOUNT_DISTANCE_M + distance_m)
}

/// The centre of gain of each block, about a swath wide, that has any.
pub(crate) fn peaks(scene: &Scene, gains: &[f32], from: Pose) -> Vec<Peak> {
    let map = &scene.gain_map;
    let side =
        ((1.5 * map.half_swath_m / map.cell_m) as usize).max(map.columns.max(map.rows).div_ceil(MAX_BLOCKS)).max(1);
    let across = map.columns.div_ceil(side);
    let mut blocks = vec![(DVec2::ZERO, 0.0); across * map.rows.div_ceil(side)];
    for (row, gains) in gains.chunks_exact(map.columns.max(1)).enumerate() {
        for (column, &gain) in gains.iter().enumerate().filter(|(_, gain)| **gain > 0.0) {
            let (moment_m, total) = &mut blocks[row / side * across + column / side];
            *moment_m += map.centre_m(column, row) * f64::from(gain);
            *total += f64::from(gain);
        }
    }
    let radius_m = scene.dynamics.turn_radius_m(from.speed_mps.max(scene.cruise_mps / 2.0));
    let peak = |(moment_m, gain): (DVec2, f64)| {
        let centre_m = moment_m / gain;
        Peak { centre_m, gain, score: gain * discount(Dubins::new(from, centre_m, radius_m).length_m()) }
    };
    blocks.into_iter().filter(|&(_, gain)| gain > 0.0).map(peak).collect()
}
