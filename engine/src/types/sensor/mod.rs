//! Range sensors: their description and their presets.

mod field_of_view;
mod ray;
mod scan;
mod self_filter;

use glam::{DQuat, EulerRot};
use serde::{Deserialize, Serialize};

use super::{ConfigError, require_between};
pub(crate) use field_of_view::FieldOfView;
pub use ray::{Echo, Ray};
pub use scan::{Scan, ScanPattern};
pub(crate) use self_filter::SelfFilter;

const MAX_IMAGE_FOV_DEG: f64 = 150.0;
/// The sine of the shallowest angle between a beam and a wire that is allowed for.
const SHALLOWEST_WIRE_SINE: f64 = 0.5;
const SURVEY_RANGE_M: f64 = 15.0;
const MAX_SURVEY_ERROR_M: f64 = 0.03;
/// A ray clears space only up to this many standard deviations short of its hit.
const UNCLEARED_DEVIATIONS: f64 = 3.0;

const fn all_around_deg() -> f64 {
    360.0
}

const fn usual_wire_m() -> f64 {
    0.006
}

const fn yes() -> bool {
    true
}

/// A range sensor, such as a lidar or a depth camera.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensor {
    /// The minimum range. Nothing nearer gives a return.
    #[doc(alias = "min_range")]
    pub blind_range_m: f64,
    /// The greatest range at which the thinnest wire gives a return, square to the beam. Rays clear space only this far.
    #[doc(alias = "max_clearing_range")]
    pub wire_range_m: f64,
    /// The greatest range at which anything gives a return.
    pub max_range_m: f64,
    /// The vertical field of view.
    #[doc(alias = "vertical_fov")]
    #[doc(alias = "field_of_view")]
    pub vertical_field_deg: f64,
    /// The elevation of the centre of the field of view, above the sensor's own horizontal plane.
    #[doc(alias = "fov_centre")]
    pub field_middle_deg: f64,
    /// The sensor's origin in the body's FLU frame (forward, left, up), from the point that the poses describe.
    #[doc(alias = "extrinsics")]
    pub mount_m: [f64; 3],
    /// The standard deviation of a range, divided by the square of the range. It is zero for a lidar.
    #[serde(default)]
    pub range_error_per_m: f64,
    /// The standard deviation of a range, at any range.
    #[serde(default)]
    pub range_noise_m: f64,
    /// The horizontal field of view, centred on the sensor's forward axis.
    #[serde(default = "all_around_deg")]
    pub horizontal_field_deg: f64,
    /// The sensor's roll, pitch and yaw on the body. Right side down, nose up and clockwise are positive. Rays are still
    /// given in the body's frame.
    #[serde(default)]
    pub mount_deg: [f64; 3],
    /// Whether a beam with no return is reported with its direction. If not, as in a point cloud, the engine infers
    /// those beams from the gaps between the returns.
    #[serde(default = "yes")]
    pub reports_misses: bool,
    /// The diameter of the wire that [`Sensor::wire_range_m`] is quoted for.
    #[serde(default = "usual_wire_m")]
    pub thinnest_wire_m: f64,
    /// How the beams cover the field of view.
    #[serde(default = "Scan::unrecorded")]
    pub scan: Scan,
}

impl Sensor {
    /// The Fibertek ladar at high power, from Table 3.4 of Scherer's thesis. Its greatest range and its noise are assumed.
    pub const FIBERTEK: Self = Self {
        horizontal_field_deg: 40.0,
        range_noise_m: 0.1,
        ..Self::lidar([14.0, 200.0], 58.0, [-15.0, 15.0], Scan::new(ScanPattern::Oval, 64_000.0, 1.33, 32, 2.0))
    };
    /// The Fibertek ladar at low power.
    pub const FIBERTEK_LOW: Self =
        Self { blind_range_m: 9.0, max_range_m: 130.0, wire_range_m: 38.0, ..Self::FIBERTEK };
    /// A spinning lidar with 32 × 512 beams. Its range on a wire is assumed.
    pub const SPINNING: Self =
        Self::lidar([1.0, 100.0], 40.0, [-22.5, 22.5], Scan::new(ScanPattern::Spinning, 163_840.0, 10.0, 32, 3.0));
    /// The stereo camera of Andert and others, with its 640 × 480 pixels pooled in blocks of 5 × 5. Its error, which is
    /// 1 m at 40 m, and its minimum range are assumed. Its thinnest wire is one pixel wide at 20 m.
    pub const STEREO: Self = Self {
        thinnest_wire_m: 0.03,
        ..Self::depth_camera(
            [2.0, 40.0],
            20.0,
            [50.0, 40.0],
            6e-4,
            Scan::new(ScanPattern::Image, 122_880.0, 10.0, 96, 7.0),
        )
    };
    /// The Riegl VQ-180 of the thesis, nodding from 30° above the horizon to just past straight down. Its minimum range,
    /// its range on a wire and the rate of its nod are assumed.
    pub const RIEGL: Self = Self {
        horizontal_field_deg: 100.0,
        range_noise_m: 0.015,
        ..Self::lidar([1.5, 150.0], 100.0, [-100.0, 30.0], Scan::new(ScanPattern::Nodding, 85_000.0, 0.5, 200, 0.3))
    };
    /// The Velodyne VLP-16, mounted level. Its range on a wire is assumed.
    pub const VLP16: Self =
        Self::lidar([1.0, 100.0], 20.0, [-15.0, 15.0], Scan::new(ScanPattern::Spinning, 289_350.0, 10.0, 16, 3.0));
    /// The Livox Mid-360, mounted level. Its range on a wire is assumed.
    pub const MID360: Self = Self {
        reports_misses: false,
        ..Self::lidar([0.2, 70.0], 15.0, [-7.0, 52.0], Scan::new(ScanPattern::NonRepetitive, 200_000.0, 10.0, 64, 3.0))
    };

    /// A level lidar at the vehicle's centre, which sees all around, reports its misses and has 3 cm of noise. It takes the minimum and
    /// maximum range, the greatest range at which a 6 mm wire returns, and the elevations of the lower and upper edges of
    /// the field of view.
    pub const fn lidar(range_m: [f64; 2], wire_range_m: f64, elevation_deg: [f64; 2], scan: Scan) -> Self {
        Self {
            blind_range_m: range_m[0],
            wire_range_m,
            max_range_m: range_m[1],
            vertical_field_deg: elevation_deg[1] - elevation_deg[0],
            field_middle_deg: 0.5 * (elevation_deg[0] + elevation_deg[1]),
            mount_m: [0.0; 3],
            range_error_per_m: 0.0,
            range_noise_m: 0.03,
            horizontal_field_deg: all_around_deg(),
            mount_deg: [0.0; 3],
            reports_misses: true,
            thinnest_wire_m: usual_wire_m(),
            scan,
        }
    }

    /// A depth camera that looks ahead. It takes the ranges of a [lidar](Sensor::lidar), the horizontal and vertical
    /// fields of view, and its [`Sensor::range_error_per_m`]. A [`DepthCamera`](crate::DepthCamera) turns its images
    /// into rays.
    pub const fn depth_camera(
        range_m: [f64; 2],
        wire_range_m: f64,
        field_deg: [f64; 2],
        range_error_per_m: f64,
        scan: Scan,
    ) -> Self {
        Self {
            range_error_per_m,
            range_noise_m: 0.0,
            horizontal_field_deg: field_deg[0],
            reports_misses: false,
            ..Self::lidar(range_m, wire_range_m, [-0.5 * field_deg[1], 0.5 * field_deg[1]], scan)
        }
    }

    /// Returns the same sensor with its origin at `mount_m` in the body's FLU frame.
    pub const fn mounted_at(self, mount_m: [f64; 3]) -> Self {
        Self { mount_m, ..self }
    }

    /// Returns the same sensor, turned by [`Sensor::mount_deg`].
    pub const fn rotated(self, mount_deg: [f64; 3]) -> Self {
        Self { mount_deg, ..self }
    }

    /// Checks the description. The error names the first field that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        require_between("max_range_m", self.max_range_m, 2.0, 2000.0)?;
        require_between("blind_range_m", self.blind_range_m, 0.0, (self.max_range_m - 1.0).min(40.0))?;
        require_between("wire_range_m", self.wire_range_m, self.blind_range_m + 1.0, self.max_range_m)?;
        let is_camera = self.scan.pattern == ScanPattern::Image;
        let [max_wide_deg, max_high_deg] = if is_camera { [MAX_IMAGE_FOV_DEG; 2] } else { [360.0, 180.0] };
        require_between("horizontal_field_deg", self.horizontal_field_deg, 10.0, max_wide_deg)?;
        require_between("vertical_field_deg", self.vertical_field_deg, 10.0, max_high_deg)?;
        let max_middle_deg = if is_camera { 85.0 - 0.5 * self.vertical_field_deg } else { 85.0 };
        require_between("field_middle_deg", self.field_middle_deg, -max_middle_deg, max_middle_deg)?;
        // With a larger error, a ray with no return would clear nothing.
        let max_per_m =
            (self.max_range_m - self.blind_range_m - 1.0) / (UNCLEARED_DEVIATIONS * self.max_range_m.powi(2));
        require_between("range_error_per_m", self.range_error_per_m, 0.0, max_per_m)?;
        for offset_m in self.mount_m {
            require_between("mount_m", offset_m, -10.0, 10.0)?;
        }
        for angle_deg in self.mount_deg {
            require_between("mount_deg", angle_deg, -360.0, 360.0)?;
        }
        require_between("range_noise_m", self.range_noise_m, 0.0, 1.0)?;
        require_between("thinnest_wire_m", self.thinnest_wire_m, 0.001, 1.0)?;
        self.scan.check()
    }

    /// The distance along a ray that is free despite the noise, if the ray measured this range.
    pub(crate) fn sure_m(&self, range_m: f64) -> f64 {
        range_m - UNCLEARED_DEVIATIONS * self.range_error_per_m * range_m * range_m
    }

    /// The rotation from the sensor's FLU frame to the body's.
    pub fn body_from_sensor(&self) -> DQuat {
        let [roll_rad, pitch_rad, yaw_rad] = self.mount_deg.map(f64::to_radians);
        DQuat::from_euler(EulerRot::ZYX, -yaw_rad, -pitch_rad, roll_rad)
    }

    /// The range within which a wire of this diameter returns, even if the beam meets it at only 30°.
    pub(crate) fn range_on_wire_m(&self, diameter_m: f64) -> f64 {
        let fraction = (diameter_m / self.thinnest_wire_m).min(1.0);
        if self.scan.pattern == ScanPattern::Image {
            // A camera needs the wire to fill a pixel.
            self.wire_range_m * fraction
        } else {
            // The return from a wire weakens with the cube of the range.
            self.wire_range_m * (fraction * SHALLOWEST_WIRE_SINE).cbrt()
        }
    }

    /// Whether its ranges are precise enough to tell flat ground from rough, across the width of a search's pass.
    pub(crate) fn can_survey_ground(&self) -> bool {
        self.range_error_per_m * SURVEY_RANGE_M.powi(2) <= MAX_SURVEY_ERROR_M
    }

    pub(crate) fn rays_per_frame_per_sr(&self) -> f64 {
        self.scan.rays_per_frame() / self.solid_angle_sr()
    }

    /// The angle between neighbouring rings, if the beams draw rings.
    pub(crate) fn ring_spacing_rad(&self) -> Option<f64> {
        let has_rings = self.scan.pattern == ScanPattern::Spinning;
        has_rings.then(|| self.vertical_field_deg.to_radians() / f64::from(self.scan.beams - 1))
    }
}
