//! One opened file of any format.

use glam::DVec3;

use super::Units;
use crate::Crs;
use crate::crs::Projection;

/// A point as its file has it: in the file's units, and perhaps not finite.
#[derive(Clone, Copy)]
pub(super) struct RawPoint {
    pub(super) position: DVec3,
    pub(super) class: u8,
    pub(super) time_s: Option<f64>,
    pub(super) withheld: bool,
}

impl RawPoint {
    /// Creates a point from a format in which any field may hold any number.
    pub(super) fn new(position: DVec3, class: Option<f64>, time_s: Option<f64>) -> Self {
        let class = class.filter(|class| (0.0..256.0).contains(class)).map_or(0, |class| class as u8);
        Self { position, class, time_s: time_s.filter(|time_s| time_s.is_finite()), withheld: false }
    }
}

/// A stream of points. Errors are messages, for the caller to attach to a path.
pub(super) trait Points {
    fn next(&mut self) -> Result<Option<RawPoint>, String>;
}

pub(super) struct Tile {
    pub(super) format: String,
    /// `None` if neither the user nor the file states any.
    pub(super) units: Option<Units>,
    pub(super) crs: Option<Crs>,
    /// The projection, which may be known even if `crs` is not.
    pub(super) projection: Option<Projection>,
    /// Its degrees are on a datum that is not within a few metres of WGS 84.
    pub(super) has_foreign_datum: bool,
    /// Its coordinates are 32-bit floats.
    pub(super) is_single_precision: bool,
    /// Its points are the pixels of a surface model.
    pub(super) is_raster: bool,
    /// Whether the file looks like notes, and not a point cloud.
    pub(super) is_notes: bool,
    pub(super) warnings: Vec<String>,
    pub(super) points: Box<dyn Points>,
}

impl Tile {
    pub(super) fn new(format: impl Into<String>, points: impl Points + 'static) -> Self {
        Self {
            format: format.into(),
            units: None,
            crs: None,
            has_foreign_datum: false,
            is_single_precision: false,
            is_raster: false,
            is_notes: false,
            projection: None,
            warnings: Vec::new(),
            points: Box::new(points),
        }
    }
}
