// Lists the occupied voxels in the region of interest. They are few, so rendering them is a separate stage.

// import window
// import evidence
// import box_walk
// import view
// import list
// import append

@group(0) @binding(0) var<uniform> view: View;
@group(0) @binding(1) var<storage, read> cells: array<i32>;
@group(0) @binding(2) var<storage, read_write> listed: GrowingList;

// One thread takes each column, so neighbouring threads read neighbouring words.
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let column = nth_in_box(thread_number(id, groups), view.scan_size);
    let centre = vec2<f32>(view.scan_corner.xy + column.xy) - view.eye.xy + 0.5;
    let along = dot(centre, view.box_axis);
    let aside = abs(cross_2d(view.box_axis, centre));
    let is_outside = column.z > 0u || along < -HALF_DIAGONAL || along > view.box_length || aside > view.box_half_width;
    // Given a loop whose bound is a plain uniform, lavapipe compiles the shader again at each dispatch, and leaks it.
    let height = select(view.scan_size.z, 0u, is_outside);
    let shifts = place_shifts(view.scan_size);
    for (var base = 0u; base < height; base += 32u) {
        var occupied = 0u;
        for (var z = base; z < min(base + 32u, height); z++) {
            let word = cells[storage_index(view.window, view.scan_corner + vec3(column.xy, z))];
            occupied |= u32(log_odds_of(word) > 0) << (z - base);
        }
        if occupied == 0u {
            continue;
        }
        for (var slot = reserve(countOneBits(occupied)); occupied != 0u; slot++) {
            listed.entries[slot] = dot(vec3(column.xy, base + firstTrailingBit(occupied)) << shifts, vec3(1u));
            occupied &= occupied - 1u;
        }
    }
}
