//! The CPU implementation of `stages/laplace_prolong.wgsl`.

use rayon::prelude::*;

use super::NODES_PER_TASK;
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::is_closed;

const OVERCORRECTION: f32 = 0.7;
const MAX_OVERCORRECTED_LOG2: f32 = 2.0;

pub(super) fn laplace_prolong(level: &Level, values: &mut [f32], factors: &[f32]) {
    let (size, coarse_size) = (level.size.as_usizevec3(), level.coarse_size.as_usizevec3());
    values.par_chunks_mut(size.x).with_min_len(NODES_PER_TASK / size.x).enumerate().for_each(|(number, row)| {
        let (y, z) = (number % size.y, number / size.y);
        let factors = &factors[(z.div_ceil(2) * coarse_size.y + y.div_ceil(2)) * coarse_size.x + 1..];
        // A closed node stays so, whatever is added to it. An odd one left at the end is border.
        for (pair, &factor) in row[1..].as_chunks_mut::<2>().0.iter_mut().zip(factors) {
            let factor = if is_closed(factor) {
                0.0
            } else {
                factor + OVERCORRECTION * factor.clamp(-MAX_OVERCORRECTED_LOG2, MAX_OVERCORRECTED_LOG2)
            };
            *pair = pair.map(|value| value + factor);
        }
    });
}
