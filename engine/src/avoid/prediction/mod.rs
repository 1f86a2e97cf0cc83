//! Predicts where the vehicle would stop, from its model, its measured response and the pending commands.

mod forecast;
mod predictor;
mod response;

pub(crate) use forecast::{COMMAND_LIFE_S, guarded_distances};
pub(super) use forecast::{Forecast, points_m, stopping_distance_m};
pub(super) use predictor::BrakingTrajectory;
use predictor::Predictor;
pub(super) use response::ResponseEstimator;
