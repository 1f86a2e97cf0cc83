// Lists the rays whose bids won, or that start elsewhere than the winner, so that no thread of the walk sits idle
// beside a busy one. Each entry is a ray's number above a bit that says whether it stands for others.

// import grid_ray
// import window
// import list
// import append

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> entered: array<vec2<u32>>;
@group(0) @binding(2) var<storage, read> bids: array<u32>;
@group(0) @binding(3) var<storage, read_write> listed: GrowingList;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let entry = entered[id.x];
    let best = bids[entry.x];
    let has_won = (best & ~BID_HAS_RIVAL) == entry.y;
    if id.x < batch.ray_count && entry.y != 0u && (has_won || ((best ^ entry.y) & BID_START_BITS) != 0u) {
        append((id.x << 1u) | u32(has_won && (best & BID_HAS_RIVAL) != 0u));
    }
}
