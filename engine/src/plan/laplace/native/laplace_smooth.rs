//! The CPU implementation of `stages/laplace_smooth.wgsl`.

use rayon::prelude::*;

use super::fast_math::{log2_sum, log2_sum_of_powers, wrapped_power};
use super::{Coefficients, NODES_PER_TASK};
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::{CLOSED, LOG2_SIX, is_closed};
use crate::simd::vectorised;

const DAMPING: f32 = 6.0 / 7.0;

#[inline(always)]
fn relaxed(own: f32, total: f32, diagonal: f32) -> f32 {
    if is_closed(own) { CLOSED } else { own + DAMPING * (total - own - diagonal) }
}

/// The six neighbours of `count` nodes from `first` on. Slices of one length let the compiler drop the bounds checks.
#[inline(always)]
fn neighbours<'a, T>(level: &Level, items: &'a [T], first: usize, count: usize) -> [&'a [T]; 6] {
    let [_, row, layer] = level.strides();
    let from = |start: usize| &items[start..][..count];
    [from(first + 1), from(first - 1), from(first + row), from(first - row), from(first + layer), from(first - layer)]
}

/// Sweeps the finest level's nodes from `first` on. Its edges are all alike, so a node's power serves all six neighbours.
#[inline(always)]
fn sweep_finest(level: &Level, values: &[f32], powers: &[u32], first: usize, out: &mut [f32]) {
    let count = out.len();
    let own = &values[first..][..count];
    let [east, west, north, south, up, down] = neighbours(level, values, first, count);
    let powers = neighbours(level, powers, first, count);
    for n in 0..count {
        let powers = [powers[0][n], powers[1][n], powers[2][n], powers[3][n], powers[4][n], powers[5][n]];
        let total = log2_sum_of_powers([east[n], west[n], north[n], south[n], up[n], down[n]], powers);
        out[n] = relaxed(own[n], total, LOG2_SIX);
    }
    if let Some(n) = (level.source_node as usize).checked_sub(first).filter(|&n| n < count) {
        out[n] = relaxed(own[n], log2_sum([east[n], west[n], north[n], south[n], up[n], down[n], 0.0]), LOG2_SIX);
    }
}

#[inline(always)]
fn sweep_coarse(level: &Level, coefficients: &Coefficients, values: &[f32], first: usize, out: &mut [f32]) {
    let ([_, row, layer], count) = (level.strides(), out.len());
    let own = &values[first..][..count];
    let [east, west, north, south, up, down] = neighbours(level, values, first, count);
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

/// `powers` lends its memory.
pub(super) fn laplace_smooth(
    level: &Level,
    coefficients: &Coefficients,
    values: &[f32],
    smoothed: &mut [f32],
    powers: &mut Vec<u32>,
) {
    if level.is_finest != 0 {
        powers.resize(values.len(), 0);
        powers.par_chunks_mut(NODES_PER_TASK).zip(values.par_chunks(NODES_PER_TASK)).for_each(|(powers, values)| {
            vectorised(
                #[inline(always)]
                || {
                    for (power, &value) in powers.iter_mut().zip(values) {
                        *power = wrapped_power(value);
                    }
                },
            );
        });
    }
    // The bottom and top layers are border, and stay closed.
    let [_, _, layer] = level.strides();
    smoothed[layer..values.len() - layer].par_chunks_mut(NODES_PER_TASK).enumerate().for_each(|(task, out)| {
        let first = layer + task * NODES_PER_TASK;
        if level.is_finest != 0 {
            vectorised(
                #[inline(always)]
                || sweep_finest(level, values, powers, first, out),
            );
        } else {
            vectorised(
                #[inline(always)]
                || sweep_coarse(level, coefficients, values, first, out),
            );
        }
    });
}
