//! Slows a fast vehicle where something thin hangs near its level. A level wire can lie between a lidar's rings, and
//! is then mapped in patches: the part that is in the way may show only from close by.

use glam::{DVec2, DVec3, IVec3};

use crate::map::{CellBox, CellState, KnownSpace};

/// The fastest that the thesis flew among wires.
const AMONG_WIRES_MPS: f64 = 10.0;
/// It looks in a box of this half size, whose middle lies this far ahead.
const HALF_BOX_M: DVec3 = DVec3::new(30.0, 30.0, 3.0);
const AHEAD_M: f64 = 25.0;

/// `wanted_mps`, or less.
pub(super) fn limit_mps(wanted_mps: f64, known: &KnownSpace, position_m: DVec3, heading: DVec2) -> f64 {
    if wanted_mps <= AMONG_WIRES_MPS {
        return wanted_mps;
    }
    let middle_m = position_m + heading.extend(0.0) * AHEAD_M;
    let ahead = CellBox { min: known.cell_of(middle_m - HALF_BOX_M), max: known.cell_of(middle_m + HALF_BOX_M) + 1 };
    // Two cells each way, for wires hang one above another.
    let has_air = |cell: IVec3, way: IVec3| (1..=2).any(|step| known.state(cell + way * step) == CellState::Free);
    let mut is_found = false;
    ahead.for_each_cell(|cell| {
        is_found |= known.state(cell) == CellState::Occupied
            && has_air(cell, IVec3::Z)
            && has_air(cell, -IVec3::Z)
            && (known.centre_of_m(cell) - position_m).truncate().dot(heading) > 0.0;
    });
    if is_found { AMONG_WIRES_MPS } else { wanted_mps }
}
