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
