//! Plans a mission before the flight, through a world that is wholly known.

use glam::{DVec2, DVec3, IVec3};
use hedgehop_prisms::{Model, Placement};

use crate::engine::EngineConfig;
use crate::gpu::{Backend, GpuError};
use crate::map::{OccupancySnapshot, VoxelState};
use crate::mission::Mission;
use crate::plan::graph_search::CELLS_PER_NODE;
use crate::plan::{Blockage, PlanRequest, Planner, PlannerKind, PriorMap, elastic_band};
use crate::types::{Area, Frame, Window};

/// Each further plan avoids the pinches that the last found.
const MAX_PLANS: usize = 12;
const ARRIVAL_NODES: f64 = 1.5;
const CHECK_SPACING_M: f64 = 0.1;

/// A whole mission's way, in the frame of the world's map.
pub struct OfflinePlan {
    /// Each leg's path; or the first leg that has none, from zero, and why.
    pub legs_m: Result<Vec<Vec<DVec3>>, (usize, Blockage)>,
    /// Under the road map, the occupied cells, ready to be made into prisms.
    pub prisms: Option<Model>,
    /// Of the cells.
    pub placement: Placement,
}

/// All that `world` does not fill is free, and the path stays inside it.
pub fn plan_offline(
    config: &EngineConfig,
    mission: &Mission,
    start_m: DVec3,
    world: &PriorMap,
    backend: &Backend,
) -> Result<OfflinePlan, GpuError> {
    let (frame, cell_size_m, mut config) = (Frame::at(world.corner_m), world.cell_size_m, config.clone());
    config.map.cell_size_m = cell_size_m;
    let occupancy =
        OccupancySnapshot::filled(Window::new(IVec3::ZERO, world.size), cell_size_m, VoxelState::AssumedFree);
    let mut planner = Planner::new(backend, occupancy, config.planner_config());
    planner.planner_map.catch_up(&[], Some(&world.to_local(frame)));

    let (mut mission, size_m) = (mission.to_local(frame), world.size.as_dvec3() * cell_size_m);
    let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
    mission.fence.keep_in.push(Area::Polygon(corners.map(|corner| corner * size_m.truncate()).into()));
    mission.fence.top_z_m = Some(mission.fence.top_z_m.map_or(size_m.z, |top_z_m| top_z_m.min(size_m.z)));
    let starts_m = std::iter::once(frame.to_local_m(start_m)).chain(mission.waypoints_m.iter().copied());
    let (mut legs_m, mut blocked) = (Vec::new(), None);
    for (leg, (start_m, &goal_m)) in starts_m.zip(&mission.waypoints_m).enumerate() {
        let request = PlanRequest {
            arrival_radius_m: ARRIVAL_NODES * f64::from(CELLS_PER_NODE) * cell_size_m,
            is_map_known: true,
            ..mission.plan_request(leg, start_m, goal_m)
        };
        match checked_path_m(&mut planner, &config, &request)? {
            Ok(path_m) => legs_m.push(path_m.into_iter().map(|point_m| frame.to_world_m(point_m)).collect()),
            Err(blockage) => {
                blocked = Some((leg, blockage));
                break;
            }
        }
    }
    let prisms = planner.planner_map.prisms.is_some().then(|| {
        let mut unsent = Model::default();
        planner.planner_map.occupancy.occupied_cells().for_each(|cell| unsent.set(cell, true));
        unsent
    });
    Ok(OfflinePlan { legs_m: blocked.map_or(Ok(legs_m), Err), prisms, placement: frame.placement(cell_size_m) })
}

/// No guard will stand under this path, so it is checked against the cells themselves.
fn checked_path_m(
    planner: &mut Planner,
    config: &EngineConfig,
    request: &PlanRequest,
) -> Result<Result<Vec<DVec3>, Blockage>, GpuError> {
    let (start_m, goal_m, safe_radius_m) = (request.position_m, request.goal_m, config.platform().safe_radius_m);
    let has_clearance = |occupancy: &OccupancySnapshot, point_m: DVec3| {
        request.fence.room_m(point_m) >= safe_radius_m
            && occupancy.non_free_cells_within(point_m, safe_radius_m).next().is_none()
    };
    let is_clear = |occupancy: &OccupancySnapshot, line_m: &[DVec3]| {
        elastic_band::evenly(line_m, CHECK_SPACING_M).into_iter().all(|point_m| has_clearance(occupancy, point_m))
    };
    for (end_m, blockage) in [(start_m, Blockage::Start), (goal_m, Blockage::Goal)] {
        if !has_clearance(&planner.planner_map.occupancy, end_m) {
            return Ok(Err(blockage));
        }
    }
    let straight_m = elastic_band::evenly(&[start_m, goal_m], elastic_band::SPACING_CELLS * config.map.cell_size_m);
    if config.planner == PlannerKind::None || start_m.distance(goal_m) < request.arrival_radius_m {
        let is_clear = is_clear(&planner.planner_map.occupancy, &straight_m);
        if is_clear || config.planner == PlannerKind::None {
            return Ok(if is_clear { Ok(straight_m) } else { Err(Blockage::GridPath) });
        }
    }
    for _ in 0..MAX_PLANS {
        let plan = planner.plan(request)?;
        let Some(path) = plan.path.filter(|_| plan.blockage.is_none()) else { break };
        let mut line_m = path.points_m().to_vec();
        line_m.extend((line_m.last() != Some(&goal_m)).then_some(goal_m));
        if is_clear(&planner.planner_map.occupancy, &line_m) {
            return Ok(Ok(line_m));
        }
    }
    Ok(Err(Blockage::GridPath))
}
