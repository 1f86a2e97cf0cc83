//! The guard, which is the safety filter on every command. A command passes only if the vehicle can obey it until it
//! expires, and then still stop in space that was observed to be free.
//!
//! `predicate` says whether a predicted stop is safe, and `search` looks for a command whose stops are. This file keeps
//! the predictions current and refuses stale input. All of it reads the host's snapshot of the map, so it waits for no
//! GPU and no planner.

mod predicate;
mod search;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use glam::DVec3;

use super::disturbance_margin::DisturbanceMargin;
use super::prediction::{BrakingTrajectory, COMMAND_LIFE_S, Forecast, ResponseEstimator};
use crate::map::OccupancySnapshot;
use crate::types::{DynamicsModel, Fence, Motion, Pad, Platform, Pose};
use predicate::Constraints;
use search::CommandSearch;
pub(crate) use search::RETREAT_MPS;

const MAX_POSE_AGE_S: f64 = 0.25;
const MAX_MAP_AGE_S: f64 = 0.5;
/// Input may be stamped a little after the step that uses it. Any more, and the clocks disagree.
const MAX_CLOCK_SKEW_S: f64 = 0.05;
const FRESH_POSE_AGES_S: RangeInclusive<f64> = -MAX_CLOCK_SKEW_S..=MAX_POSE_AGE_S;
const FRESH_MAP_AGES_S: RangeInclusive<f64> = -MAX_CLOCK_SKEW_S..=MAX_MAP_AGE_S;
/// With every beam blocked the vehicle may still creep through what it saw before, or it could never leave a wall.
const BLINDED_MPS: f64 = 1.0;

pub(super) struct Guard {
    /// The first is for the vehicle as described. If the vehicle has shown itself to be slower, a second fits that. A
    /// command must be safe by each, so a wrong estimate cannot let more through.
    forecasts: Vec<Forecast>,
    response: ResponseEstimator,
    /// The last command came from guidance, and may be taken to have reached the vehicle.
    is_steering: bool,
    safe_radius_m: f64,
    disturbance_margin: DisturbanceMargin,
    fence: Fence,
    /// The same with no bottom, since a take-off or a touchdown must pass through that.
    pad_fence: Fence,
    pub pad: Option<Pad>,
    measured_speed_mps: f64,
    /// How much longer to brake before the predictions hold again. It is infinite until a pose comes to restart them.
    prediction_invalid_for_s: f64,
    /// The speed that the age of the input allows. With `None`, only a stop is allowed.
    allowed_mps: Option<f64>,
    #[cfg(feature = "simulation")]
    pub is_removed: bool,
}

impl Guard {
    pub(super) fn new(platform: &Platform, start: &Pose) -> Self {
        Self {
            forecasts: vec![Forecast::new(platform.vehicle, start)],
            response: ResponseEstimator::new(platform.vehicle, start),
            is_steering: false,
            safe_radius_m: platform.safe_radius_m,
            disturbance_margin: DisturbanceMargin::new(platform),
            fence: Fence::default(),
            pad_fence: Fence::default(),
            pad: None,
            measured_speed_mps: start.velocity_mps.length(),
            prediction_invalid_for_s: 0.0,
            allowed_mps: None,
            #[cfg(feature = "simulation")]
            is_removed: false,
        }
    }

    /// Returns `wanted`, or a weaker command that is safe and no faster than `max_speed_mps`, or else a stop. The
    /// predictions assume that the returned command is sent.
    pub(super) fn pass(&mut self, wanted: Option<Motion>, max_speed_mps: f64, occupancy: &OccupancySnapshot) -> Motion {
        let mut motion = Motion::STOP;
        if let Some(wanted) = wanted
            && wanted.velocity_mps.is_finite()
            && wanted.yaw_rate_rps.is_finite()
            && let Some(allowed_mps) = self.allowed_mps
            && let Some(safe) = self.first_safe(wanted, max_speed_mps.min(allowed_mps), occupancy)
        {
            motion = safe;
        }
        for forecast in &mut self.forecasts {
            forecast.commanded(motion);
        }
        self.response.commanded(motion);
        self.is_steering = wanted.is_some() && self.allowed_mps.is_some();
        motion
    }

    fn first_safe(&self, wanted: Motion, max_speed_mps: f64, occupancy: &OccupancySnapshot) -> Option<Motion> {
        #[cfg(feature = "simulation")]
        if self.is_removed {
            return Some(wanted);
        }
        self.search(occupancy).first_safe(wanted, max_speed_mps)
    }

    /// How far beyond its stopping point the vehicle could fly along `direction`, up to `max_m`.
    pub(super) fn free_run_m(&self, occupancy: &OccupancySnapshot, direction: DVec3, max_m: f64) -> f64 {
        #[cfg(feature = "simulation")]
        if self.is_removed {
            return max_m;
        }
        self.search(occupancy).free_run_m(direction, max_m)
    }

    fn search<'a>(&'a self, occupancy: &'a OccupancySnapshot) -> CommandSearch<'a> {
        CommandSearch {
            constraints: Constraints {
                occupancy,
                fence: if self.pad.is_some() { &self.pad_fence } else { &self.fence },
                pad: self.pad,
                safe_radius_m: self.safe_radius_m,
                disturbance_margin_m: self.disturbance_margin_m(),
            },
            forecasts: &self.forecasts,
            best_forecast: self.best_forecast(),
            measured_speed_mps: self.measured_speed_mps,
        }
    }

    pub(super) fn set_fence(&mut self, fence: Fence) {
        self.pad_fence = Fence { bottom_z_m: None, ..fence.clone() };
        self.fence = fence;
    }

    /// Call this when it is no longer known what the vehicle has been doing. The guard then brakes until no earlier
    /// command can still be on its way.
    pub(super) fn invalidate_prediction(&mut self) {
        self.prediction_invalid_for_s = f64::INFINITY;
    }

    /// Takes the ages of the pose, of the stalest sensor's last reading, and of the last ray that could be used.
    /// Returns whether the vehicle may move. A NaN age is not fresh.
    pub(super) fn trust_inputs(&mut self, pose_age_s: f64, reading_age_s: f64, usable_ray_age_s: f64) -> bool {
        let is_fresh = FRESH_POSE_AGES_S.contains(&pose_age_s)
            && FRESH_MAP_AGES_S.contains(&reading_age_s)
            && self.prediction_invalid_for_s <= 0.0;
        self.allowed_mps = if !is_fresh {
            None
        } else if usable_ray_age_s <= MAX_MAP_AGE_S {
            Some(f64::INFINITY)
        } else {
            Some(BLINDED_MPS)
        };
        is_fresh
    }

    /// Lets `elapsed_s` pass since the last command, and corrects the predictions by the latest pose.
    pub(super) fn observe(&mut self, pose: &Pose, now_s: f64, elapsed_s: f64) {
        let fresh_age_s = Some(now_s - pose.time_s).filter(|age_s| FRESH_POSE_AGES_S.contains(age_s));
        self.prediction_invalid_for_s -= elapsed_s;
        for forecast in &mut self.forecasts {
            forecast.advance(pose, fresh_age_s, elapsed_s);
        }
        self.response.advance(elapsed_s);
        let is_responding = self.is_steering && self.pad.is_none() && elapsed_s <= COMMAND_LIFE_S;
        if let Some(age_s) = fresh_age_s
            && self.response.observe(pose, age_s, elapsed_s, is_responding)
        {
            let estimated = self.response.vehicles().map(|vehicles| self.best_forecast().for_vehicles(vehicles, pose));
            self.forecasts.truncate(1);
            self.forecasts.extend(estimated);
        }
        if fresh_age_s.is_some() && self.prediction_invalid_for_s == f64::INFINITY {
            for forecast in &mut self.forecasts {
                forecast.restart(pose);
            }
            self.prediction_invalid_for_s = self.best_forecast().predictors[1].longest_delay_s() + COMMAND_LIFE_S;
        }
        self.measured_speed_mps = pose.velocity_mps.length();
        let push_mps = self.best_forecast().predictors[0].sideways_drift_mps();
        self.disturbance_margin.observe(pose.position_m, push_mps, elapsed_s);
        for forecast in &mut self.forecasts {
            forecast.braking = forecast.stops_after(Motion::STOP);
        }
    }

    /// The forecast that fits the vehicle best. The controller steers by it.
    fn best_forecast(&self) -> &Forecast {
        &self.forecasts[self.forecasts.len() - 1]
    }

    /// The fractions of the described deceleration that the vehicle has shown in flight, horizontal and vertical.
    pub(super) fn braking_fractions(&self) -> [f64; 2] {
        self.response.braking_fractions()
    }

    /// The expected stop, if the vehicle brakes now.
    pub(super) fn braking(&self) -> &BrakingTrajectory {
        &self.best_forecast().braking[0]
    }

    /// The furthest along `direction` that any prediction has the vehicle stop, if it brakes now.
    pub(super) fn furthest_stop_m(&self, direction: DVec3) -> DVec3 {
        let stops_m = self.forecasts.iter().flat_map(|it| &it.braking).map(|stop| stop.furthest_along(direction).0);
        stops_m
            .max_by(|a_m, b_m| a_m.dot(direction).total_cmp(&b_m.dot(direction)))
            .unwrap_or(self.braking().position_m)
    }

    /// The vehicle as it is now, with its pending commands.
    pub(super) fn model(&self) -> DynamicsModel {
        self.best_forecast().predictors[0].drifting_model()
    }

    pub(super) fn response_yaw_rad(&self) -> f64 {
        self.best_forecast().predictors[0].response_yaw_rad()
    }

    /// What the guard now keeps from obstacles beyond the safety margin.
    pub(super) fn disturbance_margin_m(&self) -> f64 {
        self.disturbance_margin.distance_m()
    }
}
