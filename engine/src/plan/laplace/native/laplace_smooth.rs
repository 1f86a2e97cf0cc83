//! The CPU implementation of `stages/laplace_smooth.wgsl`.

use rayon::prelude::*;

use super::fast_math::log2_sum;
use super::{Coefficients, NODES_PER_TASK};
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::{CLOSED, LOG2_SIX, is_closed};
use crate::simd::vectorised;

const DAMPING: f32 = 6.0 / 7.0;

#[inline(always)]
fn relaxed(own: f32, total: f32, diagonal: f32) -> f32 {
    if is_closed(own) { CLOSED } else { own + DAMPING * (total - own - diagonal) }
}

/// Sweeps the nodes from `first` on.
#[inline(always)]
fn sweep(level: &Level, coefficients: &Coefficients, values: &[f32], first: usize, out: &mut [f32]) {
    let ([_, row, layer], count) = (level.strides(), out.len());
    // Slices of one length let the compiler drop the bounds checks.
    let own = &values[first..][..count];
    let (east, west) = (&values[first + 1..][..count], &values[first - 1..][..count]);
    let (north, south) = (&values[first + row..][..count], &values[first - row..][..count]);
    let (up, down) = (&values[first + layer..][..count], &values[first - layer..][..count]);
    if level.is_finest != 0 {
        for n in 0..count {
            out[n] = relaxed(own[n], log2_sum([east[n], west[n], north[n], south[n], up[n], down[n]]), LOG2_SIX);
        }
        if let Some(n) = (level.source_node as usize).checked_sub(first).filter(|&n| n < count) {
            out[n] = relaxed(own[n], log2_sum([east[n], west[n], north[n], south[n], up[n], down[n], 0.0]), LOG2_SIX);
        }
        return;
    }
    let Coefficients { edges: [edge_x, edge_y, edge_z], diagonal, source } = coefficients;
    let (diagonal, source) = (&diagonal[first..][..count], &source[first..][..count]);
    let (east_edge, west_edge) = (&edge_x[first..][..count], &edge_x[first - 1..][..count]);
    let (north_edge, south_edge) = (&edge_y[first..][..count], &edge_y[first - row..][..count]);
    let (up_edge, down_edge) = (&edge_z[first..][..count], &edge_z[first - layer..][..count]);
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
        out[n] = relaxed(own[n], total, diagonal[n]);
    }
}

pub(super) fn laplace_smooth(level: &Level, coefficients: &Coefficients, values: &[f32], smoothed: &mut [f32]) {
    // The bottom and top layers are border, and stay closed.
    let [_, _, layer] = level.strides();
    smoothed[layer..values.len() - layer].par_chunks_mut(NODES_PER_TASK).enumerate().for_each(|(task, out)| {
        vectorised(
            #[inline(always)]
            || sweep(level, coefficients, values, layer + task * NODES_PER_TASK, out),
        );
    });
}
