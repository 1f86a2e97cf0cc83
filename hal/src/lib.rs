//! The devices: the autopilot link, the lidars and the flight log.

pub mod log;
