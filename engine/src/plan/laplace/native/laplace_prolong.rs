//! The twin of `stages/laplace_prolong.wgsl`.

use crate::plan::laplace::levels::Level;
use crate::plan::laplace::potential::is_closed;

const OVERCORRECTION: f32 = 0.5;

pub(super) fn laplace_prolong(level: &Level, values: &mut [f32], factors: &[f32]) {
    let (size, coarse_size) = (level.size.as_usizevec3(), level.coarse_size.as_usizevec3());
    for (number, row) in values.chunks_mut(size.x).enumerate() {
        let (y, z) = (number % size.y, number / size.y);
        let factors = &factors[(z.div_ceil(2) * coarse_size.y + y.div_ceil(2)) * coarse_size.x..];
        for (x, value) in row.iter_mut().enumerate().filter(|(_, value)| !is_closed(**value)) {
            let factor = factors[x.div_ceil(2)];
            *value += factor + OVERCORRECTION * factor.clamp(-1.0, 1.0);
        }
    }
}
