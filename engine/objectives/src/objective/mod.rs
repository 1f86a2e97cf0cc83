//! The six objectives (thesis 6.2.4). Costs are never negative, and are scaled to compare with metres flown.

mod approach;
mod gain_map;
mod gain_peaks;
mod height;
mod information;
mod integral;
mod obstacle;
mod smoothness;
mod waypoint;
mod weights;

use glam::DVec3;

pub(crate) use approach::join_m;
pub(crate) use gain_map::GainMap;
pub(crate) use gain_peaks::{GainPeaks, peaks};
pub(crate) use information::cost_of as information_cost;
pub(crate) use waypoint::{effort_m, target_m};
pub(crate) use weights::Weights;

use crate::bounds::Bounds;
use crate::model::Pose;
use crate::scene::Scene;
use crate::{Problem, minima};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    Obstacle,
    Height,
    Waypoint,
    Information,
    Approach,
    Smoothness,
}

/// Where a cost adds its gradient with respect to each point, if that is wanted.
type Gradient<'a> = Option<&'a mut [DVec3]>;

/// The predicted state of the objectives after some path has been flown.
#[derive(Clone)]
pub(crate) struct Forecast {
    pub(crate) gains: Vec<f32>,
    pub(crate) has_arrived: bool,
}

impl Forecast {
    pub(crate) fn now(scene: &Scene) -> Self {
        Self { gains: scene.gain_map.gains.clone(), has_arrived: false }
    }
}

impl Objective {
    pub(crate) const ALL: [Self; 6] =
        [Self::Obstacle, Self::Height, Self::Waypoint, Self::Information, Self::Approach, Self::Smoothness];

    pub(crate) fn name(self) -> &'static str {
        ["obstacle", "height", "waypoint", "information", "approach", "smoothness"][self as usize]
    }

    pub(crate) fn cost(self, scene: &Scene, trajectory_m: &[DVec3], gradient: Gradient) -> f64 {
        match self {
            Self::Obstacle => integral::along(scene, trajectory_m, gradient, obstacle::per_m, obstacle::slope),
            Self::Height => integral::along(scene, trajectory_m, gradient, height::per_m, height::slope),
            Self::Waypoint => waypoint::cost(scene, trajectory_m, gradient),
            Self::Information => information::cost(scene, trajectory_m, gradient),
            Self::Approach => approach::cost(scene, trajectory_m, gradient),
            Self::Smoothness => smoothness::cost(trajectory_m, gradient),
        }
    }

    /// The part of the cost that depends on place alone, which is all that a grid search can use.
    fn cost_per_m(self, scene: &Scene, point_m: DVec3) -> f64 {
        match self {
            Self::Obstacle => obstacle::per_m(scene, point_m),
            Self::Height => height::per_m(scene, point_m),
            Self::Approach => approach::per_m(scene, point_m),
            Self::Waypoint | Self::Information | Self::Smoothness => 0.0,
        }
    }

    pub(crate) fn minima_m(self, scene: &Scene, forecast: &Forecast, from: Pose) -> Vec<DVec3> {
        match self {
            Self::Waypoint | Self::Approach if !forecast.has_arrived => waypoint::minima_m(scene),
            Self::Information => minima::evaluated(scene, Weights::only(self), forecast, from),
            _ => Vec::new(),
        }
    }

    /// Where the objective is known; `None` is everywhere. Information is, since it is zero off its grid.
    pub(crate) fn domain(self, problem: &Problem) -> Option<Bounds> {
        let [min_m, max_m] = problem.domain_m;
        matches!(self, Self::Obstacle | Self::Height).then_some(Bounds { min_m, max_m })
    }

    /// Action prediction: what flying a finely spaced path would do to the objective.
    pub(crate) fn predict(self, scene: &Scene, path_m: &[DVec3], forecast: &mut Forecast) {
        match self {
            Self::Waypoint | Self::Approach => forecast.has_arrived |= waypoint::is_reached(scene, path_m),
            Self::Information => information::reveal(scene, path_m, &mut forecast.gains),
            Self::Obstacle | Self::Height | Self::Smoothness => {}
        }
    }
}
