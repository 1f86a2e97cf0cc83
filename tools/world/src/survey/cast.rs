//! Casts a ray through a survey's columns, striding over blocks that it passes above.

use glam::{IVec2, Vec2, Vec3Swizzles};

use super::columns::{Columns, LEVEL_SHIFT};
use crate::ray::Ray;

/// Starting lower wastes small steps in open air, and starting higher wastes descents among trees.
const FIRST_LEVEL: usize = 2;

impl Columns {
    /// The range at which the ray first meets a column or span, if that is under `limit_m`.
    pub(crate) fn cast(&self, ray: &Ray, limit_m: f32) -> Option<f32> {
        let top_level = self.levels.len() - 1;
        let (height_m, climb) = (ray.origin_m.z, ray.direction.z);
        let clear_of_all_m = ray.range_to_height_m(self.levels[top_level].top_z_m(IVec2::ZERO));
        let limit_m = if climb > 0.0 { limit_m.min(clear_of_all_m) } else { limit_m };
        let ascending = ray.direction.xy().cmpgt(Vec2::ZERO);

        let (mut range_m, mut level) = (0.0, FIRST_LEVEL.min(top_level));
        let mut block = self.grid.cell_at(ray.origin_m.xy()) >> (level as u32 * LEVEL_SHIFT);
        while range_m < limit_m {
            let (min_m, max_m) = self.block_bounds_m(level, block);
            let to_sides_m = (Vec2::select(ascending, max_m, min_m) - ray.origin_m.xy()) * ray.inverse_direction.xy();
            let leave_m = to_sides_m.min_element().min(limit_m);
            let top_m = self.levels[level].top_z_m(block);
            if height_m + climb * (if climb > 0.0 { range_m } else { leave_m }) <= top_m {
                if level > 0 {
                    if climb < 0.0 {
                        range_m = range_m.max(ray.range_to_height_m(top_m));
                    }
                    level -= 1;
                    // Clamped, so that rounding cannot carry the ray back out of the block.
                    let first = block << LEVEL_SHIFT;
                    let cell = self.grid.cell_at(ray.at(range_m).xy());
                    block = (cell >> (level as u32 * LEVEL_SHIFT)).clamp(first, first + ((1 << LEVEL_SHIFT) - 1));
                    continue;
                }
                if let Some(hit_m) = self.cast_in_cell(ray, block, range_m, leave_m) {
                    return Some(hit_m);
                }
            }
            if leave_m >= limit_m {
                break;
            }
            let forwards = IVec2::select(ascending, IVec2::ONE, IVec2::NEG_ONE);
            let next = block + forwards * if to_sides_m.x < to_sides_m.y { IVec2::X } else { IVec2::Y };
            let new_parent = next >> LEVEL_SHIFT != block >> LEVEL_SHIFT;
            (level, block) = if new_parent { (level + 1, next >> LEVEL_SHIFT) } else { (level, next) };
            range_m = range_m.max(leave_m);
        }
        None
    }

    fn cast_in_cell(&self, ray: &Ray, cell: IVec2, enter_m: f32, leave_m: f32) -> Option<f32> {
        let meetings_m = self.spans_in(cell).filter_map(|span| {
            let (to_bottom_m, to_top_m) = (ray.range_to_height_m(span.bottom_m), ray.range_to_height_m(span.top_m));
            Some(enter_m.max(to_bottom_m.min(to_top_m))).filter(|&at_m| at_m <= leave_m.min(to_bottom_m.max(to_top_m)))
        });
        meetings_m.reduce(f32::min)
    }
}
