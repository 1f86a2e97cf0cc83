//! The grid planner's cost for a metre of path: equations 4.1 to 4.4 of the thesis.

use glam::{DVec3, IVec3};
use serde::{Deserialize, Serialize};

use crate::distance::MAX_LIMIT_CELLS;
use crate::types::{ConfigError, Platform, require_between};

/// By default, obstacles add cost up to this distance beyond the safe radius.
const DEFAULT_REACH_SCALES: f64 = 3.5;
/// The reach exceeds `stay_near_m` by this factor, so that open air costs more than the wanted distance.
const REACH_OVER_NEAR: f64 = 1.5;

/// The preferences of the `grid` planner.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct GridCosts {
    /// The most that a metre costs extra for its distance from obstacles, in metres. Zero gives the shortest path.
    pub obstacle_weight: f64,
    /// The distance beyond which obstacles count for nothing. `None` takes one to suit the vehicle.
    pub reach_m: Option<f64>,
    /// The distance to stay at from obstacles and the ground. `None` keeps away from them.
    pub stay_near_m: Option<f64>,
    /// The weight on the square of a climb or a descent. Above 1 the planner prefers to go around, and below 1 over.
    pub climb_weight: f64,
}

impl Default for GridCosts {
    fn default() -> Self {
        Self { obstacle_weight: 4.0, reach_m: None, stay_near_m: None, climb_weight: 4.0 }
    }
}

impl GridCosts {
    fn reach_for_m(&self, platform: &Platform) -> f64 {
        let default_m = (platform.safe_radius_m + DEFAULT_REACH_SCALES * platform.length_scale_m())
            .max(REACH_OVER_NEAR * self.stay_near_m.unwrap_or(0.0));
        self.reach_m.unwrap_or(default_m.min(max_reach_m(platform)))
    }

    pub(crate) fn check(&self, platform: &Platform) -> Result<(), ConfigError> {
        require_between("obstacle_weight", self.obstacle_weight, 0.0, 100.0)?;
        require_between("climb_weight", self.climb_weight, 0.1, 100.0)?;
        let (min_m, max_m) = (platform.safe_radius_m, self.reach_m.unwrap_or(max_reach_m(platform)));
        require_between("reach_m", max_m, min_m, max_reach_m(platform))?;
        if let Some(near_m) = self.stay_near_m {
            require_between("stay_near_m", near_m, min_m, max_m)?;
        }
        Ok(())
    }
}

fn max_reach_m(platform: &Platform) -> f64 {
    f64::from(MAX_LIMIT_CELLS - 1) * platform.cell_size_m
}

/// The grid costs, with lengths in voxels.
#[derive(Clone, Copy)]
pub(crate) struct CostModel {
    pub costs: GridCosts,
    pub reach_cells: f64,
    /// The square of the distance that costs least.
    best_squared: f64,
}

impl CostModel {
    pub(crate) fn new(costs: GridCosts, platform: &Platform) -> Self {
        let cell_size_m = platform.cell_size_m;
        let reach_m = costs.reach_for_m(platform);
        // Keeping away (4.3) is staying near (4.4) at the full reach.
        let best_squared = (costs.stay_near_m.unwrap_or(reach_m) / cell_size_m).powi(2);
        Self { costs, reach_cells: reach_m / cell_size_m, best_squared }
    }

    /// Returns the factor on a step's length, in a voxel at this offset from the nearest obstacle.
    pub(crate) fn cell_cost(&self, offset: Option<IVec3>) -> f64 {
        let max_squared = self.reach_cells * self.reach_cells;
        let squared = offset.map_or(max_squared, |offset| f64::from(offset.length_squared()).min(max_squared));
        1.0 + self.costs.obstacle_weight * (self.best_squared - squared).abs() / max_squared
    }

    pub(crate) fn length(&self, step: DVec3) -> f64 {
        (step * step).dot(DVec3::new(1.0, 1.0, self.costs.climb_weight)).sqrt()
    }
}
