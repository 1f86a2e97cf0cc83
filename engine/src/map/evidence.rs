//! The bit layouts and log-odds weights of the occupancy grid, as `shared/evidence.wgsl` describes them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::VoxelState;

pub(super) const BID_SLOTS: usize = 1 << 18;
/// One hit outweighs 24 periods of passing rays, so a thin wire lasts between hits and lone dust clears in 2.4 s.
pub(super) const HIT_LOG_ODDS: u32 = 96;
pub(super) const MAX_LOG_ODDS: u32 = 255;
/// The weight of a ray that is raycast once for a group with the same start and end voxel.
pub(super) const PASSES_OF_A_GROUP: u32 = 3;
pub(super) const FIRST_PASS_BIT: u32 = 1 << 20;
/// Only four passes count. The hundreds of rays that cross a near voxel would otherwise wipe out a wire in one scan.
pub(super) const PASS_BITS: u32 = 0xf * FIRST_PASS_BIT;
pub(super) const FIRST_HIT_BIT: u32 = 1 << 24;

pub(super) fn hit_heights_of(voxel: u32) -> u32 {
    !voxel & 0xff
}

pub(super) fn log_odds_of(voxel: u32) -> u32 {
    !voxel >> 8 & 0xff
}

/// `WordChange` in `stages/apply_evidence.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct WordChange {
    pub word: u32,
    pub freed: u32,
    pub occupied: u32,
    pub cleared: u32,
}

/// The plane of free voxels, followed by the plane of occupied ones.
pub(super) fn state_planes(states: &[VoxelState]) -> Vec<u32> {
    let mut planes = Vec::with_capacity(2 * states.len().div_ceil(32));
    for wanted in [VoxelState::Free, VoxelState::Occupied] {
        for states in states.chunks(32) {
            planes.push(states.iter().rfold(0, |word, &state| word << 1 | u32::from(state == wanted)));
        }
    }
    planes
}

/// The numbers of a word's set bits, lowest first.
#[inline(always)]
pub(super) fn set_bits(mut word: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(bit)
    })
}

/// The words of a plane that hold a run of voxels, each with the mask of the run's part of it.
#[inline(always)]
pub(super) fn words_of_run(run: Range<usize>) -> impl Iterator<Item = (usize, u32)> {
    (run.start / 32..run.end.div_ceil(32)).map(move |word| {
        let (first, end) = (run.start.saturating_sub(32 * word), (run.end - 32 * word).min(32));
        (word, u32::MAX << first & u32::MAX >> (32 - end))
    })
}
