//! Tells what kind of recording some files make, and reads it.

use std::path::{Path, PathBuf};

use hedgehop_formats::{FileError, Units, read_crs};

use crate::bag::is_bag;
use crate::inputs::{files_of, is_las};
use crate::poses::{self, TRAJECTORY_FRAME};
use crate::scan::{ReadStats, Scan, ScanBuilder};
use crate::words::list;
use crate::{posed_scans, ros, stamped_scans, survey};

/// What the user may say about a recording.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The sensor's trajectory, or a pose for each scan. With a ROS bag it replaces the recorded poses.
    pub trajectory: Option<PathBuf>,
    /// The one cloud topic of a ROS bag to use, in place of all that can be placed.
    pub topic: Option<String>,
    /// The frame of a ROS bag to give the rays in, in place of the top of the sensor's tree.
    pub frame: Option<String>,
    /// The units of cloud files. A trajectory is in metres unless its headings name another unit.
    pub units: Option<Units>,
}

/// Streams a recording as scans, the same ones at every call. A folder stands for the recordings or clouds in it.
///
/// Some scans may be visited before an error. A recording that gives no ray is an error.
pub fn read_recording(
    paths: &[PathBuf],
    options: &Options,
    mut visit: impl FnMut(&Scan),
) -> Result<ReadStats, FileError> {
    read(paths, options, ScanBuilder::new(&mut visit))
}

fn read(paths: &[PathBuf], options: &Options, mut rays: ScanBuilder) -> Result<ReadStats, FileError> {
    let files = files_of(paths, options.trajectory.as_deref())?;
    let first = files.first().ok_or_else(|| FileError::new("SCAN", "is missing; name a recording or some scans"))?;
    let is_ros = is_bag(first);
    for file in &files {
        if is_bag(file) != is_ros {
            let message = format!("is not of the same kind as {}; map ROS bags and clouds apart", first.display());
            return Err(FileError::new(file, message));
        }
    }
    if is_ros {
        ros::read(first, &files, options, &mut rays)?;
    } else {
        read_clouds(&files, options, &mut rays)?;
    }
    if rays.stats.rays == 0 {
        let causes = list(rays.stats.dropped.causes().map(|(cause, count)| format!("{count} points ({cause})")));
        return Err(FileError::new(
            first,
            format!("gives no rays, with {causes} dropped; check the file and its units"),
        ));
    }
    Ok(rays.stats)
}

/// A survey's strips may be named by their times too.
fn is_georeferenced(file: &Path) -> bool {
    is_las(file) && read_crs(file).is_ok_and(|crs| crs.is_some())
}

fn read_clouds(files: &[PathBuf], options: &Options, rays: &mut ScanBuilder) -> Result<(), FileError> {
    if options.topic.is_some() || options.frame.is_some() {
        rays.warn("--topic and --frame apply only to ROS bags, and were ignored".to_owned());
    }
    let (files, trajectory) = match (files, &options.trajectory) {
        ([list], trajectory) if trajectory.as_ref().is_none_or(|path| path == list) && poses::names_scans(list) => {
            (&[][..], list)
        }
        (_, Some(trajectory)) => (files, trajectory),
        (_, None) => return posed_scans::read_without_poses(files, options.units, rays),
    };
    let poses = poses::read(trajectory)?;
    rays.stats.world_frame = TRAJECTORY_FRAME.to_owned();
    if options.units.is_some_and(|units| Ok(units) != "m".parse()) && !poses.names_its_units {
        let name = trajectory.display();
        rays.warn(format!(
            "{name} was read in metres, as --units is for the points; if it is not, name columns like x_ft"
        ));
    }
    if let Some(times_s) =
        stamped_scans::times_s(files, &poses).filter(|_| !files.iter().any(|file| is_georeferenced(file)))
    {
        return stamped_scans::read(files, &times_s, &poses, options.units, rays);
    }
    // Any one sign of a survey could be a slip with scans, so it takes two.
    let signs =
        [poses.poses.len() != files.len(), poses.need_rotations().is_err(), files.iter().all(|file| is_las(file))];
    if !poses.times_s.is_empty() && poses.scans.is_empty() && signs.into_iter().filter(|&sign| sign).count() >= 2 {
        survey::read(files, &poses, options.units, rays)
    } else {
        posed_scans::read(files, &poses, options.units, rays)
    }
}
