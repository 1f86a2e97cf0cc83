//! Scans that are each a file in the sensor's frame.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};
use hedgehop_formats::{FileError, Units, is_cloud, read_cloud_in, read_crs};

use crate::inputs::{is_las, numeric_order, start_of};
use crate::poses::{self, PoseList};
use crate::scan::ScanBuilder;
use crate::track::Pose;

/// A cloud with no point this near its origin was not measured from there.
const MAX_NEAREST_ECHO_M: f64 = 500.0;
const PCD_HEADER_BYTES: u64 = 4096;

/// With no `files`, reads those that the list names.
pub(crate) fn read(
    files: &[PathBuf],
    list: &PoseList,
    units: Option<Units>,
    rays: &mut ScanBuilder,
) -> Result<(), FileError> {
    list.need_rotations()?;
    let scans = match files {
        [] => list.scans.iter().zip(&list.poses).collect(),
        _ if list.scans.is_empty() => pair_in_order(files, list, rays)?,
        _ => pair_by_name(files, list)?,
    };
    for (file, pose) in scans {
        let world_from_sensor = pose.parent_from_child();
        read_scan(file, units, DVec3::ZERO, &world_from_sensor, rays)?;
    }
    Ok(())
}

pub(crate) fn read_without_poses(
    files: &[PathBuf],
    units: Option<Units>,
    rays: &mut ScanBuilder,
) -> Result<(), FileError> {
    rays.stats.world_frame = "scan".to_owned();
    if files.len() > 1 {
        rays.warn(format!(
            "the {} scans have no poses, so each was taken from its own origin; give --trajectory if the sensor moved",
            files.len()
        ));
    }
    for file in files {
        if !is_cloud(file) && poses::read(file).is_ok_and(|list| list.need_rotations().is_ok()) {
            return Err(FileError::new(
                file,
                "is a list of poses, not a scan; give it as --trajectory, with the scans",
            ));
        }
        // The header tells at once what the points would tell only after a long read.
        if is_las(file) && read_crs(file)?.is_some() {
            return Err(not_from_its_origin(file, "it states a coordinate system"));
        }
        let sensor_m = pcd_viewpoint(file)?.unwrap_or_default();
        if sensor_m != DVec3::ZERO {
            rays.warn(
                "the sensor was put at each PCD file's VIEWPOINT, in metres, and the points left as they are"
                    .to_owned(),
            );
        }
        read_scan(file, units, sensor_m, &DAffine3::IDENTITY, rays)?;
    }
    Ok(())
}

type Pairs<'list> = Vec<(&'list PathBuf, &'list Pose)>;

fn pair_in_order<'list>(
    files: &'list [PathBuf],
    list: &'list PoseList,
    rays: &mut ScanBuilder,
) -> Result<Pairs<'list>, FileError> {
    if files.len() != list.poses.len() {
        let (poses, scans) = (list.poses.len(), files.len());
        return Err(list.error(format!(
            "the count of poses, {poses}, is not the count of scans, {scans}; \
             give one pose for each scan, in order, name the scans in a `file` column, or name each file by its time"
        )));
    }
    if files.is_sorted() && !files.is_sorted_by_key(|file| numeric_order(file)) {
        rays.warn(
            "the scans took their poses in the order given, which has 10 before 2; \
             name their folder to take them by number"
                .to_owned(),
        );
    }
    Ok(files.iter().zip(&list.poses).collect())
}

fn pair_by_name<'list>(files: &'list [PathBuf], list: &'list PoseList) -> Result<Pairs<'list>, FileError> {
    let mut rows = HashMap::<_, Vec<_>>::new();
    for row in list.scans.iter().zip(&list.poses) {
        rows.entry(row.0.file_name()).or_default().push(row);
    }
    let pair = |file: &'list PathBuf| {
        let mut named = rows.get(&file.file_name()).cloned().unwrap_or_default();
        if named.len() > 1 {
            named.retain(|(listed, _)| listed.canonicalize().ok() == file.canonicalize().ok());
        }
        match named[..] {
            [(_, pose)] => Ok((file, pose)),
            _ => Err(list.error(format!("must name {} once; mend the list or leave that scan out", file.display()))),
        }
    };
    files.iter().map(pair).collect()
}

fn read_scan(
    file: &Path,
    units: Option<Units>,
    sensor_file_m: DVec3,
    world_from_file: &DAffine3,
    rays: &mut ScanBuilder,
) -> Result<(), FileError> {
    let mut nearest_m2 = f64::NAN;
    let sensor_world_m = world_from_file.transform_point3(sensor_file_m);
    let warnings = read_cloud_in(file, units, |point| {
        if point.position_m != DVec3::ZERO {
            nearest_m2 = nearest_m2.min(point.position_m.distance_squared(sensor_file_m));
        }
        rays.add_registered_echo(sensor_world_m, world_from_file, point.position_m);
    })?;
    rays.end_scan();
    for warning in warnings {
        rays.warn(warning);
    }
    match nearest_m2.sqrt() {
        nearest_m if nearest_m > MAX_NEAREST_ECHO_M => Err(not_from_its_origin(
            file,
            &format!("its nearest point is {nearest_m:.0} m from its origin, unless it needs --units"),
        )),
        _ => Ok(()),
    }
}

fn not_from_its_origin(file: &Path, evidence: &str) -> FileError {
    FileError::new(
        file,
        format!(
            "is in survey coordinates ({evidence}), and free space cannot be mapped without knowing where the sensor \
             was; give --trajectory a table of time, x, y and z that matches the points' GPS times"
        ),
    )
}

fn pcd_viewpoint(file: &Path) -> Result<Option<DVec3>, FileError> {
    let start = start_of(file, PCD_HEADER_BYTES)?;
    let text = String::from_utf8_lossy(&start);
    let mut header = text.lines().take_while(|line| !line.starts_with("DATA"));
    Ok(header.find_map(|line| {
        let mut numbers = line.strip_prefix("VIEWPOINT")?.split_whitespace().map(|number| number.parse().ok());
        Some(DVec3::new(numbers.next()??, numbers.next()??, numbers.next()??)).filter(|place| place.is_finite())
    }))
}
