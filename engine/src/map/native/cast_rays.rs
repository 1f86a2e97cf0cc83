//! The CPU implementation of `stages/cast_rays.wgsl`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::map::evidence::{MAX_PASSES_PER_BATCH, PASS_COUNT_MASK, hit_heights_of, log_odds_of};
use crate::map::grid_ray::GridRay;
use crate::types::Window;

/// Nearly every voxel is free already, so the raycast tests this many samples at a time.
const RUN: usize = 8;

/// Raycasts one ray. It counts a pass in each voxel that is not yet free, and lists each voxel whose tally was zero.
#[inline(always)]
pub(super) fn cast_ray(
    window: Window,
    ray: &GridRay,
    passes: u32,
    cells: &[i32],
    tallies: &[AtomicU32],
    touched: &mut Vec<u32>,
) {
    let (first_seen, end) = (ray.first_seen_sample(), ray.end_sample());
    for first in (if ray.had_no_return() { 0 } else { first_seen }..end).step_by(RUN) {
        let mut indices = [0; RUN];
        for (sample, index) in (first..).zip(&mut indices) {
            *index = window.index_nearest_local((ray.start + ray.stride * sample.min(end - 1)) >> 16);
        }
        if indices.iter().fold(-1, |signs, &index| signs & cells[index as usize]) < 0 {
            continue;
        }
        for (sample, index) in (first..end).zip(indices) {
            let word = cells[index as usize];
            if word < 0 {
                continue;
            }
            let (position, is_occupied) = (ray.start + ray.stride * sample, log_odds_of(word) > 0);
            if window.index_of_local(position >> 16).is_none() || (sample < first_seen && is_occupied) {
                return;
            }
            if sample < first_seen
                || (is_occupied && hit_heights_of(word) & heights_crossed(position.z, ray.stride.z) == 0)
            {
                continue;
            }
            let tally = &tallies[index as usize];
            if tally.load(Relaxed) & PASS_COUNT_MASK < MAX_PASSES_PER_BATCH && tally.fetch_add(passes, Relaxed) == 0 {
                touched.push(index);
            }
        }
    }
}

fn heights_crossed(z: i32, stride_z: i32) -> u32 {
    let within = z & 0xffff;
    let lowest = (within - stride_z.abs()).max(0) >> 13;
    let highest = (within + stride_z.abs()).min(0xffff) >> 13;
    (2 << highest) - (1 << lowest)
}
