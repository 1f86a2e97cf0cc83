//! The log's file on board.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub(crate) const LOG_NAME: &str = "flight.mcap";

/// A flight cannot be flown again, so an earlier log is kept under the first free number.
pub(crate) fn set_aside(path: &Path) -> io::Result<()> {
    let exists = |path: &Path| path.symlink_metadata().is_ok();
    let mut numbered = (1..u32::MAX).map(|number| path.with_file_name(format!("flight-{number}.mcap")));
    exists(path).then(|| numbered.find(|path| !exists(path))).flatten().map_or(Ok(()), |free| fs::rename(path, free))
}

/// Flushing it waits for the disk, so that a power cut loses only what came after.
pub(super) struct SyncedFile(File);

impl SyncedFile {
    pub(super) fn create_in(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        set_aside(&folder.join(LOG_NAME))?;
        let file = File::create_new(folder.join(LOG_NAME))?;
        // Not every system can open a folder to put its names on disk.
        File::open(folder).and_then(|folder| folder.sync_all()).ok();
        Ok(Self(file))
    }
}

impl Write for SyncedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.sync_data()
    }
}
