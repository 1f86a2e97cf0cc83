//! From the coordinates of each tile to the true metres of the whole cloud.

use std::path::Path;

use glam::{DVec2, DVec3};

use super::format;
use super::tile::Tile;
use super::units::{Horizontal, Units};
use crate::crs::Projection;
use crate::{Crs, FileError};

/// A tile's place is the median of so many points, so that a few without a fix do not decide it.
const SAMPLE_POINTS: usize = 1001;
/// A projection that stretches or shrinks the ground by more than this is undone. National grids stay under 0.5%.
const MAX_SCALE_ERROR: f64 = 0.01;

/// Tiles must join in the same order on every pass, for the first one that is reprojected fixes the zone of all.
#[derive(Default)]
pub(super) struct Frame {
    zone: Option<Crs>,
    /// Each projection met so far, and whether it is undone. Its first tile decides, so that the others line up.
    verdicts: Vec<(String, bool)>,
    /// How the current tile is brought to longitude and latitude, if it is projected and must not stay so.
    unprojection: Option<Unprojection>,
    /// The first system that a tile had.
    first: Option<Crs>,
    has_unplaced_tile: bool,
    pub(super) tiles_differ: bool,
}

struct Unprojection {
    projection: Projection,
    /// The whole system, which knows the shift of its datum.
    crs: Option<Crs>,
}

impl Unprojection {
    fn longitude_latitude_deg(&self, position_m: [f64; 2]) -> Option<[f64; 2]> {
        match &self.crs {
            Some(crs) => crs.longitude_latitude_deg(position_m),
            None => self.projection.longitude_latitude_deg(position_m),
        }
    }
}

impl Frame {
    /// Opens a tile, and takes note of its coordinate system.
    pub(super) fn join(&mut self, path: &Path, units: Option<Units>) -> Result<Tile, FileError> {
        let mut tile = format::open(path, units)?;
        let in_file = |message| FileError::new(path, message);
        let middle = || middle_of(format::open(path, units)?).map_err(in_file);
        self.unprojection = None;
        match (tile.units.unwrap_or(Units::METRES).horizontal, tile.projection.take()) {
            (Horizontal::Degrees, _) => {
                if self.zone.is_none() {
                    let Some(place_deg) = middle()?.map(Into::into) else { return Ok(tile) };
                    let zone = Crs::utm_at(place_deg).ok_or_else(|| out_of_reach(place_deg, "every UTM zone"));
                    self.zone = Some(zone.map_err(in_file)?);
                }
                tile.crs = if tile.has_foreign_datum { None } else { self.zone.clone() };
            }
            (Horizontal::Metres(unit_m), Some(projection)) => {
                if self.is_undone(&projection).is_none()
                    && let Some(position) = middle()?
                {
                    tile.warnings.extend(self.judge(&projection, position * unit_m).map_err(in_file)?);
                }
                if self.is_undone(&projection) == Some(true) {
                    let crs = tile.crs.take().filter(|_| !projection.is_web_mercator());
                    tile.crs = self.zone.clone().filter(|_| crs.is_some() || projection.is_web_mercator());
                    self.unprojection = Some(Unprojection { projection, crs });
                }
            }
            (Horizontal::Metres(_), None) => {}
        }
        match (&self.first, &tile.crs) {
            (_, None) => self.has_unplaced_tile = true,
            (None, Some(_)) => self.first = tile.crs.clone(),
            (Some(first), Some(crs)) => self.tiles_differ |= !first.is_same_as(crs),
        }
        Ok(tile)
    }

    fn is_undone(&self, projection: &Projection) -> Option<bool> {
        self.verdicts.iter().find(|(terms, _)| *terms == projection.terms).map(|(_, is_undone)| *is_undone)
    }

    /// Decides by a projection's scale at a position whether it is undone, and returns a warning if it is.
    fn judge(&mut self, projection: &Projection, position_m: DVec2) -> Result<Option<String>, String> {
        // Web Mercator is within 1% near the equator, but is placed on the Earth only by being undone.
        let is_far_from_1 = |scale: &f64| (scale - 1.0).abs() > MAX_SCALE_ERROR || projection.is_web_mercator();
        let scale = projection.scale_at(position_m).filter(is_far_from_1);
        self.verdicts.push((projection.terms.clone(), scale.is_some()));
        let Some(scale) = scale else { return Ok(None) };
        if self.zone.is_none() {
            self.zone = projection.longitude_latitude_deg(position_m.into()).and_then(Crs::utm_or_ups_at);
        }
        let zone = self.zone.as_ref().ok_or_else(|| not_reprojected(projection, position_m.into()))?;
        Ok(Some(format!(
            "is in {}, where a metre of ground measures {scale:.3} m, so it is reprojected to {}; \
             give goals, starts and waypoints in that system, and read the results in it. \
             `hedgehop info` gives its bounds",
            projection.name,
            zone.name()
        )))
    }

    /// The system that all the tiles so far share.
    pub(super) fn crs(&self) -> Option<&Crs> {
        if self.has_unplaced_tile || self.tiles_differ { None } else { self.first.as_ref() }
    }

    /// Converts a point of the tile that joined last.
    pub(super) fn position_m(&self, position: DVec3, units: Units) -> Result<DVec3, String> {
        let in_zone = |place_deg| self.zone.as_ref()?.position_m(place_deg);
        let [east_m, north_m] = match (units.horizontal, &self.unprojection) {
            (Horizontal::Metres(unit_m), None) => [position.x * unit_m, position.y * unit_m],
            (Horizontal::Metres(unit_m), Some(unprojection)) => {
                let stated_m = [position.x * unit_m, position.y * unit_m];
                let projected = unprojection.longitude_latitude_deg(stated_m).and_then(in_zone);
                projected.ok_or_else(|| not_reprojected(&unprojection.projection, stated_m))?
            }
            (Horizontal::Degrees, _) => {
                let place_deg = [position.x, position.y];
                in_zone(place_deg).ok_or_else(|| out_of_reach(place_deg, "the UTM zone of the cloud's first points"))?
            }
        };
        Ok(DVec3::new(east_m, north_m, position.z * units.vertical_m))
    }
}

/// The median of a tile's first points, in its own units. `None` if it has none.
fn middle_of(mut tile: Tile) -> Result<Option<DVec2>, String> {
    let mut places = Vec::new();
    while places.len() < SAMPLE_POINTS
        && let Some(point) = tile.points.next()?
    {
        if point.position.is_finite() {
            places.push(point.position.truncate());
        }
    }
    places.sort_by(|a, b| a.x.total_cmp(&b.x));
    Ok(places.get(places.len() / 2).copied())
}

fn not_reprojected(projection: &Projection, [x_m, y_m]: [f64; 2]) -> String {
    format!(
        "is in {}, which is not to scale, and its point at {x_m:?}, {y_m:?} cannot be reprojected to the UTM zone of \
         its first points; crop it to one site, or correct its coordinate system",
        projection.name
    )
}

fn out_of_reach([longitude, latitude]: [f64; 2], zone: &str) -> String {
    format!(
        "is read in degrees, but has a point at longitude {longitude:?}, latitude {latitude:?}, outside {zone}; \
         check that x is the longitude, or {}",
        super::GIVE_UNITS
    )
}
