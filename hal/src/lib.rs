//! The hardware abstraction layer: the autopilot link, the lidar drivers, ROS 2 and the flight log, and the threads
//! that join them to the engine.
//!
//! Protocols and decisions take bytes and times as arguments, so they can be tested in simulated time. Only the
//! transports and the threads touch a socket or a clock.

pub mod autopilot;
mod device_clock;
pub mod lidar;
pub mod log;
pub mod mavlink;
pub mod onboard;
#[cfg(test)]
#[path = "../../tests/data/public_data.rs"]
mod public_data;
pub mod ros;
mod station;
mod status_event;
mod wire;

pub use status_event::{Level, StatusEvent};
