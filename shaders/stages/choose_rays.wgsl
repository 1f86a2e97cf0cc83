// Lists the rays to raycast: those whose bids won, and those that start in another voxel than the winner. The compact
// list leaves no raycasting thread idle. Each entry is a ray's index, above a bit that says whether it represents a
// group.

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
