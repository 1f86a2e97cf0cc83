//! Faults that mappers are known to have, each tried on both backends with the default settings.

mod bad_input;
mod open_air;
mod scenes;

use glam::{DQuat, DVec3};

use super::{MapConfig, OccupancyGrid, OccupancySnapshot, RayBatch, RayFilter, SensorInput, VoxelState};
use crate::gpu::Backend;
use crate::types::{Echo, Platform, Pose, Ray, Sensor, Vehicle};

const SENSOR_ORIGIN_M: DVec3 = DVec3::new(0.5, 0.5, 8.5);

/// The pipeline from a sensor to the host's snapshot of the map.
struct Rig {
    input: SensorInput,
    filter: RayFilter,
    batch: RayBatch,
    grid: OccupancyGrid,
    occupancy: OccupancySnapshot,
    time_s: f64,
}

impl Rig {
    fn on_both_backends(sensor: Sensor) -> [Self; 2] {
        Self::for_platform(Platform::with_defaults(Vehicle::RMAX, sensor))
    }

    fn for_platform(platform: Platform) -> [Self; 2] {
        let map = MapConfig::default_for(&platform.vehicle, &platform.sensors, 0.6);
        let platform = Platform { cell_size_m: map.cell_size_m, ..platform };
        Backend::both().map(|backend| {
            let occupancy = OccupancySnapshot::centred_on(SENSOR_ORIGIN_M, &map);
            Self {
                input: SensorInput::new(&platform),
                filter: RayFilter::new(&platform, true),
                batch: RayBatch::default(),
                grid: OccupancyGrid::new(&backend, &occupancy),
                occupancy,
                time_s: 0.0,
            }
        })
    }

    fn push_pose(&mut self, time_s: f64, position_m: DVec3, yaw_rad: f64) {
        let world_from_body = DQuat::from_rotation_z(yaw_rad);
        self.input.push_pose(Pose { time_s, position_m, velocity_mps: DVec3::ZERO, world_from_body });
    }

    /// One batch, fired from `sensor_origin_m` facing east.
    fn scan(&mut self, sensor_origin_m: DVec3, readings: &[(DVec3, Echo)]) {
        self.time_s += 0.1;
        self.push_pose(self.time_s, sensor_origin_m, 0.0);
        let rays: Vec<_> = readings.iter().map(|&(direction, echo)| ray(self.time_s, direction, echo)).collect();
        self.input.push_rays(0, &rays);
        self.integrate(sensor_origin_m);
    }

    /// Filters the queued input, and returns the blocked beams.
    fn filter(&mut self, ends_period: bool) -> Vec<(DVec3, DVec3)> {
        let mut readings = self.input.take_readings();
        readings.ends_period = ends_period;
        let findings = self.filter.filter(&mut readings, &mut self.batch);
        self.input.accept(findings.status, readings);
        findings.blocked_beams_m
    }

    fn integrate(&mut self, sensor_origin_m: DVec3) {
        self.integrate_part(sensor_origin_m, true);
    }

    fn integrate_part(&mut self, sensor_origin_m: DVec3, ends_period: bool) {
        self.filter(ends_period);
        let window = self.occupancy.window().following(self.occupancy.cell_of(sensor_origin_m));
        self.occupancy.apply(&self.grid.cast(window, &self.batch).unwrap());
        if ends_period {
            self.grid.end_period();
        }
    }

    fn state_at(&self, point_m: DVec3) -> VoxelState {
        self.occupancy.state(self.occupancy.cell_of(point_m))
    }

    fn occupied_m(&self) -> Vec<DVec3> {
        self.occupancy.occupied_cells().map(|cell| self.occupancy.centre_of_m(cell)).collect()
    }
}

fn ray(time_s: f64, direction: DVec3, echo: Echo) -> Ray {
    Ray { time_s, direction_body: direction.as_vec3(), echo }
}

fn hit(range_m: f64) -> Echo {
    Echo::Hit { range_m: range_m as f32 }
}

/// A fan of rays around east, about 22° square, with each one's return.
fn fan(echo_along: impl Fn(DVec3) -> Echo) -> Vec<(DVec3, Echo)> {
    let slopes = || (-30..=30).map(|step| f64::from(step) / 150.0);
    let directions = slopes().flat_map(|y| slopes().map(move |z| DVec3::new(1.0, y, z).normalize()));
    directions.map(|direction| (direction, echo_along(direction))).collect()
}

fn wall(ahead_m: f64) -> Vec<(DVec3, Echo)> {
    fan(|direction| hit(ahead_m / direction.x))
}

fn ahead(distance_m: f64) -> DVec3 {
    SENSOR_ORIGIN_M + DVec3::X * distance_m
}
