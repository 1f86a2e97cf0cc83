//! The CPU implementation of `shared/raw_ray.wgsl`. Nothing here overflows, but wrapping arithmetic vectorises in every
//! build.

use glam::IVec3;

use crate::map::ray_batch::{GridPose, RawRay};

pub(super) const BID_TAG_BITS: u32 = 0xfffe;
pub(super) const BID_HAS_RIVAL: u32 = 1;

#[inline(always)]
fn dot(row: IVec3, vector: IVec3) -> i32 {
    let IVec3 { x, y, z } = row.wrapping_mul(vector);
    x.wrapping_add(y).wrapping_add(z)
}

#[inline(always)]
pub(super) fn offset_of(ray: RawRay, pose: &GridPose, scale_shift: u32) -> IVec3 {
    let (high, low) = (ray.end >> 15_i32, ray.end & 0x7fff);
    let along = |row: IVec3| dot(row, high).wrapping_add(dot(row, low) >> 15).wrapping_shr(scale_shift);
    IVec3::new(along(pose.east), along(pose.north), along(pose.up))
}

#[inline(always)]
fn mixed(key: u32) -> u32 {
    let product = key.wrapping_mul(0x9e37_79b1);
    (product ^ product >> 15).wrapping_mul(0x2c1b_3c6d)
}

/// Returns the hash of the ray's group, and its bid.
#[inline(always)]
pub(super) fn bid_of(ray: RawRay, pose: &GridPose, offset: IVec3, scale_shift: u32) -> (u32, u32) {
    let eighths = offset.x.unsigned_abs().max(offset.y.unsigned_abs()).max(offset.z.unsigned_abs()) >> 13;
    let clear = ray.clear_eighths(scale_shift);
    let end = pose.origin.wrapping_add(offset).as_uvec3();
    let merged_bit = |bit: u32| u32::from(eighths >= clear << (bit + 1)) << bit;
    let voxel = end >> 16_u32 | merged_bit(0) | merged_bit(1) | merged_bit(2);
    let hash = mixed(voxel.x.wrapping_add(voxel.y << 11).wrapping_add(voxel.z << 22).wrapping_add(pose.seed));
    let draw = mixed((end.x ^ end.y << 5 ^ end.z << 10).wrapping_add(pose.seed));
    (hash, draw & 0xffff_0000 | hash & BID_TAG_BITS)
}
