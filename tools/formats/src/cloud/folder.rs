//! Picks out the tiles in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use super::format::{self, Format, extension_of};
use super::{Units, geotiff};
use crate::FileError;

const MAX_ENTRIES: usize = 1_000_000;
/// A file with one of these extensions is a tile, and it is an error if it cannot be read.
pub(super) const CLOUD_EXTENSIONS: [&str; 5] = ["las", "laz", "e57", "pcd", "ply"];
const XYZ_EXTENSIONS: [&str; 4] = ["xyz", "pts", "xyzn", "xyzrgb"];
/// A file with one of these extensions is a tile only if its content says so.
const AMBIGUOUS_EXTENSIONS: [&str; 4] = ["csv", "tsv", "txt", "asc"];
const RASTER_EXTENSIONS: [&str; 2] = ["tif", "tiff"];
const NOTE_NAMES: [&str; 3] = ["readme", "licence", "license"];
const POSE_NAMES: [&str; 9] = ["pose", "poses", "traj", "trajectory", "odom", "odometry", "waypoints", "gcp", "gcps"];

/// The file itself, or a folder's tiles in order of name. Tables that are left out add to `warnings`.
pub(super) fn files_of(cloud: &Path, warnings: &mut Vec<String>) -> Result<Vec<PathBuf>, FileError> {
    if !cloud.is_dir() {
        return Ok(vec![cloud.to_owned()]);
    }
    let paths =
        fs::read_dir(cloud).and_then(|entries| entries.take(MAX_ENTRIES + 1).map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(|error| FileError::reading(cloud, &error))?;
    if paths.len() > MAX_ENTRIES {
        return Err(FileError::new(cloud, "holds over a million files; put the site's tiles in a folder of their own"));
    }
    paths.sort();
    paths.retain(|path| {
        is_tile(path).unwrap_or_else(|reason| {
            warnings.push(format!("left out {reason}"));
            false
        })
    });
    // A raster beside a point cloud was made from it, and would only add a smoothed copy of the same ground.
    let is_raster = |path: &PathBuf| RASTER_EXTENSIONS.contains(&extension_of(path).as_str());
    if !paths.iter().all(is_raster) {
        for raster in paths.extract_if(.., |path| is_raster(path)) {
            warnings.push(format!("left out {}: is a raster among point clouds; name it to read it", raster.display()));
        }
    }
    if paths.is_empty() {
        let reason = warnings.first().map(|warning| format!(" ({warning})")).unwrap_or_default();
        let remedy = "name the folder that has the tiles in it";
        return Err(FileError::new(
            cloud,
            format!("holds no point cloud in LAS, LAZ, E57, GeoTIFF, PCD, PLY, XYZ or CSV; {remedy}{reason}"),
        ));
    }
    Ok(paths)
}

fn is_named(path: &Path, words: &[&str]) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic()).any(|word| words.contains(&word))
}

/// Whether a text file's name says that it holds points, which outranks a guess that its numbers are poses.
pub(super) fn is_named_as_points(path: &Path) -> bool {
    XYZ_EXTENSIONS.contains(&extension_of(path).as_str()) && !is_named(path, &POSE_NAMES)
}

/// An error is the reason for leaving out a file that the user may have meant as a tile.
pub(super) fn is_tile(path: &Path) -> Result<bool, FileError> {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    match extension_of(path).as_str() {
        // macOS leaves a hidden "._tile.laz" beside each file that it copies.
        _ if is_hidden || path.is_dir() => Ok(false),
        extension if CLOUD_EXTENSIONS.contains(&extension) => Ok(true),
        extension if RASTER_EXTENSIONS.contains(&extension) => match geotiff::why_it_is_a_picture(path) {
            Some(reason) => Err(FileError::new(path, reason)),
            None => Ok(true),
        },
        "" => Ok(format::recognise(path).is_ok_and(|format| format != Format::Text)),
        _ if is_named(path, &NOTE_NAMES) => Ok(false),
        _ if is_named_as_points(path) => Ok(true),
        extension if AMBIGUOUS_EXTENSIONS.contains(&extension) || XYZ_EXTENSIONS.contains(&extension) => {
            // With units given, a tile whose own units are uncertain is still a tile.
            if format::open(path, Some(Units::METRES))?.is_notes || is_named(path, &POSE_NAMES) {
                let remedy = "if it is a tile, give it a name like tile.xyz";
                return Err(FileError::new(path, format!("looks like notes or a list of poses; {remedy}")));
            }
            Ok(true)
        }
        _ => Ok(false),
    }
}
