// Lists the rays to raycast: those whose bids won, and those that lost their slot to another group. The compact list
// leaves no raycasting thread idle. The other rays tell their group's winner that it has a rival.

// import window
// import batch
// import bid
// import list
// import append

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> entered: array<vec2<u32>>;
@group(0) @binding(2) var<storage, read_write> tallies: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> listed: GrowingList;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= batch.ray_count {
        return;
    }
    let entry = entered[id.x];
    let best = atomicLoad(&tallies[entry.x]);
    if (best & ~BID_HAS_RIVAL) == entry.y || ((best ^ entry.y) & BID_TAG_BITS) != 0u {
        append(id.x);
    } else if (best & BID_HAS_RIVAL) == 0u {
        atomicOr(&tallies[entry.x], BID_HAS_RIVAL);
    }
}
