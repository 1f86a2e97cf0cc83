//! The twin of `stages/laplace_smooth.wgsl`.

use rayon::prelude::*;

use super::Coefficients;
use super::fast_math::log2_sum;
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::{CLOSED, is_closed};

const DAMPING: f32 = 6.0 / 7.0;
const NODES_PER_TASK: usize = 16_384;

pub(super) fn laplace_smooth(level: &Level, coefficients: &Coefficients, values: &[f32], smoothed: &mut [f32]) {
    let [_, row, layer] = level.strides();
    let Coefficients { edges: [edge_x, edge_y, edge_z], diagonal, source } = coefficients;
    // The bottom and top layers are border, and stay closed.
    let inner = &mut smoothed[layer..values.len() - layer];
    inner.par_chunks_mut(NODES_PER_TASK).enumerate().for_each(|(task, out)| {
        let (first, count) = (layer + task * NODES_PER_TASK, out.len());
        // Slices of one length let the compiler drop the bounds checks.
        let (own, diagonal, source) =
            (&values[first..][..count], &diagonal[first..][..count], &source[first..][..count]);
        let (east, east_edge) = (&values[first + 1..][..count], &edge_x[first..][..count]);
        let (west, west_edge) = (&values[first - 1..][..count], &edge_x[first - 1..][..count]);
        let (north, north_edge) = (&values[first + row..][..count], &edge_y[first..][..count]);
        let (south, south_edge) = (&values[first - row..][..count], &edge_y[first - row..][..count]);
        let (up, up_edge) = (&values[first + layer..][..count], &edge_z[first..][..count]);
        let (down, down_edge) = (&values[first - layer..][..count], &edge_z[first - layer..][..count]);
        for n in 0..count {
            let total = log2_sum([
                east[n] + east_edge[n],
                west[n] + west_edge[n],
                north[n] + north_edge[n],
                south[n] + south_edge[n],
                up[n] + up_edge[n],
                down[n] + down_edge[n],
                source[n],
            ]);
            let relaxed = own[n] + DAMPING * (total - own[n] - diagonal[n]);
            out[n] = if is_closed(own[n]) { CLOSED } else { relaxed };
        }
    });
}
