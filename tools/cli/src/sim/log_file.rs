//! A simulation's log, which replaces an earlier one only once the other results are written.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use hedgehop_formats::{FileError, read_text};
use hedgehop_hal::log::{LOG_NAME, LogPace, LogReader, LogThread, set_aside};
use hedgehop_sim::Scenario;

/// A log under a temporary name. Dropping it deletes the file, unless `keep` has renamed it.
pub(super) struct PartialLog(PathBuf);

impl PartialLog {
    pub(super) fn start(folder: &Path, scenario: &Scenario) -> Result<(Self, LogThread), FileError> {
        let path = folder.join(format!("{LOG_NAME}.partial"));
        let file = fs::create_dir_all(folder).and_then(|()| File::create(&path));
        let file = file.map_err(|error| FileError::writing(&path, &error))?;
        let settings = read_text(&scenario.source).unwrap_or_else(|_| scenario.source.display().to_string());
        Ok((Self(path), LogThread::start(file, LogPace::Simulated, settings)))
    }

    /// Gives the log its final name. A real flight's log cannot be recreated, so one with that name is moved aside
    /// first.
    pub(super) fn keep(self) -> Result<(), FileError> {
        let path = self.0.with_file_name(LOG_NAME);
        let is_real =
            File::open(&path).is_ok_and(|file| LogReader::open(file).is_ok_and(|log| !log.header.is_simulated));
        let cleared = if is_real { set_aside(&path.with_file_name(".")) } else { Ok(()) };
        cleared.and_then(|()| fs::rename(&self.0, &path)).map_err(|error| FileError::writing(&path, &error))
    }
}

impl Drop for PartialLog {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
}
