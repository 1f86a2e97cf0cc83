//! The true world as two height rasters.

use serde::Serialize;

use crate::column::Column;
use crate::geometry::{Origin, POSITION_TOLERANCE_M};

/// The world seen from above. Both rasters are row-major, with row 0 along the south edge.
#[derive(Clone, Debug, Default)]
pub struct Terrain {
    /// The south-west corner of the first raster cell.
    pub min_corner_m: [f64; 2],
    /// The side of a raster cell.
    pub step_m: f64,
    /// Cells from west to east.
    pub columns: usize,
    /// Cells from south to north.
    pub rows: usize,
    /// The top of the ground and buildings; NaN where there is nothing.
    pub solid_top_z_m: Vec<f32>,
    /// The top of anything, including trees, poles and jibs; NaN where there is nothing.
    pub top_z_m: Vec<f32>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PackedTerrain {
    min_corner_m: [f64; 2],
    step_m: f64,
    columns: usize,
    rows: usize,
    solid_top_z_m: Column,
    top_z_m: Column,
}

impl Terrain {
    /// `None` when there is nothing that could be drawn. Rows for which neither raster has data are left off.
    pub(crate) fn pack(&self, origin: Origin) -> Option<PackedTerrain> {
        let rows = self.solid_top_z_m.len().max(self.top_z_m.len()).checked_div(self.columns)?.min(self.rows);
        let placed = self.min_corner_m.iter().all(|axis| axis.is_finite()) && self.step_m.is_finite();
        let raster = |heights_m: &[f32]| {
            let padded = heights_m.iter().map(|&z| f64::from(z)).chain(std::iter::repeat(f64::NAN));
            Column::within(POSITION_TOLERANCE_M, padded.take(rows * self.columns))
        };
        (placed && self.step_m > 0.0 && rows > 0).then(|| PackedTerrain {
            min_corner_m: origin.local_m(self.min_corner_m),
            step_m: self.step_m,
            columns: self.columns,
            rows,
            solid_top_z_m: raster(&self.solid_top_z_m),
            top_z_m: raster(&self.top_z_m),
        })
    }
}
