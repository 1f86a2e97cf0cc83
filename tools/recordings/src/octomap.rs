//! OctoMap's binary tree file, `.bt`.

use glam::IVec3;

const LEVELS: u32 = 16;
/// The OctoMap key of voxel 0.
const MIDDLE_KEY: i32 = 1 << (LEVELS - 1);

// The two bits in which a node describes each child. Zero is unknown.
const FREE: u16 = 1;
const OCCUPIED: u16 = 2;
const MIXED: u16 = 3;

/// A pruned OctoMap of occupied (`true`) and free cells, where cell `i` spans `i * cell_m` to `(i + 1) * cell_m`.
///
/// A cell given as both is occupied. It takes 8 bytes of memory a cell.
pub fn octomap_bt(cell_m: f64, cells: impl Iterator<Item = (IVec3, bool)>) -> Result<Vec<u8>, String> {
    if !(cell_m > 0.0 && cell_m.is_finite()) {
        return Err(format!("an OctoMap cannot have cells of {cell_m} m; give a size above zero"));
    }
    let mut codes = Vec::new();
    for (cell, occupied) in cells {
        if cell.min_element() < -MIDDLE_KEY || cell.max_element() >= MIDDLE_KEY {
            return Err(format!(
                "an OctoMap of {cell_m} m cells reaches {:.0} m from its origin, and the map has a cell at {:.0} m; \
                 use larger cells or an origin nearer the map",
                f64::from(MIDDLE_KEY) * cell_m,
                cell.as_dvec3() * cell_m,
            ));
        }
        let [x, y, z] = (cell + MIDDLE_KEY).to_array().map(spread);
        // The state is the lowest bit, so that of two entries for a cell the occupied one sorts first.
        codes.push((x | y << 1 | z << 2) << 1 | u64::from(!occupied));
    }
    codes.sort_unstable();
    codes.dedup_by_key(|code| *code >> 1);

    let mut tree = Vec::new();
    let nodes = if codes.is_empty() { 0 } else { write_node(&codes, LEVELS, &mut tree).1 };
    let header = format!("# Octomap OcTree binary file\nid OcTree\nsize {nodes}\nres {cell_m}\ndata\n");
    Ok([header.as_bytes(), &tree].concat())
}

/// Moves bit `n` of a key to bit `3n`, so that sorting puts cells in the file's depth-first order.
fn spread(key: i32) -> u64 {
    let steps = [(16, 0xff00_00ff), (8, 0x00f0_0f00_f00f), (4, 0x0c30_c30c_30c3), (2, 0x2492_4924_9249)];
    steps.into_iter().fold(key as u64, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

/// Writes the node `level` steps above the cells, unless it is a leaf. Returns its state and its count of nodes.
fn write_node(mut codes: &[u64], level: u32, tree: &mut Vec<u8>) -> (u16, u64) {
    let is_free = |code: u64| code & 1 == 1;
    if codes.len() as u64 == 1 << (3 * level) && codes.iter().all(|&code| is_free(code) == is_free(codes[0])) {
        return (if is_free(codes[0]) { FREE } else { OCCUPIED }, 1);
    }
    let (start, mut children, mut nodes) = (tree.len(), 0, 1);
    tree.extend([0, 0]);
    let child_of = |code: u64| code >> (3 * level - 2) & 7;
    while let Some(&first) = codes.first() {
        let (inside, rest) = codes.split_at(codes.partition_point(|&code| child_of(code) == child_of(first)));
        let (state, below) = write_node(inside, level - 1, tree);
        children |= state << (2 * child_of(first));
        nodes += below;
        codes = rest;
    }
    tree[start..start + 2].copy_from_slice(&children.to_le_bytes());
    (MIXED, nodes)
}
