//! One pass over a cloud: its points in metres, and a summary of it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use glam::DVec3;

use super::frame::Frame;
use super::no_data::is_no_data;
use super::tile::Tile;
use super::{CloudPoint, GIVE_UNITS, Units, folder};
use crate::FileError;

/// Warnings are capped, because a folder's tiles tend to share their faults.
const MAX_WARNINGS: usize = 10;
/// Beyond this a 32-bit float has steps of 0.125 m.
const MAX_SINGLE_PRECISION_M: f64 = 1_048_576.0;

const RASTER_WARNING: &str = "is a raster, which cannot show wires, thin poles, bare branches, water or anything \
    smaller than a pixel, and a terrain model (DTM) lacks trees and buildings too; check every site and path for wires \
    by other means";

/// A summary of a point cloud.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CloudInfo {
    /// A short name, such as `LAZ 1.4` or `PCD binary`. Those of differing tiles are joined by commas.
    pub format: String,
    /// How many files were read.
    pub files: usize,
    /// How many points are finite, withheld ones included.
    pub points: u64,
    /// How many points are not finite, or have a height that marks no data.
    pub skipped: u64,
    /// The lowest coordinates among the `points`.
    pub min_m: DVec3,
    /// The highest coordinates among the `points`.
    pub max_m: DVec3,
    /// The units that the files were read in, in words.
    pub units: String,
    /// The name of the system that [`read_crs_in`](super::read_crs_in) gives.
    pub crs: Option<String>,
    /// How many of the `points` are in each ASPRS class.
    pub classes: BTreeMap<u8, u64>,
    /// Whether any point has a time.
    pub has_times: bool,
    /// Whether any of the files is a raster, which has one height for each pixel.
    pub has_raster: bool,
    /// Warnings about what was uncertain. Each names its file.
    pub warnings: Vec<String>,
}

/// Running statistics of the points of one tile.
struct PointStats {
    by_class: [u64; 256],
    skipped: u64,
    /// How many of the skipped points have a place but no height, and the first such height.
    no_data: Option<(u64, f64)>,
    /// How many points have a height of exactly 0.
    at_zero: u64,
    min_m: DVec3,
    max_m: DVec3,
    has_times: bool,
}

/// An error ends the reading.
type Visitor<'a> = &'a mut dyn FnMut(CloudPoint) -> Result<(), String>;

/// Visits every finite point that is not withheld.
pub(super) fn scan(path: &Path, units: Option<Units>, visit: Visitor<'_>) -> Result<CloudInfo, FileError> {
    let mut info = CloudInfo { min_m: DVec3::INFINITY, max_m: DVec3::NEG_INFINITY, ..CloudInfo::default() };
    let (mut frame, mut formats, mut unit_names) = (Frame::default(), BTreeSet::new(), BTreeSet::new());
    for file in folder::files_of(path, &mut info.warnings)? {
        let mut tile = frame.join(&file, units)?;
        let stats = read(&mut tile, &frame, visit).map_err(|message| FileError::new(&file, message))?;
        if tile.units.is_none() && stats.has_the_shape_of_degrees() {
            tile.warnings
                .push(format!("is read in metres, but its x and y look like degrees; if they are, {GIVE_UNITS}"));
        }
        if tile.is_single_precision && stats.reach_m() > MAX_SINGLE_PRECISION_M {
            let warning = "holds map coordinates as 32-bit floats, which round them to over 0.1 m";
            tile.warnings.push(format!("{warning}; export it with 64-bit coordinates, or as LAZ"));
        }
        tile.warnings.extend(stats.no_data_warnings(tile.is_raster));
        if tile.is_raster && !info.has_raster {
            info.has_raster = true;
            tile.warnings.insert(0, RASTER_WARNING.to_owned());
        }
        info.add(&stats);
        info.warnings.extend(tile.warnings.iter().map(|warning| format!("{}: {warning}", file.display())));
        unit_names.insert(tile.units.map_or("metres (assumed)".to_owned(), |units| units.to_string()));
        formats.insert(tile.format);
    }
    if info.warnings.len() > MAX_WARNINGS {
        let more = info.warnings.drain(MAX_WARNINGS..).count();
        info.warnings
            .push(format!("{}: has {more} more warnings; read one tile at a time to see them", path.display()));
    }
    if frame.tiles_differ {
        let message = "has tiles in different coordinate systems, which will not line up; reproject them to one";
        info.warnings.push(format!("{}: {message}", path.display()));
    }
    if info.points == 0 {
        let cause = match info.skipped {
            0 => "holds no points".to_owned(),
            skipped => format!(
                "holds no points but {skipped} that are not finite, \
                 or whose heights mark no data or are off the Earth's surface"
            ),
        };
        return Err(FileError::new(path, format!("{cause}; check the crop or filter that it was exported with")));
    }
    Ok(CloudInfo {
        format: Vec::from_iter(formats).join(", "),
        units: Vec::from_iter(unit_names).join("; "),
        crs: frame.crs().map(|crs| crs.name().to_owned()),
        ..info
    })
}

fn read(tile: &mut Tile, frame: &Frame, visit: Visitor<'_>) -> Result<PointStats, String> {
    let units = tile.units.unwrap_or(Units::METRES);
    let mut stats = PointStats {
        by_class: [0; 256],
        skipped: 0,
        no_data: None,
        at_zero: 0,
        min_m: DVec3::INFINITY,
        max_m: DVec3::NEG_INFINITY,
        has_times: false,
    };
    while let Some(point) = tile.points.next()? {
        if point.position.truncate().is_finite() && is_no_data(point.position.z, units.vertical_m) {
            stats.no_data.get_or_insert((0, point.position.z)).0 += 1;
            stats.skipped += 1;
            continue;
        }
        let position_m = if point.position.is_finite() { frame.position_m(point.position, units)? } else { DVec3::NAN };
        if !position_m.is_finite() {
            stats.skipped += 1;
            continue;
        }
        stats.by_class[usize::from(point.class)] += 1;
        stats.at_zero += u64::from(position_m.z == 0.0);
        stats.min_m = stats.min_m.min(position_m);
        stats.max_m = stats.max_m.max(position_m);
        stats.has_times |= point.time_s.is_some();
        if !point.withheld {
            visit(CloudPoint { position_m, class: point.class, time_s: point.time_s })?;
        }
    }
    Ok(stats)
}

impl PointStats {
    fn no_data_warnings(&self, is_raster: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some((count, z)) = self.no_data {
            let mark = if z.is_finite() { format!(" ({:?})", z as f32) } else { String::new() };
            warnings.push(format!(
                "has no-data heights{mark} at {count} of its points; they are dropped, and that ground counts as unseen"
            ));
        }
        let points: u64 = self.by_class.iter().sum();
        if is_raster && 100 * self.at_zero > points {
            warnings.push(format!(
                "has {} pixels at a height of exactly 0, which are read as level ground; \
                 if they are sea or fill, mark them with `gdal_translate -a_nodata 0`",
                self.at_zero
            ));
        }
        warnings
    }

    /// The largest horizontal coordinate, of either sign. Negative if there is no point.
    fn reach_m(&self) -> f64 {
        (-self.min_m).max(self.max_m).truncate().max_element()
    }

    /// Returns whether the bounds fit the range of degrees, and would be a needle if taken as metres.
    fn has_the_shape_of_degrees(&self) -> bool {
        let size = self.max_m - self.min_m;
        let width = size.x.max(size.y);
        self.reach_m() <= 360.0 && width > 0.0 && width < 0.5 && size.z > 100.0 * width
    }
}

impl CloudInfo {
    fn add(&mut self, stats: &PointStats) {
        for (class, count) in (0..=u8::MAX).zip(stats.by_class).filter(|(_, count)| *count > 0) {
            *self.classes.entry(class).or_default() += count;
            self.points += count;
        }
        self.files += 1;
        self.skipped += stats.skipped;
        self.min_m = self.min_m.min(stats.min_m);
        self.max_m = self.max_m.max(stats.max_m);
        self.has_times |= stats.has_times;
    }
}
