//! What the engine must know about a range sensor, and what the sensor tells it.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::{ConfigError, require_between};

/// The edges of the field are seen only when the vehicle happens to tilt that way.
const FIELD_EDGE_RAD: f64 = 2.0_f64.to_radians();

/// To fly level, it must see at least this far above and below the level.
const MIN_EDGE_DEG: f64 = 5.0;
/// A ray clears only to this many deviations short of its hit.
const UNCLEARED_DEVIATIONS: f64 = 3.0;

/// A range sensor that looks ahead, or all round.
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
    /// The height of the field of view.
    pub vertical_field_deg: f64,
    /// How far the middle of that field lies above the vehicle's level, straight ahead.
    pub field_middle_deg: f64,
    /// Where its rays start: forward, left and up from the point that the poses are of.
    pub mount_m: [f64; 3],
    /// One standard deviation of a range, over the square of the range. It is zero for a lidar.
    #[serde(default)]
    pub range_error_per_m: f64,
}

impl Sensor {
    /// The Fibertek ladar at high power, from Table 3.4 of Scherer's thesis. Its greatest range is assumed.
    pub const FIBERTEK: Self = Self {
        blind_range_m: 14.0,
        wire_range_m: 58.0,
        max_range_m: 200.0,
        vertical_field_deg: 30.0,
        field_middle_deg: 0.0,
        mount_m: [0.0; 3],
        range_error_per_m: 0.0,
    };
    /// The same at low power.
    pub const FIBERTEK_LOW: Self =
        Self { blind_range_m: 9.0, wire_range_m: 38.0, max_range_m: 130.0, ..Self::FIBERTEK };
    /// A 32-beam spinning lidar. Its range on a wire is assumed.
    pub const SPINNING: Self =
        Self { blind_range_m: 1.0, wire_range_m: 40.0, max_range_m: 100.0, vertical_field_deg: 45.0, ..Self::FIBERTEK };
    /// The stereo camera of Andert and others. Its error, which is 1 m at 40 m, and its nearest range and its range on
    /// a wire are assumed.
    pub const STEREO: Self = Self {
        blind_range_m: 2.0,
        wire_range_m: 20.0,
        max_range_m: 40.0,
        vertical_field_deg: 40.0,
        range_error_per_m: 6e-4,
        ..Self::FIBERTEK
    };

    /// The Riegl VQ-180 of the thesis, nodding from 30° above the level to just past straight down. Its blind range and
    /// its range on a wire are assumed.
    pub const RIEGL: Self = Self {
        blind_range_m: 1.5,
        wire_range_m: 100.0,
        max_range_m: 150.0,
        vertical_field_deg: 130.0,
        field_middle_deg: -35.0,
        ..Self::FIBERTEK
    };

    /// Names the first field that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        require_between("max_range_m", self.max_range_m, 2.0, 2000.0)?;
        require_between("blind_range_m", self.blind_range_m, 0.0, (self.max_range_m - 1.0).min(40.0))?;
        require_between("wire_range_m", self.wire_range_m, self.blind_range_m + 1.0, self.max_range_m)?;
        require_between("vertical_field_deg", self.vertical_field_deg, 10.0, 180.0)?;
        let max_deg = 0.5 * self.vertical_field_deg - MIN_EDGE_DEG;
        require_between("field_middle_deg", self.field_middle_deg, -max_deg, max_deg)?;
        // Any more, and a ray with no echo would clear nothing.
        let max_per_m =
            (self.max_range_m - self.blind_range_m - 1.0) / (UNCLEARED_DEVIATIONS * self.max_range_m.powi(2));
        require_between("range_error_per_m", self.range_error_per_m, 0.0, max_per_m)?;
        self.mount_m.iter().try_for_each(|&offset_m| require_between("mount_m", offset_m, -10.0, 10.0))
    }

    /// How far a ray surely ran free, if it measured this range.
    pub(crate) fn sure_m(&self, range_m: f64) -> f64 {
        range_m - UNCLEARED_DEVIATIONS * self.range_error_per_m * range_m * range_m
    }

    /// How far its field reaches below and above the level.
    fn edges_rad(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| (0.5 * self.vertical_field_deg + side * self.field_middle_deg).min(90.0).to_radians())
    }

    /// The distance inside which it cannot see a whole ball of this radius on its own level.
    pub(crate) fn blind_zone_m(&self, radius_m: f64) -> f64 {
        let [below_rad, above_rad] = self.edges_rad();
        self.blind_range_m.max(radius_m / below_rad.min(above_rad).tan())
    }
}

/// What the sensors could see, if the vehicle turned to face it.
#[derive(Clone)]
pub(crate) struct FieldOfView {
    /// Each sensor's blind range, and the slopes of its field's lower and upper edges.
    fields: Vec<(f64, [f64; 2])>,
    /// The longest of theirs.
    pub wire_range_m: f64,
}

impl FieldOfView {
    pub(crate) fn of(sensors: &[Sensor]) -> Self {
        let slopes = |sensor: &Sensor| sensor.edges_rad().map(|edge_rad| (edge_rad - FIELD_EDGE_RAD).tan());
        let wire_range_m = sensors.iter().map(|sensor| sensor.wire_range_m).fold(0.0, f64::max);
        Self { fields: sensors.iter().map(|sensor| (sensor.blind_range_m, slopes(sensor))).collect(), wire_range_m }
    }

    /// The slope of the lowest edge of any field.
    pub(crate) fn steepest_down(&self) -> f64 {
        self.fields.iter().map(|&(_, [below, _])| below).fold(0.05, f64::max)
    }

    /// Whether some sensor would see all of a ball at this offset.
    #[inline]
    pub(crate) fn covers(&self, offset_m: DVec3, radius_m: f64) -> bool {
        self.fields.iter().any(|&(blind_range_m, slopes)| {
            offset_m.length_squared() > (blind_range_m + radius_m).powi(2) && is_between(slopes, offset_m, radius_m)
        })
    }

    /// Whether this offset lies so far inside the edges of some field, at whatever range.
    #[inline]
    pub(crate) fn spans(&self, offset_m: DVec3, inside_m: f64) -> bool {
        self.fields.iter().any(|&(_, slopes)| is_between(slopes, offset_m, inside_m))
    }
}

#[inline(always)]
fn is_between([below, above]: [f64; 2], offset_m: DVec3, inside_m: f64) -> bool {
    let horizontal_m = offset_m.truncate().length();
    offset_m.z + inside_m < above * horizontal_m && offset_m.z - inside_m > -below * horizontal_m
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
