//! Turns a depth image into rays, as many as its sensor's description has.

use glam::{DVec2, Vec3};
use hedgehop_engine::{DepthCamera, Echo, Ray, ScanPattern, Sensor};
use hedgehop_ros::{CameraInfo, DepthImage};

/// The principal point is never quite in the middle.
const FIELD_SLACK_DEG: f64 = 3.0;
/// A disparity near zero gives any depth at all. Every camera's range ends before this one.
const MAX_DEPTH_M: f32 = 1e4;

/// Returns the rays in the camera's FLU frame, timed from the header's stamp.
pub(super) fn rays_of(image: &DepthImage<'_>, info: &CameraInfo, sensor: &Sensor) -> Result<Vec<Ray>, String> {
    check(image, info, sensor)?;
    let camera = DepthCamera::new(image.width, info.focal_px.as_vec2(), info.centre_px.as_vec2());
    let block_px = image.height / sensor.scan.beams as usize;
    // This shows the engine that the camera runs, even if no pixel has a match.
    let mut rays = vec![Ray { time_s: 0.0, direction_body: Vec3::ZERO, echo: Echo::Nothing }];
    let mut nearest: Vec<Option<(f32, usize)>> = vec![None; image.width.div_ceil(block_px)];
    for top in (0..image.height).step_by(block_px) {
        // Each block gives its nearest pixel, so a wire that is one pixel wide is kept.
        for row in top..(top + block_px).min(image.height) {
            for (column, depth_m) in image.row_m(row).enumerate() {
                let block = &mut nearest[column / block_px];
                if !depth_m.is_nan() && block.is_none_or(|(nearest_m, _)| depth_m < nearest_m) {
                    *block = Some((depth_m, row * image.width + column));
                }
            }
        }
        for (depth_m, pixel) in nearest.iter_mut().filter_map(Option::take) {
            let (direction_body, stretch) = camera.sight_line(pixel).normalize_and_length();
            let echo = match depth_m {
                f32::INFINITY => Echo::Nothing,
                f32::NEG_INFINITY => Echo::Invalid,
                _ => Echo::Hit { range_m: depth_m.min(MAX_DEPTH_M) * stretch },
            };
            rays.push(Ray { time_s: 0.0, direction_body, echo });
        }
    }
    Ok(rays)
}

/// The engine takes a gap among the returns for open air, so the image must cover all that the description does.
fn check(image: &DepthImage<'_>, info: &CameraInfo, sensor: &Sensor) -> Result<(), String> {
    let DepthImage { width, height, .. } = *image;
    if sensor.scan.pattern != ScanPattern::Image {
        return Err("is an image, but the `model` is a lidar's".to_owned());
    } else if (width, height) != (info.width, info.height) {
        return Err(format!("is {width} by {height}, but its camera_info is for {} by {}", info.width, info.height));
    } else if height < sensor.scan.beams as usize {
        return Err(format!("has {height} rows, fewer than the `model`'s {} `beams`", sensor.scan.beams));
    }
    let reach_px = (info.centre_px + 0.5).min(DVec2::new(width as f64, height as f64) - 0.5 - info.centre_px);
    let field_deg = (reach_px / info.focal_px).map(|slope| 2.0 * slope.atan().to_degrees());
    let high_deg = sensor.vertical_field_deg + 2.0 * sensor.field_middle_deg.abs();
    if (field_deg + FIELD_SLACK_DEG).cmplt(DVec2::new(sensor.horizontal_field_deg, high_deg)).any() {
        return Err(format!("covers only {:.0} by {:.0} degrees, less than the `model`", field_deg.x, field_deg.y));
    }
    Ok(())
}
