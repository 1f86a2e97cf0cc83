// Poses every ray, records its hit, and enters its bid.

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
@group(0) @binding(2) var<storage, read_write> tallies: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> listed: GrowingList;
// Each ray's slot and bid.
@group(0) @binding(4) var<storage, read_write> entered: array<vec2<u32>>;

fn record_hit(index: u32, height: u32) {
    let word = voxel_word(batch.window, index);
    let bit = FIRST_HIT_BIT << height;
    if (atomicLoad(&tallies[word]) & bit) == 0u && atomicOr(&tallies[word], bit) < FIRST_HIT_BIT {
        atomicOr(&tallies[hit_word(batch.window, index >> 5u)], 1u << (index & 31u));
        touch(index);
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= batch.ray_count {
        return;
    }
    let ray = ray_at(id.x);
    let pose = pose_of(ray);
    let offset = offset_of(ray, pose);
    let end = pose.origin + offset;
    let local = vec3<u32>(end >> vec3(16u));
    if has_hit(ray) && all(local < batch.window.size) {
        record_hit(storage_index(batch.window, local), u32(end.z >> 13u) & 7u);
    }
    let entry = bid_of(ray, pose, offset);
    entered[id.x] = entry;
    if atomicLoad(&tallies[entry.x]) < entry.y {
        atomicMax(&tallies[entry.x], entry.y);
    }
}
