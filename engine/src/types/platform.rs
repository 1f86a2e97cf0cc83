//! The vehicle with its sensors, and the lengths that every layer derives from them.

use super::{Sensor, Vehicle};

/// What the planner, the controller and the mission all need to know about the aircraft.
#[derive(Clone, Debug)]
pub(crate) struct Platform {
    pub vehicle: Vehicle,
    pub sensors: Vec<Sensor>,
    /// The vehicle's radius plus the safety margin. The guard keeps a sphere of this radius in free space.
    pub safe_radius_m: f64,
    /// The side of a voxel.
    pub cell_size_m: f64,
}

impl Platform {
    /// The distance inside which no sensor's field of view covers the whole sphere.
    pub(crate) fn blind_zone_m(&self) -> f64 {
        let radius_m = self.safe_radius_m + self.cell_size_m;
        self.sensors.iter().map(|sensor| sensor.blind_zone_m(radius_m)).fold(f64::INFINITY, f64::min)
    }

    /// One sensor, a margin of 0.6 m, and 1 m voxels.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn with_defaults(vehicle: Vehicle, sensor: Sensor) -> Self {
        Self { vehicle, sensors: vec![sensor], safe_radius_m: vehicle.radius_m + 0.6, cell_size_m: 1.0 }
    }
}
