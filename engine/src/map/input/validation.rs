//! Which rays can be used.

use glam::Vec3;

use crate::types::{Echo, Ray, ScanPattern, Sensor};

pub(super) const MAX_DEPTH_M: f64 = 1e5;

/// Whether a ray is a reading with no usable direction, from a sensor that reports only returns. It still shows that the
/// sensor is running.
pub(super) fn lacks_direction(ray: &Ray, sensor: &Sensor) -> bool {
    match ray.echo {
        _ if sensor.reports_misses => false,
        // A camera's infinite depth is a measurement. A lidar's direction is not trusted.
        Echo::Nothing => sensor.scan.pattern != ScanPattern::Image || ray.direction_body == Vec3::ZERO,
        Echo::Invalid => ray.direction_body == Vec3::ZERO,
        Echo::Hit { .. } => false,
    }
}

pub(super) fn is_well_formed(ray: &Ray, sensor: &Sensor) -> bool {
    // A camera gives a depth for distant scenery too.
    let max_m = if sensor.range_error_per_m > 0.0 { MAX_DEPTH_M } else { 2.0 * sensor.max_range_m };
    let range_is_possible = match ray.echo {
        Echo::Hit { range_m } => range_m > 0.0 && f64::from(range_m) <= max_m,
        Echo::Nothing | Echo::Invalid => true,
    };
    let has_direction = (1e-6..1e6).contains(&ray.direction_body.length());
    range_is_possible && ray.time_s.is_finite() && (has_direction || lacks_direction(ray, sensor))
}
