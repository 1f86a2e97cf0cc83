//! Point clouds: a file, or a folder of tiles.

mod las_file;
mod units;
mod wkt;

use std::fs;
use std::path::{Path, PathBuf};

use glam::DVec3;

use crate::FileError;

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
    let tiles = if path.is_dir() { tiles_in(path)? } else { vec![path.to_owned()] };
    tiles.iter().try_for_each(|tile| las_file::read(tile, &mut visit))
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
