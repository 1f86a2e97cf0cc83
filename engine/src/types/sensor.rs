//! Range sensors: their description, their field of view, and their readings.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::{ConfigError, require_between};

/// The edges of the field of view are covered only when the vehicle happens to tilt that way.
const FOV_EDGE_MARGIN_RAD: f64 = 2.0_f64.to_radians();

/// For horizontal flight, the field of view must reach at least this far above and below the horizon.
const MIN_EDGE_DEG: f64 = 5.0;
/// A ray clears space only up to this many standard deviations short of its hit.
const UNCLEARED_DEVIATIONS: f64 = 3.0;

/// A range sensor, such as a lidar or a depth camera, that looks ahead or all around.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensor {
    /// The minimum range. Nothing nearer gives a return.
    #[doc(alias = "min_range")]
    pub blind_range_m: f64,
    /// The greatest range at which the thinnest wire gives a return. Rays clear space only this far.
    #[doc(alias = "max_clearing_range")]
    pub wire_range_m: f64,
    /// The greatest range at which anything gives a return.
    pub max_range_m: f64,
    /// The vertical field of view.
    #[doc(alias = "vertical_fov")]
    #[doc(alias = "field_of_view")]
    pub vertical_field_deg: f64,
    /// The elevation of the centre of the field of view, straight ahead, above the body's horizontal plane.
    #[doc(alias = "fov_centre")]
    pub field_middle_deg: f64,
    /// The sensor's origin in the body's FLU frame (forward, left, up), from the point that the poses describe.
    #[doc(alias = "extrinsics")]
    pub mount_m: [f64; 3],
    /// The standard deviation of a range, divided by the square of the range. It is zero for a lidar.
    #[serde(default)]
    pub range_error_per_m: f64,
}

impl Sensor {
    /// The Fibertek ladar at high power, from Table 3.4 of Scherer's thesis. Its greatest range is assumed.
    pub const FIBERTEK: Self = Self::lidar([14.0, 200.0], 58.0, [-15.0, 15.0]);
    /// The Fibertek ladar at low power.
    pub const FIBERTEK_LOW: Self = Self::lidar([9.0, 130.0], 38.0, [-15.0, 15.0]);
    /// A 32-beam spinning lidar. Its range on a wire is assumed.
    pub const SPINNING: Self = Self::lidar([1.0, 100.0], 40.0, [-22.5, 22.5]);
    /// The stereo camera of Andert and others. Its error, which is 1 m at 40 m, its minimum range and its range on a
    /// wire are assumed.
    pub const STEREO: Self = Self::depth_camera([2.0, 40.0], 20.0, [-20.0, 20.0], 6e-4);
    /// The Riegl VQ-180 of the thesis, nodding from 30° above the horizon to just past straight down. Its minimum range
    /// and its range on a wire are assumed.
    pub const RIEGL: Self = Self::lidar([1.5, 150.0], 100.0, [-100.0, 30.0]);
    /// The Velodyne VLP-16, mounted level. Its range on a wire is assumed.
    pub const VLP16: Self = Self::lidar([1.0, 100.0], 20.0, [-15.0, 15.0]);
    /// The Livox Mid-360, mounted level. Its range on a wire is assumed.
    pub const MID360: Self = Self::lidar([0.2, 70.0], 15.0, [-7.0, 52.0]);

    /// A lidar at the vehicle's centre. It takes the minimum and maximum range, the greatest range at which the thinnest
    /// wire returns, and the elevations of the lower and upper edges of the field of view.
    pub const fn lidar(range_m: [f64; 2], wire_range_m: f64, elevation_deg: [f64; 2]) -> Self {
        Self {
            blind_range_m: range_m[0],
            wire_range_m,
            max_range_m: range_m[1],
            vertical_field_deg: elevation_deg[1] - elevation_deg[0],
            field_middle_deg: 0.5 * (elevation_deg[0] + elevation_deg[1]),
            mount_m: [0.0; 3],
            range_error_per_m: 0.0,
        }
    }

    /// A depth camera, described as a [lidar](Sensor::lidar) is, and by its [`Sensor::range_error_per_m`]. A
    /// [`DepthCamera`](crate::DepthCamera) turns its images into rays.
    pub const fn depth_camera(
        range_m: [f64; 2],
        wire_range_m: f64,
        elevation_deg: [f64; 2],
        range_error_per_m: f64,
    ) -> Self {
        Self { range_error_per_m, ..Self::lidar(range_m, wire_range_m, elevation_deg) }
    }

    /// Returns the same sensor with its origin at `mount_m` in the body's FLU frame.
    pub const fn mounted_at(self, mount_m: [f64; 3]) -> Self {
        Self { mount_m, ..self }
    }

    /// Checks the description. The error names the first field that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        require_between("max_range_m", self.max_range_m, 2.0, 2000.0)?;
        require_between("blind_range_m", self.blind_range_m, 0.0, (self.max_range_m - 1.0).min(40.0))?;
        require_between("wire_range_m", self.wire_range_m, self.blind_range_m + 1.0, self.max_range_m)?;
        require_between("vertical_field_deg", self.vertical_field_deg, 10.0, 180.0)?;
        let max_deg = 0.5 * self.vertical_field_deg - MIN_EDGE_DEG;
        require_between("field_middle_deg", self.field_middle_deg, -max_deg, max_deg)?;
        // With a larger error, a ray with no return would clear nothing.
        let max_per_m =
            (self.max_range_m - self.blind_range_m - 1.0) / (UNCLEARED_DEVIATIONS * self.max_range_m.powi(2));
        require_between("range_error_per_m", self.range_error_per_m, 0.0, max_per_m)?;
        for offset_m in self.mount_m {
            require_between("mount_m", offset_m, -10.0, 10.0)?;
        }
        Ok(())
    }

    /// The distance along a ray that is free despite the noise, if the ray measured this range.
    pub(crate) fn sure_m(&self, range_m: f64) -> f64 {
        range_m - UNCLEARED_DEVIATIONS * self.range_error_per_m * range_m * range_m
    }

    /// The angles by which the field of view reaches below and above the horizontal.
    fn edges_rad(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| (0.5 * self.vertical_field_deg + side * self.field_middle_deg).min(90.0).to_radians())
    }

    /// The distance inside which a sphere of this radius, at the sensor's altitude, is not wholly in view.
    pub(crate) fn blind_zone_m(&self, radius_m: f64) -> f64 {
        let [below_rad, above_rad] = self.edges_rad();
        self.blind_range_m.max(radius_m / below_rad.min(above_rad).tan())
    }
}

/// The combined field of view of the sensors, assuming that the vehicle can yaw to face any point.
#[derive(Clone)]
pub(crate) struct FieldOfView {
    /// Each sensor's minimum range, and the slopes of the lower and upper edges of its field of view.
    fields: Vec<(f64, [f64; 2])>,
    /// The longest clearing range of any sensor.
    pub wire_range_m: f64,
}

impl FieldOfView {
    pub(crate) fn of(sensors: &[Sensor]) -> Self {
        let slopes = |sensor: &Sensor| sensor.edges_rad().map(|edge_rad| (edge_rad - FOV_EDGE_MARGIN_RAD).tan());
        let wire_range_m = sensors.iter().map(|sensor| sensor.wire_range_m).fold(0.0, f64::max);
        Self { fields: sensors.iter().map(|sensor| (sensor.blind_range_m, slopes(sensor))).collect(), wire_range_m }
    }

    /// The slope of the lowest edge of any field of view.
    pub(crate) fn lower_edge_slope(&self) -> f64 {
        self.fields.iter().map(|&(_, [below, _])| below).fold(0.05, f64::max)
    }

    /// Whether some sensor would see all of a sphere at this offset.
    #[inline]
    pub(crate) fn covers(&self, offset_m: DVec3, radius_m: f64) -> bool {
        self.fields.iter().any(|&(blind_range_m, slopes)| {
            offset_m.length_squared() > (blind_range_m + radius_m).powi(2) && is_between(slopes, offset_m, radius_m)
        })
    }

    /// Whether this offset lies `inside_m` inside the edges of some field of view, at any range.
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
    /// The time at which the ray was fired, on the same clock as the poses.
    pub time_s: f64,
    /// The ray's direction in the body's FLU frame (forward, left, up).
    pub direction_body: Vec3,
    /// The return that the sensor measured.
    pub echo: Echo,
}

/// The return of one ray.
#[doc(alias = "return")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Echo {
    /// The ray hit a surface.
    Hit {
        /// The distance from the sensor to the surface.
        range_m: f32,
    },
    /// The ray gave no return, so the space along it is probably free.
    #[doc(alias = "no_return")]
    Nothing,
    /// The reading carries no information, as when the beam is blocked inside the minimum range.
    Invalid,
}
