//! Finds the public files that `SOURCES.md` lists. The tests of several crates include this module by its path.

use std::path::{Path, PathBuf};

/// Returns the absolute path of a file or folder under `HEDGEHOP_DATA`. The test fails if it is not there.
pub(crate) fn public_data(name: &str) -> PathBuf {
    let folder = std::env::var_os("HEDGEHOP_DATA").unwrap_or_default();
    assert!(!folder.is_empty(), "set HEDGEHOP_DATA to the folder that tests/data/SOURCES.md describes");
    let path = std::path::absolute(Path::new(&folder).join(name)).unwrap();
    assert!(path.exists(), "{} is missing; tests/data/SOURCES.md says where to get it", path.display());
    path
}
