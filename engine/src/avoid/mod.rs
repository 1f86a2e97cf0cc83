//! Local control: from a guidance command to a velocity setpoint. Dodger or MPC steers, speed control sets the speed,
//! and the guard passes only what is safe.

mod avoidance_side;
mod config;
mod controller;
mod deflection;
mod disturbance_margin;
pub(crate) mod dodger;
mod feed_forward_gate;
mod free_space;
mod gains;
mod guard;
mod guidance;
mod limited_by;
mod mpc;
mod prediction;
mod slide;
mod speed;
mod trajectory;
mod visibility_limit;
mod wires;

pub(crate) use config::ControllerConfig;
pub use config::Tracker;
pub(crate) use controller::LocalController;
pub use gains::Gains;
pub(crate) use guidance::{GoTo, GuidanceCommand};
pub use limited_by::LimitedBy;
pub(crate) use mpc::Lead;
pub(crate) use prediction::{COMMAND_LIFE_S, guarded_distances};
pub(crate) use wires::{CrossSection, ScanHistory, ScanStatus, WireLimits};
