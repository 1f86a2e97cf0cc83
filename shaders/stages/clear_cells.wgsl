// Forgets the voxels that a scroll has brought into the window, with a thread for each row. The first threads also
// forget one erased voxel each.

// import window
// import batch
// import box_walk

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> input: array<vec4<i32>>;
@group(0) @binding(2) var<storage, read_write> states: array<atomic<u32>>;

fn forget(word: u32, mask: u32) {
    atomicAnd(&states[word], ~mask);
    atomicAnd(&states[plane_words(batch.window) + word], ~mask);
}

fn forget_between(row: vec2<u32>, first_x: u32, end_x: u32) {
    for (var x = first_x; x < end_x;) {
        let run = run_from(batch.window, vec3(x, row), end_x);
        forget(run.word, run.mask);
        x += run.length;
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    if number < batch.erased_count {
        let index = u32(input[batch.first_erased + number].x);
        forget(index >> 5u, 1u << (index & 31u));
    }
    let size = batch.window.size;
    let row = vec2(number % size.y, number / size.y);
    if row.y < size.z {
        let crosses_kept = all(row >= batch.kept_min.yz) && all(row < batch.kept_max.yz);
        forget_between(row, 0u, select(0u, batch.kept_min.x, crosses_kept));
        forget_between(row, select(0u, batch.kept_max.x, crosses_kept), size.x);
    }
}
