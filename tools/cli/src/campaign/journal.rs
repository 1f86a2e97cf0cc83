//! The legs flown so far, one line each, so that an interrupted campaign can go on.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};

use hedgehop_formats::FileError;
use hedgehop_sim::campaign::LegResult;
use serde_json::json;

pub(super) struct Journal {
    path: PathBuf,
    file: File,
}

fn unwritable(path: &Path) -> impl Fn(std::io::Error) -> FileError {
    move |error| FileError::new(path, format!("cannot be written: {error}"))
}

impl Journal {
    /// Opens the journal, and returns the legs already flown by this build of the program with the same `identity`.
    pub(super) fn open(folder: &Path, identity: &str) -> Result<(Self, Vec<LegResult>), FileError> {
        let mut hasher = DefaultHasher::new();
        let built = std::env::current_exe().and_then(fs::metadata).and_then(|program| program.modified());
        (identity, built.ok()).hash(&mut hasher);
        let path = folder.join(format!("unfinished-{:016x}.jsonl", hasher.finish()));
        // A line that was cut off is skipped, and its leg flown again.
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap_or_default()).into_owned();
        let earlier = text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let opened = fs::create_dir_all(folder).and_then(|()| File::options().create(true).append(true).open(&path));
        Ok((Self { file: opened.map_err(unwritable(&path))?, path }, earlier))
    }

    pub(super) fn add(&self, result: &LegResult) -> Result<(), FileError> {
        (&self.file).write_all(format!("\n{}", json!(result)).as_bytes()).map_err(unwritable(&self.path))
    }

    pub(super) fn discard(self) {
        drop(self.file);
        fs::remove_file(self.path).ok();
    }
}
