//! The twin of `stages/laplace_restrict.wgsl`.

use glam::IVec3;

use super::LevelData;
use super::fast_math::{log2, log2_sum, weight};
use crate::map::CellBox;
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::{CLOSED, is_closed};

const LEAST_DIAGONAL_SHARE: f32 = 1e-3;
/// For each axis, the children of a block that lie in its lower half.
const LOWER_CHILDREN: [[usize; 4]; 3] = [[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]];

pub(super) fn laplace_restrict(level: &Level, fine: &LevelData, coarse: &mut LevelData) {
    let strides = level.strides();
    let size = level.coarse_size.as_ivec3();
    let (given, built) = (&fine.coefficients, &mut coarse.coefficients);
    CellBox { min: IVec3::ONE, max: size - 1 }.cells().for_each(|block| {
        let index = ((block.z * size.y + block.y) * size.x + block.x) as usize;
        let corner = (2 * block - 1).as_usizevec3().dot(strides.into());
        let children: [usize; 8] = std::array::from_fn(|child| {
            corner + (child & 1) + (child >> 1 & 1) * strides[1] + (child >> 2) * strides[2]
        });
        if children.iter().all(|&node| is_closed(fine.values[node])) {
            coarse.values[index] = CLOSED;
            return;
        }
        // A closed node may lie on the border, and have no neighbour beyond it.
        let edge = |axis: usize, node: usize| {
            given.edges[axis][node] + fine.values[node] + fine.values.get(node + strides[axis]).unwrap_or(&CLOSED)
        };
        let inner_edges: [f32; 12] = std::array::from_fn(|n| edge(n / 4, children[LOWER_CHILDREN[n / 4][n % 4]]));
        let diagonal = log2_sum(children.map(|node| given.diagonal[node] + 2.0 * fine.values[node]));
        let share = 1.0 - 2.0 * weight(log2_sum(inner_edges) - diagonal);
        built.diagonal[index] = diagonal + log2(share.max(LEAST_DIAGONAL_SHARE));
        built.source[index] = log2_sum(children.map(|node| given.source[node] + fine.values[node])).max(CLOSED);
        for (axis, lower) in LOWER_CHILDREN.into_iter().enumerate() {
            built.edges[axis][index] =
                log2_sum(lower.map(|child| edge(axis, children[child] + strides[axis]))).max(CLOSED);
        }
        coarse.values[index] = 0.0;
    });
}
