//! The CPU implementation of `stages/laplace_restrict.wgsl`. It works on a few blocks of a row at once, one to a vector
//! lane.

use rayon::prelude::*;

use super::fast_math::{larger, log2, weight};
use super::{Coefficients, LevelData, NODES_PER_TASK};
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::{CLOSED, LOG2_SIX, is_closed};
use crate::simd::vectorised;

const MIN_DIAGONAL_FRACTION: f32 = 1e-3;
/// For each axis, the children of a block that lie in its lower half.
const LOWER_CHILDREN: [[usize; 4]; 3] = [[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]];
const LANES: usize = 8;

type Lanes = [f32; LANES];

/// Every other value from `first` on. Past the end all is closed.
#[inline(always)]
fn alternate(values: &[f32], first: usize) -> Lanes {
    let mut lanes = [CLOSED; LANES];
    match values.get(first..).and_then(<[f32]>::first_chunk::<{ 2 * LANES }>) {
        Some(run) => (0..LANES).for_each(|lane| lanes[lane] = run[2 * lane]),
        None => lanes.iter_mut().zip(values.iter().skip(first).step_by(2)).for_each(|(lane, &value)| *lane = value),
    }
    lanes
}

#[inline(always)]
fn plus(mut a: Lanes, b: Lanes) -> Lanes {
    (0..LANES).for_each(|lane| a[lane] += b[lane]);
    a
}

#[inline(always)]
fn log2_sums<const N: usize>(terms: &[Lanes; N]) -> Lanes {
    let (mut tops, mut sums) = ([CLOSED; LANES], [0.0; LANES]);
    for term in terms {
        (0..LANES).for_each(|lane| tops[lane] = larger(tops[lane], term[lane]));
    }
    for term in terms {
        for lane in 0..LANES {
            sums[lane] += weight(term[lane] - tops[lane]);
        }
    }
    for lane in 0..LANES {
        tops[lane] += log2(sums[lane]);
    }
    tops
}

/// The three edges, the diagonal, the source and the value of the blocks whose first has its first child at `corner`.
#[inline(always)]
fn restrict_blocks(level: &Level, fine: &LevelData, corner: usize) -> [Lanes; 6] {
    let (strides, given, is_finest) = (level.strides(), &fine.coefficients, level.is_finest != 0);
    let (mut nodes, mut values) = ([0; 8], [[0.0; LANES]; 8]);
    let (mut diagonals, mut sources) = (values, values);
    for child in 0..8 {
        let node = corner + (child & 1) + (child >> 1 & 1) * strides[1] + (child >> 2) * strides[2];
        (nodes[child], values[child]) = (node, alternate(&fine.values, node));
        let diagonal = if is_finest { [LOG2_SIX; LANES] } else { alternate(&given.diagonal, node) };
        diagonals[child] = plus(diagonal, plus(values[child], values[child]));
        if !is_finest {
            sources[child] = plus(alternate(&given.source, node), values[child]);
        }
    }
    let (mut built, mut inner_edges) = ([[CLOSED; LANES]; 6], [[0.0; LANES]; 12]);
    for axis in 0..3 {
        let mut outer_edges = [[0.0; LANES]; 4];
        for (pair, lower) in LOWER_CHILDREN[axis].into_iter().enumerate() {
            let upper = lower + (1 << axis);
            let (inner, outer) = (&mut inner_edges[4 * axis + pair], &mut outer_edges[pair]);
            *inner = plus(values[lower], values[upper]);
            *outer = plus(values[upper], alternate(&fine.values, nodes[upper] + strides[axis]));
            if !is_finest {
                *inner = plus(*inner, alternate(&given.edges[axis], nodes[lower]));
                *outer = plus(*outer, alternate(&given.edges[axis], nodes[upper]));
            }
        }
        built[axis] = log2_sums(&outer_edges);
    }
    let (diagonal, inner) = (log2_sums(&diagonals), log2_sums(&inner_edges));
    for lane in 0..LANES {
        let fraction = 1.0 - 2.0 * weight(inner[lane] - diagonal[lane]);
        let is_open = !is_closed(diagonal[lane]);
        built[3][lane] = if is_open { diagonal[lane] + log2(larger(fraction, MIN_DIAGONAL_FRACTION)) } else { 0.0 };
        built[5][lane] = if is_open { 0.0 } else { CLOSED };
    }
    if !is_finest {
        built[4] = log2_sums(&sources);
    }
    built
}

pub(super) fn laplace_restrict(level: &Level, fine: &LevelData, coarse: &mut LevelData) {
    let (size, strides) = (level.coarse_size.as_usizevec3(), level.strides());
    let Coefficients { edges: [x, y, z], diagonal, source } = &mut coarse.coefficients;
    let [x, y, z, diagonal, source, values] =
        [x, y, z, diagonal, source, &mut coarse.values].map(|array| array.par_chunks_mut(size.x));
    let rows = (x, y, z, diagonal, source, values).into_par_iter().with_min_len(NODES_PER_TASK / 8 / size.x);
    rows.enumerate().for_each(|(number, row)| {
        let (y, z, mut row) = (number % size.y, number / size.y, <[&mut [f32]; 6]>::from(row));
        if !(1..size.y - 1).contains(&y) || !(1..size.z - 1).contains(&z) {
            return;
        }
        vectorised(
            #[inline(always)]
            || {
                for x in (1..size.x - 1).step_by(LANES) {
                    let corner = 2 * x - 1 + (2 * y - 1) * strides[1] + (2 * z - 1) * strides[2];
                    let count = LANES.min(size.x - 1 - x);
                    for (array, lanes) in row.iter_mut().zip(restrict_blocks(level, fine, corner)) {
                        array[x..x + count].copy_from_slice(&lanes[..count]);
                    }
                }
            },
        );
    });
    if level.is_finest != 0 {
        let node = level.source_node as usize;
        let block = [node % strides[1], node % strides[2] / strides[1], node / strides[2]].map(|at| at.div_ceil(2));
        coarse.coefficients.source[(block[2] * size.y + block[1]) * size.x + block[0]] = fine.values[node];
    }
}
