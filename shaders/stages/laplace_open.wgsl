// Gives each newly opened node a value, below that of the nearest node that kept its own.

// import box_walk
// import query

struct OpenedNode {
    node: u32,
    anchor: u32,
    drop: f32,
}

@group(0) @binding(0) var<uniform> query: Query;
@group(0) @binding(1) var<storage, read> opened: array<OpenedNode>;
@group(0) @binding(2) var<storage, read_write> values: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    if number < query.opened_count {
        values[opened[number].node] = values[opened[number].anchor] - opened[number].drop;
    }
}
