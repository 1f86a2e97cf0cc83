//! Point clouds of every format, sound and not.
#![cfg(test)]

#[path = "../common/mod.rs"]
mod common;
mod e57_files;
mod folders;
mod las_files;
mod no_data;
mod other_formats;
mod projections;
#[path = "../../../../tests/data/public_data.rs"]
mod public_data;
mod public_files;
#[path = "../common/raster.rs"]
mod raster;
mod surface_models;
mod text_files;

use std::path::Path;

use hedgehop_formats::{CloudPoint, read_cloud};

fn read(path: &Path) -> Result<Vec<CloudPoint>, String> {
    let mut points = Vec::new();
    read_cloud(path, |point| points.push(point)).map_err(|error| error.to_string())?;
    Ok(points)
}
