//! The flight log: an MCAP file that holds all that the engine was given, and topics for Foxglove to show.

mod display;
mod entry;
mod logged_engine;
mod ray_block;
mod rays;
mod reader;
mod schemas;
#[cfg(test)]
mod tests;
mod writer;

pub use entry::{Entry, Start, StepEntry};
pub use logged_engine::LoggedEngine;
pub use rays::RoundedRay;
pub use reader::{LogError, LogReader};
pub use writer::{Log, LogPace, LogThread};

/// The format's name and version, as the MCAP header's `library` begins. It comes first, so any cut log has it.
const FORMAT_NAME: &str = "hedgehop-log/";
const FORMAT_VERSION: u32 = 1;

const START_TOPIC: &str = "/engine/start";
const STEP_TOPIC: &str = "/engine/step";
const NOTE_TOPIC: &str = "/events";
