//! The CPU implementation of `stages/cast_rays.wgsl`, which explains each rule.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::{IVec3, UVec3};

use super::NativeGrid;
use super::raw_ray::offset_of;
use crate::map::evidence::{FIRST_HIT_BIT, FIRST_PASS_BIT, PASS_BITS, hit_heights_of, set_bits};
use crate::map::grid::GridWork;
use crate::map::ray_batch::{GridPose, RawRay};

/// Nearly every voxel is free already, so the raycast tests this many samples at a time.
const RUN: usize = 8;

struct Samples {
    stride: IVec3,
    first_seen: u32,
    end: u32,
}

#[inline(always)]
fn bit_length(number: u32) -> u32 {
    32 - number.leading_zeros()
}

#[inline(always)]
fn first_seen_sample(pose: &GridPose, stride: IVec3, step: u32, end: u32) -> u32 {
    if pose.blind_range == 0 {
        return 0;
    }
    let shift = bit_length(pose.blind_range + 0x4_0000) - 15;
    let blind = pose.blind_range.div_ceil(1 << shift);
    let mut sample = pose.blind_range.div_ceil(2 * step);
    while sample < end {
        let corner = ((pose.origin + stride * sample as i32) & !0xffff) - pose.origin;
        let gap = corner.max(-corner - 0x1_0000).max(IVec3::ZERO).as_uvec3() >> shift;
        if gap.length_squared() >= blind * blind {
            break;
        }
        sample += 1;
    }
    sample
}

#[inline(always)]
fn samples_of(work: &GridWork, ray: RawRay, pose: &GridPose) -> Samples {
    let offset = offset_of(ray, pose, work.scale_shift);
    let lengths = offset.abs().as_uvec3();
    let major = lengths.max_element().max(1);
    let shift = bit_length(major).saturating_sub(16);
    let slopes = (lengths >> shift << 16_u32) / (major >> shift);
    let stride = slopes.as_ivec3() * offset.signum();
    let step = (f64::from(((slopes + 1) >> 1_u32).length_squared()).sqrt() as u32).max(0x8000);

    let mut end = (ray.clear_eighths(work.scale_shift) << 12).div_ceil(step);
    if ray.has_hit() {
        end = end.min((major + 0xffff - 0x4000_0000 / step) >> 16);
        let above_layer = pose.origin.z - ((pose.origin.z + offset.z) | 0xffff) - 1;
        if above_layer > 0 {
            end = end.min((above_layer as u32).div_ceil(slopes.z.max(1)));
        }
    }
    let (start, sides) = (pose.origin.as_uvec3(), work.window.size().as_uvec3() << 16_u32);
    if start.cmpge(sides).any() {
        end = 0;
    } else if (pose.origin + stride * end as i32).as_uvec3().cmpge(sides).any() {
        let inside = UVec3::select(stride.cmpgt(IVec3::ZERO), sides - 1 - start, start) / slopes.max(UVec3::ONE);
        end = end.min(UVec3::select(slopes.cmpeq(UVec3::ZERO), UVec3::splat(end), inside).min_element() + 1);
    }
    Samples { stride, first_seen: first_seen_sample(pose, stride, step, end), end }
}

fn heights_crossed(z: i32, stride_z: i32) -> u32 {
    let within = z & 0xffff;
    let lowest = (within - stride_z.abs()).max(0) >> 13;
    let highest = (within + stride_z.abs()).min(0xffff) >> 13;
    (2 << highest) - (1 << lowest)
}

fn count_passes(voxel: &AtomicU32, passes: u32) {
    let added = |before: u32| {
        let count = (before & PASS_BITS).count_ones() + passes;
        Some(before | (FIRST_PASS_BIT * ((1 << count) - 1)) & PASS_BITS)
    };
    // The update never declines, so there is no error.
    voxel.fetch_update(Relaxed, Relaxed, added).ok();
}

#[inline(always)]
pub(super) fn cast_ray(work: &GridWork, grid: &NativeGrid, ray: RawRay, passes: u32) {
    let pose = &work.poses[ray.pose_number()];
    let Samples { stride, first_seen, end } = samples_of(work, ray, pose);
    let (window, origin, free) = (work.window, pose.origin, grid.free.as_slice());
    let position_at = |sample: u32| origin.wrapping_add(stride.wrapping_mul(IVec3::splat(sample as i32)));
    let Some(last_word) = free.len().checked_sub(1) else { return };
    let mut first = if ray.has_hit() { first_seen } else { 0 };
    while first < end {
        let mut indices = [0; RUN];
        for (lane, index) in indices.iter_mut().enumerate() {
            *index =
                window.index_inside((position_at(first.wrapping_add(lane as u32).min(end - 1)) >> 16_i32).as_uvec3());
        }
        let mut free_lanes = 0;
        for (lane, &index) in indices.iter().enumerate() {
            free_lanes |= (free[last_word.min(index as usize / 32)].wrapping_shr(index) & 1) << lane;
        }
        for lane in set_bits(!free_lanes & ((1 << (end - first).min(RUN as u32)) - 1)) {
            let (sample, index) = (first + lane, indices[lane as usize % RUN] as usize);
            let is_occupied = grid.occupied[index / 32] >> (index % 32) & 1 != 0;
            if sample < first_seen {
                if is_occupied {
                    return;
                }
                continue;
            }
            if is_occupied {
                let voxel = grid.tallies.voxels[index].load(Relaxed);
                let crosses_hits = hit_heights_of(voxel) & heights_crossed(position_at(sample).z, stride.z) != 0;
                if !crosses_hits || voxel >= FIRST_HIT_BIT || voxel & PASS_BITS == PASS_BITS {
                    continue;
                }
                count_passes(&grid.tallies.voxels[index], passes);
            }
            grid.tallies.touch(index);
        }
        first += RUN as u32;
    }
}
