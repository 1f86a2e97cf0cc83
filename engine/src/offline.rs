//! Offline planning: a mission's path through a map that is wholly known, and a velocity profile along it.

use glam::{DVec2, DVec3, IVec3};
use hedgehop_prisms::{Model, Placement};

use crate::engine::EngineConfig;
use crate::gpu::{Backend, GpuError};
use crate::map::{MapError, OccupancySnapshot, VoxelState};
use crate::mission::Mission;
pub use crate::plan::Blockage;
use crate::plan::graph_search::CELLS_PER_NODE;
use crate::plan::{PlanRequest, Planner, PlannerKind, PriorMap, elastic_band};
use crate::types::{Area, Window, require_between, require_coordinates};
pub use crate::types::{SpeedLimits, TimedPoint};

const ARRIVAL_NODES: f64 = 1.5;
const CHECK_SPACING_M: f64 = 0.1;
/// A map of this many voxels takes about a gigabyte to plan in.
const MAX_CELLS: f64 = 64e6;

/// A whole mission's path, in the frame of the map.
#[non_exhaustive]
pub struct OfflinePlan {
    /// Each leg's path. Failing that, the first leg that has none, counted from zero, and why.
    pub legs_m: Result<Vec<Vec<DVec3>>, (usize, Blockage)>,
    /// Under the `roadmap` planner, the occupied voxels, ready to be made into prisms.
    pub prisms: Option<Model>,
    /// Where the voxels lie, and their size.
    pub placement: Placement,
}

/// Plans from `start_m` through the mission's waypoints, with the planner, the vehicle and the margin of `config`.
///
/// Every voxel that `world` does not fill counts as free, and the path stays inside `world`.
pub fn plan(
    config: &EngineConfig,
    mission: &Mission,
    start_m: DVec3,
    world: &PriorMap,
    backend: &Backend,
) -> Result<OfflinePlan, MapError> {
    config.check_for(mission)?;
    require_coordinates("start_m", &start_m.to_array())?;
    world.check()?;
    require_between("world.cell_size_m", world.cell_size_m, config.min_cell_size_m(), 100.0)?;
    require_between("world.cells", world.size.as_dvec3().element_product(), 1.0, MAX_CELLS)?;

    let frame = world.frame();
    let cell_size_m = world.cell_size_m;
    let mut config = config.clone();
    config.map.cell_size_m = cell_size_m;
    let occupancy =
        OccupancySnapshot::filled(Window::new(IVec3::ZERO, world.size), cell_size_m, VoxelState::AssumedFree);
    let mut planner = Planner::new(backend, occupancy, config.planner_config());
    planner.planner_map.catch_up(&[], Some(&world.to_local(frame)));

    let mut mission = mission.to_local(frame);
    let size_m = world.size.as_dvec3() * cell_size_m;
    let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
    mission.fence.keep_in.push(Area::Polygon(corners.map(|corner| corner * size_m.truncate()).into()));
    mission.fence.top_z_m = Some(mission.fence.top_z_m.map_or(size_m.z, |top_z_m| top_z_m.min(size_m.z)));
    let starts_m = std::iter::once(frame.to_local_m(start_m)).chain(mission.waypoints_m.iter().copied());
    let mut legs_m = Vec::new();
    let mut blocked = None;
    for (leg, (start_m, &goal_m)) in starts_m.zip(&mission.waypoints_m).enumerate() {
        let arrival_radius_m = ARRIVAL_NODES * f64::from(CELLS_PER_NODE) * cell_size_m;
        let request =
            PlanRequest { is_map_known: true, ..mission.plan_request(leg, [start_m, goal_m], arrival_radius_m) };
        match checked_path_m(&mut planner, &config, &request)? {
            Ok(path_m) => legs_m.push(path_m.into_iter().map(|point_m| frame.to_world_m(point_m)).collect()),
            Err(blockage) => {
                blocked = Some((leg, blockage));
                break;
            }
        }
    }
    let mut prisms = None;
    if config.planner == PlannerKind::Roadmap {
        let model = prisms.insert(Model::default());
        for cell in planner.planner_map.occupancy.occupied_cells() {
            model.set(cell, true);
        }
    }
    Ok(OfflinePlan { legs_m: blocked.map_or(Ok(legs_m), Err), prisms, placement: frame.placement(cell_size_m) })
}

/// No guard will check this path in flight, so it is checked here against the voxels themselves.
fn checked_path_m(
    planner: &mut Planner,
    config: &EngineConfig,
    request: &PlanRequest,
) -> Result<Result<Vec<DVec3>, Blockage>, GpuError> {
    let (start_m, goal_m) = (request.position_m, request.goal_m);
    let safe_radius_m = config.platform().safe_radius_m;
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
    let straight_m =
        elastic_band::evenly(&[start_m, goal_m], elastic_band::SPACING_SCALES * config.platform().length_scale_m());
    if config.planner == PlannerKind::None || start_m.distance(goal_m) < request.arrival_radius_m {
        let is_clear = is_clear(&planner.planner_map.occupancy, &straight_m);
        if is_clear || config.planner == PlannerKind::None {
            return Ok(if is_clear { Ok(straight_m) } else { Err(Blockage::Way) });
        }
    }
    let plan = planner.plan(request)?;
    let Some(path) = plan.path.filter(|_| plan.blockage.is_none()) else { return Ok(Err(Blockage::Way)) };
    let mut line_m = path.points_m().to_vec();
    if line_m.last() != Some(&goal_m) {
        line_m.push(goal_m);
    }
    Ok(if is_clear(&planner.planner_map.occupancy, &line_m) { Ok(line_m) } else { Err(Blockage::Way) })
}
