//! The twin of `stages/cast_rays.wgsl`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use crate::map::Window;
use crate::map::evidence::{MAX_PASSES_PER_BATCH, PASS_COUNT_MASK, hit_heights_of, log_odds_of};
use crate::map::grid_ray::{GridRay, NO_HIT};

const RAYS_PER_TASK: usize = 2048;

/// Tallies the rays, and lists once each cell whose tally is no longer zero.
pub(super) fn cast_rays(window: Window, rays: &[GridRay], cells: &[i32], tallies: &[AtomicU32]) -> Vec<u32> {
    let cast_some = |rays: &[GridRay]| {
        let mut touched = Vec::new();
        for ray in rays {
            tally_hit(ray, tallies, &mut touched);
            tally_passes(window, ray, cells, tallies, &mut touched);
        }
        touched
    };
    rays.par_chunks(RAYS_PER_TASK).flat_map_iter(cast_some).collect()
}

fn tally_hit(ray: &GridRay, tallies: &[AtomicU32], touched: &mut Vec<u32>) {
    if ray.hit != NO_HIT {
        let (index, height_bit) = (ray.hit >> 3, 0x100_0000 << (ray.hit & 7));
        let tally = &tallies[index as usize];
        if tally.load(Relaxed) & height_bit == 0 && tally.fetch_or(height_bit, Relaxed) == 0 {
            touched.push(index);
        }
    }
}

fn tally_passes(window: Window, ray: &GridRay, cells: &[i32], tallies: &[AtomicU32], touched: &mut Vec<u32>) {
    let first_seen = ray.first_seen_sample();
    for sample in if ray.had_no_echo() { 0 } else { first_seen }..ray.end_sample() {
        let position = ray.start + ray.stride * sample;
        let Some(index) = window.index_of_local(position >> 16) else { return };
        let word = cells[index];
        let log_odds = log_odds_of(word);
        if log_odds < 0 {
            continue;
        }
        if sample < first_seen {
            if log_odds > 0 {
                return;
            }
            continue;
        }
        if log_odds > 0 && hit_heights_of(word) & heights_crossed(position.z, ray.stride.z) == 0 {
            continue;
        }
        let tally = &tallies[index];
        if tally.load(Relaxed) & PASS_COUNT_MASK < MAX_PASSES_PER_BATCH && tally.fetch_add(1, Relaxed) == 0 {
            touched.push(index as u32);
        }
    }
}

fn heights_crossed(z: i32, stride_z: i32) -> u32 {
    let within = z & 0xffff;
    let lowest = (within - stride_z.abs()).max(0) >> 13;
    let highest = (within + stride_z.abs()).min(0xffff) >> 13;
    (2 << highest) - (1 << lowest)
}
