//! Where and how a mission is to end on the ground.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::inspection::{Hover, Inspection};
use super::landing_context::LandingContext;
use super::target::Column;
use super::{Mission, MissionConfig};
use crate::land::{Lander, Prior};
use crate::types::{ConfigError, FieldOfView, Frame, Sensor, require_between, require_coordinates};

const MAX_PRIORS: usize = 64;
/// From the search height, the lower edge of the field of view meets the ground within this distance.
const NEAREST_GROUND_M: f64 = 36.0;
const MIN_HALF_SWATH_M: f64 = 15.0;
const MAX_HALF_SWATH_M: f64 = 40.0;

/// A search for a landing site from which a goal can be reached on foot. Start from [`Landing::new`].
#[doc(alias = "landing_zone")]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Landing {
    /// The vehicle's landing gear and shape.
    pub lander: Lander,
    /// The goal to reach on foot, in the frame of the poses.
    pub goal_m: DVec2,
    /// The radius of the search area around the goal. The site lies within it.
    pub radius_m: f64,
    /// Hints of where a site is expected. They are observed early, and evaluated like any other ground.
    pub priors: Vec<Prior>,
    /// The direction that the wind blows from, if it is known. The approach is flown into the wind.
    pub wind_from_deg: Option<f64>,
    /// How long to keep searching for a better site, once there is one.
    #[doc(alias = "min_search_s")]
    pub least_search_s: f64,
    /// The time limit of the search. With no site by then, the vehicle holds its position and reports that.
    #[doc(alias = "max_search_s")]
    pub most_search_s: f64,
    /// The height of the search above the ground. `None` chooses one to suit the sensors.
    pub search_height_m: Option<f64>,
    /// The pattern in which the search covers the ground.
    pub pattern: SearchPattern,
}

/// How a search covers the ground.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SearchPattern {
    /// The vehicle flies to where the expected information gain is highest.
    #[default]
    Information,
    /// The vehicle flies parallel lanes, whatever it finds.
    Lawnmower,
}

impl Landing {
    /// Makes a search within 150 m of the goal, for up to ten minutes.
    pub fn new(lander: Lander, goal_m: DVec2) -> Self {
        Self {
            lander,
            goal_m,
            radius_m: 150.0,
            priors: Vec::new(),
            wind_from_deg: None,
            least_search_s: 5.0,
            most_search_s: 600.0,
            search_height_m: None,
            pattern: SearchPattern::Information,
        }
    }

    pub(super) fn check(&self) -> Result<(), ConfigError> {
        self.lander.check().map_err(|error| error.inside("lander"))?;
        require_coordinates("goal_m", &self.goal_m.to_array())?;
        require_between("radius_m", self.radius_m, self.lander.no_land_radius_m + 10.0, 400.0)?;
        require_between("most_search_s", self.most_search_s, 5.0, 7200.0)?;
        require_between("least_search_s", self.least_search_s, 0.0, self.most_search_s)?;
        if let Some(from_deg) = self.wind_from_deg {
            require_between("wind_from_deg", from_deg, -360.0, 360.0)?;
        }
        if self.priors.len() > MAX_PRIORS {
            return Err(ConfigError::new(
                "priors",
                format!("there are {}; give up to {MAX_PRIORS}", self.priors.len()),
            ));
        }
        for prior in &self.priors {
            require_coordinates("priors", &prior.centre_m.to_array())?;
            require_between("priors.radius_m", prior.radius_m, 1.0, 400.0)?;
            let distance_m = prior.centre_m.distance(self.goal_m);
            if distance_m >= self.radius_m + prior.radius_m {
                let problem =
                    format!("one is {distance_m:.0} m from the goal, beyond the search; move it, or widen the radius");
                return Err(ConfigError::new("priors", problem));
            }
        }
        Ok(())
    }

    pub(crate) fn check_for(&self, config: &MissionConfig) -> Result<(), ConfigError> {
        let [min_m, max_m] = Self::heights_m(config);
        if let Some(height_m) = self.search_height_m {
            require_between("search_height_m", height_m, min_m, max_m)?;
        }
        Ok(())
    }

    /// Refuses sensors that cannot judge the ground, or cannot check a site for wires.
    pub(crate) fn check_sensors(&self, config: &MissionConfig) -> Result<(), ConfigError> {
        let remedy = "add a lidar that looks down, with mount_deg = [0, -90, 0]";
        if !config.platform.sensors.iter().any(Sensor::can_survey_ground) {
            let problem = "a depth camera's ranges are too noisy to tell flat ground from rough";
            return Err(ConfigError::new("landing", format!("{problem}; {remedy}")));
        }
        let mut mission = Mission::new(Vec::new(), config.platform.vehicle.max_speed_mps);
        mission.landing = Some(self.clone());
        let has_viewpoint = LandingContext::of(&mission, config).is_some_and(|context| {
            let column = Column::over(DVec3::ZERO, 0.0, 0.0, &context);
            Inspection::new(&context).viewpoint_m(&column, DVec2::X, Hover::LEVEL, &context, None).is_some()
        });
        if !has_viewpoint {
            let problem =
                "from the lowest that it can fly, no sensor sees the ground within its range on the thinnest wire";
            return Err(ConfigError::new("landing", format!("{problem}; tilt a lidar down, or {remedy}")));
        }
        Ok(())
    }

    fn heights_m(config: &MissionConfig) -> [f64; 2] {
        [config.platform.safe_radius_m + 2.0 * config.platform.cell_size_m + 2.0, config.map_depth_m]
    }

    pub(crate) fn height_m(&self, config: &MissionConfig) -> f64 {
        let ([min_m, max_m], slope) =
            (Self::heights_m(config), FieldOfView::of(&config.platform.sensors).lower_edge_slope);
        let max_m = max_m.min(self.lander.approach_height_m);
        self.search_height_m.unwrap_or((NEAREST_GROUND_M * slope).min(max_m).max(min_m))
    }

    /// The distance to each side of the track within which a pass is expected to observe the ground well.
    pub(crate) fn half_swath_m(&self, config: &MissionConfig) -> f64 {
        self.height_m(config).clamp(MIN_HALF_SWATH_M, MAX_HALF_SWATH_M)
    }

    pub(super) fn to_local(&self, frame: Frame) -> Self {
        let to_local_m = |at_m: DVec2| frame.to_local_m(at_m.extend(0.0)).truncate();
        Self {
            goal_m: to_local_m(self.goal_m),
            priors: self.priors.iter().map(|prior| Prior { centre_m: to_local_m(prior.centre_m), ..*prior }).collect(),
            wind_from_deg: self
                .wind_from_deg
                .map(|from_deg| (from_deg + frame.yaw_rad().to_degrees()).rem_euclid(360.0)),
            ..self.clone()
        }
    }
}
