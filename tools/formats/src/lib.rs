//! The files that Hedgehop reads and writes.
//!
//! Readers accept files as editors and spreadsheets save them. Every failure is a [`FileError`] that names the file,
//! the cause and the remedy.

mod cloud;
mod crs;
mod error;
mod geojson;
mod other_formats;
mod output;
mod table;
mod text;
mod toml_file;
mod trajectory;

pub use cloud::{
    CloudInfo, CloudPoint, Units, cloud_info, is_cloud, read_cloud, read_cloud_in, read_crs, read_crs_in, scan_cloud,
    shared_crs,
};
pub use crs::Crs;
pub use error::FileError;
pub use geojson::{GeoFeature, geojson};
pub use other_formats::refuse_other_format;
pub use output::OutputDir;
pub use table::{Column, Row, Table};
pub use text::read_text;
pub use toml_file::parse_toml;
pub use trajectory::{TrajectoryRow, read_trajectory, trajectory_csv};
