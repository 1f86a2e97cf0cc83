//! Converts a mission's geodetic positions and altitudes to a local ENU frame.

use glam::{DVec2, DVec3};

use crate::item::{Datum, Item, given_place_deg};

/// These two constants define the WGS 84 ellipsoid.
const EQUATORIAL_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// The local ENU frame in which a mission is flown.
#[derive(Clone, Copy)]
pub struct LocalFrame<'a> {
    /// The home position, where the vehicle starts.
    pub home_m: DVec3,
    /// The z of sea level.
    pub sea_z_m: f64,
    /// Projects a latitude and a longitude to east and north.
    pub horizontal_m: &'a dyn Fn([f64; 2]) -> Option<DVec2>,
    /// Gives the ground's z at a horizontal position, where that is known. Elsewhere the vehicle must map it.
    pub terrain_z_m: &'a dyn Fn(DVec2) -> Option<f64>,
}

/// Returns the offset east and north of `origin_deg`, in a flat-Earth approximation that holds near there.
pub fn geodetic_to_enu_m(origin_deg: [f64; 2], place_deg: [f64; 2]) -> DVec2 {
    let middle_rad = (0.5 * (origin_deg[0] + place_deg[0])).to_radians();
    let squash = 1.0 - ECCENTRICITY_SQUARED * middle_rad.sin().powi(2);
    let east_deg = (place_deg[1] - origin_deg[1] + 180.0).rem_euclid(360.0) - 180.0;
    let arcs_deg =
        DVec2::new(east_deg * middle_rad.cos(), (place_deg[0] - origin_deg[0]) * (1.0 - ECCENTRICITY_SQUARED) / squash);
    arcs_deg.map(f64::to_radians) * EQUATORIAL_RADIUS_M / squash.sqrt()
}

impl LocalFrame<'_> {
    /// Returns an item's horizontal position, or `None` if it has none of its own.
    pub(crate) fn place_m(&self, item: &Item) -> Result<Option<DVec2>, String> {
        let Some([latitude, longitude]) = given_place_deg(item.place_deg) else { return Ok(None) };
        if latitude.abs() > 90.0 || longitude.abs() > 180.0 {
            return Err(format!("is at latitude {latitude} and longitude {longitude}, which is not on the globe"));
        }
        let beyond = || format!("is at {latitude}, {longitude}, which the survey's coordinate system does not reach");
        (self.horizontal_m)(item.place_deg).map(Some).ok_or_else(beyond)
    }

    /// Returns an item's position. A horizontal position or an altitude of zero keeps that of `last_m`. Terrain that is
    /// not known is taken to be level with home.
    pub(crate) fn point_m(&self, item: &Item, last_m: DVec3) -> Result<DVec3, String> {
        let (at_m, altitude_m) = (self.place_m(item)?.unwrap_or(last_m.truncate()), item.altitude_m);
        let z_m = match item.datum() {
            Some(_) if !item.has_altitude() => last_m.z,
            Some(Datum::Sea) => self.sea_z_m + altitude_m,
            Some(Datum::Home) => self.home_m.z + altitude_m,
            Some(Datum::Terrain) => (self.terrain_z_m)(at_m).unwrap_or(self.home_m.z) + altitude_m,
            None => {
                let frame = item.frame;
                return Err(format!("is in frame {frame}; give a latitude, a longitude and a height above home"));
            }
        };
        Some(at_m.extend(z_m))
            .filter(|point_m| point_m.is_finite())
            .ok_or_else(|| format!("has an altitude of {altitude_m}"))
    }
}
