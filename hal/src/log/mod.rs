//! The flight log: an MCAP file that holds all that the engine was given, and topics for Foxglove to show.

mod display;
mod entry;
mod file_names;
mod folder;
#[cfg(test)]
mod folder_tests;
mod header;
mod logged_engine;
mod mcap_file;
mod parts;
mod ray_block;
mod rays;
mod reader;
mod recorder;
mod repair;
#[cfg(test)]
mod repair_tests;
mod salvage;
mod schemas;
#[cfg(test)]
mod tests;
mod writer;

pub use entry::{Entry, Start, StepEntry};
pub use file_names::{LOG_NAME, part_path, repaired_path, set_aside};
pub use folder::{BYTES_PER_MB, DiskLimits, LogFolder};
pub use header::{Header, LogError};
pub use logged_engine::LoggedEngine;
pub use parts::{PartsReader, open_next_part};
pub use rays::RoundedRay;
pub use reader::LogReader;
pub use repair::{Repair, RepairError, repair};
pub use writer::{Log, LogPace, LogThread};

/// The format's name and version, as the MCAP header's `library` begins. It comes first, so any cut log has it.
const FORMAT_NAME: &str = "hedgehop-log/";
const FORMAT_VERSION: u32 = 1;

const START_TOPIC: &str = "/engine/start";
const STEP_TOPIC: &str = "/engine/step";
const EVENT_TOPIC: &str = "/events";

/// The metadata record that ends each part of a rotated log but the last.
const CONTINUED_RECORD: &str = "hedgehop.continued";
/// The metadata record that ends a file which was repaired.
const REPAIRED_RECORD: &str = "hedgehop.repaired";

/// A longer record is taken for damage, which bounds the memory that reading needs.
const MAX_RECORD_BYTES: u64 = 1 << 27;
