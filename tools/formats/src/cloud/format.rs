//! Tells a file's format by its content, and opens it with the reader for that.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use super::tile::Tile;
use super::{Units, e57, folder, geotiff, las, pcd, ply, xyz};
use crate::text::Lines;
use crate::{FileError, refuse_other_format};

const MAX_FILE_BYTES: u64 = 1 << 40;
const CONVERT: &str = "export its points as LAZ, PCD, PLY or XYZ";
const UNPACK: &str = "unpack it first";
/// TIFF has two byte orders, and BigTIFF another number.
const SIGNATURES: [(&[u8], Format); 6] = [
    (b"LASF", Format::Las),
    (b"ASTM-E57", Format::E57),
    (b"II*\0", Format::Tiff),
    (b"MM\0*", Format::Tiff),
    (b"II+\0", Format::Tiff),
    (b"MM\0+", Format::Tiff),
];
/// What users may take for a cloud: its signature, what it is, and the remedy.
const NOT_READ: [(&[u8], &str, &str); 10] = [
    (b"PK\x03\x04", "a workbook or ZIP archive", "unpack it, or save the sheet as CSV"),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"BZh", "a bzip2 archive", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"\x89MCAP", "an MCAP recording", CONVERT),
    (b"#ROSBAG", "a ROS bag", CONVERT),
    (b"SQLite f", "an SQLite database or ROS 2 bag", CONVERT),
    (b"# Octomap", "an OctoMap", CONVERT),
    (b"ncols", "an ESRI raster", "convert it, for example with `gdal_translate in.asc out.tif`"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with `git lfs pull`"),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Las,
    E57,
    Tiff,
    Pcd,
    Ply,
    /// Text has no signature, so this is only what is left.
    Text,
}

/// `units` overrule the file's.
pub(super) fn open(path: &Path, units: Option<Units>) -> Result<Tile, FileError> {
    let format = recognise(path)?;
    if format == Format::Tiff && path.with_added_extension("msk").exists() {
        return Err(FileError::new(path, geotiff::HAS_A_MASK));
    }
    let unreadable = |error: io::Error| FileError::reading(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let tile = match format {
        Format::Las => las::open(file, units),
        Format::E57 => e57::open(file, units),
        Format::Tiff => geotiff::open(file, units),
        Format::Pcd => pcd::open(Lines::new(file).map_err(unreadable)?),
        Format::Ply => ply::open(Lines::new(file).map_err(unreadable)?),
        Format::Text => xyz::open(Lines::new(file).map_err(unreadable)?, units, folder::is_named_as_points(path)),
    };
    tile.map(|tile| Tile { units: units.or(tile.units), ..tile }).map_err(|message| FileError::new(path, message))
}

pub(super) fn recognise(path: &Path) -> Result<Format, FileError> {
    let unreadable = |error: io::Error| FileError::reading(path, &error);
    let refuse = |message: &str| Err(FileError::new(path, message));
    let metadata = fs::metadata(path).map_err(unreadable)?;
    match metadata.len() {
        _ if !metadata.is_file() => return refuse("is a pipe or device; save the cloud to a file and name that"),
        0 => return refuse("is empty; copy or download it again"),
        1..=MAX_FILE_BYTES => {}
        _ => return refuse("is over 1 TiB, too large for one file; crop it or cut it into tiles"),
    }
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).map_err(unreadable)?;
    if let Some((_, format)) = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
        return Ok(*format);
    }
    refuse_other_format(path)?;
    if let Some((_, kind, remedy)) = NOT_READ.iter().find(|(signature, ..)| start.starts_with(signature)) {
        return refuse(&format!("is {kind}, not a point cloud in a format that is read; {remedy}"));
    }
    let format = by_first_words(File::open(path).and_then(Lines::new).map_err(unreadable)?);
    let not_a = |what: &str| refuse(&format!("is not a {what}; check the path, or copy or download it again"));
    match (format, extension_of(path).as_str()) {
        (Some(format @ (Format::Pcd | Format::Ply)), _) => Ok(format),
        (_, "las" | "laz") => not_a("LAS or LAZ point cloud (it does not start with \"LASF\")"),
        (_, "e57") => not_a("point cloud in E57 (it does not start with \"ASTM-E57\")"),
        (_, "tif" | "tiff") => not_a("GeoTIFF surface model (it does not start as a TIFF does)"),
        (_, "pcd") => not_a("PCD point cloud (it does not start with VERSION or FIELDS)"),
        (_, "ply") => not_a("PLY point cloud (it does not start with \"ply\")"),
        (Some(format), _) => Ok(format),
        (None, _) => refuse(&format!("holds binary data that is not LAS, LAZ, E57, GeoTIFF, PCD or PLY; {CONVERT}")),
    }
}

/// `None` if it does not start as text.
fn by_first_words(mut lines: Lines) -> Option<Format> {
    const MAX_COMMENT_LINES: usize = 1000;
    while lines.advance() == Ok(true) && lines.number < MAX_COMMENT_LINES {
        let line = lines.text().to_lowercase();
        match line.split_whitespace().take(3).collect::<Vec<_>>()[..] {
            ["ply"] => return Some(Format::Ply),
            ["#", ".pcd", ..] | ["version", "0.7" | ".7" | "0.6" | ".6" | "0.5" | ".5"] | ["fields", _, _] => {
                return Some(Format::Pcd);
            }
            [first, ..] if first.starts_with('#') => {}
            _ => break,
        }
    }
    (!lines.is_binary()).then_some(Format::Text)
}

pub(super) fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
