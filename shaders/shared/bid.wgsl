// Rays with the same start and end voxel are raycast once. Each makes a pseudo-random bid in a hash table, and the
// highest bid represents the group. Below its 16 random bits, a bid has a tag that tells the groups in one slot apart,
// and a bit that is set once it has a rival.

const BID_TAG_BITS: u32 = 0xfffeu;
const BID_HAS_RIVAL: u32 = 1u;
