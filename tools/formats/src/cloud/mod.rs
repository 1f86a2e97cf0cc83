//! Point clouds: a file, or a folder of tiles.

mod e57;
mod fields;
mod folder;
mod format;
mod frame;
mod georeference;
mod geotiff;
mod guard;
mod info;
mod las;
mod limits;
mod no_data;
mod pcd;
mod ply;
mod tile;
mod units;
pub(crate) mod wkt;
mod xyz;

use std::path::{Path, PathBuf};

use glam::DVec3;

use crate::{Crs, FileError};
use format::Format;
pub use info::CloudInfo;
pub use units::Units;
pub(crate) use units::{FOOT_M, US_SURVEY_FOOT_M};

/// The remedy to offer wherever the units are uncertain.
const GIVE_UNITS: &str = "give its units with --units (in a scenario, `units`): m, ft, us-ft, deg or a pair like ft,m";

/// One point of a point cloud.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CloudPoint {
    /// Position in metres: in the cloud's own projected coordinates, or in its UTM zone if it is in degrees or
    /// in a projection that is not to scale.
    pub position_m: DVec3,
    /// The ASPRS class that the producer gave it: 0 or 1 none, 2 ground, 6 building, 7 and 18 noise, 9 water.
    pub class: u8,
    /// GPS time, from whichever epoch the file counts from.
    pub time_s: Option<f64>,
}

/// Calls [`read_cloud_in`] with the units that the point cloud states, and drops the warnings.
pub fn read_cloud(path: &Path, visit: impl FnMut(CloudPoint)) -> Result<(), FileError> {
    read_cloud_in(path, None, visit).map(drop)
}

/// Streams the points of a LAS, LAZ, E57, GeoTIFF, PCD, PLY, XYZ or CSV file, or of a folder's tiles by name.
///
/// `units` overrule those that the files state. Points that are withheld, not finite or without a height are skipped.
/// Returns warnings, each of which names its file. A damaged file may yield some points before its error. A tile may
/// be empty, but a cloud with no finite point at all is an error.
pub fn read_cloud_in(
    path: &Path,
    units: Option<Units>,
    mut visit: impl FnMut(CloudPoint),
) -> Result<Vec<String>, FileError> {
    let visit_all = |point| {
        visit(point);
        Ok(())
    };
    scan_cloud(path, units, visit_all).map(|info| info.warnings)
}

/// Like [`read_cloud_in`], but returns the summary, and stops at the first error of `visit`, to which it adds the file.
pub fn scan_cloud(
    path: &Path,
    units: Option<Units>,
    mut visit: impl FnMut(CloudPoint) -> Result<(), String>,
) -> Result<CloudInfo, FileError> {
    info::scan(path, units, &mut visit)
}

/// Reads a whole point cloud, and returns a summary of it.
pub fn cloud_info(path: &Path, units: Option<Units>) -> Result<CloudInfo, FileError> {
    scan_cloud(path, units, |_| Ok(()))
}

/// Calls [`read_crs_in`] with the units that the point cloud states.
pub fn read_crs(path: &Path) -> Result<Option<Crs>, FileError> {
    read_crs_in(path, None)
}

/// The horizontal coordinate system of the points that [`read_cloud_in`] gives: their UTM zone, if it reprojects them.
///
/// `None` if a file states none, or one that cannot be converted to WGS 84 within a few metres, or if tiles differ.
pub fn read_crs_in(path: &Path, units: Option<Units>) -> Result<Option<Crs>, FileError> {
    let mut frame = frame::Frame::default();
    for file in folder::files_of(path, &mut Vec::new())? {
        frame.join(&file, units)?;
    }
    Ok(frame.crs().cloned())
}

/// The system of several clouds, if each states it. Clouds that would not line up are an error.
pub fn shared_crs(clouds: &[PathBuf], units: Option<Units>) -> Result<Option<Crs>, FileError> {
    let (mut first, mut are_all_placed) = (None::<Crs>, true);
    for cloud in clouds {
        match (read_crs_in(cloud, units)?, &first) {
            (None, _) => are_all_placed = false,
            (crs, None) => first = crs,
            (Some(crs), Some(first)) if crs.is_same_as(first) => {}
            (Some(crs), Some(first)) => {
                let (name, other) = (crs.name(), first.name());
                return Err(FileError::new(
                    cloud,
                    format!("is in {name}, and an earlier cloud in {other}; reproject one"),
                ));
            }
        }
    }
    Ok(first.filter(|_| are_all_placed))
}

/// Whether `path` is meant as a cloud, sound or not: a file with a cloud's signature or extension, a table of points
/// that is not a list of poses, or a folder with any such tile.
pub fn is_cloud(path: &Path) -> bool {
    if path.is_dir() {
        return folder::files_of(path, &mut Vec::new()).is_ok();
    }
    folder::is_tile(path).unwrap_or(false)
        || format::recognise(path).is_ok_and(|format| !matches!(format, Format::Text | Format::Tiff))
}
