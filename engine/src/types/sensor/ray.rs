//! The readings of a range sensor.

use glam::Vec3;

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
    /// The ray gave no return, so the space along it is probably free. A sensor that does not
    /// [report misses](super::Sensor::reports_misses) may send this with a zero direction, to show that it is running.
    #[doc(alias = "no_return")]
    Nothing,
    /// The reading carries no information, as when the beam is blocked inside the minimum range.
    Invalid,
}
