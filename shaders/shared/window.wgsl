// The rolling local map. Storage wraps round on each axis, so a scroll moves no data.

struct Window {
    size: vec3<u32>,
    // Where the window's lowest corner is stored.
    wrap: vec3<u32>,
}

fn storage_index(window: Window, local: vec3<u32>) -> u32 {
    let shifted = local + window.wrap;
    let stored = select(shifted, shifted - window.size, shifted >= window.size);
    return (stored.z * window.size.y + stored.y) * window.size.x + stored.x;
}

// The length of a plane that has one bit for each voxel.
fn plane_words(window: Window) -> u32 {
    return (window.size.x * window.size.y * window.size.z + 31u) / 32u;
}

// Voxels along x that lie side by side in one word of a bit plane.
struct Run {
    word: u32,
    first_bit: u32,
    length: u32,
    mask: u32,
}

// The longest run that starts at `local` and ends before `end_x`.
fn run_from(window: Window, local: vec3<u32>, end_x: u32) -> Run {
    let index = storage_index(window, local);
    let seam_x = window.size.x - window.wrap.x;
    let length = min(32u - (index & 31u), select(end_x, min(end_x, seam_x), local.x < seam_x) - local.x);
    return Run(index >> 5u, index & 31u, length, (0xffffffffu >> (32u - length)) << (index & 31u));
}
