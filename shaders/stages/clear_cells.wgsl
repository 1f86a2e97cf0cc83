// Forgets the slab of voxels that a scroll has brought into the window.

// import window
// import box_walk

struct Slab {
    window: Window,
    corner: vec3<u32>,
    size: vec3<u32>,
}

@group(0) @binding(0) var<uniform> slab: Slab;
@group(0) @binding(1) var<storage, read_write> cells: array<i32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let offset = nth_in_box(thread_number(id, groups), slab.size);
    if offset.z < slab.size.z {
        cells[storage_index(slab.window, slab.corner + offset)] = 0;
    }
}
