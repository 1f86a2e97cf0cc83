//! The thread that owns the occupancy grid.

use glam::{DVec3, IVec3};

use super::{MapUpdate, OccupancyGrid, OccupancySnapshot, PlacedRay, RangeView};
use crate::gpu::Backend;
use crate::types::Window;
use crate::worker::Worker;

pub(crate) struct MapJob {
    /// Windows to pass through first, which wipes whatever they leave out.
    pub crop_windows: Vec<Window>,
    /// Cells to make unknown again.
    pub erased: Vec<IVec3>,
    pub window: Window,
    pub rays: Vec<PlacedRay>,
    pub view: RangeView,
}

pub(crate) struct MapResult {
    pub updates: Vec<MapUpdate>,
    /// The points of the synthetic range image, rendered after the update.
    pub obstacles_m: Vec<DVec3>,
}

pub(crate) fn start_mapper(backend: Backend, occupancy: OccupancySnapshot) -> Worker<MapJob, MapResult> {
    Worker::start("mapper", move || {
        let mut grid = OccupancyGrid::new(&backend, &occupancy);
        move |job: MapJob| {
            let mut updates = Vec::new();
            if !job.erased.is_empty() {
                updates.push(grid.erase(&job.erased));
            }
            for &window in &job.crop_windows {
                updates.push(grid.update(window, &[])?);
            }
            updates.push(grid.update(job.window, &job.rays)?);
            Ok(MapResult { updates, obstacles_m: grid.render(job.view)?.obstacles_m() })
        }
    })
}
