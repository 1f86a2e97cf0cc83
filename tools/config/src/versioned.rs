//! Reads the TOML files that may state the version of their format.

use std::path::Path;

use hedgehop_formats::{FileError, parse_toml, read_text};
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// The format version of scenario, config, vehicle, sensor and gains files. A file that states none is version 1.
pub const FORMAT_VERSION: u32 = 1;

pub(crate) fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<T, FileError> {
    parse_versioned(&read_text(path)?, path)
}

/// Parses a file that may state `version`. That is checked first, so a newer file is not blamed for its new keys.
pub fn parse_versioned<T: DeserializeOwned>(text: &str, path: &Path) -> Result<T, FileError> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<u32>,
    }
    match parse_toml::<Versioned>(text, path)?.version {
        None | Some(FORMAT_VERSION) => parse_toml(text, path),
        Some(other) => Err(FileError::new(
            path,
            format!("version: this Hedgehop reads version {FORMAT_VERSION}, not {other}; upgrade it"),
        )),
    }
}
