//! `hedgehop map`.

mod tiles;

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use glam::{DVec3, IVec3};
use hedgehop_engine::Backend;
use hedgehop_formats::{FileError, OutputDir};
use hedgehop_recordings::{Account, Options, octomap_bt, ply, read_recording};
use hedgehop_sim::require_between;
use indicatif::{ProgressBar, ProgressFinish, ProgressIterator};
use serde_json::{Value, json};

use crate::failure::{DONE, Failure, Verdict, print_aside};
use crate::options::{OutOption, RunOptions, UnitsOption, adapter_name, describe};
use crate::rounding::to_thousandths;
use tiles::{Space, Tile};

const FORMAT_VERSION: u32 = 1;
const FINEST_USUAL_CELL_M: f64 = 0.2;
/// Unless a size is given, cells grow until so few tiles cover the recording. Each tile is one pass over it.
const USUAL_TILES: f64 = 18.0;
const MOST_TILES: f64 = 2000.0;
/// About 2.4 GB.
const MOST_KNOWN_CELLS: usize = 200_000_000;
/// About 200 MB. A longer recording is read again for each tile.
const MOST_KEPT_RAYS: usize = 4_000_000;
/// OctoMap's keys reach this many cells from its origin.
const OCTOMAP_REACH_CELLS: f64 = 32_000.0;
/// The air further than this from every echo is left out, such as that under a survey aircraft.
const MOST_AIR_M: f64 = 100.0;

#[derive(Args)]
#[command(after_help = "Examples:
  hedgehop map drive.mcap --cell 0.1
  hedgehop map strip.laz --trajectory flight.csv
  hedgehop map scans/*.pcd --trajectory poses.txt")]
pub(crate) struct Arguments {
    /// An MCAP with PointCloud2 messages, a LAS file with GPS times, or scans in the sensor's frame
    #[arg(required = true, value_name = "SCAN")]
    scans: Vec<PathBuf>,
    /// The sensor's track as a table, or a pose for each scan
    #[arg(long, value_name = "FILE")]
    trajectory: Option<PathBuf>,
    /// The side of a cell, in metres [default: 0.2, or more for a large recording]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    cell: Option<f64>,
    /// A longer ray clears this far, and marks nothing
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    max_range: Option<f64>,
    /// The only PointCloud2 topic to use
    #[arg(long)]
    topic: Option<String>,
    /// The frame to map in [default: the root of the transforms]
    #[arg(long)]
    frame: Option<String>,
    #[command(flatten)]
    units: UnitsOption,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    out: OutOption,
}

/// A recording, after a first pass over it.
struct Recording<'a> {
    paths: &'a [PathBuf],
    options: Options,
    most_range_m: f64,
    account: Account,
    bounds_m: [DVec3; 2],
    kept_m: Option<Vec<Vec<[DVec3; 2]>>>,
}

impl<'a> Recording<'a> {
    fn read(paths: &'a [PathBuf], options: Options, most_range_m: f64) -> Result<Self, FileError> {
        let grown = |[low_m, high_m]: [DVec3; 2], at_m: DVec3| [low_m.min(at_m), high_m.max(at_m)];
        let ([mut ends_m, mut starts_m], mut kept_m, mut rays) = ([[DVec3::MAX, DVec3::MIN]; 2], Some(Vec::new()), 0);
        let account = read_recording(paths, &options, |scan| {
            for &[from_m, to_m] in &scan.rays_m {
                (starts_m, ends_m) = (grown(starts_m, from_m), grown(ends_m, from_m.move_towards(to_m, most_range_m)));
            }
            rays += scan.rays_m.len();
            kept_m.take_if(|_| rays > MOST_KEPT_RAYS);
            kept_m.iter_mut().for_each(|kept_m| kept_m.push(scan.rays_m.clone()));
        })?;
        if rays == 0 {
            return Err(FileError::new(&paths[0], "holds no ray that can be used"));
        }
        let bounds_m = starts_m
            .map(|at_m| at_m.clamp(ends_m[0] - MOST_AIR_M, ends_m[1] + MOST_AIR_M))
            .into_iter()
            .fold(ends_m, grown);
        Ok(Self { paths, options, most_range_m, account, bounds_m, kept_m })
    }

    fn space(&self, cell_m: Option<f64>) -> Result<Space, FileError> {
        let ([low_m, high_m], size_m) = (self.bounds_m, self.bounds_m[1] - self.bounds_m[0]);
        let mut usual_m = (0..8).map(|doublings| FINEST_USUAL_CELL_M * f64::from(1 << doublings));
        let cell_m = cell_m.or_else(|| usual_m.find(|&cell_m| Space::tile_count(size_m, cell_m) <= USUAL_TILES));
        let fits = |&cell_m: &f64| {
            Space::tile_count(size_m, cell_m) <= MOST_TILES && size_m.max_element() / cell_m < 1.9 * OCTOMAP_REACH_CELLS
        };
        let cell_m = cell_m.filter(fits).ok_or_else(|| {
            let [x, y, z] = size_m.to_array();
            let problem = format!("its rays span {x:.0} × {y:.0} × {z:.0} m, which is too many cells; give a larger --cell, or a --max-range");
            FileError::new(&self.paths[0], problem)
        })?;
        let is_near_zero = low_m.abs().max(high_m.abs()).max_element() / cell_m < OCTOMAP_REACH_CELLS;
        let origin_m = if is_near_zero { DVec3::ZERO } else { (low_m.midpoint(high_m) / cell_m).round() * cell_m };
        let [min, max] = self.bounds_m.map(|corner_m| ((corner_m - origin_m) / cell_m).floor().as_ivec3());
        Ok(Space { origin_m, cell_m, min, size: (max - min + 1).as_uvec3() })
    }

    fn cells_in(&self, space: Space, backend: &Backend) -> Result<[Vec<IVec3>; 2], Failure> {
        let (mut tile, mut result) = (Tile::new(space, backend), Ok(()));
        let mut cast = |rays_m: &[[DVec3; 2]]| {
            if result.is_ok() {
                result = tile.cast(rays_m, self.most_range_m);
            }
        };
        match &self.kept_m {
            Some(scans_m) => scans_m.iter().for_each(|rays_m| cast(rays_m)),
            None => drop(read_recording(self.paths, &self.options, |scan| cast(&scan.rays_m))?),
        }
        Ok(result.map(|()| tile.cells())?)
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (Arguments { scans, trajectory, cell, max_range, topic, frame, units, run, out }, started) =
        (arguments, Instant::now());
    for (flag, length_m, most_m) in [("--cell", cell, 100.0), ("--max-range", max_range, 1e5)] {
        length_m
            .iter()
            .try_for_each(|&length_m| require_between("its value", length_m, 0.01, most_m))
            .map_err(|problem| FileError::new(flag, problem))?;
    }
    let (folder, backend) = (OutputDir::prepare(&out.folder)?, run.open_backend()?);
    let options =
        Options { trajectory: trajectory.clone(), topic: topic.clone(), frame: frame.clone(), units: units.units };
    let recording = Recording::read(scans, options, max_range.unwrap_or(f64::INFINITY))?;
    let (space, account) = (recording.space(*cell)?, &recording.account);
    account.warnings.iter().for_each(|warning| print_aside(&format!("warning: {warning}")));

    let (mut occupied, mut free) = (Vec::new(), Vec::new());
    let bar = ProgressBar::new(space.tiles().count() as u64).with_finish(ProgressFinish::AndClear);
    for tile in space.tiles().progress_with(bar) {
        let [more_occupied, more_free] = recording.cells_in(tile, &backend)?;
        occupied.extend(more_occupied);
        free.extend(more_free);
        if occupied.len() + free.len() > MOST_KNOWN_CELLS {
            return Err(FileError::new(
                "--cell",
                format!("the map has over {MOST_KNOWN_CELLS} known cells; give a larger one"),
            )
            .into());
        }
    }
    let states = occupied.iter().map(|&cell| (cell, true)).chain(free.iter().map(|&cell| (cell, false)));
    let tree = octomap_bt(space.cell_m, states).map_err(|problem| FileError::new("--cell", problem))?;
    let centres_m: Vec<_> = occupied.iter().map(|&cell| space.centre_of_m(cell)).collect();
    let json = json!({
        "version": FORMAT_VERSION,
        "backend": backend.name(),
        "adapter": adapter_name(&backend),
        "scans": account.scans,
        "rays": account.rays,
        "rays_dropped": account.dropped.causes().map(|(cause, rays)| (cause.replace(' ', "_"), rays)).collect::<Value>(),
        "frame": account.world_frame,
        "cell_size_m": space.cell_m,
        "octomap_origin": space.origin_m,
        "occupied_cells": occupied.len(),
        "free_cells": free.len(),
        "wall_time_s": to_thousandths(started.elapsed().as_secs_f64()),
        "warnings": account.warnings,
    });
    folder.write_all(&[
        ("map.bt", &tree),
        ("occupied.ply", &ply(&centres_m)),
        ("summary.json", format!("{json:#}\n").as_bytes()),
    ])?;
    let moved = (space.origin_m != DVec3::ZERO).then(|| format!("\nThe origin of map.bt is at {:.3}.", space.origin_m));
    let text = format!(
        "{} rays gave {} occupied and {} free cells of {} m, on {}.{}\nThe map is in {}",
        account.rays,
        occupied.len(),
        free.len(),
        space.cell_m,
        describe(&backend),
        moved.unwrap_or_default(),
        out.folder.display()
    );
    Ok(Verdict { status: DONE, text, json })
}
