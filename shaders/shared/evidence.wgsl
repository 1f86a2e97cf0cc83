// Each voxel of the occupancy grid is one word: signed log-odds, above 8 bits that say which eighths of its height were
// hit. A voxel's tally for one batch is the eighths that were hit, above a 24-bit count of passing rays.

const HIT_LOG_ODDS: i32 = 96;
const MAX_LOG_ODDS: i32 = 255;
const FREE_LOG_ODDS: i32 = -1;
const MAX_PASSES_PER_BATCH: u32 = 4u;
const PASSES_OF_A_GROUP: u32 = 3u;
const PASS_COUNT_MASK: u32 = 0xffffffu;

fn log_odds_of(word: i32) -> i32 {
    return word >> 8u;
}

fn hit_heights_of(word: i32) -> u32 {
    return u32(word & 0xff);
}
