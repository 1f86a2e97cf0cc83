//! Turns a true world into cells: for a prior map, and for planning before the flight.

use glam::{DVec2, DVec3};
use hedgehop_engine::internals::{PlannedWay, plan_ahead};
use hedgehop_engine::{Backend, GpuError, PriorMap};
use hedgehop_formats::FileError;
use hedgehop_world::World;

use crate::scenario::Scenario;

/// How far to the side of the waypoints, below them and above them the cells reach.
const ASIDE_M: f64 = 130.0;
const BELOW_M: f64 = 100.0;
const ABOVE_M: f64 = 200.0;
/// Beyond the vehicle and its margin, round each waypoint and over the highest obstacle.
const ROOM_M: f64 = 8.0;
/// The ground is filled this deep under its lowest point.
const EARTH_M: f64 = 2.0;
const MOST_CELLS: f64 = 32e6;
/// A prior goes into the flight log, so it is kept to a few tens of megabytes.
const MOST_COLUMNS: f64 = 2e6;
const COARSEST_CELL_M: f64 = 4.0;
const FINEST_CELL_M: f64 = 0.5;
const TILES_PER_SIDE: f64 = 64.0;

/// A box of a world, to be cut into cells.
pub struct Extent<'a> {
    world: &'a World,
    low_m: DVec3,
    high_m: DVec3,
}

impl<'a> Extent<'a> {
    /// Round these points. It ends where a survey does, since nothing is known beyond.
    pub fn round(world: &'a World, points_m: &[DVec3], safe_radius_m: f64) -> Self {
        let room_m = safe_radius_m + ROOM_M;
        let least_m = points_m.iter().fold(DVec3::MAX, |low_m, &point_m| low_m.min(point_m)) - room_m;
        let most_m = points_m.iter().fold(DVec3::MIN, |high_m, &point_m| high_m.max(point_m)) + room_m;
        let (surveyed_low_m, surveyed_high_m) = world.survey_bounds_m().unwrap_or((DVec3::MIN, DVec3::MAX));
        let low_m = (least_m - ASIDE_M).max(surveyed_low_m).min(least_m).truncate();
        let high_m = (most_m + ASIDE_M).min(surveyed_high_m).max(most_m).truncate();
        let (mut low_z_m, mut high_z_m, tile_m) = (least_m.z, most_m.z, (high_m - low_m) / TILES_PER_SIDE);
        for tile in (0..TILES_PER_SIDE.powi(2) as u32).map(f64::from) {
            let corner_m = low_m + tile_m * DVec2::new(tile % TILES_PER_SIDE, (tile / TILES_PER_SIDE).floor());
            for [_, top_z_m] in world.filled_z_m(corner_m, corner_m + tile_m) {
                (low_z_m, high_z_m) = (low_z_m.min(top_z_m - EARTH_M), high_z_m.max(top_z_m + room_m));
            }
        }
        let (low_z_m, high_z_m) = (low_z_m.max(least_m.z - BELOW_M), high_z_m.min(most_m.z + ABOVE_M));
        Self { world, low_m: low_m.extend(low_z_m), high_m: high_m.extend(high_z_m) }
    }

    /// For a flight. Its cells are this size, or larger if there would be too many.
    pub fn prior(mut self, cell_size_m: f64) -> Result<PriorMap, String> {
        // The ground that a world makes up beyond its survey is no obstacle.
        if let Some((low_m, high_m)) = self.world.survey_bounds_m() {
            (self.low_m, self.high_m) =
                (self.low_m.max(low_m.with_z(f64::MIN)), self.high_m.min(high_m.with_z(f64::MAX)));
            self.high_m = self.high_m.max(self.low_m + cell_size_m);
        }
        self.cells(self.fitting_cell_m(cell_size_m, f64::INFINITY)?)
    }

    fn fitting_cell_m(&self, least_m: f64, most_cells: f64) -> Result<f64, String> {
        let size_m = self.high_m - self.low_m;
        let fits = |cell_m: &f64| {
            (size_m / *cell_m).element_product() <= most_cells
                && (size_m.truncate() / *cell_m).element_product() <= MOST_COLUMNS
        };
        let sizes_m = std::iter::successors(Some(least_m), |cell_m| Some(2.0 * cell_m));
        sizes_m.take_while(|&cell_m| cell_m <= COARSEST_CELL_M).find(fits).ok_or_else(|| {
            format!(
                "the waypoints span a box of {:.0} × {:.0} × {:.0} m, which is too large to map at once; take them a few \
                 kilometres at a time",
                size_m.x, size_m.y, size_m.z
            )
        })
    }

    fn cells(&self, cell_size_m: f64) -> Result<PriorMap, String> {
        let (first, end) = ((self.low_m / cell_size_m).floor(), (self.high_m / cell_size_m).ceil());
        let filled_z_m = |min_m, max_m| self.world.filled_z_m(min_m, max_m);
        PriorMap::new(first * cell_size_m, cell_size_m, (end - first).as_uvec3(), filled_z_m)
            .map_err(|error| error.to_string())
    }
}

/// Why nothing could be planned, not even a blockage.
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
    /// Plans the whole mission with full knowledge of the world. Cells overstate obstacles, so if it is blocked it
    /// tries finer ones.
    pub fn plan(&self, world: &World, backend: &Backend) -> Result<PlannedWay, PlanError> {
        let (config, refuse) = (self.engine_config(), |problem: String| FileError::new(&self.source, problem));
        let safe_radius_m = config.vehicle.radius_m + config.margin_m;
        let extent = Extent::round(world, &self.points_m(), safe_radius_m);
        let plan_with = |cell_size_m: f64| -> Result<PlannedWay, PlanError> {
            let cells = extent.cells(cell_size_m).map_err(refuse)?;
            Ok(plan_ahead(&config, &self.mission, self.start_m, &cells, backend)?)
        };
        let cell_size_m = extent.fitting_cell_m(config.map.cell_size_m, MOST_CELLS).map_err(refuse)?;
        let (way, mut finer) = (plan_with(cell_size_m)?, config.clone());
        finer.map.cell_size_m = 0.5 * cell_size_m;
        finer.map.size_m = [6.0 * safe_radius_m + 16.0 * cell_size_m; 3];
        let may_refine = finer.map.cell_size_m >= FINEST_CELL_M
            && finer.check().is_ok()
            && extent.fitting_cell_m(finer.map.cell_size_m, MOST_CELLS) == Ok(finer.map.cell_size_m);
        if way.legs_m.is_err() && may_refine { plan_with(finer.map.cell_size_m) } else { Ok(way) }
    }
}
