//! Aerial surveys, turned from points into closed geometry.
//!
//! Points are binned into square cells. Each cell becomes a column that is solid up to the ground or a roof, with
//! spans above it for whatever else gave an echo.

mod binned;
mod cast;
mod columns;
mod grid;
mod ground;
mod load;
mod nearest;
mod planes;
mod roofs;

use glam::{DVec3, Vec3A, Vec3Swizzles};
use hedgehop_formats::FileError;

use crate::WorldSpec;
use binned::BinnedPoints;
use columns::Columns;

/// More than a point moves when it is rounded on loading, so that no distance is overstated.
const ROUNDING_MARGIN_M: f32 = 0.002;
/// The width and height of the bumps that make unknown ground rough.
const ROUGHNESS_M: f32 = 0.3;

pub(crate) struct Survey {
    pub(crate) columns: Columns,
    /// In world coordinates.
    pub(crate) bounds_m: (DVec3, DVec3),
    pub(crate) warnings: Vec<String>,
    /// Whether each cell is water, or has no point in or beside it.
    is_unknown_ground: Vec<bool>,
}

impl Survey {
    /// `None` if the spec has no clouds.
    pub(crate) fn load(spec: &WorldSpec) -> Result<Option<Self>, FileError> {
        let mut warnings = Vec::new();
        let Some((points, bounds_m)) = load::points_in_region(spec, &mut warnings)? else { return Ok(None) };
        let points = BinnedPoints::new(points);
        let ground = ground::find(&points);
        let solid_z_m = roofs::raise(&points, ground);
        let is_unknown = |index: usize| {
            let is_edge = points.grid.beside(index).count() < 4;
            let is_silent = points.grid.window(index, 1).all(|near| points.in_cell(near).is_empty());
            let is_wet = |near: usize| points.in_cell(near).iter().any(|point| point.is_water);
            is_edge || is_silent || points.grid.window(index, 1).any(is_wet)
        };
        let is_unknown_ground = (0..points.grid.cell_count()).map(is_unknown).collect();
        Ok(Some(Self { columns: Columns::new(&points, solid_z_m), bounds_m, warnings, is_unknown_ground }))
    }

    /// Returns the height of the bump at this point. Bumps form a chequerboard wherever the survey shows no dry ground.
    pub(crate) fn roughness_m(&self, point_m: Vec3A) -> f32 {
        let grid = self.columns.grid;
        if !self.is_unknown_ground[grid.index(grid.cell_at(point_m.xy()))] {
            return 0.0;
        }
        let square = (point_m.xy() / ROUGHNESS_M).floor().as_ivec2();
        if (square.x + square.y) & 1 == 0 { ROUGHNESS_M } else { 0.0 }
    }

    /// The distance to the nearest column or span, or `limit_m` if that is less.
    pub(crate) fn distance_m(&self, point_m: Vec3A, limit_m: f32) -> f32 {
        let beyond_m = limit_m + 2.0 * ROUNDING_MARGIN_M;
        limit_m.min(self.columns.distance_m(point_m, beyond_m) - ROUNDING_MARGIN_M)
    }
}
