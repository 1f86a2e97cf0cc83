//! The space that a recording spans, and the cells that it gives there.

use std::path::PathBuf;

use glam::{DVec3, IVec3};
use hedgehop_engine::{Backend, MapError};
use hedgehop_formats::FileError;
use hedgehop_recordings::{Options, ReadStats, read_recording};

use super::extent::{Bounds, Extent};
use super::tiles::{Space, Tile};
use crate::failure::Failure;

const FINEST_DEFAULT_CELL_M: f64 = 0.2;
/// Unless a size is given, cells grow until so few tiles cover the recording. Each tile is one pass over it.
const DEFAULT_MAX_TILES: f64 = 18.0;
const MAX_TILES: f64 = 2000.0;
/// About 200 MB. A longer recording is read again for each tile.
const MAX_KEPT_RAYS: usize = 4_000_000;
/// OctoMap's keys reach this many cells from its origin.
const OCTOMAP_REACH_CELLS: f64 = 32_000.0;
/// Strays are left out only if they would make the cells at least this many times as large.
const STRAY_CELL_FACTOR: f64 = 4.0;

/// A recording, after a first pass over it.
pub(super) struct Recording<'a> {
    paths: &'a [PathBuf],
    options: Options,
    max_range_m: f64,
    pub account: ReadStats,
    extent: Extent,
    /// The rays of each scan, unless there are too many to hold.
    kept_m: Option<Vec<Vec<[DVec3; 2]>>>,
}

impl<'a> Recording<'a> {
    pub(super) fn read(paths: &'a [PathBuf], options: Options, max_range_m: f64) -> Result<Self, FileError> {
        let (mut extent, mut kept_m, mut rays) = (Extent::new(), Some(Vec::new()), 0);
        let account = read_recording(paths, &options, |scan| {
            for &[from_m, to_m] in &scan.rays_m {
                extent.add(from_m, from_m.move_towards(to_m, max_range_m));
            }
            rays += scan.rays_m.len();
            if rays > MAX_KEPT_RAYS {
                kept_m = None;
            }
            if let Some(kept_m) = &mut kept_m {
                kept_m.push(scan.rays_m.clone());
            }
        })?;
        if rays == 0 {
            return Err(FileError::new(&paths[0], "holds no ray that can be used"));
        }
        Ok(Self { paths, options, max_range_m, account, extent, kept_m })
    }

    /// Chooses the box and the size of its cells, and warns if they are not the usual ones.
    fn default_box(&mut self) -> (Bounds, Option<f64>) {
        let cell_for_m = |[low_m, high_m]: Bounds| {
            let mut usual_m = (0..8).map(|doublings| FINEST_DEFAULT_CELL_M * f64::from(1 << doublings));
            usual_m.find(|&cell_m| Space::tile_count(high_m - low_m, cell_m) <= DEFAULT_MAX_TILES)
        };
        let (whole_m, core_m, [from_m, to_m]) =
            (self.extent.whole_m(), self.extent.without_strays_m(), self.extent.longest_m);
        let longest = format!("the longest ray is {:.0} m, to a point at {to_m:.0}", from_m.distance(to_m));
        let has_strays = cell_for_m(core_m)
            .is_some_and(|fine_m| cell_for_m(whole_m).is_none_or(|coarse_m| coarse_m >= STRAY_CELL_FACTOR * fine_m));
        let bounds_m = if has_strays { core_m } else { whole_m };
        if has_strays {
            self.account.warnings.push(format!(
                "a few stray points lie far from the rest, and were left out: {longest}. Give --max-range to drop them, \
                 or --cell to keep them"
            ));
        }
        if let Some(cell_m) = cell_for_m(bounds_m).filter(|&cell_m| cell_m > FINEST_DEFAULT_CELL_M) {
            let [low_m, high_m] = self.extent.starts_m();
            self.account.warnings.push(format!(
                "the cells are {cell_m} m, and not {FINEST_DEFAULT_CELL_M}, for the rays span {:.0} m: the sensor's poses span \
                 {:.0} m, and {longest}. Check for diverged poses and stray points, or give --cell or --max-range",
                (bounds_m[1] - bounds_m[0]).max_element(),
                (high_m - low_m).max_element()
            ));
        }
        (bounds_m, cell_for_m(bounds_m))
    }

    pub(super) fn space(&mut self, cell_m: Option<f64>) -> Result<Space, FileError> {
        let (bounds_m, cell_m) = if cell_m.is_some() { (self.extent.whole_m(), cell_m) } else { self.default_box() };
        let ([low_m, high_m], size_m) = (bounds_m, bounds_m[1] - bounds_m[0]);
        let fits = |&cell_m: &f64| {
            Space::tile_count(size_m, cell_m) <= MAX_TILES && size_m.max_element() / cell_m < 1.9 * OCTOMAP_REACH_CELLS
        };
        let cell_m = cell_m.filter(fits).ok_or_else(|| {
            let [x, y, z] = size_m.to_array();
            let problem = format!("its rays span {x:.0} × {y:.0} × {z:.0} m, which is too many cells; give a larger --cell, or a --max-range");
            FileError::new(&self.paths[0], problem)
        })?;
        let is_near_zero = low_m.abs().max(high_m.abs()).max_element() / cell_m < OCTOMAP_REACH_CELLS;
        let origin_m = if is_near_zero { DVec3::ZERO } else { (low_m.midpoint(high_m) / cell_m).round() * cell_m };
        let [min, max] = bounds_m.map(|corner_m| ((corner_m - origin_m) / cell_m).floor().as_ivec3());
        Ok(Space { origin_m, cell_m, min, size: (max - min + 1).as_uvec3() })
    }

    /// The occupied cells, and the free ones.
    pub(super) fn cells_in(&self, space: Space, backend: &Backend) -> Result<[Vec<IVec3>; 2], Failure> {
        let failure = |error: MapError| match error {
            MapError::Gpu(error) => Failure::from(error),
            other => FileError::new(&self.paths[0], other.to_string()).into(),
        };
        let mut tile = Tile::new(space, backend).map_err(failure)?;
        let mut result = Ok(());
        let mut cast = |rays_m: &[[DVec3; 2]]| {
            if result.is_ok() {
                result = tile.cast(rays_m, self.max_range_m);
            }
        };
        match &self.kept_m {
            Some(scans_m) => {
                for rays_m in scans_m {
                    cast(rays_m);
                }
            }
            None => drop(read_recording(self.paths, &self.options, |scan| cast(&scan.rays_m))?),
        }
        result.map_err(failure)?;
        Ok(tile.cells())
    }
}
