//! What the header of a LAS, GeoTIFF or E57 file says of its units and its place on the Earth.

mod crs;
mod keys;
mod units;

use glam::DVec3;

use super::guard::quietly;
use super::tile::Tile;
use super::units::{Horizontal, Units};
pub(super) use keys::{DIRECTORY_RECORD, GeoKeys, NUMBERS_RECORD};

#[derive(Default)]
pub(super) struct Georeference {
    pub(super) keys: GeoKeys,
    /// Well-known text, which is empty if there is none.
    pub(super) wkt: String,
    /// Whether the header names the text as its own description, and not the keys.
    pub(super) prefers_wkt: bool,
    /// The unit of heights, where a raster states one for its band.
    pub(super) height_unit_m: Option<f64>,
    /// The bounds of the points, in the file's units.
    pub(super) min: DVec3,
    pub(super) max: DVec3,
    /// The step in which x is stored, if it is stored in steps.
    pub(super) x_step: Option<f64>,
}

impl Georeference {
    /// Gives a tile its units and its coordinate system. `given` units overrule the header's.
    pub(super) fn apply(&self, mut tile: Tile, given: Option<Units>) -> Result<Tile, String> {
        tile.units = if given.is_some() { given } else { units::stated_in(self, &mut tile.warnings)? };
        match tile.units.unwrap_or(Units::METRES).horizontal {
            Horizontal::Metres(unit_m) => {
                tile.crs = quietly(|| crs::stated_in(self, unit_m)).flatten();
                tile.projection = quietly(|| crs::projection_in(self, unit_m)).flatten();
                if tile.projection.is_none() && crs::names_a_projection(self) {
                    let warning = "is in a projection that is not known, so its scale is taken to be 1";
                    tile.warnings.push(format!("{warning}; if it is not a local grid, reproject it to its UTM zone"));
                }
            }
            Horizontal::Degrees => tile.has_foreign_datum = quietly(|| crs::has_foreign_datum(self)).unwrap_or(true),
        }
        if tile.has_foreign_datum {
            let warning =
                "is in degrees on a datum other than WGS 84, so it is read to scale but not placed on the Earth";
            tile.warnings.push(format!("{warning}; reproject it to get longitudes and latitudes"));
        }
        Ok(tile)
    }
}
