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

use glam::{DVec3, Vec3A};
use hedgehop_formats::FileError;

use crate::WorldSpec;
use binned::BinnedPoints;
use columns::Columns;

/// More than a point moves when it is rounded on loading, so that no distance is overstated.
const ROUNDING_MARGIN_M: f32 = 0.002;

pub(crate) struct Survey {
    pub(crate) columns: Columns,
    /// In world coordinates.
    pub(crate) bounds_m: (DVec3, DVec3),
}

impl Survey {
    /// `None` if the spec has no clouds.
    pub(crate) fn load(spec: &WorldSpec) -> Result<Option<Self>, FileError> {
        let Some((points, bounds_m)) = load::points_in_region(spec)? else { return Ok(None) };
        let points = BinnedPoints::new(points);
        let ground = ground::find(&points);
        let solid_z_m = roofs::raise(&points, ground);
        Ok(Some(Self { columns: Columns::new(&points, solid_z_m), bounds_m }))
    }

    /// The distance to the nearest column or span, or `limit_m` if that is less.
    pub(crate) fn distance_m(&self, point_m: Vec3A, limit_m: f32) -> f32 {
        let beyond_m = limit_m + 2.0 * ROUNDING_MARGIN_M;
        limit_m.min(self.columns.distance_m(point_m, beyond_m) - ROUNDING_MARGIN_M)
    }
}
