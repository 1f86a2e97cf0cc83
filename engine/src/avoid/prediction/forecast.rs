//! Predicts each stop twice, so that a vehicle that is somewhat slower than its model is covered too.

use glam::DVec3;

use super::{BrakingTrajectory, Predictor};
use crate::types::{Motion, Pose, Vehicle};

/// The autopilot must brake if no newer command has come in this time.
pub(crate) const COMMAND_LIFE_S: f64 = 0.2;
/// The second prediction is for a vehicle that is this much slower to answer.
pub(super) const SLUGGISHNESS: f64 = 1.2;

#[derive(Clone)]
pub(crate) struct Forecast {
    /// For the model, and for the slower vehicle.
    pub predictors: [Predictor; 2],
    /// What each expects if the vehicle brakes now.
    pub braking: [BrakingTrajectory; 2],
}

pub(crate) fn points_m(stops: &[BrakingTrajectory; 2]) -> impl Iterator<Item = DVec3> {
    stops.iter().flat_map(|stop| &stop.track_m).map(|&(point_m, _)| point_m)
}

impl Forecast {
    pub(crate) fn new(vehicle: Vehicle, start: &Pose) -> Self {
        let predictors = [vehicle, vehicle.slowed(SLUGGISHNESS)].map(|vehicle| Predictor::new(vehicle, start));
        let braking = predictors.each_ref().map(|predictor| predictor.stop_after(Motion::STOP, COMMAND_LIFE_S));
        Self { predictors, braking }
    }

    /// The same for two other vehicles, from the measured velocity and with the same commands on their way.
    pub(crate) fn for_vehicles(&self, vehicles: [Vehicle; 2], pose: &Pose) -> Self {
        let mut forecast = self.clone();
        for (predictor, vehicle) in forecast.predictors.iter_mut().zip(vehicles) {
            predictor.set_vehicle(vehicle, pose);
        }
        forecast
    }

    /// Lets `elapsed_s` pass since the last command, and corrects it by a pose of this age, if that is fresh.
    pub(crate) fn advance(&mut self, pose: &Pose, age_s: Option<f64>, elapsed_s: f64) {
        for predictor in &mut self.predictors {
            predictor.advance(elapsed_s.min(COMMAND_LIFE_S));
            if elapsed_s > COMMAND_LIFE_S {
                predictor.commanded(Motion::STOP);
                predictor.advance(elapsed_s - COMMAND_LIFE_S);
            }
            if let Some(age_s) = age_s {
                predictor.correct(pose, age_s, elapsed_s);
            }
        }
    }

    /// Starts again from steady flight.
    pub(crate) fn restart(&mut self, pose: &Pose) {
        for predictor in &mut self.predictors {
            predictor.restart(pose);
        }
    }

    pub(crate) fn commanded(&mut self, motion: Motion) {
        for predictor in &mut self.predictors {
            predictor.commanded(motion);
        }
    }

    pub(crate) fn stops_after(&self, motion: Motion) -> [BrakingTrajectory; 2] {
        self.predictors.each_ref().map(|predictor| predictor.stop_after(motion, COMMAND_LIFE_S))
    }
}
