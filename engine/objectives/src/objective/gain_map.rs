//! The information grid, cleaned and made no finer than the swath needs, so that work on it is bounded.

use glam::DVec2;

use crate::Information;
use crate::scene::is_in_range;

const MAX_SIDE: usize = 128;

#[derive(Default)]
pub(crate) struct GainMap {
    min_corner_m: DVec2,
    pub(super) cell_m: f64,
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) gains: Vec<f32>,
    pub(crate) half_swath_m: f64,
}

impl GainMap {
    pub(crate) fn new(source: &Information) -> Option<Self> {
        let &Information { min_corner_m, cell_m, half_swath_m, .. } = source;
        let is_length = |length_m: f64| (1e-3..=1e5).contains(&length_m);
        if !(is_in_range(min_corner_m.extend(0.0)) && is_length(cell_m) && is_length(half_swath_m)) {
            return None;
        }
        let source_rows = source.gains.len().checked_div(source.columns).filter(|&rows| rows > 0)?;
        let merged = source.columns.max(source_rows).div_ceil(MAX_SIDE).max((half_swath_m / (3.0 * cell_m)) as usize);
        let (columns, rows) = (source.columns.div_ceil(merged), source_rows.div_ceil(merged));
        let mut gains = vec![0.0; columns * rows];
        for (row, source_gains) in source.gains.chunks_exact(source.columns).enumerate() {
            for (column, gain) in source_gains.iter().enumerate().filter(|(_, gain)| **gain > 0.0) {
                gains[row / merged * columns + column / merged] += gain.min(1e6);
            }
        }
        let cell_m = cell_m * merged as f64;
        Some(Self { min_corner_m, cell_m, columns, rows, gains, half_swath_m: half_swath_m.max(cell_m) })
    }

    pub(super) fn centre_m(&self, column: usize, row: usize) -> DVec2 {
        self.min_corner_m + (DVec2::new(column as f64, row as f64) + 0.5) * self.cell_m
    }

    /// Calls `visit` with the index of each cell in the swath about a point, and the offset from it to the point.
    pub(super) fn under(&self, point_m: DVec2, mut visit: impl FnMut(usize, DVec2)) {
        let low = (point_m - self.min_corner_m - self.half_swath_m) / self.cell_m + 0.5;
        let high = (point_m - self.min_corner_m + self.half_swath_m) / self.cell_m + 0.5;
        for row in low.y as usize..(high.y as usize).min(self.rows) {
            for column in low.x as usize..(high.x as usize).min(self.columns) {
                let offset_m = point_m - self.centre_m(column, row);
                if offset_m.length_squared() < self.half_swath_m * self.half_swath_m {
                    visit(row * self.columns + column, offset_m);
                }
            }
        }
    }
}
