//! The evidence grid on either back end, and the host's copy of what it knows.

mod assumed_free;
mod cell_box;
pub(crate) mod evidence;
pub(crate) mod gpu;
mod grid;
pub(crate) mod grid_ray;
mod mapper;
mod mapper_handle;
mod native;
pub(crate) mod range_view;
mod snapshot;
#[cfg(test)]
mod tests;
pub(crate) mod window;

pub(crate) use assumed_free::AssumedFreeZone;
pub(crate) use cell_box::CellBox;
pub(crate) use grid::OccupancyGrid;
pub(crate) use grid_ray::PlacedRay;
pub(crate) use mapper_handle::MapperHandle;
pub(crate) use range_view::{RangeImage, RangeView};
pub(crate) use snapshot::{MapUpdate, OccupancySnapshot, VoxelState};
pub(crate) use window::Window;
