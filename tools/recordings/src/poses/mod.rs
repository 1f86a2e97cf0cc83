//! Trajectories and lists of poses, as text.

mod bare;
mod named;

use std::path::{Path, PathBuf};

use glam::{DMat3, DQuat, DVec3};
use hedgehop_formats::{FileError, is_cloud, read_text};

use crate::track::Pose;

/// The name given to the frame of a file's poses.
pub(crate) const TRAJECTORY_FRAME: &str = "trajectory";

/// The rows of a file. `times_s` and `scans` have an entry for each pose, or none.
#[derive(Default)]
pub(crate) struct PoseList {
    path: PathBuf,
    pub(crate) poses: Vec<Pose>,
    /// Why the poses lack rotations. A survey needs none, so it is not yet an error.
    rotation_error: Option<String>,
    pub(crate) times_s: Vec<f64>,
    pub(crate) scans: Vec<PathBuf>,
    pub(crate) names_its_units: bool,
}

impl PoseList {
    pub(crate) fn error(&self, message: impl Into<String>) -> FileError {
        FileError::new(&self.path, message)
    }

    pub(crate) fn need_rotations(&self) -> Result<(), FileError> {
        self.rotation_error.as_ref().map_or(Ok(()), |flaw| Err(self.error(flaw)))
    }

    pub(crate) fn timed(&self) -> Result<Vec<(f64, Pose)>, FileError> {
        if self.times_s.is_empty() {
            Err(self.error("has no times; add a `time` column, in seconds"))
        } else {
            Ok(self.times_s.iter().copied().zip(self.poses.iter().copied()).collect())
        }
    }
}

/// Reads a table with named columns, or else rows of numbers in KITTI's or TUM's order.
pub(crate) fn read(path: &Path) -> Result<PoseList, FileError> {
    let text = named::with_plain_headings(&read_text(path)?);
    let mut list = PoseList { path: path.to_owned(), ..PoseList::default() };
    let read = match named::find(&text) {
        Some(table) => named::read(&table, &mut list),
        None => bare::read(&text, &mut list),
    };
    match read {
        Err(message) => Err(list.error(message)),
        Ok(()) if list.poses.is_empty() => Err(list.error("holds no poses; check the path")),
        Ok(()) => Ok(list),
    }
}

/// Whether this is a list of poses that names the scans, and so a whole recording.
pub(crate) fn names_scans(path: &Path) -> bool {
    !is_cloud(path)
        && read_text(path).is_ok_and(|text| named::find(&text).is_some_and(|table| named::names_scans(&table)))
}

/// No clock reads 10¹¹ seconds, and Unix time in milliseconds has since 1973. So a time's size gives its unit.
fn unnamed_time_s(time: f64) -> f64 {
    match time {
        1e17.. => time / 1e9,
        1e14.. => time / 1e6,
        1e11.. => time / 1e3,
        _ => time,
    }
}

fn from_quaternion(position_m: DVec3, rotation: DQuat) -> Result<Pose, &'static str> {
    Pose::checked(position_m, rotation).ok_or("the quaternion's length is not 1; check the order of the columns")
}

/// From the first three rows of a 4x4 matrix.
fn from_matrix(numbers: &[f64; 12]) -> Result<Pose, &'static str> {
    let column = |index: usize| DVec3::new(numbers[index], numbers[4 + index], numbers[8 + index]);
    let rotation = DMat3::from_cols(column(0), column(1), column(2));
    let is_rigid = (rotation.transpose() * rotation).abs_diff_eq(DMat3::IDENTITY, 0.02) && rotation.determinant() > 0.0;
    let pose = is_rigid.then(|| Pose::checked(column(3), DQuat::from_mat3(&rotation)));
    pose.flatten().ok_or("the matrix is not a rotation and a shift; write it row by row, with no scale or mirror")
}
