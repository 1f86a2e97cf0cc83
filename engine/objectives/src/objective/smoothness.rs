//! `smoothness`: the integral of the squared curvature.

use glam::DVec3;

use super::Gradient;
use crate::path::SPACING_M;

/// Bends are measured over this many points each way. Between neighbours the gradient would be mostly noise.
const STRIDE: usize = 4;
/// A metre of a turn of this radius costs as much as a metre flown.
const RADIUS_M: f64 = 10.0;

pub(super) fn cost(trajectory_m: &[DVec3], mut gradient: Gradient) -> f64 {
    let scale = SPACING_M * RADIUS_M.powi(2) / (STRIDE as f64 * SPACING_M).powi(4);
    let mut total = 0.0;
    for (index, span_m) in trajectory_m.windows(2 * STRIDE + 1).enumerate() {
        let bend_m = span_m[0] - 2.0 * span_m[STRIDE] + span_m[2 * STRIDE];
        total += scale * bend_m.length_squared();
        if let Some(gradient) = &mut gradient {
            for (offset, factor) in [(0, 2.0), (STRIDE, -4.0), (2 * STRIDE, 2.0)] {
                gradient[index + offset] += bend_m * (factor * scale);
            }
        }
    }
    total
}
