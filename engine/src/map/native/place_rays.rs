//! The CPU implementation of `stages/place_rays.wgsl`. The arithmetic runs in parallel and vectorises. Consecutive rays
//! often end in the same voxel, so it merges those. The scattered writes are then few, and need no atomics.

use std::ops::Range;

use super::raw_ray::{bid_of, offset_of};
use super::tallies::Tallies;
use crate::map::evidence::FIRST_HIT_BIT;
use crate::map::grid::GridWork;
use crate::map::ray_batch::{GridPose, RawRay};
use crate::types::Window;

const NO_HIT: u32 = u32::MAX;
/// The lists of this many rays stay in the first cache.
pub(super) const RAYS_PER_BLOCK: usize = 1024;

/// Consecutive rays of one group.
#[derive(Clone, Copy, Default)]
pub(super) struct BidRun {
    pub hash: u32,
    pub best_bid: u32,
    /// The number in its block of the ray after its last.
    pub end: u32,
}

/// What a block of consecutive rays gives.
pub(super) struct PlacedBlock {
    /// A bid for each ray.
    pub bids: [u32; RAYS_PER_BLOCK],
    runs: [BidRun; RAYS_PER_BLOCK],
    run_count: usize,
    /// The storage index of a voxel, and the bits of the heights at which it was hit.
    hits: [[u32; 2]; RAYS_PER_BLOCK],
    hit_count: usize,
}

impl PlacedBlock {
    pub(super) fn new() -> Self {
        let (runs, hits) = ([BidRun::default(); RAYS_PER_BLOCK], [[0; 2]; RAYS_PER_BLOCK]);
        Self { bids: [0; RAYS_PER_BLOCK], runs, run_count: 0, hits, hit_count: 0 }
    }

    /// Each run, with the numbers of its rays in the block.
    pub(super) fn runs(&self) -> impl Iterator<Item = (BidRun, Range<usize>)> {
        let mut first = 0;
        self.runs[..self.run_count]
            .iter()
            .map(move |&run| (run, std::mem::replace(&mut first, run.end as usize)..run.end as usize))
    }

    #[inline(always)]
    pub(super) fn place(&mut self, work: &GridWork, rays: &[RawRay]) {
        let (mut hits, mut hashes) = ([0; RAYS_PER_BLOCK], [0; RAYS_PER_BLOCK]);
        let mut first = 0;
        while let Some(ray) = rays.get(first) {
            let (number, rest) = (ray.pose_number(), &rays[first..]);
            let sharing = if work.poses.len() == 1 {
                rest.len()
            } else {
                rest.iter().take_while(|ray| ray.pose_number() == number).count()
            };
            let (rays, bids) = (&rest[..sharing], &mut self.bids[first..]);
            place_run(
                work.window,
                work.poses[number],
                work.scale_shift,
                rays,
                &mut hits[first..],
                &mut hashes[first..],
                bids,
            );
            first += sharing;
        }
        self.merge_hits(&hits[..rays.len()]);
        self.merge_bids(&hashes[..rays.len()]);
    }

    /// Where a run ends is unpredictable, so each ray rewrites the last item, and nothing branches.
    #[inline(always)]
    fn merge_hits(&mut self, hits: &[u32]) {
        let (mut count, mut last_index, mut heights) = (0, NO_HIT, 0);
        for &hit in hits {
            let is_new = hit >> 3 != last_index;
            last_index = hit >> 3;
            count = usize::wrapping_add(count, is_new.into());
            heights = heights & u32::from(is_new).wrapping_sub(1) | FIRST_HIT_BIT << (hit & 7);
            self.hits[count.wrapping_sub(1) % RAYS_PER_BLOCK] = [last_index, heights];
        }
        self.hit_count = count;
    }

    #[inline(always)]
    fn merge_bids(&mut self, hashes: &[u32]) {
        let (mut count, mut run) = (0, BidRun { hash: !hashes[0], ..BidRun::default() });
        for (&hash, &bid) in hashes.iter().zip(&self.bids) {
            let is_new = hash != run.hash;
            count = usize::wrapping_add(count, is_new.into());
            let best_bid = bid.max(run.best_bid & u32::from(is_new).wrapping_sub(1));
            run = BidRun { hash, best_bid, end: run.end.wrapping_add(1) };
            self.runs[count.wrapping_sub(1) % RAYS_PER_BLOCK] = run;
        }
        self.run_count = count;
    }

    pub(super) fn record_hits(&self, tallies: &mut Tallies) {
        for &[index, heights] in &self.hits[..self.hit_count] {
            // The index of a ray with no hit lies beyond any grid.
            if let Some(voxel) = tallies.voxels.get_mut(index as usize) {
                *voxel.get_mut() |= heights;
                tallies.mark_hit(index as usize);
            }
        }
    }
}

/// Places rays that share a pose. A hit is the storage index of its voxel, above three bits of height.
#[inline(always)]
fn place_run(
    window: Window,
    pose: GridPose,
    scale_shift: u32,
    rays: &[RawRay],
    hits: &mut [u32],
    hashes: &mut [u32],
    bids: &mut [u32],
) {
    let (scale_shift, size) = (scale_shift % 32, window.size().as_uvec3());
    for (((&ray, hit), hash), bid) in rays.iter().zip(hits).zip(hashes).zip(bids) {
        let offset = offset_of(ray, &pose, scale_shift);
        let end = pose.origin.wrapping_add(offset);
        let local = (end >> 16_i32).as_uvec3();
        let is_inside = (local.x < size.x) & (local.y < size.y) & (local.z < size.z);
        let code = window.index_inside(local) << 3 | (end.z >> 13 & 7) as u32;
        *hit = if ray.has_hit() & is_inside { code } else { NO_HIT };
        (*hash, *bid) = bid_of(ray, &pose, offset, scale_shift);
    }
}
