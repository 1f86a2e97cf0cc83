//! The thread that filters the rays and owns the occupancy grids.

use std::sync::{Arc, Mutex, PoisonError};

use glam::DVec3;

use super::input::{Findings, Readings};
use super::{GridEdit, MapUpdates, OccupancyGrid, OccupancySnapshot, RayBatch, RayFilter};
use crate::gpu::Backend;
use crate::worker::{Priority, Worker};

pub(crate) struct MapJob {
    pub readings: Readings,
    pub edit: GridEdit,
}

pub(crate) struct MapResult {
    pub updates: MapUpdates,
    /// The points of the synthetic range image, if one was asked for.
    pub obstacles_m: Option<Vec<DVec3>>,
    pub findings: Findings,
    pub emptied: Readings,
}

/// The filter is shared, so that what scan matching has learned outlasts a mapper whose GPU fails. It is never locked
/// during a wait for the GPU.
pub(crate) fn start_mapper(
    backend: Backend,
    occupancy: OccupancySnapshot,
    filter: Arc<Mutex<RayFilter>>,
) -> Worker<MapJob, MapResult> {
    Worker::start("mapper", Priority::Normal, move || {
        let (mut grid, mut batch) = (OccupancyGrid::new(&backend, &occupancy), RayBatch::default());
        move |MapJob { mut readings, edit }| {
            let findings = filter.lock().unwrap_or_else(PoisonError::into_inner).filter(&mut readings, &mut batch);
            let (updates, image) = grid.update(&edit, &batch)?;
            if readings.ends_period {
                grid.end_period();
            }
            Ok(MapResult { updates, obstacles_m: image.map(|image| image.obstacles_m()), findings, emptied: readings })
        }
    })
}
