//! Turns a point cloud into rays, and refuses one that is not in its sensor's frame.

use glam::Vec3;
use hedgehop_engine::{Echo, Ray, Sensor};
use hedgehop_ros::{Header, Points};

use crate::lidar::{PacketCounts, livox_echo};

/// These are REP 105's fixed frames, and FAST-LIO's.
const FIXED_FRAMES: [&str; 5] = ["map", "odom", "world", "earth", "camera_init"];
/// These are Ouster's. Its lidar sees all around, so nothing else would show that the cloud is turned.
const BACKWARD_FRAMES: [&str; 2] = ["os_lidar", "laser_data_frame"];
const MAX_POINTS: u64 = 1 << 21;
/// A nearer point is a zero that has been through a transform.
const MIN_RANGE_M: f32 = 0.001;
/// A real sensor sees a little beyond its data sheet.
const FIELD_SLACK_DEG: f64 = 5.0;
const MAX_STRAY_FRACTION: f64 = 0.1;
/// Fewer returns outside the field of view than this may be noise.
const MIN_STRAYS: usize = 50;

/// Returns the rays in the sensor's FLU frame, oldest first, and timed from the header's stamp.
pub(super) fn rays_of(
    header: Header<'_>,
    points: &Points<'_>,
    sensor: &Sensor,
    counts: &mut PacketCounts,
) -> Result<Vec<Ray>, String> {
    let frame = header.frame;
    if FIXED_FRAMES.contains(&frame.rsplit('/').next().unwrap_or(frame)) {
        return Err(format!("is in the fixed frame \"{frame}\"; give the topic of the sensor's own driver"));
    } else if BACKWARD_FRAMES.iter().any(|name| frame.ends_with(name)) {
        return Err(format!(
            "is in \"{frame}\", which faces backwards; set the driver's point_cloud_frame to os_sensor"
        ));
    } else if points.count() > MAX_POINTS {
        return Err(format!("has {} points, and the limit is {MAX_POINTS}", points.count()));
    } else if points.count() > 0 && !points.has_xyz() {
        return Err("has no x, y and z".to_owned());
    }
    let (is_optical, mut rays) = (frame.contains("optical"), Vec::with_capacity(points.count() as usize + 1));
    points.for_each_timed(header.stamp_s, |point| {
        let Vec3 { x, y, z } = point.position_m.as_vec3();
        // An optical frame has z forward, x right and y down.
        let point_m = if is_optical { Vec3::new(z, -x, -y) } else { Vec3::new(x, y, z) };
        let direction = point_m.try_normalize().filter(|_| point_m.length() >= MIN_RANGE_M);
        let range_m = if direction.is_some() { point_m.length() } else { 0.0 };
        let echo = match point.marks {
            Some(marks) => livox_echo(range_m, [marks.reflectivity, marks.tag], direction.is_some(), counts),
            None if direction.is_some() => Echo::Hit { range_m },
            None => Echo::Nothing,
        };
        if echo != Echo::Nothing {
            rays.push(Ray { time_s: point.after_stamp_s, direction_body: direction.unwrap_or(Vec3::ZERO), echo });
        }
    })?;
    check_field_of_view(&rays, sensor)?;
    // A cloud may be in the order of its rings.
    rays.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    if rays.is_empty() {
        // This shows the engine that the sensor runs, under an empty sky.
        rays.push(Ray { time_s: 0.0, direction_body: Vec3::ZERO, echo: Echo::Nothing });
    }
    Ok(rays)
}

/// Returns from where the sensor does not look mean that the cloud has been turned, or is another sensor's.
fn check_field_of_view(rays: &[Ray], sensor: &Sensor) -> Result<(), String> {
    let half_height_deg = 0.5 * sensor.vertical_field_deg + FIELD_SLACK_DEG;
    let edge_z = |side: f64| (sensor.field_middle_deg + side * half_height_deg).clamp(-90.0, 90.0).to_radians().sin();
    let heights = edge_z(-1.0) as f32..=edge_z(1.0) as f32;
    let min_cosine = (0.5 * sensor.horizontal_field_deg + FIELD_SLACK_DEG).min(180.0).to_radians().cos() as f32;
    let (mut returns, mut strays) = (0, 0);
    for ray in rays.iter().filter(|ray| matches!(ray.echo, Echo::Hit { .. })) {
        let direction = ray.direction_body;
        let is_in_view = heights.contains(&direction.z) && direction.x >= min_cosine * direction.truncate().length();
        returns += 1;
        strays += usize::from(!is_in_view);
    }
    let fraction = strays as f64 / f64::from(returns.max(1));
    if strays >= MIN_STRAYS && fraction > MAX_STRAY_FRACTION {
        return Err(format!(
            "has {:.0}% of its points outside the `model`'s field of view; it must be in the sensor's own frame",
            100.0 * fraction
        ));
    }
    Ok(())
}
