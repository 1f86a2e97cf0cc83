// A batch of rays. Rays with the same start and end voxel are raycast once. Each ray makes a pseudo-random bid for its
// end voxel, and the highest bid represents the group.

struct Batch {
    window: Window,
    ray_count: u32,
    // The batch's number, from 1 to 255. It is the top byte of each bid, so old bids need no clearing. It also seeds
    // the hash, so a different ray wins each time.
    round: u32,
}

// Positions are window voxels in 16.16 fixed point. A step crosses one voxel along the ray's main axis.
struct GridRay {
    start: vec3<i32>,
    // Bits 0-11: the first sample past the blind range. 12-23: the end of the samples. 24: no return.
    samples: u32,
    stride: vec3<i32>,
    // The storage index above 3 bits of height, or NO_HIT.
    hit: u32,
}

fn first_seen_sample(ray: GridRay) -> u32 {
    return ray.samples & 0xfffu;
}

fn end_sample(ray: GridRay) -> u32 {
    return (ray.samples >> 12u) & 0xfffu;
}

fn end_index(window: Window, ray: GridRay) -> u32 {
    let last = (ray.start + ray.stride * (i32(end_sample(ray)) - 1)) >> vec3(16u);
    return storage_index(window, vec3<u32>(clamp(last, vec3(0), vec3<i32>(window.size) - 1)));
}

// A bid is the round, 14 bits of hash, 9 that tell nearby starts apart, and one that is set once it has a rival.
const BID_START_BITS: u32 = 0x3feu;
const BID_HAS_RIVAL: u32 = 1u;

// A bid depends on the ray and not on its position in the batch, so the map does not depend on the rays' order.
fn bid_of(ray: GridRay, round: u32) -> u32 {
    let mixed = dot(vec3<u32>(ray.stride ^ ray.start), vec3(0x9e3779b1u, 0x85ebca77u, 0xc2b2ae3du)) + round * 0x27d4eb2fu;
    let start = dot(vec3<u32>(ray.start >> vec3(16u)) & vec3(7u), vec3(2u, 16u, 128u));
    return (round << 24u) | ((((mixed ^ (mixed >> 15u)) * 0x2c1b3c6du) >> 18u) << 10u) | start;
}
