// The pose and the region of interest of the synthetic range image. Lengths are in voxels, from the window's corner.

struct View {
    window: Window,
    scan_corner: vec3<u32>,
    lowest_elevation: f32,
    scan_size: vec3<u32>,
    box_length: f32,
    eye: vec3<f32>,
    box_half_width: f32,
    forward: vec2<f32>,
    box_axis: vec2<f32>,
}

const HALF_DIAGONAL: f32 = 0.7072;

fn cross_2d(a: vec2<f32>, b: vec2<f32>) -> f32 {
    return a.x * b.y - a.y * b.x;
}

// A place in the scanned box fits one word, since a side has at most 11 bits and the three together 28.
fn place_shifts(size: vec3<u32>) -> vec3<u32> {
    let bits = firstLeadingBit(2u * size - 1u);
    return vec3(0u, bits.x, bits.x + bits.y);
}
