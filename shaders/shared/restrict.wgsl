// Builds one node of the next coarser level: the equation for one factor on a 2x2x2 block of the current potential (a
// Galerkin product). Factors are positive and relative, so faint regions lose nothing. The stage supplies the `values`
// and `coefficients` bindings.

// The diagonal is a difference. At least this fraction of it is kept, so that it cannot cancel to zero.
const MIN_DIAGONAL_FRACTION: f32 = 1e-3;

fn log2_sum(a: f32, b: f32) -> f32 {
    return max(a, b) + log2(1.0 + weight(-abs(a - b)));
}

fn coefficients_at(level: Level, node: u32) -> Coefficients {
    if level.is_finest != 0u {
        return finest_coefficients(node == level.source_node);
    }
    return coefficients[node - level.finest_nodes];
}

fn restrict_block(level: Level, number: u32) {
    let block = nth_in_box(number, level.coarse_size);
    let strides = vec3(1u, level.size.x, level.size.x * level.size.y);
    var coarse = Coefficients(vec3(CLOSED), CLOSED, CLOSED);
    var inner_edges = CLOSED;
    if all(block > vec3(0u)) && all(block + 1u < level.coarse_size) {
        for (var child = 0u; child < 8u; child++) {
            let half = vec3(child & 1u, (child >> 1u) & 1u, child >> 2u);
            let node = level.first_node + dot(2u * block - 1u + half, strides);
            let value = values[node];
            if is_closed(value) {
                continue;
            }
            let fine = coefficients_at(level, node);
            coarse.diagonal = log2_sum(coarse.diagonal, fine.diagonal + 2.0 * value);
            coarse.source = log2_sum(coarse.source, fine.source + value);
            for (var axis = 0; axis < 3; axis++) {
                let edge = fine.edges[axis] + value + values[node + strides[axis]];
                if half[axis] == 0u {
                    inner_edges = log2_sum(inner_edges, edge);
                } else {
                    coarse.edges[axis] = log2_sum(coarse.edges[axis], edge);
                }
            }
        }
    }
    let is_open = !is_closed(coarse.diagonal);
    if is_open {
        coarse.diagonal += log2(max(1.0 - 2.0 * weight(inner_edges - coarse.diagonal), MIN_DIAGONAL_FRACTION));
    }
    coefficients[level.coarse_first_node + number - level.finest_nodes] = coarse;
    values[level.coarse_first_node + number] = select(CLOSED, 0.0, is_open);
}
