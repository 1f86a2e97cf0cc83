// What one solve asks of the finest level. Nodes are counted from the lattice's corner.

struct Query {
    size: vec3<u32>,
    opened_count: u32,
    earlier_size: vec3<i32>,
    // Added to a node, this gives the same node in the earlier lattice.
    to_earlier: vec3<i32>,
    start: vec3<i32>,
    goal: vec3<i32>,
}

fn node_number(node: vec3<i32>, size: vec3<i32>) -> i32 {
    return (node.z * size.y + node.y) * size.x + node.x;
}
