// Records every ray's hit, and enters the ray's bid for the last voxel that it clears.

// import window
// import grid_ray
// import list
// import append

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> rays: array<GridRay>;
@group(0) @binding(2) var<storage, read_write> bids: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> tallies: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> listed: GrowingList;
// Each ray's voxel and bid, which is zero if it clears nothing.
@group(0) @binding(5) var<storage, read_write> entered: array<vec2<u32>>;

const NO_HIT: u32 = 0xffffffffu;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= batch.ray_count {
        return;
    }
    let ray = rays[id.x];
    if ray.hit != NO_HIT {
        let index = ray.hit >> 3u;
        let height_bit = 0x1000000u << (ray.hit & 7u);
        if (atomicLoad(&tallies[index]) & height_bit) == 0u && atomicOr(&tallies[index], height_bit) == 0u {
            append(index);
        }
    }
    let index = end_index(batch.window, ray);
    let bid = bid_of(ray, batch.round);
    let clears_any = first_seen_sample(ray) < end_sample(ray);
    entered[id.x] = vec2(index, select(0u, bid, clears_any));
    let best = atomicLoad(&bids[index]);
    if clears_any && (best < bid || (best & BID_HAS_RIVAL) == 0u) {
        let other = atomicMax(&bids[index], bid);
        if (other >> 24u) == batch.round {
            atomicMax(&bids[index], max(other, bid) | BID_HAS_RIVAL);
        }
    }
}
