//! Voxelises a ground-truth world, for a prior map and for offline planning.

use glam::DVec3;
use hedgehop_engine::offline::{self, OfflinePlan};
use hedgehop_engine::{Backend, GpuError, MapError, PriorMap};
use hedgehop_formats::FileError;
use hedgehop_world::{Extent, VoxelGrid, World};

use crate::scenario::Scenario;

const MAX_CELLS: f64 = 32e6;
const FINEST_CELL_M: f64 = 0.5;

/// Voxelises the part of a world that lies around these points, as the prior map of a flight.
pub fn prior_map(world: &World, points_m: &[DVec3], safe_radius_m: f64, cell_size_m: f64) -> Result<PriorMap, String> {
    voxelise(world, Extent::around(world, points_m, safe_radius_m).prior_grid(cell_size_m)?)
}

fn voxelise(world: &World, grid: VoxelGrid) -> Result<PriorMap, String> {
    PriorMap::new(grid.corner_m, grid.cell_size_m, grid.counts, |min_m, max_m| world.filled_z_m(min_m, max_m))
        .map_err(|error| error.to_string())
}

/// Why offline planning could not run. A blocked path is a result, and not one of these errors.
#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    /// The mission is too large.
    #[error(transparent)]
    File(#[from] FileError),
    /// The device failed.
    #[error(transparent)]
    Gpu(#[from] GpuError),
}

impl Scenario {
    /// Plans the whole mission with full knowledge of the world. Voxels overstate obstacles, so if the path is blocked
    /// it tries once more with voxels of half the size.
    pub fn plan(&self, world: &World, backend: &Backend) -> Result<OfflinePlan, PlanError> {
        let config = self.engine_config();
        let refuse = |problem: String| FileError::new(&self.source, problem);
        let safe_radius_m = config.vehicle.radius_m + config.margin_m;
        let extent = Extent::around(world, &self.points_m(), safe_radius_m);
        let plan_with = |cell_size_m: f64| -> Result<OfflinePlan, PlanError> {
            let cells = voxelise(world, extent.grid(cell_size_m)).map_err(refuse)?;
            offline::plan(&config, &self.mission, self.start_m, &cells, backend).map_err(|error| match error {
                MapError::Gpu(error) => error.into(),
                other => refuse(other.to_string()).into(),
            })
        };
        let cell_size_m = extent.fitting_cell_m(config.map.cell_size_m, MAX_CELLS).map_err(refuse)?;
        let way = plan_with(cell_size_m)?;
        let mut finer = config.clone();
        finer.map.cell_size_m = 0.5 * cell_size_m;
        finer.map.size_m = [6.0 * safe_radius_m + 16.0 * cell_size_m; 3];
        let may_refine = finer.map.cell_size_m >= FINEST_CELL_M
            && finer.check().is_ok()
            && extent.fitting_cell_m(finer.map.cell_size_m, MAX_CELLS) == Ok(finer.map.cell_size_m);
        if way.legs_m.is_err() && may_refine { plan_with(finer.map.cell_size_m) } else { Ok(way) }
    }
}
