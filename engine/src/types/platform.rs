//! The vehicle with its sensors, and the lengths that every layer derives from them.

use glam::DVec3;

use super::{Sensor, Vehicle};

pub(crate) const MAX_SENSORS: usize = 8;
/// The RMax's safe radius, with which the length scale is one metre.
const SAFE_RADIUS_SCALES: f64 = 2.4;

/// What the planner, the controller and the mission all need to know about the aircraft.
#[derive(Clone, Debug)]
pub(crate) struct Platform {
    pub vehicle: Vehicle,
    pub sensors: Vec<Sensor>,
    /// Boxes around the parts of the vehicle that block a sensor's view, in the body's frame.
    pub self_filter_m: Vec<[DVec3; 2]>,
    /// The vehicle's radius plus the safety margin. The guard keeps a sphere of this radius in free space.
    pub safe_radius_m: f64,
    /// The side of a voxel.
    pub cell_size_m: f64,
    /// The horizontal distance from the vehicle to the nearest side of the rolling map.
    pub map_reach_m: f64,
}

impl Platform {
    /// The length that those of planning and control are multiples of. Their constants' names end in `_SCALES`.
    pub(crate) fn length_scale_m(&self) -> f64 {
        self.cell_size_m.max(self.safe_radius_m / SAFE_RADIUS_SCALES)
    }

    /// The sensors that see the way ahead.
    pub(crate) fn forward_sensors(&self) -> impl Iterator<Item = &Sensor> {
        self.sensors.iter().filter(|sensor| sensor.looks_ahead())
    }

    /// Whether a sensor's returns are used to judge landing sites. A noisy one would spoil what a precise one measures.
    pub(crate) fn surveys_ground(&self, sensor: &Sensor) -> bool {
        sensor.can_survey_ground() || !self.sensors.iter().any(Sensor::can_survey_ground)
    }

    /// Whether a sensor has all of the vehicle's path in view, at a range at which its thinnest wire still returns.
    pub(crate) fn sees_its_path(&self, sensor: &Sensor) -> bool {
        let range_m = sensor.range_on_wire_m(sensor.thinnest_wire_m).max(sensor.blind_range_m + 0.5);
        sensor.blind_zone_m(self.safe_radius_m + self.cell_size_m) < range_m
    }

    /// How far to either side of the heading some sensor sees the horizon.
    pub(crate) fn half_azimuth_rad(&self) -> f64 {
        let azimuths_rad = self.forward_sensors().filter_map(Sensor::level_azimuths_rad);
        azimuths_rad.map(|[right_rad, left_rad]| left_rad.min(-right_rad)).fold(0.0, f64::max)
    }

    /// Whether the vehicle can fly across its heading, and see where it is going while it does.
    pub(crate) fn flies_sideways(&self) -> bool {
        !self.vehicle.velocity_follows_heading && self.half_azimuth_rad() >= std::f64::consts::FRAC_PI_2
    }

    /// The distance inside which no sensor's field of view covers the whole sphere.
    pub(crate) fn blind_zone_m(&self) -> f64 {
        let radius_m = self.safe_radius_m + self.cell_size_m;
        self.sensors.iter().map(|sensor| sensor.blind_zone_m(radius_m)).fold(f64::INFINITY, f64::min)
    }

    /// One sensor, a margin of 0.6 m, and 1 m voxels.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn with_defaults(vehicle: Vehicle, sensor: Sensor) -> Self {
        Self {
            vehicle,
            sensors: vec![sensor],
            self_filter_m: Vec::new(),
            safe_radius_m: vehicle.radius_m + 0.6,
            cell_size_m: 1.0,
            map_reach_m: 128.0,
        }
    }
}
