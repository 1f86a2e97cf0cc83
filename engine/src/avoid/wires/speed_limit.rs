//! Keeps the stopping point within the part of the path where a wire would have been hit, and adds the nutation.

use glam::DVec3;

use super::coverage::{CrossSection, MAX_MISS_PROBABILITY, ScanHistory, ScanStatus};
use super::limits::{REMEMBERED_SWEEPS, WireLimits, min_distance_m};
use crate::avoid::prediction::COMMAND_LIFE_S;
use crate::map::OccupancySnapshot;
use crate::types::{CREEP_MPS, Motion, Platform, ScanPattern, Sensor};

/// The spacing of the places that are checked along the path.
const CHECK_SPACING_RADII: f64 = 0.5;
const MAX_CHECK_SPACING_M: f64 = 0.25;
/// Hard braking tilts the sensor away from the path. So while a place is nearly covered, the command is only this much
/// below the present speed. That gains time, and moves the rings.
const NEARLY_COVERED_MISS_PROBABILITY: f64 = 0.1;
const EASING_MPS: f64 = 0.4;
/// The nutation takes no more than this fraction of a low speed limit.
const MAX_NUTATION_FRACTION: f64 = 0.35;

pub(in crate::avoid) struct WireSpeedLimit {
    limits: WireLimits,
    /// The sweeps of each sensor that looks ahead, with its index.
    histories: Vec<(usize, ScanHistory)>,
    min_distance_m: f64,
    /// The time of the newest rays in the map.
    mapped_until_s: f64,
    velocity_mps: DVec3,
    clock_s: f64,
}

impl WireSpeedLimit {
    /// Returns `None` if every sensor's sweep frees a voxel only when it has covered it. The top speed alone then suffices.
    pub(in crate::avoid) fn new(limits: WireLimits, platform: &Platform) -> Option<Self> {
        let needs_many_sweeps =
            |sensor: &Sensor| matches!(sensor.scan.pattern, ScanPattern::Spinning | ScanPattern::NonRepetitive);
        if !platform.forward_sensors().any(needs_many_sweeps) {
            return None;
        }
        let history = |(index, &sensor)| {
            (index, ScanHistory::new(sensor, &platform.self_filter_m, limits.wire_m, REMEMBERED_SWEEPS))
        };
        let distances_m = platform.forward_sensors().map(|sensor| min_distance_m(sensor, platform));
        Some(Self {
            limits,
            histories: platform
                .sensors
                .iter()
                .enumerate()
                .filter(|(_, sensor)| sensor.looks_ahead())
                .map(history)
                .collect(),
            min_distance_m: distances_m.fold(f64::INFINITY, f64::min),
            mapped_until_s: f64::NEG_INFINITY,
            velocity_mps: DVec3::ZERO,
            clock_s: 0.0,
        })
    }

    pub(in crate::avoid) fn observe(&mut self, status: &ScanStatus, elapsed_s: f64) {
        self.clock_s += elapsed_s;
        self.velocity_mps = status.pose.velocity_mps;
        self.mapped_until_s = status.mapped_until_s.unwrap_or(self.mapped_until_s);
        for (index, history) in &mut self.histories {
            history.observe(status, *index);
        }
    }

    fn has_tilted(&self) -> bool {
        self.histories.iter().any(|(_, history)| history.has_tilted())
    }

    /// The highest speed along `direction`, up to `wanted_mps`. The vehicle is at `position_m`, and may need as far as
    /// `stop_m` to stop. It may always creep, because a few sweeps cover what is that near.
    pub(in crate::avoid) fn limit_mps(
        &self,
        wanted_mps: f64,
        [position_m, stop_m]: [DVec3; 2],
        direction: DVec3,
        occupancy: &OccupancySnapshot,
    ) -> f64 {
        if wanted_mps <= CREEP_MPS || !self.has_tilted() {
            return wanted_mps;
        }
        let nose_m = stop_m + direction * self.limits.section.half_height_m;
        // What is too near to be in view now was checked on the way here.
        let mut run_m = (self.min_distance_m - (nose_m - position_m).dot(direction)).max(0.0);
        let mut limit_mps = wanted_mps;
        // A place binds only if the vehicle would reach it within the life of a command.
        let mut reaching_mps = CREEP_MPS;
        while reaching_mps < limit_mps {
            let section = CrossSection { centre_m: nose_m + direction * run_m, ..self.limits.section };
            let is_visible = |from_m| !occupancy.has_obstacle_between(from_m, section.centre_m);
            let probabilities =
                self.histories.iter().map(|(_, it)| it.miss_probability(&section, self.mapped_until_s, is_visible));
            let probability = probabilities.fold(1.0, f64::min);
            if probability > NEARLY_COVERED_MISS_PROBABILITY {
                return reaching_mps;
            } else if probability > MAX_MISS_PROBABILITY {
                limit_mps = limit_mps.min(reaching_mps.max(self.velocity_mps.dot(direction) - EASING_MPS));
            }
            reaching_mps = reaching_mps.max(run_m / COMMAND_LIFE_S);
            run_m += MAX_CHECK_SPACING_M.min(CHECK_SPACING_RADII * self.limits.section.half_height_m);
        }
        limit_mps
    }

    /// Adds the nutation to a command, and makes room for it under `max_speed_mps`.
    pub(in crate::avoid) fn with_nutation(&self, command: Motion, max_speed_mps: f64) -> Motion {
        let Some(nutation) = self.limits.nutation.filter(|_| self.has_tilted()) else { return command };
        let amplitude_mps = nutation.amplitude_mps().min(MAX_NUTATION_FRACTION * max_speed_mps);
        let added_mps = nutation.command_mps(self.clock_s) * (amplitude_mps / nutation.amplitude_mps());
        Motion {
            velocity_mps: command.velocity_mps.clamp_length_max(max_speed_mps - amplitude_mps) + added_mps,
            ..command
        }
    }
}
