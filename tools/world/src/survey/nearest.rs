//! The distance from a point to a survey's columns.

use glam::{IVec2, Vec3A};

use super::columns::{Columns, LEVEL_SHIFT, Span};
use crate::ray::distance_to_box_m;

impl Columns {
    /// Zero inside, and `limit_m` if nothing is nearer.
    pub(super) fn distance_m(&self, point_m: Vec3A, limit_m: f32) -> f32 {
        self.distance_in_block_m(point_m, self.levels.len() - 1, IVec2::ZERO, limit_m)
    }

    /// Branch and bound down the pyramid, nearest block first.
    fn distance_in_block_m(&self, point_m: Vec3A, level: usize, block: IVec2, mut best_m: f32) -> f32 {
        let to_span_m = |level: usize, block: IVec2, span: Span| {
            let (min_m, max_m) = self.block_bounds_m(level, block);
            distance_to_box_m(point_m, min_m.extend(span.bottom_m).into(), max_m.extend(span.top_m).into())
        };
        let Some(finer) = level.checked_sub(1) else {
            return self.spans_in(block).map(|span| to_span_m(0, block, span)).fold(best_m, f32::min);
        };
        let mut children = [(f32::INFINITY, IVec2::ZERO); 1 << (2 * LEVEL_SHIFT)];
        for (slot, child) in children.iter_mut().zip(self.levels[finer].blocks_under(block)) {
            let whole = Span { bottom_m: f32::NEG_INFINITY, top_m: self.levels[finer].top_z_m(child) };
            *slot = (to_span_m(finer, child, whole), child);
        }
        children.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (lower_bound_m, child) in children {
            if lower_bound_m >= best_m {
                break;
            }
            best_m = self.distance_in_block_m(point_m, finer, child, best_m);
        }
        best_m
    }
}
