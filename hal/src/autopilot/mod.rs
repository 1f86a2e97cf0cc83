//! The MAVLink session with ArduPilot or PX4.

pub(crate) mod braking;
mod commands;
mod download;
pub(crate) mod failsafes;
mod firmware;
mod modes;
pub mod ned;
#[cfg(test)]
mod parameter_tests;
mod parameters;
mod place;
mod round_trips;
mod route;
mod session;
pub(crate) mod sticks;
mod telemetry;
mod terrain;
#[cfg(test)]
mod tests;

pub(crate) use download::Stored;
pub(crate) use firmware::{Firmware, Mode};
pub(crate) use modes::ModeKind;
pub(crate) use parameters::Parameters;
pub use place::GeoPosition;
pub(crate) use place::degrees_of;
pub(crate) use route::{Home, MissionKey};
pub use session::Session;
pub(crate) use session::Uploads;
pub use telemetry::Telemetry;
