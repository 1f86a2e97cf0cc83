//! The thread that owns the evidence grid.

use super::{EvidenceGrid, KnownSpace, MapUpdate, PlacedRay, RangeView, Window};
use crate::gpu::Backend;
use crate::worker::Worker;
use glam::DVec3;

pub(crate) struct MapJob {
    pub window: Window,
    pub rays: Vec<PlacedRay>,
    pub view: RangeView,
}

pub(crate) struct MapResult {
    pub update: MapUpdate,
    /// What the virtual range sensor saw after the update.
    pub obstacles_m: Vec<DVec3>,
}

pub(crate) fn start_mapper(backend: Backend, known: KnownSpace) -> Worker<MapJob, MapResult> {
    Worker::start("mapper", move || {
        let mut grid = EvidenceGrid::new(&backend, &known);
        move |job: MapJob| {
            let update = grid.update(job.window, &job.rays)?;
            Ok(MapResult { update, obstacles_m: grid.render(job.view)?.obstacles_m() })
        }
    })
}
