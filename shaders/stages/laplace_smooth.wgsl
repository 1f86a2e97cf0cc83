// One damped Jacobi sweep on the logarithm of the potential, which keeps its slope however small it gets.

// import level
// import box_walk

@group(0) @binding(0) var<uniform> level: Level;
@group(0) @binding(1) var<storage, read> coefficients: array<Coefficients>;
@group(0) @binding(2) var<storage, read> values: array<f32>;
@group(0) @binding(3) var<storage, read_write> smoothed: array<f32>;

// The best smoother for the seven-point stencil.
const DAMPING: f32 = 6.0 / 7.0;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let number = thread_number(id, groups);
    if number >= level.size.x * level.size.y * level.size.z {
        return;
    }
    let node = level.first_node + number;
    let value = values[node];
    if is_closed(value) {
        smoothed[node] = CLOSED;
        return;
    }
    let row = level.size.x;
    let layer = row * level.size.y;
    var above = vec3(values[node + 1u], values[node + row], values[node + layer]);
    var below = vec3(values[node - 1u], values[node - row], values[node - layer]);
    var own = finest_coefficients(node == level.source_node);
    if level.is_finest == 0u {
        let at = node - level.finest_nodes;
        own = coefficients[at];
        above += own.edges;
        below += vec3(coefficients[at - 1u].edges.x, coefficients[at - row].edges.y, coefficients[at - layer].edges.z);
    }
    let larger = max(above, below);
    let top = max(max(larger.x, larger.y), max(larger.z, own.source));
    var sum = weight(own.source - top);
    for (var axis = 0; axis < 3; axis++) {
        sum += weight(above[axis] - top) + weight(below[axis] - top);
    }
    smoothed[node] = value + DAMPING * (top - value + log2(sum) - own.diagonal);
}
