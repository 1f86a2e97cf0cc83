//! Predicts each stop twice, so that a vehicle that is somewhat slower than its model is covered too.

use glam::{DQuat, DVec3};

use super::{BrakingTrajectory, Predictor};
use crate::types::{Motion, Pose, StoppingDistances, Vehicle};

/// The autopilot must brake if no newer command has come in this time.
pub(crate) const COMMAND_LIFE_S: f64 = 0.2;
/// The second prediction is for a vehicle whose response takes this many times as long.
pub(super) const SLUGGISHNESS: f64 = 1.2;

#[derive(Clone)]
pub(crate) struct Forecast {
    /// The predictors for the model and for the slower vehicle.
    pub predictors: [Predictor; 2],
    /// Each predictor's trajectory if the vehicle brakes now.
    pub braking: [BrakingTrajectory; 2],
}

pub(crate) fn points_m(stops: &[BrakingTrajectory; 2]) -> impl Iterator<Item = DVec3> {
    stops.iter().flat_map(|stop| &stop.track_m).map(|&(point_m, _)| point_m)
}

/// The longer of the guard's two predicted stops from steady flight.
pub(crate) fn stopping_distance_m(speed_mps: f64, vehicle: Vehicle) -> f64 {
    let velocity_mps = DVec3::X * speed_mps;
    let start = Pose { time_s: 0.0, position_m: DVec3::ZERO, velocity_mps, world_from_body: DQuat::IDENTITY };
    let stops = Forecast::new(vehicle, &start).braking;
    stops.iter().map(|stop| stop.furthest_along(DVec3::X).0.x).fold(0.0, f64::max)
}

/// The room that the guard needs ahead of steady flight: the run of one more command, and then the stop.
pub(crate) fn guarded_distances(vehicle: Vehicle) -> StoppingDistances {
    let distance_m = |speed_mps| stopping_distance_m(speed_mps, vehicle) + COMMAND_LIFE_S * speed_mps;
    StoppingDistances::tabulate(vehicle.max_speed_mps, distance_m)
}

impl Forecast {
    pub(crate) fn new(vehicle: Vehicle, start: &Pose) -> Self {
        let predictors = [vehicle, vehicle.slowed(SLUGGISHNESS)].map(|vehicle| Predictor::new(vehicle, start));
        let braking = predictors.each_ref().map(|predictor| predictor.stop_after(Motion::STOP, COMMAND_LIFE_S));
        Self { predictors, braking }
    }

    /// The forecast for two other vehicles, from the measured velocity and with the same pending commands.
    pub(crate) fn for_vehicles(&self, vehicles: [Vehicle; 2], pose: &Pose) -> Self {
        let mut forecast = self.clone();
        for (predictor, vehicle) in forecast.predictors.iter_mut().zip(vehicles) {
            predictor.set_vehicle(vehicle, pose);
        }
        forecast
    }

    /// Advances the predictors by `elapsed_s`, and corrects them by the pose if it is fresh. `age_s` is `None` if it is
    /// not.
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

    /// Restarts both predictors from steady flight.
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
