//! The global planners: from the map to a smooth path with room round it.

#[cfg(feature = "internals")]
pub(crate) mod ahead;
mod band;
mod chart;
mod chase;
mod corridor;
mod grid;
pub(crate) mod laplace;
mod lattice;
mod loyalty;
mod masking;
mod objective;
mod path;
pub(crate) mod pathfinder;
mod pinches;
mod planner;
mod planning;
mod prior;
mod relief;
pub(crate) mod request;
mod roadmap;
mod room;
mod route;
mod search;
pub(crate) mod shaping;
mod shunned;
#[cfg(test)]
mod tests;
mod viewpoint;

pub use grid::GridCosts;
pub(crate) use lattice::Lattice;
pub(crate) use path::Path;
pub(crate) use planning::Planning;
pub use prior::PriorMap;
pub(crate) use request::{Blockage, Plan, PlanRequest, Purpose};
