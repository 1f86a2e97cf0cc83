//! The evidence grid on either back end, and the host's copy of what it knows.

mod cell_box;
pub(crate) mod evidence;
pub(crate) mod gpu;
mod grid;
pub(crate) mod grid_ray;
mod known_space;
mod mapper;
mod mapping;
mod native;
pub(crate) mod range_view;
#[cfg(test)]
mod tests;
mod vouch;
pub(crate) mod window;

pub(crate) use cell_box::CellBox;
pub(crate) use grid::EvidenceGrid;
pub(crate) use grid_ray::PlacedRay;
pub(crate) use known_space::{CellState, KnownSpace, MapUpdate};
pub(crate) use mapping::Mapping;
pub(crate) use range_view::{RangeImage, RangeView};
pub(crate) use vouch::Vouch;
pub(crate) use window::Window;
