//! The flight log on the companion computer: the flags that limit its size, and the closing message about it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use clap::{Args, value_parser};
use hedgehop_formats::FileError;
use hedgehop_hal::log::{BYTES_PER_MB, DiskLimits, LOG_NAME, Log, LogFolder, LogThread};

use crate::failure::print_to_stderr;

#[derive(Args)]
pub(super) struct LogOptions {
    /// Close the log before the disk has less than this free. The flight goes on
    #[arg(long = "log-reserve", value_name = "MB", default_value_t = 500)]
    reserve_mb: u32,
    /// Go on in a new file, flight.part2.mcap and so on, whenever the log reaches this size [default: one file]
    #[arg(long = "log-rotate", value_name = "MB", value_parser = value_parser!(u32).range(1..))]
    part_mb: Option<u32>,
    /// To keep the reserve, delete the logs of earlier flights (flight-N.mcap and their parts), oldest first
    #[arg(long = "log-delete-oldest")]
    deletes_oldest: bool,
}

pub(super) struct FlightLog {
    thread: LogThread,
    deleted_files: Arc<AtomicU64>,
}

pub(super) struct ClosedLog {
    /// Why the log is incomplete, if it is.
    pub fault: Option<String>,
    pub deleted_files: u64,
}

impl FlightLog {
    pub(super) fn start(path: &Path, options: &LogOptions, lidars: usize, settings: String) -> Result<Self, FileError> {
        let limits = DiskLimits {
            reserve_bytes: u64::from(options.reserve_mb) * BYTES_PER_MB,
            part_bytes: options.part_mb.map(|part_mb| u64::from(part_mb) * BYTES_PER_MB),
            deletes_oldest: options.deletes_oldest,
        };
        let folder = LogFolder::new(path, limits);
        let deleted_files = folder.deleted_files.clone();
        let epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let thread = LogThread::start_in(folder, epoch, lidars, settings).map_err(|error| {
            FileError::new(path, format!("the log cannot be written here: {error}; choose another --out"))
        })?;
        if let Some(caution) = thread.log.caution() {
            print_to_stderr(&format!("warning: {caution}"));
        }
        Ok(Self { thread, deleted_files })
    }

    pub(super) fn log(&self) -> Log {
        self.thread.log.clone()
    }

    pub(super) fn close(self) -> ClosedLog {
        let fault = self.thread.close();
        ClosedLog { fault, deleted_files: self.deleted_files.load(Relaxed) }
    }
}

impl ClosedLog {
    pub(super) fn describe(&self, folder: &Path) -> String {
        let mut text = match &self.fault {
            Some(fault) => format!("The log is not whole: {fault}"),
            None => format!("The log is {}", folder.join(LOG_NAME).display()),
        };
        if self.deleted_files > 0 {
            text += &format!("\nFiles of earlier logs deleted to make room: {}", self.deleted_files);
        }
        text
    }
}
