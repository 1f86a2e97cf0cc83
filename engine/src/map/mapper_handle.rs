//! The control loop's handle on the mapper. It submits rays, collects changes, and replaces a failed thread.

use std::sync::{Arc, Mutex};

use glam::{DVec3, IVec3};

use super::mapper::{MapJob, MapResult, start_mapper};
use super::{
    AssumedFreeZone, GridEdit, MapUpdate, MapUpdates, MapperConfig, OccupancySnapshot, RangeView, RayFilter,
    SensorInput, Survey, SurveyArea, VoxelState,
};
use crate::gpu::Backend;
use crate::types::{Event, Window};
use crate::worker::{MAX_RESTARTS, Pacing, Worker};

/// Each step of the control loop submits a batch, unless it comes sooner than this after the last.
const MIN_BATCH_GAP_S: f64 = 0.025;
/// Scan matching, the range image and the loss of log-odds come once in this time. It is just under a tenth of a
/// second, so that rounding cannot make it skip a step.
const PERIOD_S: f64 = 0.095;
const MODELLED_DELAY_S: f64 = 0.045;

pub(crate) struct MapperHandle {
    occupancy: OccupancySnapshot,
    assumed_free_zone: AssumedFreeZone,
    pub worker: Worker<MapJob, MapResult>,
    pacing: Pacing,
    body_radius_m: f64,
    restarts: u32,
    /// The centre and the half side of the cube to which the next batch is to crop the map.
    kept: Option<(DVec3, f64)>,
    /// The crop of the batch in progress. If that batch fails, the next must repeat the crop.
    sent_kept: Option<(DVec3, f64)>,
    filter: Arc<Mutex<RayFilter>>,
    sent_s: f64,
    last_batch_s: f64,
    next_period_s: f64,
    obstacles_m: Vec<DVec3>,
}

impl MapperHandle {
    /// `hover_m` is where the vehicle first hovers: at `start_m`, or straight above it.
    pub(crate) fn new(
        config: &MapperConfig,
        filter: RayFilter,
        pacing: Pacing,
        backend: &Backend,
        start_m: DVec3,
        hover_m: DVec3,
    ) -> Self {
        let mut occupancy = OccupancySnapshot::centred_on(start_m, &config.grid);
        occupancy.coarse = config.grid.coarse().map(|coarse| Box::new(OccupancySnapshot::centred_on(start_m, &coarse)));
        let assumed_free_zone = AssumedFreeZone {
            start_m: hover_m,
            climb_m: hover_m.z - start_m.z,
            radius_m: config.start_clearance_m,
            safe_radius_m: config.safe_radius_m,
        };
        occupancy.apply(&assumed_free_zone.initial_update(&occupancy));
        let filter = Arc::new(Mutex::new(filter));
        Self {
            worker: start_mapper(backend.clone(), occupancy.clone(), Arc::clone(&filter)),
            occupancy,
            assumed_free_zone,
            pacing,
            body_radius_m: config.vehicle_radius_m,
            restarts: 0,
            kept: None,
            sent_kept: None,
            filter,
            sent_s: f64::NEG_INFINITY,
            last_batch_s: 0.0,
            next_period_s: 0.0,
            obstacles_m: Vec::new(),
        }
    }

    pub(crate) fn occupancy(&self) -> &OccupancySnapshot {
        &self.occupancy
    }

    /// The points of the latest synthetic range image.
    pub(crate) fn obstacles_m(&self) -> &[DVec3] {
        &self.obstacles_m
    }

    /// Crops the map to a cube around this point.
    pub(crate) fn forget_beyond(&mut self, centre_m: DVec3, reach_m: f64) {
        self.kept = Some((centre_m, reach_m));
    }

    /// Collects the mapper's result, if it has one. Returns the updates to the snapshot, for those who keep a copy, and
    /// any survey that is complete.
    pub(crate) fn collect(
        &mut self,
        clock_s: f64,
        input: &mut SensorInput,
        events: &mut Vec<Event>,
    ) -> (MapUpdates, Option<Survey>) {
        match self.worker.collect(clock_s, self.pacing, MODELLED_DELAY_S) {
            Some(Ok(MapResult { mut updates, obstacles_m, findings, emptied })) => {
                let revocation = self.assumed_free_zone.revoke(&self.occupancy, &findings.blocked_beams_m);
                if !revocation.changes.is_empty() {
                    updates.fine.insert(0, revocation);
                }
                self.apply(&updates, events);
                if let Some(obstacles_m) = obstacles_m {
                    self.obstacles_m = obstacles_m;
                }
                self.last_batch_s = clock_s - self.sent_s;
                input.accept(findings.status, emptied);
                return (updates, findings.survey);
            }
            Some(Err(cause)) => self.restart(format!("the mapper failed: {cause}"), events),
            None => {}
        }
        (MapUpdates::default(), None)
    }

    /// Submits the next batch, if the mapper is ready for it.
    pub(crate) fn submit(&mut self, clock_s: f64, input: &mut SensorInput, view: RangeView, area: Option<SurveyArea>) {
        if !self.worker.is_idle() || clock_s < self.sent_s + MIN_BATCH_GAP_S || self.restarts > MAX_RESTARTS {
            return;
        }
        let mut readings = input.take_readings();
        readings.ends_period = clock_s >= self.next_period_s;
        readings.last_batch_s = self.last_batch_s;
        readings.survey_area = area;
        if readings.ends_period {
            self.next_period_s = clock_s + PERIOD_S;
        }
        self.sent_s = clock_s;
        self.sent_kept = self.kept.take();
        let windows_of = |occupancy: &OccupancySnapshot| self.windows_for(occupancy, view.sensor_origin_m);
        let edit = GridEdit {
            windows: windows_of(&self.occupancy),
            coarse_windows: self.occupancy.coarse.as_deref().map(windows_of).unwrap_or_default(),
            erased: self.disproved_cells(view.sensor_origin_m),
            view: readings.ends_period.then_some(view),
        };
        self.worker.submit(MapJob { readings, edit }, clock_s);
    }

    fn apply(&mut self, updates: &MapUpdates, events: &mut Vec<Event>) {
        for update in &updates.fine {
            self.report(update, events);
            self.occupancy.apply(update);
        }
        if let Some(coarse) = &mut self.occupancy.coarse {
            for update in &updates.coarse {
                coarse.apply(update);
            }
        }
    }

    fn restart(&mut self, cause: String, events: &mut Vec<Event>) {
        self.restarts += 1;
        if self.restarts > MAX_RESTARTS {
            // The map now goes stale, and the guard holds the vehicle still.
            events.push(Event::GaveUp { cause });
            return;
        }
        self.kept = self.kept.or(self.sent_kept);
        self.worker.replace_with(start_mapper(Backend::CPU, self.occupancy.clone(), Arc::clone(&self.filter)));
        events.push(Event::FellBack { cause });
    }

    /// The windows that a grid must scroll through, to be cropped if that is due and then to follow the vehicle.
    fn windows_for(&self, occupancy: &OccupancySnapshot, position_m: DVec3) -> Vec<Window> {
        let window = occupancy.window().following(occupancy.cell_of(position_m));
        let mut windows = Vec::new();
        if let Some((centre_m, reach_m)) = self.sent_kept {
            let kept = occupancy.box_around(centre_m, DVec3::splat(reach_m)).intersection(occupancy.window().bounds());
            // Two windows that overlap only in the kept box wipe all the rest.
            windows.extend([kept.min, kept.max - window.size()].map(|min| Window::new(min, window.size().as_uvec3())));
        }
        windows.push(window);
        windows
    }

    /// An occupied cell that lies wholly inside the vehicle held only a false return.
    fn disproved_cells(&self, position_m: DVec3) -> Vec<IVec3> {
        let reach_m = self.body_radius_m - 0.5 * 3.0_f64.sqrt() * self.occupancy.cell_size_m();
        let near = self.occupancy.non_free_cells_within(position_m, reach_m.max(0.0)).map(|(cell, _)| cell);
        near.filter(|&cell| self.occupancy.state(cell) == VoxelState::Occupied)
            .filter(|&cell| self.occupancy.centre_of_m(cell).distance(position_m) < reach_m)
            .collect()
    }

    /// Says what an update will do to the occupied voxels. Call it before the update is applied.
    fn report(&self, update: &MapUpdate, events: &mut Vec<Event>) {
        let mut forgotten_m = Vec::new();
        for slab in self.occupancy.window().entered_since(update.window) {
            let cells = self.occupancy.cells_in_state(slab, VoxelState::Occupied);
            forgotten_m.extend(cells.into_iter().map(|cell| self.occupancy.centre_of_m(cell)));
        }
        if !forgotten_m.is_empty() {
            events.push(Event::MapChanged { occupied_m: Vec::new(), cleared_m: forgotten_m, were_forgotten: true });
        }
        let (mut occupied_m, mut cleared_m) = (Vec::new(), Vec::new());
        for &(cell, state) in &update.changes {
            if state == VoxelState::Occupied {
                occupied_m.push(self.occupancy.centre_of_m(cell));
            } else if self.occupancy.state(cell) == VoxelState::Occupied {
                cleared_m.push(self.occupancy.centre_of_m(cell));
            }
        }
        if !occupied_m.is_empty() || !cleared_m.is_empty() {
            events.push(Event::MapChanged { occupied_m, cleared_m, were_forgotten: false });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::MapConfig;
    use crate::types::{Platform, Sensor, Vehicle};

    #[test]
    fn what_was_to_be_forgotten_is_forgotten_though_the_mapper_fails_on_that_batch() {
        let platform = Platform::with_defaults(Vehicle::RMAX, Sensor::FIBERTEK);
        let config = MapperConfig {
            grid: MapConfig::default(),
            vehicle_radius_m: platform.vehicle.radius_m,
            safe_radius_m: platform.safe_radius_m,
            start_clearance_m: 16.0,
        };
        let mut mapper = MapperHandle::new(
            &config,
            RayFilter::new(&platform, true),
            Pacing::Lockstep,
            &Backend::CPU,
            DVec3::ZERO,
            DVec3::ZERO,
        );
        let mut input = SensorInput::new(&platform);
        let states =
            |it: &MapperHandle| [1.0, 12.0].map(|x_m| it.occupancy.state(it.occupancy.cell_of(DVec3::X * x_m)));
        assert_eq!(states(&mapper), [VoxelState::AssumedFree; 2]);
        let view = RangeView {
            sensor_origin_m: DVec3::ZERO,
            yaw_rad: 0.0,
            climb_rad: 0.0,
            box_end_m: DVec3::X * 20.0,
            box_half_width_m: 5.0,
            box_below_m: 5.0,
            box_above_m: 5.0,
        };
        mapper.forget_beyond(DVec3::ZERO, 4.0);
        mapper.worker.is_hung = true;
        for clock_s in [0.0, 6.0, 6.1] {
            mapper.collect(clock_s, &mut input, &mut Vec::new());
            mapper.submit(clock_s, &mut input, view, None);
        }
        assert_eq!((mapper.restarts, states(&mapper)), (1, [VoxelState::AssumedFree, VoxelState::Unknown]));
    }
}
