//! The conversation with ArduPilot or PX4.

mod commands;
mod download;
mod firmware;
pub mod ned;
mod place;
mod route;
mod session;
mod telemetry;
#[cfg(test)]
mod tests;

pub(crate) use download::Stored;
pub(crate) use firmware::{Firmware, Mode};
pub use place::Place;
pub(crate) use route::Home;
pub use session::Session;
pub use telemetry::Telemetry;
