//! A survey whose points are in the world already, with the trajectory that says where each was seen from.

use std::path::PathBuf;

use glam::DVec3;
use hedgehop_formats::{FileError, Units, read_cloud_in, read_crs};

use crate::poses::PoseList;
use crate::scan::ScanBuilder;
use crate::track::{Span, Track};

const GPS_WEEK_S: f64 = 604_800.0;
/// LAS stores adjusted standard time as GPS time less this.
const GPS_ADJUSTMENT_S: f64 = 1e9;
const NOISE_CLASSES: [u8; 2] = [7, 18];

pub(crate) fn read(
    files: &[PathBuf],
    poses: &PoseList,
    units: Option<Units>,
    rays: &mut ScanBuilder,
) -> Result<(), FileError> {
    let track = Track::new(poses.timed()?);
    // Scans in the sensor's frame with a pose too many or too few look just the same.
    if let [first, _, ..] = files
        && poses.need_rotations().is_ok()
        && read_crs(first)?.is_none()
    {
        rays.warn(
            "the files were taken as tiles that are in the trajectory's frame already; \
             for scans in the sensor's frame, give one pose for each"
                .to_owned(),
        );
    }
    let (mut span, mut last_ray_m) = (Span::default(), None);
    for file in files {
        let (mut file_span, mut points) = (Span::default(), 0_u64);
        let warnings = read_cloud_in(file, units, |point| {
            let time_s = point.time_s.unwrap_or(f64::NAN);
            file_span.include(time_s);
            points += 1;
            match track.position_m_at(time_s) {
                _ if NOISE_CLASSES.contains(&point.class) => rays.stats.dropped.noise += 1,
                Some(sensor_m) => {
                    rays.add_ray(sensor_m, point.position_m);
                    last_ray_m = Some([sensor_m, point.position_m]);
                }
                None => rays.stats.dropped.no_pose += 1,
            }
        })?;
        rays.end_scan();
        for warning in warnings {
            rays.warn(warning);
        }
        // Writers fill the field with zeros when they have no times.
        if points > 0 && (file_span.start_s > file_span.end_s || file_span.start_s == 0.0 && file_span.end_s == 0.0) {
            return Err(FileError::new(
                file,
                "has no times to match with the trajectory; export it with GPS time, \
                 or give one pose, with its rotation, for each scan",
            ));
        } else if points > 0 {
            span.include(file_span.start_s);
            span.include(file_span.end_s);
        }
    }
    let (kept, dropped) = (rays.stats.rays, rays.stats.dropped);
    match last_ray_m {
        None if dropped.no_pose > 0 => Err(poses.error(times_apart(span, track.span()))),
        Some(ray_m) if dropped.too_far > kept => Err(poses.error(places_apart(ray_m))),
        _ => {
            if dropped.no_pose > kept {
                let trajectory = track.span();
                rays.warn(format!("most points have no pose: they span {span}, and the trajectory {trajectory}"));
            }
            Ok(())
        }
    }
}

fn times_apart(points: Span, trajectory: Span) -> String {
    let in_week = |span: Span| span.start_s >= 0.0 && span.end_s <= GPS_WEEK_S;
    let week_start_s = |adjusted: Span| adjusted.start_s - (adjusted.start_s + GPS_ADJUSTMENT_S).rem_euclid(GPS_WEEK_S);
    let is_adjusted = |span: Span| !in_week(span) && span.end_s < GPS_ADJUSTMENT_S;
    let overlaps =
        |shift_s| trajectory.start_s + shift_s <= points.end_s && points.start_s <= trajectory.end_s + shift_s;
    let (theirs, its, shift_s) = if is_adjusted(points) && in_week(trajectory) {
        ("adjusted standard GPS time", "GPS week time", week_start_s(points))
    } else if in_week(points) && is_adjusted(trajectory) {
        ("GPS week time", "adjusted standard GPS time", -week_start_s(trajectory))
    } else {
        ("adjusted standard GPS time", "unadjusted GPS time", -GPS_ADJUSTMENT_S)
    };
    let remedy = if overlaps(shift_s) {
        format!("they seem to be in {theirs} and it in {its}, so add {shift_s:.0} s to its times")
    } else {
        "check that it is of the same flight, in seconds, and in the same time base \
                 (GPS week time, adjusted standard GPS time or UTC)"
            .to_owned()
    };
    format!("has no pose at the time of any point: it spans {trajectory}, and the points {points}; {remedy}")
}

fn places_apart([sensor_m, echo_m]: [DVec3; 2]) -> String {
    format!(
        "is not in the coordinates of the points: it has the sensor at {sensor_m:.1} m for an echo at {echo_m:.1} m; \
         export it in the cloud's coordinate system, as `hedgehop info` gives it, with x east and y north, and name \
         any unit but metres, as in x_ft"
    )
}
