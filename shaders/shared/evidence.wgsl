// The layout of the occupancy grid. Most voxels need only their state, so that is kept in bit planes of 32 voxels to a
// word. `states` holds the plane of free voxels, and then the plane of occupied ones.
//
// `tallies` holds the table of bids, the planes of the voxels that this batch touched and hit, and a word for each voxel.
// That word has meaning only while the voxel is occupied or hit:
//   bits 0-7    the eighths of its height that were ever hit, inverted
//   bits 8-15   its log-odds, inverted, so that a zeroed word is a solid obstacle
//   bits 16-19  the period in which its log-odds last changed
//   bits 20-23  one for each ray that passed it in this batch
//   bits 24-31  the eighths of its height that were hit in this batch

const BID_SLOTS: u32 = 0x40000u;
const HIT_LOG_ODDS: u32 = 96u;
const MAX_LOG_ODDS: u32 = 255u;
const PASSES_OF_A_GROUP: u32 = 3u;
const FIRST_PASS_BIT: u32 = 0x100000u;
const PASS_BITS: u32 = 0xf00000u;
const FIRST_HIT_BIT: u32 = 0x1000000u;

fn touched_word(word: u32) -> u32 {
    return BID_SLOTS + word;
}

fn hit_word(window: Window, word: u32) -> u32 {
    return BID_SLOTS + plane_words(window) + word;
}

fn voxel_word(window: Window, index: u32) -> u32 {
    return BID_SLOTS + 2u * plane_words(window) + index;
}

fn hit_heights_of(voxel: u32) -> u32 {
    return ~voxel & 0xffu;
}

fn log_odds_of(voxel: u32) -> u32 {
    return (~voxel >> 8u) & 0xffu;
}
