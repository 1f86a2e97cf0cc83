//! Compares the vehicle's response with its configured model, and selects a slower model if one fits better.
//!
//! A bank of models is given the same commands as the vehicle. A gust misleads them all alike, so only a difference
//! between their errors counts.

use glam::DVec3;

use super::forecast::SLUGGISHNESS;
use crate::types::{DynamicsModel, Motion, Pose, Vehicle};

const ACCELERATION_FRACTIONS: [f64; 6] = [1.0, 1.0 / SLUGGISHNESS, 0.65, 0.5, 0.38, 0.28];
const TIME_FACTORS: [f64; 5] = [1.0, SLUGGISHNESS, 1.5, 2.0, 3.0];
/// Each model is drawn back to the measured velocity in this time, so that old errors do not count for ever.
const OBSERVER_TIME_S: f64 = 1.0;
const MEMORY_S: f64 = 20.0;
/// Another model is taken once its error is under this fraction of the present one's, and less by `MIN_GAINS`.
const MAX_ERROR_FRACTION: f64 = 0.6;
/// Horizontal and vertical, as integrals of the squared error of velocity, in m²/s.
const MIN_GAINS: [f64; 2] = [0.3, 0.15];
/// A vehicle that does not move at all is not scored. It is on the ground, or is not being sent the commands.
const MIN_SPEEDS_MPS: [f64; 2] = [0.3, 0.1];

/// How much worse than its description one group of axes responds.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Degradation {
    acceleration_fraction: f64,
    time_factor: f64,
}

impl Degradation {
    const NONE: Self = Self { acceleration_fraction: 1.0, time_factor: 1.0 };

    fn for_braking(self) -> Self {
        // The guard allows for this much anyway.
        if self.time_factor <= SLUGGISHNESS && self.acceleration_fraction >= 1.0 / SLUGGISHNESS {
            return Self::NONE;
        }
        // Gentle flight does not show the limit of acceleration, so a vehicle that is late is taken to be weak too.
        Self { acceleration_fraction: self.acceleration_fraction.min(1.0 / self.time_factor), ..self }
    }
}

fn degraded(vehicle: &Vehicle, [horizontal, vertical]: [Degradation; 2]) -> Vehicle {
    Vehicle {
        max_acceleration_mps2: vehicle.max_acceleration_mps2 * horizontal.acceleration_fraction,
        max_vertical_acceleration_mps2: vehicle.max_vertical_acceleration_mps2 * vertical.acceleration_fraction,
        forward: vehicle.forward.slowed(horizontal.time_factor),
        sideways: vehicle.sideways.slowed(horizontal.time_factor),
        vertical: vehicle.vertical.slowed(vertical.time_factor),
        ..*vehicle
    }
}

struct Candidate {
    degradation: Degradation,
    model: DynamicsModel,
    /// The horizontal and vertical errors.
    errors: [f64; 2],
}

pub(crate) struct ResponseEstimator {
    described: Vehicle,
    /// The first is the vehicle as described.
    candidates: Vec<Candidate>,
    /// The candidates in use, horizontally and vertically.
    chosen: [usize; 2],
}

impl ResponseEstimator {
    pub(crate) fn new(described: Vehicle, start: &Pose) -> Self {
        let mut candidates = Vec::new();
        for time_factor in TIME_FACTORS {
            for acceleration_fraction in ACCELERATION_FRACTIONS {
                let degradation = Degradation { acceleration_fraction, time_factor };
                let vehicle = degraded(&described, [degradation; 2]);
                let model = DynamicsModel::new(vehicle, start.position_m, start.yaw_rad(), start.velocity_mps);
                candidates.push(Candidate { degradation, model, errors: [0.0; 2] });
            }
        }
        Self { described, candidates, chosen: [0; 2] }
    }

    fn degradations(&self) -> [Degradation; 2] {
        self.chosen.map(|index| self.candidates[index].degradation.for_braking())
    }

    /// The two vehicles to predict stops with, if the response is worse than the guard already allows for.
    pub(crate) fn vehicles(&self) -> Option<[Vehicle; 2]> {
        let degradations = Some(self.degradations()).filter(|&both| both != [Degradation::NONE; 2])?;
        let fitted = degraded(&self.described, degradations);
        // The yaw is not measured, so the two cover one that is as described and one that is as late as the rest.
        let late_yaw = fitted.yaw.slowed(degradations[0].time_factor);
        Some([fitted, Vehicle { yaw: late_yaw, ..fitted }.slowed(SLUGGISHNESS)])
    }

    /// The fractions of the configured deceleration that are relied on, horizontally and vertically.
    pub(crate) fn braking_fractions(&self) -> [f64; 2] {
        self.degradations().map(|degradation| degradation.acceleration_fraction)
    }

    pub(crate) fn commanded(&mut self, motion: Motion) {
        for candidate in &mut self.candidates {
            candidate.model.command(motion);
        }
    }

    pub(crate) fn advance(&mut self, elapsed_s: f64) {
        for candidate in &mut self.candidates {
            candidate.model.advance(elapsed_s);
        }
    }

    /// Scores the models against a pose that is `age_s` old, and returns whether another has been chosen. While the
    /// vehicle may not be responding to commands, the models only track it.
    pub(crate) fn observe(&mut self, pose: &Pose, age_s: f64, elapsed_s: f64, is_responding: bool) -> bool {
        let speeds_mps = |velocity_mps: DVec3| [velocity_mps.truncate().length(), velocity_mps.z.abs()];
        let measured_mps = speeds_mps(pose.velocity_mps);
        let pull = if is_responding { (elapsed_s / OBSERVER_TIME_S).min(1.0) } else { 1.0 };
        let kept = (-elapsed_s / MEMORY_S).exp();
        for Candidate { model, errors, .. } in &mut self.candidates {
            model.yaw_rad = pose.yaw_rad() + model.yaw_rate_rps() * age_s;
            let error_mps = pose.velocity_mps + model.acceleration_mps2() * age_s - model.velocity_mps();
            model.add_velocity(error_mps * pull);
            for (axis, error_mps) in speeds_mps(error_mps).into_iter().enumerate() {
                if is_responding && measured_mps[axis] > MIN_SPEEDS_MPS[axis] {
                    errors[axis] = errors[axis] * kept + error_mps * error_mps * elapsed_s;
                }
            }
        }
        let before = self.degradations();
        for (axis, chosen) in self.chosen.iter_mut().enumerate() {
            let error_of = |index: usize| self.candidates[index].errors[axis];
            let indices = 0..self.candidates.len();
            let best = indices.min_by(|&one, &other| error_of(one).total_cmp(&error_of(other))).unwrap_or(0);
            if error_of(best) < (MAX_ERROR_FRACTION * error_of(*chosen)).min(error_of(*chosen) - MIN_GAINS[axis]) {
                *chosen = best;
            }
        }
        self.degradations() != before
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The braking fractions after the vehicle has accelerated and climbed for 4 s, with a gust of this size.
    fn found(truth: Vehicle, gust_mps: f64) -> [f64; 2] {
        let mut dynamics = DynamicsModel::new(truth, DVec3::ZERO, 0.0, DVec3::ZERO);
        let pose = |time_s: f64, velocity_mps: DVec3| Pose {
            time_s,
            position_m: DVec3::ZERO,
            velocity_mps,
            world_from_body: glam::DQuat::IDENTITY,
        };
        let mut estimator = ResponseEstimator::new(Vehicle::ARDUPILOT_QUAD, &pose(0.0, DVec3::ZERO));
        for step in 1..=80 {
            let time_s = 0.05 * f64::from(step);
            let motion = Motion { velocity_mps: DVec3::new(1.8 * time_s, 0.0, 2.0), yaw_rate_rps: 0.0 };
            dynamics.command(motion);
            estimator.commanded(motion);
            dynamics.advance(0.05);
            estimator.advance(0.05);
            let velocity_mps = dynamics.velocity_mps() + DVec3::Y * gust_mps * (2.0 * time_s).sin();
            estimator.observe(&pose(time_s, velocity_mps), 0.0, 0.05, true);
        }
        estimator.braking_fractions()
    }

    #[test]
    fn a_vehicle_as_described_or_better_keeps_its_model_even_in_gusts() {
        assert_eq!(found(Vehicle::ARDUPILOT_QUAD, 1.0), [1.0; 2]);
        assert_eq!(found(Vehicle::ARDUPILOT_QUAD.slowed(SLUGGISHNESS), 0.0), [1.0; 2]);
        assert_eq!(found(Vehicle::QUAD, 0.0), [1.0; 2]);
    }

    #[test]
    fn a_weak_axis_is_found_in_the_first_acceleration() {
        assert_eq!(found(Vehicle { max_acceleration_mps2: 1.0, ..Vehicle::ARDUPILOT_QUAD }, 0.2), [0.38, 1.0]);
        assert_eq!(found(Vehicle { max_vertical_acceleration_mps2: 0.4, ..Vehicle::ARDUPILOT_QUAD }, 0.0), [1.0, 0.38]);
    }
}
