// One damped Jacobi update of the logarithm of the potential, which keeps its slope however small it gets. The stage
// supplies `value_at` and the `coefficients` binding.

// The best smoother for the seven-point stencil.
const DAMPING: f32 = 6.0 / 7.0;

fn smoothed_value(level: Level, node: u32) -> f32 {
    let value = value_at(node);
    if is_closed(value) {
        return CLOSED;
    }
    let row = level.size.x;
    let layer = row * level.size.y;
    var above = vec3(value_at(node + 1u), value_at(node + row), value_at(node + layer));
    var below = vec3(value_at(node - 1u), value_at(node - row), value_at(node - layer));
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
    return value + DAMPING * (top - value + log2(sum) - own.diagonal);
}
