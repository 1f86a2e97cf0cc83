//! Point clouds of every format, sound and not.
#![cfg(test)]

#[path = "../common/mod.rs"]
mod common;
mod folders;
mod las_files;
#[path = "../../../../tests/data/public_data.rs"]
mod public_data;
mod public_files;
mod text_files;

use std::path::Path;

use hedgehop_formats::{CloudPoint, read_cloud};

fn read(path: &Path) -> Result<Vec<CloudPoint>, String> {
    let mut points = Vec::new();
    read_cloud(path, |point| points.push(point)).map_err(|error| error.to_string())?;
    Ok(points)
}
