//! The rolling occupancy grid: sensor input, raycasting on either backend, and the host's snapshot of the result.

mod assumed_free;
mod config;
pub(crate) mod evidence;
mod gpu;
pub(crate) mod grid;
mod input;
mod mapper;
mod mapper_handle;
mod native;
mod occupancy_map;
pub(crate) mod range_view;
pub(crate) mod ray_batch;
mod scan_match;
mod snapshot;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use assumed_free::AssumedFreeZone;
pub use config::MapConfig;
pub(crate) use config::{COARSE_FACTOR, GROUND_IN_VIEW_FRACTION, MapperConfig};
pub(crate) use grid::{GridEdit, OccupancyGrid};
pub use input::InputCounts;
pub(crate) use input::{RayFilter, SensorInput, Survey, SurveyArea};
pub(crate) use mapper_handle::MapperHandle;
pub use occupancy_map::{MapError, OccupancyMap};
pub(crate) use range_view::{RangeImage, RangeView};
pub(crate) use ray_batch::{Cloud, RawRay, RayBatch, RayPose};
pub use snapshot::VoxelState;
pub(crate) use snapshot::{MapUpdate, MapUpdates, OccupancySnapshot};
pub use view::{MapView, ObstacleDistance};
