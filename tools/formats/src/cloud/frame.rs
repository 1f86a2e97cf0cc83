//! From the units of each tile to the metres of the whole cloud.

use std::path::Path;

use glam::DVec3;

use super::format;
use super::tile::Tile;
use super::units::{Horizontal, Units};
use crate::{Crs, FileError};

/// The zone is chosen by the median of so many points, so that a few without a fix do not decide it.
const ZONE_SAMPLE_POINTS: usize = 1001;

/// Tiles must join in the same order on every pass, for the first one in degrees fixes the UTM zone of all.
#[derive(Default)]
pub(super) struct Frame {
    zone: Option<Crs>,
    /// The first system that a tile had.
    first: Option<Crs>,
    has_unplaced_tile: bool,
    pub(super) tiles_differ: bool,
}

impl Frame {
    /// Opens a tile, and takes note of its coordinate system.
    pub(super) fn join(&mut self, path: &Path, units: Option<Units>) -> Result<Tile, FileError> {
        let mut tile = format::open(path, units)?;
        if tile.units.is_some_and(|units| units.horizontal == Horizontal::Degrees) {
            if self.zone.is_none() {
                self.zone = zone_of(format::open(path, units)?).map_err(|message| FileError::new(path, message))?;
            }
            if self.zone.is_none() {
                // It has no point to place.
                return Ok(tile);
            }
            tile.crs = if tile.has_foreign_datum { None } else { self.zone.clone() };
        }
        match (&self.first, &tile.crs) {
            (_, None) => self.has_unplaced_tile = true,
            (None, Some(_)) => self.first = tile.crs.clone(),
            (Some(first), Some(crs)) => self.tiles_differ |= !first.is_same_as(crs),
        }
        Ok(tile)
    }

    /// The system that all the tiles so far share.
    pub(super) fn crs(&self) -> Option<&Crs> {
        if self.has_unplaced_tile || self.tiles_differ { None } else { self.first.as_ref() }
    }

    pub(super) fn position_m(&self, position: DVec3, units: Units) -> Result<DVec3, String> {
        let [east_m, north_m] = match units.horizontal {
            Horizontal::Metres(unit_m) => [position.x * unit_m, position.y * unit_m],
            Horizontal::Degrees => {
                let place_deg = [position.x, position.y];
                let projected = self.zone.as_ref().and_then(|zone| zone.position_m(place_deg));
                projected.ok_or_else(|| out_of_reach(place_deg, "the UTM zone of the cloud's first points"))?
            }
        };
        Ok(DVec3::new(east_m, north_m, position.z * units.vertical_m))
    }
}

fn zone_of(mut tile: Tile) -> Result<Option<Crs>, String> {
    let mut places = Vec::new();
    while places.len() < ZONE_SAMPLE_POINTS
        && let Some(point) = tile.points.next()?
    {
        if point.position.is_finite() {
            places.push([point.position.x, point.position.y]);
        }
    }
    places.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let zone_at = |&place_deg| Crs::utm_at(place_deg).ok_or_else(|| out_of_reach(place_deg, "every UTM zone"));
    places.get(places.len() / 2).map(zone_at).transpose()
}

fn out_of_reach([longitude, latitude]: [f64; 2], zone: &str) -> String {
    format!(
        "is read in degrees, but has a point at longitude {longitude:?}, latitude {latitude:?}, outside {zone}; \
         check that x is the longitude, or {}",
        super::GIVE_UNITS
    )
}
