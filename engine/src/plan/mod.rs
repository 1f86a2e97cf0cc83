//! The global planner: from the map to a smooth path with room round it.

mod band;
mod corridor;
pub(crate) mod laplace;
mod lattice;
mod loyalty;
mod path;
mod pinches;
mod planner;
mod planning;
mod room;
mod route;
mod shunned;
mod viewpoint;

pub(crate) use lattice::Lattice;
pub(crate) use path::Path;
pub(crate) use planner::PlanRequest;
pub(crate) use planning::Planning;
