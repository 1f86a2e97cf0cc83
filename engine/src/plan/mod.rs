//! The global planners: from the map to a smooth path with clearance around it.

mod clearance;
mod config;
mod corridor;
pub(crate) mod elastic_band;
pub(crate) mod graph_search;
mod grid;
mod height_map;
mod hierarchy;
mod hysteresis;
pub(crate) mod laplace;
mod lattice;
mod lattice_planner;
mod masking;
mod minimum_time;
mod node_mask;
mod noise;
mod objective;
mod obstacle_field;
mod path_planner;
mod planner;
mod planner_handle;
mod planner_map;
mod prior;
mod request;
mod roadmap;
mod search;
mod search_space;
mod sight_ceiling;
#[cfg(test)]
mod tests;
mod turn_keep_out;
mod viewpoint;
mod virtual_obstacles;
mod visibility;

pub(crate) use clearance::TRACKING_MARGIN_SCALES;
pub use config::PlannerKind;
pub(crate) use config::{Level, PlannerConfig};
#[cfg(feature = "internals")]
pub(crate) use graph_search::GraphSearch;
pub use grid::GridCosts;
pub(crate) use lattice::Lattice;
pub(crate) use obstacle_field::ObstacleField;
pub(crate) use planner::Planner;
pub(crate) use planner_handle::PlannerHandle;
pub use prior::PriorMap;
pub use request::Blockage;
pub(crate) use request::{Plan, PlanRequest, Purpose};
