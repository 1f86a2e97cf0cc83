//! Slows the vehicle smoothly as the space that is known to be free runs out, so that the guard seldom has to act.

use glam::DVec3;

use super::guard::Guard;
use super::limited_by::{LimitedBy, SpeedBound};
use super::prediction::COMMAND_LIFE_S;
use super::speed::FREE_SPACE_TIME_S;
use super::wires::WireSpeedLimit;
use crate::map::OccupancySnapshot;
use crate::types::Platform;

/// This stand-off keeps noise from triggering the guard while the vehicle waits at a non-free voxel.
const STANDOFF_SCALES: f64 = 0.25;
const BUFFER_LAGS: f64 = 0.3;

/// How the speed follows from the free space beyond the stopping point.
#[derive(Clone, Copy)]
pub(super) struct FreeRunLaw {
    time_s: f64,
    standoff_m: f64,
}

impl FreeRunLaw {
    pub(super) fn of(platform: &Platform) -> Self {
        // The guard needs the run of a command's life. The rest is a buffer, and a quick vehicle needs less of one.
        let time_s = (COMMAND_LIFE_S + BUFFER_LAGS * platform.vehicle.forward.lag_s()).min(FREE_SPACE_TIME_S);
        Self { time_s, standoff_m: STANDOFF_SCALES * platform.length_scale_m() }
    }

    /// The speed limit for this much free space.
    pub(super) fn speed_mps(self, free_run_m: f64) -> f64 {
        (free_run_m - self.standoff_m) / self.time_s
    }

    /// The free space with which this speed is not limited.
    pub(super) fn run_m(self, speed_mps: f64) -> f64 {
        speed_mps * self.time_s + self.standoff_m
    }
}

/// The space ahead at one step.
pub(super) struct FreeSpace<'a> {
    pub law: FreeRunLaw,
    pub guard: &'a Guard,
    pub wire_limit: Option<&'a WireSpeedLimit>,
    pub occupancy: &'a OccupancySnapshot,
}

impl FreeSpace<'_> {
    /// Lowers a bound on the speed along `direction`, as the free voxels there run out.
    pub(super) fn slow_for_voxels(&self, bound: SpeedBound, direction: DVec3) -> SpeedBound {
        let needed_m = self.law.run_m(bound.speed_mps);
        let free_run_m = self.guard.free_run_m(self.occupancy, direction, needed_m);
        if free_run_m >= needed_m {
            return bound;
        }
        bound.min(self.law.speed_mps(free_run_m).max(0.0), LimitedBy::FreeSpace)
    }

    /// Lowers a bound on the speed along `direction`, if a wire there could still be unseen.
    pub(super) fn slow_for_wires(&self, bound: SpeedBound, direction: DVec3) -> SpeedBound {
        let Some(wire_limit) = self.wire_limit else { return bound };
        let ends_m = [self.guard.braking().start_m(), self.guard.furthest_stop_m(direction)];
        bound.min(wire_limit.limit_mps(bound.speed_mps, ends_m, direction, self.occupancy), LimitedBy::WireCoverage)
    }
}
