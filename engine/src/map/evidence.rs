//! The bit layouts and log-odds weights of the occupancy grid, as in `shared/evidence.wgsl`.

/// One hit outweighs 24 batches of passing rays, so a thin wire lasts between hits and lone dust clears in 2.4 s.
pub(crate) const HIT_LOG_ODDS: i32 = 96;
pub(crate) const MAX_LOG_ODDS: i32 = 255;
pub(crate) const FREE_LOG_ODDS: i32 = -1;
/// Without a cap, the hundreds of rays that cross a near cell would wipe out a wire in one scan.
pub(crate) const MAX_PASSES_PER_BATCH: u32 = 4;
/// The weight of a ray that is raycast once for a group with the same start and end voxel.
pub(crate) const PASSES_OF_A_GROUP: u32 = 3;
pub(crate) const PASS_COUNT_MASK: u32 = 0xff_ffff;

pub(crate) const FREE_WORD: i32 = FREE_LOG_ODDS * 256;
/// A voxel with the highest log-odds, and a hit at every height.
pub(crate) const SOLID_WORD: i32 = MAX_LOG_ODDS * 256 + 0xff;

pub(crate) fn log_odds_of(word: i32) -> i32 {
    word >> 8
}

pub(crate) fn hit_heights_of(word: i32) -> u32 {
    (word & 0xff) as u32
}
