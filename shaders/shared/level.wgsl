// One multigrid level: diagonal * x = sum(edge * neighbour's x) + source, every term stored as its log2.
// Levels lie end to end in the buffers, each inside a border of closed nodes.

struct Level {
    size: vec3<u32>,
    first_node: u32,
    coarse_size: vec3<u32>,
    coarse_first_node: u32,
    // The finest level's coefficients are constants, so they are not stored.
    is_finest: u32,
    source_node: u32,
    // A coarser node's coefficients are at its number less this.
    finest_nodes: u32,
}

struct Coefficients {
    // Towards +x, +y and +z.
    edges: vec3<f32>,
    diagonal: f32,
    source: f32,
}

// Stands for log2(0), since shaders may not rely on infinities.
const CLOSED: f32 = -1e30;
const LOG2_SIX: f32 = 2.5849625;

fn node_count(size: vec3<u32>) -> u32 {
    return size.x * size.y * size.z;
}

fn is_closed(value: f32) -> bool {
    return value < 0.1 * CLOSED;
}

fn finest_coefficients(is_source: bool) -> Coefficients {
    return Coefficients(vec3(0.0), LOG2_SIX, select(CLOSED, 0.0, is_source));
}

// The floor keeps results clear of denormals, which drivers treat differently.
fn weight(log2_ratio: f32) -> f32 {
    return exp2(max(log2_ratio, -60.0));
}
