//! Predicts the braking trajectory. Commands already given still count, because the vehicle responds to them after a
//! delay.

use glam::DVec3;

use crate::types::{DynamicsModel, Motion, Pose, Vehicle, yawed};

/// Smooths the noise out of the difference between the measured and the modelled velocity.
const DRIFT_FILTER_S: f64 = 0.3;
const MAX_ROLLOUT_S: f64 = 90.0;
/// The spacing of the points of a braking trajectory, and the most that it may be.
const TRACK_SPACING_RADII: f64 = 0.5;
const MAX_TRACK_SPACING_M: f64 = 0.4;
const MIN_TIP_M: f64 = 0.01;

#[derive(Clone)]
pub(crate) struct Predictor {
    vehicle: Vehicle,
    model: DynamicsModel,
    /// The velocity that the model does not explain: gusts, mostly.
    drift_mps: DVec3,
}

/// The predicted trajectory to a standstill.
#[derive(Clone)]
pub(crate) struct BrakingTrajectory {
    /// The points from the present position on, each with the distance flown to it.
    pub track_m: Vec<(DVec3, f64)>,
    pub position_m: DVec3,
    pub yaw_rad: f64,
    /// False if the vehicle was still moving at the end of the rollout.
    pub is_complete: bool,
}

impl BrakingTrajectory {
    pub(crate) fn start_m(&self) -> DVec3 {
        self.track_m.first().map_or(self.position_m, |&(point_m, _)| point_m)
    }

    pub(crate) fn length_m(&self) -> f64 {
        self.track_m.last().map_or(0.0, |&(_, flown_m)| flown_m)
    }

    /// The stopping point, moved on by the vehicle's overshoot in a horizontal direction, and the distance flown.
    pub(crate) fn furthest_along(&self, direction: DVec3) -> (DVec3, f64) {
        let horizontal = direction.with_z(0.0).normalize_or_zero();
        let overshoot_m =
            self.track_m.iter().map(|&(point_m, _)| (point_m - self.position_m).dot(horizontal)).fold(0.0, f64::max);
        (self.position_m + horizontal * overshoot_m, self.length_m())
    }
}

impl Predictor {
    pub(crate) fn new(vehicle: Vehicle, start: &Pose) -> Self {
        let model = DynamicsModel::new(vehicle, start.position_m, start.yaw_rad(), start.velocity_mps);
        Self { vehicle, model, drift_mps: DVec3::ZERO }
    }

    /// Restarts the model from steady flight.
    pub(crate) fn restart(&mut self, pose: &Pose) {
        *self = Self::new(self.vehicle, pose);
    }

    /// Continues with another model, from the measured velocity.
    pub(crate) fn set_vehicle(&mut self, vehicle: Vehicle, pose: &Pose) {
        self.vehicle = vehicle;
        self.model.set_vehicle(vehicle);
        self.model.add_velocity(pose.velocity_mps - self.model.velocity_mps());
        self.drift_mps = DVec3::ZERO;
    }

    /// The model as it is now, with its pending commands and the velocity that they do not explain.
    pub(crate) fn drifting_model(&self) -> DynamicsModel {
        let mut model = self.model.clone();
        model.add_velocity(self.drift_mps);
        model
    }

    pub(crate) fn longest_delay_s(&self) -> f64 {
        self.vehicle.longest_delay_s()
    }

    pub(crate) fn lag_s(&self) -> f64 {
        self.vehicle.forward.lag_s()
    }

    /// The unexplained speed to the left.
    pub(crate) fn sideways_drift_mps(&self) -> f64 {
        yawed(self.drift_mps, -self.model.yaw_rad).y
    }

    /// The heading at which the last command will begin to change the speed.
    pub(crate) fn response_yaw_rad(&self) -> f64 {
        let mut model = self.model.clone();
        model.advance(self.vehicle.forward.delay_s);
        model.yaw_rad
    }

    pub(crate) fn commanded(&mut self, motion: Motion) {
        self.model.command(motion);
    }

    pub(crate) fn advance(&mut self, elapsed_s: f64) {
        self.model.advance(elapsed_s);
    }

    /// Moves the model to a state measured `age_s` ago, `elapsed_s` after the last correction.
    pub(crate) fn correct(&mut self, pose: &Pose, age_s: f64, elapsed_s: f64) {
        self.model.position_m = pose.position_m + pose.velocity_mps * age_s;
        self.model.yaw_rad = pose.yaw_rad() + self.model.yaw_rate_rps() * age_s;
        let fraction = 1.0 - (-elapsed_s / DRIFT_FILTER_S).exp();
        self.drift_mps = self.drift_mps.lerp(pose.velocity_mps - self.model.velocity_mps(), fraction);
    }

    /// The trajectory if `motion` is commanded for `hold_s`, and then a stop.
    pub(crate) fn stop_after(&self, motion: Motion, hold_s: f64) -> BrakingTrajectory {
        let mut model = self.model.clone();
        let hold_steps = (hold_s / model.longest_step_s() - 1e-9).ceil().max(1.0);
        let step_s = hold_s / hold_steps;
        let spacing_m = (TRACK_SPACING_RADII * self.vehicle.radius_m).min(MAX_TRACK_SPACING_M);
        let drift_decay = (-step_s / self.vehicle.forward.lag_s()).exp();
        let responded_after_s = hold_s + self.vehicle.longest_delay_s() + step_s;
        let (mut drift_mps, mut recorded_m, mut flown_m) = (self.drift_mps, model.position_m, 0.0);
        let mut track_m = vec![(recorded_m, flown_m)];
        let (mut is_complete, mut last_moved_m) = (false, 0.0);
        model.command(motion);
        for step in 1..(MAX_ROLLOUT_S / step_s) as u32 {
            model.step(step_s);
            model.position_m += drift_mps * step_s;
            drift_mps *= drift_decay;
            if step == hold_steps as u32 {
                model.command(Motion::STOP);
            }
            is_complete =
                f64::from(step) * step_s > responded_after_s && model.is_at_rest() && drift_mps.length() < 0.04;
            let moved_m = model.position_m.distance(recorded_m);
            // An overshoot turns back between two points, and its tip is the part that matters.
            let has_turned_back = moved_m < std::mem::replace(&mut last_moved_m, moved_m) && moved_m > MIN_TIP_M;
            if moved_m >= spacing_m || has_turned_back || is_complete {
                let pieces = (moved_m / spacing_m).floor().clamp(1.0, 64.0);
                let fractions = (1..=pieces as u32).map(|piece| f64::from(piece) / pieces);
                track_m.extend(
                    fractions
                        .map(|fraction| (recorded_m.lerp(model.position_m, fraction), flown_m + moved_m * fraction)),
                );
                recorded_m = model.position_m;
                flown_m += moved_m;
                last_moved_m = 0.0;
            }
            if is_complete {
                break;
            }
        }
        BrakingTrajectory { track_m, position_m: model.position_m, yaw_rad: model.yaw_rad, is_complete }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_track_reaches_the_tip_of_an_overshoot() {
        for speed_mps in (1..40).map(|quarters| 0.25 * f64::from(quarters)) {
            let (position_m, velocity_mps) = (DVec3::ZERO, DVec3::X * speed_mps);
            let start = Pose { time_s: 0.0, position_m, velocity_mps, world_from_body: glam::DQuat::IDENTITY };
            let mut predictor = Predictor::new(Vehicle::RMAX, &start);
            let track_m = predictor.stop_after(Motion::STOP, 0.2).track_m;
            predictor.commanded(Motion::STOP);
            let flown_m = (0..400).map(|_| {
                predictor.advance(0.05);
                predictor.model.position_m.x
            });
            let short_m = flown_m.fold(0.0, f64::max) - track_m.iter().map(|(at_m, _)| at_m.x).fold(0.0, f64::max);
            assert!(short_m < 0.02, "{short_m} m short from {speed_mps} m/s");
        }
    }
}
