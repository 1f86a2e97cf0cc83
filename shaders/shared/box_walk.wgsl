// Spreads a dispatch over a 3D box of indices, x fastest so that neighbouring threads share cache lines.

fn thread_number(id: vec3<u32>, groups: vec3<u32>) -> u32 {
    return id.y * groups.x * 64u + id.x;
}

fn nth_in_box(n: u32, size: vec3<u32>) -> vec3<u32> {
    let row = n / size.x;
    return vec3(n - row * size.x, row % size.y, row / size.y);
}
