//! Geodetic positions, and the autopilot's flat-Earth projection of them.

use glam::DVec3;

use super::Firmware;

const UNITS_PER_DEGREE: f64 = 1e7;
const UNITS_PER_TURN: f64 = 360.0 * UNITS_PER_DEGREE;

/// Returns a latitude and a longitude in MAVLink's units.
pub(super) fn units_of(place_deg: [f64; 2]) -> [i32; 2] {
    place_deg.map(|angle_deg| (angle_deg * UNITS_PER_DEGREE).round() as i32)
}

pub(crate) fn degrees_of(units: i32) -> f64 {
    f64::from(units) / UNITS_PER_DEGREE
}

/// A geodetic position, in MAVLink's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeoPosition {
    /// The latitude, in units of 1e-7 degrees.
    pub latitude: i32,
    /// The longitude, in units of 1e-7 degrees.
    pub longitude: i32,
    /// The altitude above mean sea level.
    pub altitude_m: f64,
}

impl GeoPosition {
    /// Takes a latitude and a longitude in degrees.
    pub fn from_degrees(place_deg: [f64; 2], altitude_m: f64) -> Self {
        let [latitude, longitude] = units_of(place_deg);
        Self { latitude, longitude, altitude_m }
    }

    pub(super) fn with_altitude_mm(latitude: i32, longitude: i32, altitude_mm: i32) -> Self {
        Self { latitude, longitude, altitude_m: 1e-3 * f64::from(altitude_mm) }
    }

    /// Returns the ENU offset from `origin`.
    pub(super) fn local_m(self, origin: Self, firmware: Firmware) -> DVec3 {
        let north = f64::from(self.latitude) - f64::from(origin.latitude);
        let east = f64::from(self.longitude) - f64::from(origin.longitude);
        let east = east - UNITS_PER_TURN * (east / UNITS_PER_TURN).round();
        (origin.metres_per_unit(north, firmware) * DVec3::new(east, north, 0.0))
            .with_z(self.altitude_m - origin.altitude_m)
    }

    /// Returns the position that ArduPilot would put at this ENU offset.
    pub fn moved_by(self, offset_m: DVec3) -> Self {
        let north = offset_m.y / self.metres_per_unit(0.0, Firmware::ArduPilot).y;
        let east = offset_m.x / self.metres_per_unit(north, Firmware::ArduPilot).x;
        Self {
            latitude: self.latitude.saturating_add(north.round() as i32),
            longitude: self.longitude.saturating_add(east.round() as i32),
            altitude_m: self.altitude_m + offset_m.z,
        }
    }

    /// Returns the scale east and north, at the latitude half way to a position `north` units away.
    fn metres_per_unit(self, north: f64, firmware: Firmware) -> DVec3 {
        let unit_rad = std::f64::consts::TAU / UNITS_PER_TURN;
        let latitude_rad = (f64::from(self.latitude) + 0.5 * north) * unit_rad;
        DVec3::new(latitude_rad.cos(), 1.0, 0.0) * unit_rad * firmware.earth_radius_m()
    }
}
