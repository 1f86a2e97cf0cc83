// Lists the occupied voxels in the region of interest, with a thread for each row. They are few, so rendering them is a
// separate stage.

// import window
// import box_walk
// import view
// import list
// import append

@group(0) @binding(0) var<uniform> view: View;
@group(0) @binding(1) var<storage, read> states: array<u32>;
@group(0) @binding(2) var<storage, read_write> listed: GrowingList;

fn is_of_interest(column: vec2<u32>) -> bool {
    let centre = vec2<f32>(column) - view.eye.xy + 0.5;
    let along = dot(centre, view.box_axis);
    return along >= -HALF_DIAGONAL && along <= view.box_length && abs(cross_2d(view.box_axis, centre)) <= view.box_half_width;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    let row = vec2(number % view.scan_size.y, number / view.scan_size.y);
    // Given a loop whose bound is a plain uniform, lavapipe compiles the shader again at each dispatch, and leaks it.
    let length = select(0u, view.scan_size.x, row.y < view.scan_size.z);
    let shifts = place_shifts(view.scan_size);
    for (var x = 0u; x < length;) {
        let run = run_from(view.window, view.scan_corner + vec3(x, row), view.scan_corner.x + length);
        for (var left = states[plane_words(view.window) + run.word] & run.mask; left != 0u; left &= left - 1u) {
            let place = vec3(x + firstTrailingBit(left) - run.first_bit, row);
            if is_of_interest(view.scan_corner.xy + place.xy) {
                append(dot(place << shifts, vec3(1u)));
            }
        }
        x += run.length;
    }
}
