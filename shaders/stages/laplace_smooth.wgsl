// One damped Jacobi sweep of one level.

// import level
// import box_walk
// import smooth

@group(0) @binding(0) var<uniform> own_level: Level;
@group(0) @binding(1) var<storage, read> coefficients: array<Coefficients>;
@group(0) @binding(2) var<storage, read> values: array<f32>;
@group(0) @binding(3) var<storage, read_write> smoothed: array<f32>;

fn value_at(node: u32) -> f32 {
    return values[node];
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    if number < node_count(own_level.size) {
        smoothed[own_level.first_node + number] = smoothed_value(own_level, own_level.first_node + number);
    }
}
