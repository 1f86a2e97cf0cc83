//! The one interface behind which every global planner finds its path.

use hedgehop_prisms::Model;

use super::clearance::ClearanceField;
use super::corridor::Reach;
use super::graph_search::{Changes, graph_search_for};
use super::lattice_planner::LatticePlanner;
use super::masking::Mask;
use super::objective::ObjectivePlanner;
use super::{Plan, PlanRequest, PlannerConfig, PlannerKind};
use crate::gpu::{Backend, GpuError};
use crate::types::Path;

pub(super) struct PlanningInput<'a> {
    pub request: &'a PlanRequest,
    pub clearance: &'a ClearanceField<'a>,
    /// The heights to keep to, under terrain masking or terrain following.
    pub mask: Option<&'a Mask>,
    pub prisms: Option<&'a Model>,
    /// What has happened to the map since a graph search last saw it. That search clears it.
    pub changes: &'a mut Changes,
    /// The last path for this leg. A planner drops it if it must not be reused.
    pub last_path: &'a mut Option<Path>,
    pub reach: Reach,
    /// The path is a means of looking, and not part of the mission's objective.
    pub is_for_looking: bool,
}

pub(super) trait PathPlanner: Send {
    fn plan(&mut self, input: PlanningInput<'_>) -> Result<Plan, GpuError>;
    /// Drops what it kept from earlier plans, because a new leg begins.
    fn reset(&mut self);
}

pub(super) fn path_planner_for(config: &PlannerConfig, backend: &Backend) -> Box<dyn PathPlanner> {
    let lattice_planner = LatticePlanner::new(graph_search_for(config, backend));
    match config.kind {
        PlannerKind::Objective => Box::new(ObjectivePlanner::new(config.objective.clone(), lattice_planner)),
        PlannerKind::Laplace | PlannerKind::Grid | PlannerKind::Roadmap | PlannerKind::None => {
            Box::new(lattice_planner)
        }
    }
}
