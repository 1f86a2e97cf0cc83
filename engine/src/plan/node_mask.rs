//! Decides which nodes are open, so that the vehicle has room to pass between any two open neighbours.
//!
//! A node is open if any of its eight voxels has clearance, so finding a narrow gap does not depend on how the gap lies
//! on the lattice. The graph searches join all open neighbours, so one of two that share no clear face is closed.

use glam::IVec3;

use super::Lattice;
use super::clearance::ClearanceField;
use super::graph_search::CELLS_PER_NODE;
use super::visibility::UNOBSERVABLE_MARGIN_WEIGHT;

/// A node's voxels that have clearance, one bit each. The bit's number is x + 2y + 4z.
pub(super) type ClearVoxels = u8;

/// The voxels on a node's lower face along each axis.
const LOWER_FACES: [ClearVoxels; 3] = [0b0101_0101, 0b0011_0011, 0b0000_1111];
/// No voxel of a node, and no corner that is tried, is further than this from the centre of the node's first voxel.
const NODE_DIAGONAL_CELLS: f64 = 1.75;

/// Returns the voxels of a node that have this clearance margin.
pub(super) fn clear_voxels(clearance: &ClearanceField<'_>, node: IVec3, required_m: f64) -> ClearVoxels {
    let cell_size_m = clearance.occupancy.cell_size_m();
    // Only obstacles are given a wide berth.
    let tight_m = required_m.min(clearance.tracking_margin_m());
    let spare_m = |cell: IVec3| {
        (clearance.obstacle_margin_m(cell) - required_m)
            .min(clearance.unobservable_margin_m(cell) - tight_m / UNOBSERVABLE_MARGIN_WEIGHT)
    };
    let first = node * CELLS_PER_NODE;
    let first_spare_m = spare_m(first);
    if first_spare_m.abs() > NODE_DIAGONAL_CELLS * cell_size_m {
        return if first_spare_m > 0.0 { ClearVoxels::MAX } else { 0 };
    }
    let mut voxels = 0;
    for bit in 0..8 {
        let cell = first + IVec3::new(bit & 1, bit >> 1 & 1, bit >> 2);
        let centre_spare_m = spare_m(cell);
        // The middle of a tight passage may lie on a voxel's corner.
        let has_clear_corner = || {
            required_m == tight_m
                && centre_spare_m >= -0.75 * cell_size_m
                && clearance.margin_at_m(cell.as_dvec3() * cell_size_m) >= required_m
        };
        voxels |= ClearVoxels::from(centre_spare_m >= 0.0 || has_clear_corner()) << bit;
    }
    if is_connected(voxels) { voxels } else { 0 }
}

/// Whether the voxels are all joined by faces. If not, a thin wall may pass between them.
fn is_connected(voxels: ClearVoxels) -> bool {
    let mut reached = voxels & voxels.wrapping_neg();
    loop {
        let before = reached;
        for (axis, lower) in LOWER_FACES.into_iter().enumerate() {
            reached |= ((reached & lower) << (1 << axis) | (reached & !lower) >> (1 << axis)) & voxels;
        }
        if reached == before {
            return reached == voxels;
        }
    }
}

/// Returns which nodes are open. Of two neighbours that share no clear face, the tighter one is closed.
pub(super) fn open_nodes(lattice: Lattice, mut voxels: Vec<ClearVoxels>) -> Vec<bool> {
    for (axis, stride) in lattice.strides().into_iter().enumerate() {
        for upper in stride..voxels.len() {
            let (below, above) = (voxels[upper - stride], voxels[upper]);
            if below != 0 && above != 0 && (below >> (1 << axis)) & above & LOWER_FACES[axis] == 0 {
                voxels[if below.count_ones() < above.count_ones() { upper - stride } else { upper }] = 0;
            }
        }
    }
    voxels.into_iter().map(|voxels| voxels != 0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::CellBox;

    fn open_pair(west: ClearVoxels, east: ClearVoxels) -> [bool; 2] {
        let lattice = Lattice::around(CellBox { min: IVec3::ZERO, max: IVec3::new(2, 1, 1) });
        let open = open_nodes(lattice, lattice.mask(|node| if node.x == 0 { west } else { east }));
        [IVec3::ZERO, IVec3::X].map(|node| open[lattice.index_of(node).unwrap()])
    }

    #[test]
    fn neighbours_stay_open_only_if_they_share_a_clear_face() {
        assert_eq!(open_pair(0b0000_0010, 0b0000_0001), [true, true]);
        assert_eq!(open_pair(0b0101_0101, 0xff), [false, true], "a wall lies between them");
        assert_eq!(open_pair(0b0000_0011, 0b0100_0000), [true, false], "their clear voxels do not meet");
    }

    #[test]
    fn a_node_that_a_diagonal_wall_cuts_in_two_is_not_connected() {
        assert!(is_connected(0) && is_connected(0b1000_1011) && is_connected(0xff));
        assert!(!is_connected(0b1001_1001) && !is_connected(0b1000_0001));
    }
}
