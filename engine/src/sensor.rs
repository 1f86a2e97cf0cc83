//! What the engine must know about a range sensor, and what the sensor tells it.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::config::{ConfigError, require_between};

/// The edges of the field are seen only when the vehicle happens to tilt that way.
const FIELD_EDGE_RAD: f64 = 2.0_f64.to_radians();

/// A range sensor at the vehicle's centre.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensor {
    /// Nothing nearer than this echoes.
    pub blind_range_m: f64,
    /// The furthest that the thinnest wire echoes. Rays clear space only this far.
    pub wire_range_m: f64,
    /// The furthest that anything echoes.
    pub max_range_m: f64,
    /// The height of the field of view, which is centred on the vehicle's level.
    pub vertical_field_deg: f64,
}

impl Sensor {
    /// The Fibertek ladar at high power, from Table 3.4 of Scherer's thesis. Its greatest range is assumed.
    pub const FIBERTEK: Self =
        Self { blind_range_m: 14.0, wire_range_m: 58.0, max_range_m: 200.0, vertical_field_deg: 30.0 };
    /// The same at low power.
    pub const FIBERTEK_LOW: Self =
        Self { blind_range_m: 9.0, wire_range_m: 38.0, max_range_m: 130.0, ..Self::FIBERTEK };
    /// A 32-beam spinning lidar. Its range on a wire is assumed.
    pub const SPINNING: Self =
        Self { blind_range_m: 1.0, wire_range_m: 40.0, max_range_m: 100.0, vertical_field_deg: 45.0 };

    /// Names the first field that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        require_between("max_range_m", self.max_range_m, 2.0, 2000.0)?;
        require_between("blind_range_m", self.blind_range_m, 0.0, (self.max_range_m - 1.0).min(40.0))?;
        require_between("wire_range_m", self.wire_range_m, self.blind_range_m + 1.0, self.max_range_m)?;
        require_between("vertical_field_deg", self.vertical_field_deg, 10.0, 180.0)
    }

    /// The distance inside which it cannot see a whole ball of this radius on its own level.
    pub(crate) fn blind_zone_m(&self, radius_m: f64) -> f64 {
        self.blind_range_m.max(radius_m / (0.5 * self.vertical_field_deg).to_radians().tan())
    }
}

/// What the sensors could see, if the vehicle turned to face it.
#[derive(Clone)]
pub(crate) struct Sight {
    /// Each sensor's blind range, and the slope of its field's edge.
    fields: Vec<(f64, f64)>,
}

impl Sight {
    pub(crate) fn of(sensors: &[Sensor]) -> Self {
        let slope = |sensor: &Sensor| ((0.5 * sensor.vertical_field_deg).to_radians() - FIELD_EDGE_RAD).tan();
        Self { fields: sensors.iter().map(|sensor| (sensor.blind_range_m, slope(sensor))).collect() }
    }

    /// Whether some sensor would see all of a ball at this offset.
    #[inline]
    pub(crate) fn covers(&self, offset_m: DVec3, radius_m: f64) -> bool {
        self.fields.iter().any(|&(blind_range_m, slope)| {
            offset_m.length_squared() > (blind_range_m + radius_m).powi(2)
                && (offset_m.z.abs() + radius_m).powi(2) < slope * slope * offset_m.truncate().length_squared()
        })
    }
}

/// One reading of a range sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// When it was fired, on the clock of the poses.
    pub time_s: f64,
    /// Forward, left and up in the vehicle's body.
    pub direction_body: Vec3,
    /// What came back.
    pub echo: Echo,
}

/// What came back along a ray.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Echo {
    /// Something is this far away.
    Hit {
        /// From the sensor.
        range_m: f32,
    },
    /// The beam went out and nothing answered.
    Nothing,
    /// The reading says nothing, as when the beam is blocked inside the blind range.
    Invalid,
}
