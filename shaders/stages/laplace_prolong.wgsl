// Multiplies each 2x2x2 block of the potential by the factor that the coarser level found for it.

// import level
// import box_walk

@group(0) @binding(0) var<uniform> level: Level;
@group(0) @binding(1) var<storage, read_write> values: array<f32>;

// Blockwise factors fall short on smooth errors, so small ones are stretched.
const OVERCORRECTION: f32 = 0.7;
const MAX_OVERCORRECTED_LOG2: f32 = 2.0;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    let position = nth_in_box(number, level.size);
    let node = level.first_node + number;
    if position.z >= level.size.z || is_closed(values[node]) {
        return;
    }
    let block = (position + 1u) / 2u;
    let factor = values[level.coarse_first_node + (block.z * level.coarse_size.y + block.y) * level.coarse_size.x + block.x];
    values[node] += factor + OVERCORRECTION * clamp(factor, -MAX_OVERCORRECTED_LOG2, MAX_OVERCORRECTED_LOG2);
}
