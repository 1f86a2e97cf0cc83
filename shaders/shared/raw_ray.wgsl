// Reads rays and poses from the stage's `input` binding, and poses the rays. Positions are voxels in 16.16 fixed point.

struct RawRay {
    // In the sensor's frame.
    end: vec3<i32>,
    // Bit 0 is set if the ray ends on a surface. Bits 1-15 are how far it may clear, in eighths of a voxel. The rest
    // are the number of its pose.
    packed: u32,
}

// The rows of the rotation are scaled by 2^15.
struct GridPose {
    origin: vec3<i32>,
    blind_range: u32,
    east: vec3<i32>,
    // A hash of the origin's voxel and of the batch's number.
    seed: u32,
    north: vec3<i32>,
    up: vec3<i32>,
}

fn ray_at(number: u32) -> RawRay {
    let words = input[number];
    return RawRay(words.xyz, u32(words.w));
}

fn pose_of(ray: RawRay) -> GridPose {
    let first = batch.first_pose + 4u * (ray.packed >> 16u);
    let origin = input[first];
    let east = input[first + 1u];
    return GridPose(origin.xyz, u32(origin.w), east.xyz, u32(east.w), input[first + 2u].xyz, input[first + 3u].xyz);
}

fn has_hit(ray: RawRay) -> bool {
    return (ray.packed & 1u) != 0u;
}

fn clear_eighths(ray: RawRay) -> u32 {
    return ((ray.packed >> 1u) & 0x7fffu) >> batch.scale_shift;
}

// From the sensor to the ray's end, along the grid's axes. The product is taken in two parts, so that it fits 32 bits.
fn offset_of(ray: RawRay, pose: GridPose) -> vec3<i32> {
    let high = ray.end >> vec3(15u);
    let low = ray.end & vec3(0x7fff);
    let whole = vec3(dot(pose.east, high), dot(pose.north, high), dot(pose.up, high));
    let part = vec3(dot(pose.east, low), dot(pose.north, low), dot(pose.up, low));
    return (whole + (part >> vec3(15u))) >> vec3(batch.scale_shift);
}

fn mixed(key: u32) -> u32 {
    let product = key * 0x9e3779b1u;
    return (product ^ (product >> 15u)) * 0x2c1b3c6du;
}

// Returns the ray's slot and bid. They do not depend on its place in the batch, so neither does the map.
fn bid_of(ray: RawRay, pose: GridPose, offset: vec3<i32>) -> vec2<u32> {
    // Rays that end far beyond the range to which they clear are grouped by larger voxels.
    let lengths = abs(offset);
    let eighths = u32(max(max(lengths.x, lengths.y), lengths.z)) >> 13u;
    let clear = clear_eighths(ray);
    let end = vec3<u32>(pose.origin + offset);
    let merged_bits = select(vec3(0u), vec3(1u, 2u, 4u), vec3(eighths) >= clear * vec3(2u, 4u, 8u));
    let voxel = (end >> vec3(16u)) | vec3(merged_bits.x | merged_bits.y | merged_bits.z);
    let hash = mixed(voxel.x + (voxel.y << 11u) + (voxel.z << 22u) + pose.seed);
    let draw = mixed((end.x ^ (end.y << 5u) ^ (end.z << 10u)) + pose.seed);
    return vec2(hash >> batch.slot_shift, (draw & 0xffff0000u) | (hash & BID_TAG_BITS));
}
