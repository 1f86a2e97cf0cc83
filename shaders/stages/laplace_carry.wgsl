// Moves the last potential on to a new lattice, for a warm start. Each node that does not keep its value is closed.

// import level
// import box_walk
// import query

@group(0) @binding(0) var<uniform> query: Query;
// One bit for each node.
@group(0) @binding(1) var<storage, read> kept: array<u32>;
@group(0) @binding(2) var<storage, read> earlier: array<f32>;
@group(0) @binding(3) var<storage, read_write> values: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    if number >= node_count(query.size) {
        return;
    }
    var value = CLOSED;
    if ((kept[number >> 5u] >> (number & 31u)) & 1u) != 0u {
        value = earlier[node_number(vec3<i32>(nth_in_box(number, query.size)) + query.to_earlier, query.earlier_size)];
    }
    values[number] = value;
}
