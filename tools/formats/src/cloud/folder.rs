//! Picks out the tiles in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use super::Units;
use super::format::{self, Format, extension_of};
use crate::FileError;

const MAX_ENTRIES: usize = 1_000_000;
/// A file with one of these extensions is a tile, and it is an error if it cannot be read.
pub(super) const CLOUD_EXTENSIONS: [&str; 4] = ["las", "laz", "pcd", "ply"];
const XYZ_EXTENSIONS: [&str; 4] = ["xyz", "pts", "xyzn", "xyzrgb"];
/// A file with one of these extensions is a tile only if its content says so.
const AMBIGUOUS_EXTENSIONS: [&str; 5] = ["csv", "tsv", "txt", "asc", "e57"];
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
    if paths.is_empty() {
        let reason = warnings.first().map(|warning| format!(" ({warning})")).unwrap_or_default();
        let remedy = "name the folder that has the tiles in it";
        return Err(FileError::new(
            cloud,
            format!("holds no point cloud in LAS, LAZ, PCD, PLY, XYZ or CSV; {remedy}{reason}"),
        ));
    }
    Ok(paths)
}

/// An error is the reason for leaving out a file that the user may have meant as a tile.
pub(super) fn is_tile(path: &Path) -> Result<bool, FileError> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_named =
        |words: &[&str]| name.split(|letter: char| !letter.is_alphabetic()).any(|word| words.contains(&word));
    match extension_of(path).as_str() {
        // macOS leaves a hidden "._tile.laz" beside each file that it copies.
        _ if name.starts_with('.') || path.is_dir() => Ok(false),
        extension if CLOUD_EXTENSIONS.contains(&extension) => Ok(true),
        "" => Ok(format::recognise(path).is_ok_and(|format| format != Format::Text)),
        _ if is_named(&NOTE_NAMES) => Ok(false),
        extension if XYZ_EXTENSIONS.contains(&extension) && !is_named(&POSE_NAMES) => Ok(true),
        extension if AMBIGUOUS_EXTENSIONS.contains(&extension) || XYZ_EXTENSIONS.contains(&extension) => {
            // With units given, a tile whose own units are uncertain is still a tile.
            if format::open(path, Some(Units::METRES))?.is_stray || is_named(&POSE_NAMES) {
                let remedy = "if it is a tile, give it a name like tile.xyz";
                return Err(FileError::new(path, format!("looks like notes or a list of poses; {remedy}")));
            }
            Ok(true)
        }
        _ => Ok(false),
    }
}
