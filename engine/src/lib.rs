//! Mapping, planning and obstacle avoidance for a low-flying rotorcraft.
//!
//! Poses and rays go into an [`Engine`], and commands and events come out. It opens no file or socket, and takes its time
//! from the caller. `examples/round_a_tank.rs` is a whole flight.
//!
//! ```
//! use hedgehop_engine::glam::{DQuat, DVec3};
//! use hedgehop_engine::{Backend, Engine, EngineConfig, Mission, Motion, Pose, Sensor, Vehicle};
//!
//! let config = EngineConfig::new(Vehicle::RMAX, vec![Sensor::SPINNING]);
//! let mission = Mission::new(vec![DVec3::new(200.0, 0.0, 8.0)], 6.0);
//! let mut engine = Engine::new(config, mission, Backend::CPU)?;
//!
//! let position_m = DVec3::new(0.0, 0.0, 8.0);
//! engine.push_pose(Pose { time_s: 0.0, position_m, velocity_mps: DVec3::ZERO, world_from_body: DQuat::IDENTITY });
//! // No rays have come, so the guard lets nothing through.
//! assert_eq!(engine.step(0.0).motion, Motion::STOP);
//! # Ok::<(), hedgehop_engine::ConfigError>(())
//! ```

// Much that only the tools call lives beside what it inspects, and is reached through `internals`.
#![cfg_attr(not(feature = "internals"), allow(dead_code, unreachable_pub))]

mod avoid;
#[cfg(any(test, feature = "internals"))]
mod check;
mod config;
mod depth;
mod distance;
mod engine;
#[cfg(test)]
mod engine_tests;
mod event;
mod flight;
mod frame;
mod gpu;
mod input;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
pub mod land;
mod map;
mod mission;
mod plan;
mod scan_match;
mod sensor;
mod simd;
mod vehicle;
mod worker;

pub use avoid::Gains;
pub use config::{ConfigError, EngineConfig, MapConfig, Pacing, PlannerKind, Tracker};
pub use depth::DepthCamera;
pub use engine::{Engine, Step};
pub use event::Event;
pub use glam;
pub use gpu::{AdapterSummary, Backend, BackendChoice, GpuError, list_adapters};
pub use input::{InputCounts, Pose};
pub use mission::{Area, Fence, Landing, LegOutcome, Mission, Pace, Phase, SearchPattern};
pub use plan::{GridCosts, PriorMap};
pub use sensor::{Echo, Ray, Sensor};
pub use vehicle::{AxisResponse, Motion, Vehicle};
