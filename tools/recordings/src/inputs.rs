//! The files that the user's paths stand for, and their kinds.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use hedgehop_formats::{FileError, is_cloud, refuse_other_format};

use crate::bag::{has_bag_name, is_bag};

fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn start_of(path: &Path, length: u64) -> Result<Vec<u8>, FileError> {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(length).read_to_end(&mut start));
    read.map(|_| start).map_err(|error| FileError::reading(path, &error))
}

pub(crate) fn is_las(path: &Path) -> bool {
    matches!(extension_of(path).as_str(), "las" | "laz")
}

/// Whether this is a ROS recording: an MCAP file, a `.db3`, a ROS 1 bag, or a folder of them.
pub fn is_ros_recording(path: &Path) -> bool {
    if path.is_dir() {
        files_in(path).is_ok_and(|files| files.iter().all(|file| has_bag_name(file)))
    } else {
        is_bag(path)
    }
}

/// E57 and TIFF give points that are in the world already, and do not say where they were seen from.
fn is_finished_survey(path: &Path) -> bool {
    let signatures: [&[u8]; 5] = [b"ASTM-E57", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];
    start_of(path, 8).is_ok_and(|start| signatures.iter().any(|signature| start.starts_with(signature)))
}

fn refuse_unreadable(path: &Path) -> Result<(), FileError> {
    let message = match extension_of(path).as_str() {
        _ if is_bag(path) => return Ok(()),
        "zstd" | "zst" | "gz" | "bz2" | "xz" => "is compressed as a whole; unpack it first",
        "yaml" if path.file_stem().is_some_and(|stem| stem == "metadata") => {
            "only describes a ROS 2 bag; name its folder"
        }
        _ if is_finished_survey(path) => {
            "is an E57 file or a raster, whose points give no rays; `land`, `plan` and `sim` read it. To map an E57 file, \
             export each scan in its own frame, with its pose"
        }
        _ => return refuse_other_format(path),
    };
    Err(FileError::new(path, message))
}

/// The paths, with each folder replaced by the recordings or else the clouds in it, other than the trajectory.
pub(crate) fn files_of(paths: &[PathBuf], trajectory: Option<&Path>) -> Result<Vec<PathBuf>, FileError> {
    let trajectory = trajectory.and_then(|path| path.canonicalize().ok());
    let mut files = Vec::new();
    for path in paths {
        files.extend(if path.is_dir() { files_in(path)? } else { vec![path.clone()] });
    }
    // A pattern such as *.csv catches the trajectory too.
    if files.len() > 1 && trajectory.is_some() {
        files.retain(|file| file.canonicalize().ok() != trajectory);
    }
    for file in &files {
        refuse_unreadable(file)?;
    }
    Ok(files)
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let entries: Result<Vec<_>, _> = fs::read_dir(folder).and_then(Iterator::collect);
    let entries = entries.map_err(|error| FileError::reading(folder, &error))?;
    let shown = entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut files: Vec<_> = shown.map(fs::DirEntry::path).filter(|path| path.is_file()).collect();
    files.sort_by_cached_key(|file| numeric_order(file));
    // In this order, so that notes and tables beside the scans are passed over.
    let kinds: [fn(&Path) -> bool; 5] = [
        // A folder may hold a bag and its conversion, or a packed bag and the unpacked one.
        |file| extension_of(file) == "mcap",
        has_bag_name,
        |file| is_cloud(file) && !matches!(extension_of(file).as_str(), "csv" | "txt") && !is_finished_survey(file),
        |file| is_cloud(file) && !is_finished_survey(file),
        |file| is_cloud(file),
    ];
    let kind = kinds.into_iter().find(|is_kind| files.iter().any(|file| is_kind(file)));
    let is_kind =
        kind.ok_or_else(|| FileError::new(folder, "holds no ROS bag or point cloud; name the folder that does"))?;
    files.retain(|file| is_kind(file));
    let all = files.clone();
    files.retain(|file| !(has_bag_name(file) && all.contains(&file.with_extension(""))));
    Ok(files)
}

/// A key that sorts scan2 before scan10. Digits after a point are a fraction, as in a time stamp.
pub(crate) fn numeric_order(path: &Path) -> Vec<u8> {
    let (mut key, name) = (Vec::new(), path.as_os_str().as_encoded_bytes());
    for run in name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() && !matches!(key[..], [.., b'0'..=b'9', b'.']) {
            key.resize(key.len() + 24_usize.saturating_sub(run.len()), b'0');
        }
        key.extend(run);
    }
    key
}
