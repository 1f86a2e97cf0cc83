//! `hedgehop map`: builds an occupancy grid from recorded scans, and writes it as an OctoMap.

mod extent;
mod recording;
mod tiles;

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use glam::DVec3;
use hedgehop_config::require_between;
use hedgehop_formats::{FileError, OutputDir};
use hedgehop_recordings::{Options, octomap_bt, ply};
use indicatif::{ProgressBar, ProgressFinish, ProgressIterator};
use serde_json::{Value, json};

use crate::failure::{DONE, Failure, Verdict, print_to_stderr};
use crate::options::{OutOption, RunOptions, UnitsOption, adapter_name, describe};
use crate::rounding::to_thousandths;
use recording::Recording;

const FORMAT_VERSION: u32 = 1;
/// This many voxels take about 2.4 GB.
const MAX_KNOWN_CELLS: usize = 200_000_000;

#[derive(Args)]
#[command(after_help = "Examples:
  hedgehop map drive.mcap --cell 0.1
  hedgehop map strip.laz --trajectory flight.csv
  hedgehop map scans/*.pcd --trajectory poses.txt")]
pub(crate) struct Arguments {
    /// A ROS bag (MCAP, .db3, .bag or a folder), a LAS file with GPS times, or scans in the sensor's frame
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
    /// The only point cloud topic to use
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

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (Arguments { scans, trajectory, cell, max_range, topic, frame, units, run, out }, started) =
        (arguments, Instant::now());
    for (flag, length_m, max_m) in [("--cell", cell, 100.0), ("--max-range", max_range, 1e5)] {
        if let Some(length_m) = *length_m {
            require_between("its value", length_m, 0.01, max_m).map_err(|problem| FileError::new(flag, problem))?;
        }
    }
    let (folder, backend) = (OutputDir::prepare(&out.folder)?, run.open_backend()?);
    let options =
        Options { trajectory: trajectory.clone(), topic: topic.clone(), frame: frame.clone(), units: units.units };
    let mut recording = Recording::read(scans, options, max_range.unwrap_or(f64::INFINITY))?;
    let (space, account) = (recording.space(*cell)?, &recording.account);
    for warning in &account.warnings {
        print_to_stderr(&format!("warning: {warning}"));
    }

    let (mut occupied, mut free) = (Vec::new(), Vec::new());
    let bar = ProgressBar::new(space.tiles().count() as u64).with_finish(ProgressFinish::AndClear);
    for tile in space.tiles().progress_with(bar) {
        let [more_occupied, more_free] = recording.cells_in(tile, &backend)?;
        occupied.extend(more_occupied);
        free.extend(more_free);
        if occupied.len() + free.len() > MAX_KNOWN_CELLS {
            return Err(FileError::new(
                "--cell",
                format!("the map has over {MAX_KNOWN_CELLS} known cells; give a larger one"),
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
