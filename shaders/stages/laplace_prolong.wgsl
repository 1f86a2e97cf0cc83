// Corrects one level by the next coarser level's solution.

// import level
// import box_walk
// import prolong

@group(0) @binding(0) var<uniform> own_level: Level;
@group(0) @binding(1) var<storage, read_write> values: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    if number < node_count(own_level.size) {
        prolong_node(own_level, number);
    }
}
