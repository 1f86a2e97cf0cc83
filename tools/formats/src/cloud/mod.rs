//! Point clouds: a file, or a folder of tiles.

mod geotiff;
mod las_crs;
mod las_file;
mod units;
pub(crate) mod wkt;

use std::fs;
use std::path::{Path, PathBuf};

use glam::DVec3;

use crate::{Crs, FileError};

/// One echo of a survey.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CloudPoint {
    /// Position in the cloud's own projected coordinates, converted to metres.
    pub position_m: DVec3,
    /// The ASPRS class that the producer gave it: 0 or 1 none, 2 ground, 6 building, 7 and 18 noise, 9 water.
    pub class: u8,
}

/// Streams the points of a LAS or LAZ file, or of every such file in a folder in order of name.
///
/// Feet are converted to metres and points flagged as withheld are skipped. A damaged file may yield some points
/// before its error.
pub fn read_cloud(path: &Path, mut visit: impl FnMut(CloudPoint)) -> Result<(), FileError> {
    files_of(path)?.iter().try_for_each(|tile| las_file::read(tile, &mut visit))
}

/// The horizontal coordinate system of a LAS or LAZ file, or the one that all the tiles in a folder share.
///
/// `None` if a file states none, or one that cannot be converted to WGS 84 within a few metres, or if tiles differ.
pub fn read_crs(path: &Path) -> Result<Option<Crs>, FileError> {
    let mut systems = Vec::new();
    for tile in files_of(path)? {
        systems.push(las_crs::stated_in(las_file::open(&tile)?.header()));
    }
    let shared =
        |first: Option<Crs>, next: Option<Crs>| first.filter(|crs| next.is_some_and(|next| crs.is_same_as(&next)));
    Ok(systems.into_iter().reduce(shared).flatten())
}

fn files_of(cloud: &Path) -> Result<Vec<PathBuf>, FileError> {
    if cloud.is_dir() { tiles_in(cloud) } else { Ok(vec![cloud.to_owned()]) }
}

fn tiles_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let entries: Result<Vec<_>, _> = fs::read_dir(folder).and_then(Iterator::collect);
    let entries = entries.map_err(|error| FileError::reading(folder, &error))?;
    let mut tiles: Vec<_> = entries.iter().map(fs::DirEntry::path).filter(|path| is_tile(path)).collect();
    if tiles.is_empty() {
        return Err(FileError::new(folder, "holds no .las or .laz file; name the folder that has the tiles in it"));
    }
    tiles.sort();
    Ok(tiles)
}

fn is_tile(path: &Path) -> bool {
    // macOS leaves a hidden "._tile.laz" beside each file that it copies.
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !hidden && matches!(extension_of(path).as_str(), "las" | "laz") && !path.is_dir()
}

fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
