//! Cells of a square grid, one byte each. `web/landing/grid.js` is the other half.

use serde::Serialize;

use crate::column::Column;
use crate::geometry::Origin;

/// The cells as unbroken runs from west to east, southern rows first, so that the gaps between tiles cost nothing.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Grid {
    min_corner_m: [f64; 2],
    size_m: f64,
    run_rows: Column,
    run_columns: Column,
    run_lengths: Column,
    codes: Column,
}

impl Grid {
    /// Takes each cell's centre and code. Of two cells in one place the first is kept; a size that is not a length
    /// places none.
    pub(super) fn pack(origin: Origin, size_m: f64, cells: impl Iterator<Item = ([f64; 2], u8)> + Clone) -> Self {
        let has_size = size_m.is_finite() && size_m > 0.0;
        let cells = cells.filter(|(centre_m, _)| has_size && centre_m.iter().all(|axis| axis.is_finite()));
        let min_m = [0, 1].map(|axis| cells.clone().map(|(centre_m, _)| centre_m[axis]).fold(f64::NAN, f64::min));
        let place = |centre_m: [f64; 2]| [1, 0].map(|axis| ((centre_m[axis] - min_m[axis]) / size_m).round() as u32);
        let mut placed: Vec<([u32; 2], u8)> = cells.map(|(centre_m, code)| (place(centre_m), code)).collect();
        placed.sort_by_key(|&(place, _)| place);
        placed.dedup_by_key(|&mut (place, _)| place);
        let runs = || placed.chunk_by(|(west, _), (east, _)| west[0] == east[0] && east[1] - west[1] == 1);
        let run_starts = |axis: usize| Column::floats(runs().map(|run| f64::from(run[0].0[axis])));
        Self {
            min_corner_m: origin.local_m(min_m.map(|axis_m| axis_m - size_m / 2.0)),
            size_m,
            run_rows: run_starts(0),
            run_columns: run_starts(1),
            run_lengths: Column::floats(runs().map(|run| run.len() as f64)),
            codes: Column::bytes(&placed.iter().map(|&(_, code)| code).collect::<Vec<_>>()),
        }
    }
}
