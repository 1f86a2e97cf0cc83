//! The CPU implementation of `stages/place_rays.wgsl`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::map::grid_ray::{BID_HAS_RIVAL, GridRay, NO_HIT};
use crate::types::Window;

/// Records each ray's hit, and lists each voxel whose tally was zero.
pub(super) fn tally_hits(rays: &[GridRay], tallies: &[AtomicU32], touched: &mut Vec<u32>) {
    for ray in rays.iter().filter(|ray| ray.hit != NO_HIT) {
        let (index, height_bit) = (ray.hit >> 3, 0x100_0000 << (ray.hit & 7));
        let tally = &tallies[index as usize];
        if tally.load(Relaxed) & height_bit == 0 && tally.fetch_or(height_bit, Relaxed) == 0 {
            touched.push(index);
        }
    }
}

/// Returns each ray's voxel and bid.
#[inline(always)]
pub(super) fn enter_bids(window: Window, rays: &[GridRay], round: u32, bids: &[AtomicU32]) -> Vec<(u32, u32)> {
    let mut entered = vec![(0, 0); rays.len()];
    for (entry, ray) in entered.iter_mut().zip(rays) {
        *entry = ray.bid(window, round);
    }
    // Consecutive rays often end in the same voxel, so each such group makes one atomic update with its best bid.
    for group in entered.chunk_by(|a, b| a.0 == b.0 && a.1.min(b.1) != 0).filter(|group| group[0].1 != 0) {
        let bid = group.iter().fold(0, |best, entry| best.max(entry.1)) | u32::from(group.len() > 1);
        let slot = &bids[group[0].0 as usize];
        let best = slot.load(Relaxed);
        if best < bid || best & BID_HAS_RIVAL == 0 {
            let other = slot.fetch_max(bid, Relaxed);
            if other >> 24 == round {
                slot.fetch_max(other.max(bid) | BID_HAS_RIVAL, Relaxed);
            }
        }
    }
    entered
}
