// Follows the potential uphill from the start to the goal, by RK4, so that only the streamline need be read back. Each
// step needs the last, so one thread does it all.
//
// Where the interpolated gradient stalls, as on a saddle, it hops to the highest neighbour.

// import level
// import query

// A point is three coordinates in 32nds of a node, of 16 bits each. The count is zero if a false peak trapped the line.
struct Streamline {
    count: u32,
    points: array<vec2<u32>>,
}

@group(0) @binding(0) var<uniform> query: Query;
@group(0) @binding(1) var<storage, read> values: array<f32>;
@group(0) @binding(2) var<storage, read_write> line: Streamline;

const MAX_POINTS: u32 = 8192u;
// Each step runs a loop of four, and lavapipe allows 65,535 turns of all loops together.
const MAX_STEPS: u32 = 10000u;
const STEP_NODES: f32 = 0.5;
// Enough steps to cross any node and its neighbour.
const STEPS_WITHOUT_GAIN: u32 = 8u;

// The border is closed, and so stands for all that lies beyond it.
fn value_at(node: vec3<i32>) -> f32 {
    let size = vec3<i32>(query.size);
    return values[node_number(clamp(node, vec3(0), size - 1), size)];
}

fn neighbours_at(node: vec3<i32>, step: i32) -> vec3<f32> {
    return vec3(value_at(node + vec3(step, 0, 0)), value_at(node + vec3(0, step, 0)), value_at(node + vec3(0, 0, step)));
}

// Scaling first keeps the squares within a float's range.
fn unit(vector: vec3<f32>) -> vec3<f32> {
    let largest = max(max(abs(vector.x), abs(vector.y)), abs(vector.z));
    let scaled = vector / max(largest, 1e-30);
    return scaled / max(length(scaled), 1.0);
}

// The unit gradient at a node, weighted by its nearness to the point.
fn corner_term(point: vec3<f32>, corner: vec3<i32>) -> vec3<f32> {
    let own = value_at(corner);
    // Each neighbour is taken relative to the corner, since the potential itself may be far too small for a float.
    let above = exp2(clamp(neighbours_at(corner, 1) - own, vec3(-60.0), vec3(60.0)));
    let below = exp2(clamp(neighbours_at(corner, -1) - own, vec3(-60.0), vec3(60.0)));
    let weights = 1.0 - abs(point - vec3<f32>(corner));
    return unit(above - below) * select(weights.x * weights.y * weights.z, 0.0, is_closed(own));
}

fn face_term(point: vec3<f32>, low: vec3<i32>) -> vec3<f32> {
    return corner_term(point, low) + corner_term(point, low + vec3(1, 0, 0))
        + corner_term(point, low + vec3(0, 1, 0)) + corner_term(point, low + vec3(1, 1, 0));
}

fn runge_kutta_step(point: vec3<f32>) -> vec3<f32> {
    var slope = vec3(0.0);
    var sum = vec3(0.0);
    for (var stage = 0u; stage < 4u; stage++) {
        let probe = point + slope * select(0.5 * STEP_NODES, STEP_NODES, stage == 3u);
        let low = vec3<i32>(floor(probe));
        slope = unit(face_term(probe, low) + face_term(probe, low + vec3(0, 0, 1)));
        sum += slope * select(2.0, 1.0, stage == 0u || stage == 3u);
    }
    return point + sum * (STEP_NODES / 6.0);
}

// Returns the node itself if no neighbour is higher.
fn highest_neighbour(node: vec3<i32>) -> vec3<i32> {
    let above = neighbours_at(node, 1);
    let below = neighbours_at(node, -1);
    let higher = max(above, below);
    let highest = max(max(higher.x, higher.y), higher.z);
    let axis = select(select(vec3(1, 0, 0), vec3(0, 1, 0), higher.y == highest), vec3(0, 0, 1), higher.z == highest);
    return select(node, node + axis * select(vec3(1), vec3(-1), below >= above), highest > value_at(node));
}

// The rounding keeps a point nearest to the same node.
fn packed(point: vec3<f32>) -> vec2<u32> {
    let node = floor(point + 0.5);
    let scaled = vec3<u32>(32.0 * node + clamp(round(32.0 * (point - node)), vec3(-15.0), vec3(15.0)));
    return vec2(scaled.x | (scaled.y << 16u), scaled.z);
}

@compute @workgroup_size(1)
fn main() {
    var best = query.start;
    var point = vec3<f32>(best);
    var count = 1u;
    var count_at_best = 1u;
    line.points[0] = packed(point);
    for (var steps = 0u; any(best != query.goal) && steps < MAX_STEPS && count + 1u < MAX_POINTS; steps++) {
        point = runge_kutta_step(point);
        let node = vec3<i32>(floor(point + 0.5));
        if is_closed(value_at(node)) || count - count_at_best >= STEPS_WITHOUT_GAIN {
            let higher = highest_neighbour(best);
            if all(higher == best) {
                break;
            }
            best = higher;
            point = vec3<f32>(best);
            count = count_at_best;
            count_at_best++;
        } else if value_at(node) > value_at(best) || all(node == query.goal) {
            best = node;
            count_at_best = count + 1u;
        }
        line.points[count] = packed(point);
        count++;
    }
    line.points[count] = packed(vec3<f32>(query.goal));
    line.count = select(0u, count + 1u, all(best == query.goal));
}
