//! What every state of a landing needs to know.

use glam::{DVec2, DVec3};

use super::leg::Leg;
use super::{Landing, Mission, MissionConfig};
use crate::avoid::{GoTo, WireLimits};
use crate::land::evaluator::{EvaluatorConfig, SearchArea};
use crate::types::{Fence, FieldOfView, Platform, Sensor};

/// The clearance above obstacles, beyond the safety margin and one voxel.
const OVERHEAD_MARGIN_M: f64 = 2.5;
const FENCE_MARGIN_M: f64 = 3.0;
/// The search begins this far outside its circle.
const ARRIVING_M: f64 = 60.0;

pub(super) struct LandingContext {
    pub landing: Landing,
    pub area: SearchArea,
    pub platform: Platform,
    /// The sensors whose returns the evaluation takes, each with its index.
    pub sensors: Vec<(usize, Sensor)>,
    /// The diameter of the thinnest wire that the vehicle avoids in flight. A landing avoids the same.
    pub wire_m: f64,
    pub speed_mps: f64,
    /// The slope of the lower edge of the sensors' field of view.
    pub lower_edge_slope: f64,
    pub has_objectives: bool,
    ceiling_z_m: Option<f64>,
    pub fence: Fence,
}

impl LandingContext {
    /// Returns `None` for a mission that does not land.
    pub(super) fn of(mission: &Mission, config: &MissionConfig) -> Option<Self> {
        let (landing, safe_radius_m) = (mission.landing.clone()?, config.platform.safe_radius_m);
        let area = SearchArea {
            goal_m: landing.goal_m,
            radius_m: landing.radius_m,
            height_m: landing.height_m(config),
            half_swath_m: landing.half_swath_m(config),
            clearance_m: safe_radius_m + config.platform.cell_size_m + OVERHEAD_MARGIN_M,
        };
        Some(Self {
            landing,
            area,
            platform: config.platform.clone(),
            sensors: (0..)
                .zip(config.platform.sensors.iter().copied())
                .filter(|(_, it)| config.platform.surveys_ground(it))
                .collect(),
            wire_m: WireLimits::of(&config.platform)?.wire_m,
            speed_mps: mission.speed_mps,
            lower_edge_slope: FieldOfView::of(&config.platform.sensors).lower_edge_slope,
            has_objectives: config.has_objective_planner,
            ceiling_z_m: mission.ceiling_z_m,
            fence: mission.fence.clone(),
        })
    }

    pub(super) fn evaluator_config(&self) -> EvaluatorConfig {
        EvaluatorConfig {
            lander: self.landing.lander.clone(),
            priors: self.landing.priors.clone(),
            wind_from_deg: self.landing.wind_from_deg,
            area: self.area,
            fence: self.fence.clone(),
            safe_radius_m: self.platform.safe_radius_m,
            range_noise_m: self.sensors.iter().map(|(_, sensor)| sensor.range_noise_m).fold(0.0, f64::max),
        }
    }

    pub(super) fn is_inside_fence(&self, at_m: DVec2) -> bool {
        self.fence.horizontal_clearance_m(at_m) > self.platform.safe_radius_m + FENCE_MARGIN_M
    }

    pub(super) fn is_at_the_search(&self, position_m: DVec3) -> bool {
        position_m.truncate().distance(self.area.goal_m) < self.area.radius_m + ARRIVING_M
    }

    /// Lowers a z to stay under the ceiling and the top of the geofence.
    pub(super) fn capped_z_m(&self, z_m: f64) -> f64 {
        let fenced_z_m = self.fence.top_z_m.map(|z_m| z_m - self.platform.safe_radius_m - FENCE_MARGIN_M);
        [self.ceiling_z_m, fenced_z_m].into_iter().flatten().fold(z_m, f64::min)
    }

    pub(super) fn leg(&self, start_m: DVec3, goal_m: DVec3) -> Leg {
        Leg::new(start_m, goal_m.with_z(self.capped_z_m(goal_m.z)), self.speed_mps, &self.platform)
    }

    pub(super) fn go_to(&self, goal_m: DVec3, onward_m: Option<DVec3>) -> GoTo {
        GoTo { goal_m, onward_m, speed_mps: self.speed_mps, ceiling_z_m: self.ceiling_z_m }
    }
}
