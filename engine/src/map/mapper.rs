//! The thread that owns the occupancy grids.

use glam::{DVec3, IVec3};

use super::{COARSE_FACTOR, MapUpdate, MapUpdates, OccupancyGrid, OccupancySnapshot, PlacedRay, RangeView};
use crate::gpu::{Backend, GpuError};
use crate::types::Window;
use crate::worker::Worker;

pub(crate) struct MapJob {
    /// The windows that the grid scrolls through. Each wipes whatever it leaves out, and the rays are cast in the last.
    pub windows: Vec<Window>,
    /// The same for the coarse grid, if there is one.
    pub coarse_windows: Vec<Window>,
    /// Cells to make unknown again.
    pub erased: Vec<IVec3>,
    pub rays: Vec<PlacedRay>,
    pub view: RangeView,
}

pub(crate) struct MapResult {
    pub updates: MapUpdates,
    /// The points of the synthetic range image, rendered after the update.
    pub obstacles_m: Vec<DVec3>,
}

pub(crate) fn start_mapper(backend: Backend, occupancy: OccupancySnapshot) -> Worker<MapJob, MapResult> {
    Worker::start("mapper", move || {
        let mut grid = OccupancyGrid::new(&backend, &occupancy);
        let mut coarse_grid = occupancy.coarse.map(|coarse| OccupancyGrid::new(&backend, &coarse));
        move |mut job: MapJob| {
            let mut updates = MapUpdates::default();
            if !job.erased.is_empty() {
                updates.fine.push(grid.erase(&job.erased));
            }
            updates.fine.extend(scroll_and_cast(&mut grid, &job.windows, &job.rays)?);
            if let Some(coarse_grid) = &mut coarse_grid {
                for ray in &mut job.rays {
                    *ray = ray.coarsened(COARSE_FACTOR);
                }
                updates.coarse = scroll_and_cast(coarse_grid, &job.coarse_windows, &job.rays)?;
            }
            Ok(MapResult { updates, obstacles_m: grid.render(job.view)?.obstacles_m() })
        }
    })
}

fn scroll_and_cast(
    grid: &mut OccupancyGrid,
    windows: &[Window],
    rays: &[PlacedRay],
) -> Result<Vec<MapUpdate>, GpuError> {
    let mut updates = Vec::new();
    for (number, &window) in (1..).zip(windows) {
        updates.push(grid.update(window, if number == windows.len() { rays } else { &[] })?);
    }
    Ok(updates)
}
