//! The global planners: from the map to a smooth path with room round it.

#[cfg(feature = "internals")]
pub(crate) mod ahead;
mod bottlenecks;
mod clearance;
mod corridor;
mod elastic_band;
mod grid;
mod height_map;
mod hysteresis;
pub(crate) mod laplace;
mod lattice;
mod masking;
mod objective;
mod path;
pub(crate) mod pathfinder;
mod planner;
mod planner_handle;
mod planner_map;
mod prior;
pub(crate) mod request;
mod roadmap;
mod search;
mod search_space;
#[cfg(test)]
mod tests;
mod turn_keep_out;
pub(crate) mod velocity_profile;
mod viewpoint;
mod virtual_obstacles;

pub use grid::GridCosts;
pub(crate) use lattice::Lattice;
pub(crate) use path::Path;
pub(crate) use planner_handle::PlannerHandle;
pub use prior::PriorMap;
pub(crate) use request::{Blockage, Plan, PlanRequest, Purpose};
