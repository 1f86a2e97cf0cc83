//! The plain types that every layer shares. This layer imports no other.

mod cell_box;
mod depth;
mod error;
mod event;
mod frame;
mod geofence;
mod pad;
mod path;
mod phase;
mod platform;
mod pose;
mod search_map;
mod sensor;
mod stopping;
#[cfg_attr(not(feature = "simulation"), allow(unreachable_pub, reason = "only `simulation` exports the model"))]
mod vehicle;
mod velocity_profile;
mod window;

pub(crate) use cell_box::CellBox;
pub use depth::DepthCamera;
pub use error::ConfigError;
pub(crate) use error::{MAX_COORDINATE_M, require_between, require_coordinates};
pub use event::Event;
pub(crate) use frame::Frame;
pub use geofence::{Area, Fence};
pub(crate) use pad::Pad;
pub(crate) use path::Path;
pub use phase::{LegOutcome, Phase};
pub(crate) use platform::{MAX_SENSORS, Platform};
pub use pose::Pose;
pub(crate) use search_map::SearchMap;
pub use sensor::{Echo, Ray, Scan, ScanPattern, Sensor};
pub(crate) use sensor::{FieldOfView, SelfFilter};
pub(crate) use stopping::{MARGIN_GROWTH_PER_M, StoppingDistances};
#[cfg_attr(not(feature = "simulation"), allow(unreachable_pub, reason = "only `simulation` exports the model"))]
pub use vehicle::DynamicsModel;
pub use vehicle::{AxisResponse, Motion, Vehicle};
pub(crate) use vehicle::{CLEAR_OF_DOWNWASH_MPS, GRAVITY_MPS2, yawed};
pub(crate) use velocity_profile::{CREEP_MPS, set_times};
pub use velocity_profile::{SpeedLimits, TimedPoint};
pub(crate) use window::{Window, WindowUniform};
