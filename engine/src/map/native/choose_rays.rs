//! The CPU implementation of `stages/choose_rays.wgsl`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::map::evidence::PASSES_OF_A_GROUP;
use crate::map::grid_ray::{BID_HAS_RIVAL, BID_START_BITS};

/// Returns the ray's weight in passes, or `None` if it need not be raycast.
#[inline(always)]
pub(super) fn choose_ray((index, bid): (u32, u32), bids: &[AtomicU32]) -> Option<u32> {
    let best = bids[index as usize].load(Relaxed);
    let is_chosen = bid != 0 && (best & !BID_HAS_RIVAL == bid || (best ^ bid) & BID_START_BITS != 0);
    is_chosen.then_some(if best == bid | BID_HAS_RIVAL { PASSES_OF_A_GROUP } else { 1 })
}
