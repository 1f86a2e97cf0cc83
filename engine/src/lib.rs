//! Mapping, planning and obstacle avoidance for a low-flying rotorcraft.
//!
//! Poses and rays go into an [`Engine`], and velocity setpoints and events come out. It opens no file or socket, and takes
//! its time from the caller. Its parts can also be used alone:
//!
//! | To | Use | Example |
//! |---|---|---|
//! | Fly a mission | [`Engine`] | `round_a_tank` |
//! | Change the goal, the speed or the geofence in flight | [`Engine::set_mission`] | `new_goal` |
//! | Ask the live map for occupancy, distance or a free segment | [`Engine::map`] | `live_map` |
//! | Build an occupancy grid from point clouds | [`OccupancyMap`] | `occupancy_map` |
//! | Plan a path through a known map | [`offline::plan`] | `offline_planning` |
//! | Keep somebody else's setpoints safe | [`SafetyFilter`] | `safety_filter` |
//! | Find landing sites in a point cloud | [`land::LandingMap`] | in [`land`] |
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

// Each group of modules is a layer, and imports only from the groups listed before it. `tests/layers.rs` checks that.
mod types;

mod gpu;
mod simd;

mod worker;

mod distance;
mod map;

mod avoid;
pub mod land;
mod plan;

mod mission;

mod engine;

mod check;
pub mod offline;
#[cfg(feature = "simulation")]
pub mod simulation;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

pub use avoid::{Gains, LimitedBy, Tracker};
pub use check::{KernelCheck, check_kernels};
pub use engine::{Arrivals, Engine, EngineConfig, Envelope, FeedForward, SafetyFilter, Step};
pub use glam;
pub use gpu::{AdapterSummary, Backend, BackendChoice, GpuError, list_adapters};
pub use map::{InputCounts, MapConfig, MapError, MapView, ObstacleDistance, OccupancyMap, VoxelState};
pub use mission::{Landing, Mission, Pace, SearchPattern};
pub use plan::{GridCosts, PlannerKind, PriorMap};
pub use types::{
    Area, AxisResponse, ConfigError, DepthCamera, Echo, Event, Fence, LegOutcome, Motion, Phase, Pose, Ray, Scan,
    ScanPattern, Sensor, Vehicle,
};
pub use worker::{Arrival, Pacing};
