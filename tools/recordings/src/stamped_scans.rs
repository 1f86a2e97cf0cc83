//! Scans whose files are named by their times, which take their poses from a trajectory of any rate.

use std::path::{Path, PathBuf};

use hedgehop_formats::{FileError, Units, read_cloud_in};

use crate::poses::PoseList;
use crate::scan::ScanBuilder;
use crate::track::{Span, Track};

/// A shorter whole number counts the scans, and is no time.
const MIN_STAMP_DIGITS: usize = 9;
/// No lidar takes longer over one scan.
const MAX_SWEEP_S: f64 = 1.0;

/// The number in a file's name, as `1750000000.1`, `scan_1750000000100000000` or `1750000000_100000000` have it.
fn stamp_of(file: &Path) -> Option<f64> {
    let stem = file.file_stem()?.to_str()?;
    let numbers: Vec<_> =
        stem.split(|mark: char| !mark.is_ascii_digit() && mark != '.').filter(|it| !it.is_empty()).collect();
    match numbers[..] {
        [.., seconds, nanoseconds] if seconds.len() >= MIN_STAMP_DIGITS && nanoseconds.len() == 9 => {
            format!("{seconds}.{nanoseconds}").parse().ok()
        }
        [.., last] if last.len() >= MIN_STAMP_DIGITS || last.trim_matches('.').contains('.') => {
            last.trim_matches('.').parse().ok()
        }
        _ => None,
    }
}

/// Each scan's time, if the names are times and most of them lie within the trajectory's.
pub(crate) fn times_s(files: &[PathBuf], poses: &PoseList) -> Option<Vec<f64>> {
    let stamps: Vec<f64> = files.iter().map(|file| stamp_of(file)).collect::<Option<_>>()?;
    // Numbers such as KITTI's 0000000001 have as many digits as a time.
    let are_counts = stamps.iter().all(|&stamp| stamp.fract() == 0.0 && stamp < 1e8);
    if are_counts || !poses.scans.is_empty() || poses.need_rotations().is_err() {
        return None;
    }
    let mut span = Span::default();
    for &time_s in &poses.times_s {
        span.include(time_s);
    }
    let fits = |per_s: &f64| {
        let inside = stamps.iter().filter(|&stamp| (span.start_s..=span.end_s).contains(&(stamp / per_s))).count();
        2 * inside > stamps.len()
    };
    let per_s = [1.0, 1e3, 1e6, 1e9].into_iter().find(fits)?;
    Some(stamps.into_iter().map(|stamp| stamp / per_s).collect())
}

pub(crate) fn read(
    files: &[PathBuf],
    times_s: &[f64],
    poses: &PoseList,
    units: Option<Units>,
    rays: &mut ScanBuilder,
) -> Result<(), FileError> {
    let track = Track::new(poses.timed()?);
    for (file, &stamp_s) in files.iter().zip(times_s) {
        let (mut last, before) = (None, rays.stats.dropped.no_pose);
        let warnings = read_cloud_in(file, units, |point| {
            // A point's own time may be on the scan's clock, or count from its start. Any other is of no use.
            let times_s = point.time_s.into_iter().flat_map(|time_s| [time_s, stamp_s + time_s]);
            let time_s = times_s.into_iter().find(|time_s| (time_s - stamp_s).abs() < MAX_SWEEP_S).unwrap_or(stamp_s);
            if last.is_none_or(|(last_s, _)| last_s != time_s) {
                last = Some((time_s, track.pose_at(time_s).map(|pose| pose.parent_from_child())));
            }
            match &last {
                Some((_, Some(world_from_sensor))) => rays.add_echo(world_from_sensor, point.position_m),
                _ => rays.stats.dropped.no_pose += 1,
            }
        })?;
        rays.end_scan();
        for warning in warnings {
            rays.warn(warning);
        }
        if rays.stats.dropped.no_pose > before {
            rays.warn(format!("some scans lie outside the trajectory, which spans {}, or in its gaps", track.span()));
        }
    }
    Ok(())
}
