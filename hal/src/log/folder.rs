//! The folder that holds the logs on board, and the limits on how much of its disk they take.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Header;
use super::file_names::{LATEST, LogName, logs_in, set_aside};

/// Sizes are given to users in decimal megabytes.
pub const BYTES_PER_MB: u64 = 1_000_000;
/// What one spinning lidar fills, at 1.6 GB an hour.
const BYTES_PER_LIDAR_MINUTE: u64 = 1600 * BYTES_PER_MB / 60;
/// With less room than this, the user is told before the flight.
const AMPLE_MINUTES: u64 = 60;
/// Covers a file's header and schemas, and what the file system takes beyond a file's own bytes.
const SLACK_BYTES: u64 = 256_000;

/// How much of its disk a log may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DiskLimits {
    /// The log is closed before the disk's free space falls below this.
    pub reserve_bytes: u64,
    /// The log goes on in a new file before one grows past this.
    pub part_bytes: Option<u64>,
    /// Earlier logs are deleted, oldest first, to keep the reserve.
    pub deletes_oldest: bool,
}

type FreeSpace = Box<dyn Fn(&Path) -> io::Result<u64> + Send>;

/// Makes the files of one log.
pub struct LogFolder {
    path: PathBuf,
    pub(super) limits: DiskLimits,
    /// Tests put a small disk here.
    pub(super) free_bytes: FreeSpace,
    /// How many files of earlier logs have been deleted. A clone can be read while the log's thread has the folder.
    pub deleted_files: Arc<AtomicU64>,
}

impl LogFolder {
    /// Creates the handle without touching the disk.
    pub fn new(path: &Path, limits: DiskLimits) -> Self {
        let path = path.to_owned();
        Self { path, limits, free_bytes: Box::new(|path| fs4::available_space(path)), deleted_files: Arc::default() }
    }

    /// Sets the earlier log aside, even if no new one fits, so that it is not taken for this flight's.
    pub(super) fn begin_log(&mut self) -> io::Result<SyncedFile> {
        fs::create_dir_all(&self.path)?;
        set_aside(&self.path)?;
        if !self.make_room(SLACK_BYTES) {
            return Err(io::Error::new(ErrorKind::StorageFull, self.shortage()));
        }
        self.create_part(1)
    }

    pub(super) fn create_part(&self, part: u32) -> io::Result<SyncedFile> {
        let file = File::create_new(LogName { number: LATEST, part }.path_in(&self.path))?;
        // Not every system can open a folder to put its names on disk.
        File::open(&self.path).and_then(|folder| folder.sync_all()).ok();
        Ok(SyncedFile(file))
    }

    /// Whether so many more bytes fit above the reserve, once earlier logs are deleted if that was asked for.
    pub(super) fn make_room(&mut self, wanted_bytes: u64) -> bool {
        let missing_bytes = self.missing_bytes(wanted_bytes);
        if missing_bytes == 0 {
            return true;
        }
        let files = self.deletable_files();
        // When something else has filled the disk, deleting every log would lose them all for nothing.
        if files.iter().map(|(_, bytes)| bytes).sum::<u64>() < missing_bytes {
            return false;
        }
        let mut freed_bytes = 0;
        for (path, bytes) in files {
            if freed_bytes < missing_bytes && fs::remove_file(path).is_ok() {
                freed_bytes += bytes;
                self.deleted_files.fetch_add(1, Relaxed);
            }
        }
        freed_bytes >= missing_bytes
    }

    /// Why there is no room, and the remedy.
    pub(super) fn shortage(&self) -> String {
        let reserve_mb = self.limits.reserve_bytes / BYTES_PER_MB;
        format!("its reserve of {reserve_mb} MB is kept free; move earlier logs away, or lower --log-reserve")
    }

    /// How many minutes of flight fit, if they are few.
    pub(super) fn caution(&self, lidars: usize) -> Option<String> {
        let free_bytes = match (self.free_bytes)(&self.path) {
            Ok(free_bytes) => free_bytes,
            Err(error) => return Some(format!("The log keeps no reserve, as free disk space cannot be read: {error}")),
        };
        let deletable_bytes: u64 = self.deletable_files().iter().map(|(_, bytes)| bytes).sum();
        let room_bytes = free_bytes.saturating_add(deletable_bytes).saturating_sub(self.limits.reserve_bytes);
        let minutes = room_bytes / BYTES_PER_LIDAR_MINUTE / lidars.max(1) as u64;
        let room_mb = room_bytes / BYTES_PER_MB;
        (minutes < AMPLE_MINUTES).then(|| {
            format!("The log has room for about {minutes} min of flight: {room_mb} MB above the disk's reserve")
        })
    }

    /// A disk that does not tell its free space is written until it is full.
    fn missing_bytes(&self, wanted_bytes: u64) -> u64 {
        let needed_bytes = self.limits.reserve_bytes.saturating_add(wanted_bytes).saturating_add(SLACK_BYTES);
        needed_bytes.saturating_sub((self.free_bytes)(&self.path).unwrap_or(u64::MAX))
    }

    /// Returns the files that may be deleted, with their sizes, in order. A log loses its last part first, so what is
    /// left still replays.
    fn deletable_files(&self) -> Vec<(PathBuf, u64)> {
        if !self.limits.deletes_oldest {
            return Vec::new();
        }
        let mut names = logs_in(&self.path).unwrap_or_default();
        names.retain(|name| name.number != LATEST);
        names.sort_unstable_by_key(|name| (name.number, Reverse(name.part)));
        let mut files = Vec::new();
        for name in names {
            let path = name.path_in(&self.path);
            if let Ok(metadata) = path.symlink_metadata()
                && metadata.is_file()
                && is_flight_log(&path)
            {
                files.push((path, metadata.len()));
            }
        }
        files
    }
}

/// A name alone does not show that `fly` wrote the file.
fn is_flight_log(path: &Path) -> bool {
    File::open(path).is_ok_and(|mut file| Header::read(&mut file).is_ok_and(|header| !header.is_simulated))
}

/// Flushing it waits for the disk, so that a power cut loses only what came after.
pub(super) struct SyncedFile(File);

impl Write for SyncedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.sync_data()
    }
}
