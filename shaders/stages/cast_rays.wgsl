// Raycasts the chosen rays, and marks each voxel that they pass and that is not yet free. It only reads the states, so
// the order of the rays cannot matter.

// import window
// import batch
// import evidence
// import bid
// import raw_ray
// import list
// import append
// import touch

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> input: array<vec4<i32>>;
@group(0) @binding(2) var<storage, read> states: array<u32>;
@group(0) @binding(3) var<storage, read_write> tallies: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> listed: GrowingList;
@group(0) @binding(5) var<storage, read> chosen: FinishedList;

// A ray is sampled once in each voxel along its main axis.
struct Samples {
    stride: vec3<i32>,
    // The first sample whose voxel is wholly beyond the minimum range.
    first_seen: u32,
    end: u32,
}

fn divide_up(dividend: u32, divisor: u32) -> u32 {
    return (dividend + divisor - 1u) / divisor;
}

fn bit_length(number: u32) -> u32 {
    return 32u - countLeadingZeros(number);
}

// The float's root is within one of the answer on any device.
fn whole_root(square: u32) -> u32 {
    let root = u32(sqrt(f32(square)));
    return root - u32(root * root > square) + u32((root + 1u) * (root + 1u) <= square);
}

// A voxel that is partly inside the minimum range is not cleared, because an obstacle in that part gives no hits to
// offset the rays that pass it.
fn first_seen_sample(pose: GridPose, stride: vec3<i32>, step: u32, end: u32) -> u32 {
    let shift = bit_length(pose.blind_range + 0x40000u) - 15u;
    let blind = (pose.blind_range + (1u << shift) - 1u) >> shift;
    var sample = divide_up(pose.blind_range, 2u * step);
    for (; sample > 0u && sample < end; sample++) {
        let corner = ((pose.origin + stride * i32(sample)) & vec3(~0xffff)) - pose.origin;
        let gap = vec3<u32>(max(max(corner, -corner - 0x10000), vec3(0))) >> vec3(shift);
        if dot(gap, gap) >= blind * blind {
            break;
        }
    }
    return sample;
}

fn samples_of(ray: RawRay, pose: GridPose, offset: vec3<i32>) -> Samples {
    let lengths = vec3<u32>(abs(offset));
    let major = max(max(lengths.x, lengths.y), max(lengths.z, 1u));
    let shift = max(bit_length(major), 16u) - 16u;
    let slopes = ((lengths >> vec3(shift)) << vec3(16u)) / (major >> shift);
    let stride = vec3<i32>(slopes) * sign(offset);
    // This is the distance between samples, scaled by 2^15.
    let halves = (slopes + 1u) >> vec3(1u);
    let step = max(whole_root(dot(halves, halves)), 0x8000u);

    var end = divide_up(clear_eighths(ray) << 12u, step);
    if has_hit(ray) {
        // Range noise must not carry the cleared part into the surface, so the last half voxel is left out.
        end = min(end, (major + 0xffffu - 0x40000000u / step) >> 16u);
        // A shallow ray skims the layer of the ground long before it lands, and would cut holes in it.
        let above_layer = pose.origin.z - ((pose.origin.z + offset.z) | 0xffff) - 1;
        if above_layer > 0 {
            end = min(end, divide_up(u32(above_layer), max(slopes.z, 1u)));
        }
    }
    let start = vec3<u32>(pose.origin);
    let sides = batch.window.size << vec3(16u);
    if any(start >= sides) {
        end = 0u;
    } else if any(vec3<u32>(pose.origin + stride * i32(end)) >= sides) {
        let inside = select(start, sides - 1u - start, stride > vec3(0)) / max(slopes, vec3(1u));
        let last = select(inside, vec3(end), slopes == vec3(0u));
        end = min(end, min(min(last.x, last.y), last.z) + 1u);
    }
    return Samples(stride, first_seen_sample(pose, stride, step, end), end);
}

// The eighths of a voxel's height that the ray may cross within one step of this sample.
fn heights_crossed(z: i32, stride_z: i32) -> u32 {
    let within = z & 0xffff;
    let lowest = u32(max(within - abs(stride_z), 0)) >> 13u;
    let highest = u32(min(within + abs(stride_z), 0xffff)) >> 13u;
    return (2u << highest) - (1u << lowest);
}

// Each pass claims one of the voxel's four bits, so their count saturates whatever the order.
fn count_passes(word: u32, passes: u32) {
    var left = passes;
    for (var bit = FIRST_PASS_BIT; left > 0u && (bit & PASS_BITS) != 0u; bit <<= 1u) {
        left -= u32((atomicOr(&tallies[word], bit) & bit) == 0u);
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= chosen.count {
        return;
    }
    let ray = ray_at(chosen.entries[id.x]);
    let pose = pose_of(ray);
    let offset = offset_of(ray, pose);
    let entry = bid_of(ray, pose, offset);
    let passes = select(1u, PASSES_OF_A_GROUP, atomicLoad(&tallies[entry.x]) == (entry.y | BID_HAS_RIVAL));
    let samples = samples_of(ray, pose, offset);
    for (var n = select(0u, samples.first_seen, has_hit(ray)); n < samples.end; n++) {
        var position = pose.origin + samples.stride * i32(n);
        var index = 0u;
        // Nearly every voxel is free already. Crossing those in a loop of their own keeps the threads together.
        loop {
            let has_ended = n >= samples.end;
            index = select(storage_index(batch.window, vec3<u32>(position >> vec3(16u))), 0u, has_ended);
            if has_ended | (((states[index >> 5u] >> (index & 31u)) & 1u) == 0u) {
                break;
            }
            position += samples.stride;
            n++;
        }
        let is_occupied = ((states[plane_words(batch.window) + (index >> 5u)] >> (index & 31u)) & 1u) != 0u;
        // A known obstacle in the minimum range explains a missing return.
        if n >= samples.end || (n < samples.first_seen && is_occupied) {
            break;
        }
        if n < samples.first_seen {
            continue;
        }
        if is_occupied {
            // A ray that passes above a roof or below a wire in the same voxel is no evidence against it.
            let word = voxel_word(batch.window, index);
            let voxel = atomicLoad(&tallies[word]);
            let crosses_hits = (hit_heights_of(voxel) & heights_crossed(position.z, samples.stride.z)) != 0u;
            if !crosses_hits || voxel >= FIRST_HIT_BIT || (voxel & PASS_BITS) == PASS_BITS {
                continue;
            }
            count_passes(word, passes);
        }
        touch(index);
    }
}
