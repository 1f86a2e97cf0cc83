// Raycasts the chosen rays, and counts their passes through each voxel. It only reads the grid, so the order of the
// rays cannot matter.

// import window
// import evidence
// import grid_ray
// import list
// import append

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> rays: array<GridRay>;
@group(0) @binding(2) var<storage, read> cells: array<i32>;
@group(0) @binding(3) var<storage, read_write> tallies: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> listed: GrowingList;
@group(0) @binding(5) var<storage, read> chosen: FinishedList;

const NO_ECHO_BIT: u32 = 0x1000000u;

// The eighths of a voxel's height that the ray may cross within one step of this sample.
fn heights_crossed(z: i32, stride_z: i32) -> u32 {
    let within = z & 0xffff;
    let lowest = u32(max(within - abs(stride_z), 0)) >> 13u;
    let highest = u32(min(within + abs(stride_z), 0xffff)) >> 13u;
    return (2u << highest) - (1u << lowest);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= chosen.count {
        return;
    }
    let ray = rays[chosen.entries[id.x] >> 1u];
    let passes = select(1u, PASSES_OF_A_GROUP, (chosen.entries[id.x] & 1u) != 0u);
    let first_seen = first_seen_sample(ray);
    let end = end_sample(ray);
    for (var n = select(first_seen, 0u, (ray.samples & NO_ECHO_BIT) != 0u); n < end; n++) {
        var position = ray.start + ray.stride * i32(n);
        var index = 0u;
        var word = -1;
        // Nearly every voxel is free already. Crossing those in a loop of their own keeps the threads together.
        loop {
            let local = vec3<u32>(position >> vec3(16u));
            let has_ended = n >= end || any(local >= batch.window.size);
            index = select(storage_index(batch.window, local), 0u, has_ended);
            word = select(cells[index], -1, has_ended);
            if has_ended || word >= 0 {
                break;
            }
            position += ray.stride;
            n++;
        }
        if word < 0 {
            break;
        }
        let log_odds = log_odds_of(word);
        if n < first_seen {
            // A known obstacle in the blind range explains the missing return.
            if log_odds > 0 {
                break;
            }
            continue;
        }
        // A ray that passes above a roof or below a wire in the same voxel is no evidence against it.
        if log_odds > 0 && (hit_heights_of(word) & heights_crossed(position.z, ray.stride.z)) == 0u {
            continue;
        }
        if (atomicLoad(&tallies[index]) & PASS_COUNT_MASK) < MAX_PASSES_PER_BATCH
            && atomicAdd(&tallies[index], passes) == 0u {
            append(index);
        }
    }
}
