//! `information`: a cost that falls as a trajectory reveals more gain, and reveals it sooner.

use glam::{DVec2, DVec3};

use super::Gradient;
use super::gain_peaks::{discount, discount_slope_per_m};
use crate::path::SPACING_M;
use crate::scene::Scene;

/// The cost of a trajectory whose discounted gain equals that of the best peak.
const SCALE_M: f64 = 1000.0;
/// Keeps the cost of revealing nothing finite.
const MIN_RELATIVE_GAIN: f64 = 0.02;
/// The outer part of the swath, by area, over which credit fades so that it has a gradient.
const FRINGE_FRACTION: f64 = 0.4;

/// The cost of a discounted gain.
pub(crate) fn cost_of(scene: &Scene, discounted_gain: f64) -> f64 {
    SCALE_M / (MIN_RELATIVE_GAIN + discounted_gain / unit(scene))
}

fn unit(scene: &Scene) -> f64 {
    scene.gain_peaks.best_score.max(1e-100)
}

/// Returns the indices at which the sensor's swath is evaluated: about three in each half swath of distance.
fn view_indices(scene: &Scene, path_m: &[DVec3]) -> impl Iterator<Item = usize> {
    (0..path_m.len()).step_by(((scene.gain_map.half_swath_m / (3.0 * SPACING_M)) as usize).clamp(1, 8))
}

/// The credit for a cell at an offset, and its gradient with respect to the vehicle's place.
fn credit(offset_m: DVec2, half_swath_m: f64) -> (f64, DVec2) {
    let per_m2 = 1.0 / (FRINGE_FRACTION * half_swath_m * half_swath_m);
    let depth = (1.0 / FRINGE_FRACTION - offset_m.length_squared() * per_m2).min(1.0);
    (depth * depth * (3.0 - 2.0 * depth), offset_m * (-12.0 * depth * (1.0 - depth) * per_m2))
}

pub(super) fn cost(scene: &Scene, trajectory_m: &[DVec3], gradient: Gradient) -> f64 {
    let map = &scene.gain_map;
    // Each cell counts once, for the view that gains most from it.
    let (mut earned, mut discounted_gain) = (vec![0.0; map.gains.len()], 0.0);
    let mut pulls = vec![(0, DVec2::ZERO); if gradient.is_some() { map.gains.len() } else { 0 }];
    for view_index in view_indices(scene, trajectory_m) {
        let discount = discount(view_index as f64 * SPACING_M);
        map.under(trajectory_m[view_index].truncate(), |cell, offset_m| {
            let (max_gain, (credit, slope)) =
                (f64::from(map.gains[cell]) * discount, credit(offset_m, map.half_swath_m));
            if max_gain * credit > earned[cell] {
                discounted_gain += max_gain * credit - earned[cell];
                earned[cell] = max_gain * credit;
                if let Some(pull) = pulls.get_mut(cell) {
                    *pull = (view_index, slope * max_gain);
                }
            }
        });
    }
    let (terminal_gain, onward) = terminal_gain(scene, trajectory_m);
    let cost = cost_of(scene, discounted_gain + terminal_gain);
    if let Some(gradient) = gradient.filter(|gradient| !gradient.is_empty()) {
        let cost_per_gain = -cost * cost / (SCALE_M * unit(scene));
        for (view_index, pull) in pulls.into_iter().chain([(trajectory_m.len() - 1, onward)]) {
            gradient[view_index] += (pull * cost_per_gain).extend(0.0);
        }
    }
    cost
}

/// Returns the discounted gain of flying on from the end to the best distant peak, and its gradient with respect to the
/// end.
fn terminal_gain(scene: &Scene, trajectory_m: &[DVec3]) -> (f64, DVec2) {
    let Some(end_m) = trajectory_m.last() else { return (0.0, DVec2::ZERO) };
    let onward = scene.gain_peaks.distant.iter().map(|peak| {
        let offset_m = end_m.truncate() - peak.centre_m;
        let distance_m = trajectory_m.len() as f64 * SPACING_M + offset_m.length();
        (peak.gain * discount(distance_m), offset_m.normalize_or_zero() * peak.gain * discount_slope_per_m(distance_m))
    });
    onward.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

pub(super) fn reveal(scene: &Scene, path_m: &[DVec3], gains: &mut [f32]) {
    for point_m in view_indices(scene, path_m).map(|view_index| &path_m[view_index]).chain(path_m.last()) {
        scene.gain_map.under(point_m.truncate(), |cell, _| gains[cell] = 0.0);
    }
}
