//! The mission, and the state machine that flies it one leg at a time.

mod approach;
mod choice;
mod climb;
mod config;
mod descent;
mod inspection;
mod landing;
mod landing_context;
mod landing_sequence;
#[cfg(test)]
mod landing_tests;
mod leg;
mod progress;
mod search;
mod sequencer;
mod site_watch;
mod state_machine;
mod target;
#[cfg(test)]
mod tests;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::plan::{PlanRequest, PriorMap};
use crate::types::{ConfigError, Fence, Frame, Vehicle, require_between, require_coordinates};
pub(crate) use config::MissionConfig;
pub use landing::{Landing, SearchPattern};
pub(crate) use progress::Progress;
pub(crate) use state_machine::MissionStateMachine;

const MAX_TERRAIN_HEIGHT_M: f64 = 200.0;
const MIN_ARRIVAL_RADIUS_M: f64 = 0.1;
const MAX_ARRIVAL_RADIUS_M: f64 = 50.0;
/// For tight spaces, the default arrival radius is this many times the vehicle's own.
const TIGHT_ARRIVAL_RADII: f64 = 4.0;

/// The waypoints to fly, with their limits and an optional take-off and landing. Start from [`Mission::new`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mission {
    /// The waypoints, in the frame of the poses.
    pub waypoints_m: Vec<DVec3>,
    /// The cruise speed. No command is faster.
    pub speed_mps: f64,
    /// A soft ceiling. The vehicle stays under this z unless there is no other path.
    pub ceiling_z_m: Option<f64>,
    /// How long to hover at each waypoint. `None` flies through them.
    pub hover_s: Option<f64>,
    /// A waypoint counts as reached within this distance. `None` takes one that suits the vehicle.
    #[doc(alias = "acceptance_radius")]
    #[serde(default)]
    pub arrival_radius_m: Option<f64>,
    /// Options for individual waypoints, in order. The list may be shorter than the waypoints.
    #[serde(default)]
    pub paces: Vec<Pace>,
    /// The geofence, in the frame of the poses.
    #[doc(alias = "geofence")]
    pub fence: Fence,
    /// The degree of terrain masking. At 0 the vehicle flies direct. At 1 it stays as low as it can, and goes around
    /// obstacles where it can.
    #[doc(alias = "nap_of_the_earth")]
    #[serde(default)]
    pub masking: f64,
    /// The height above ground level (AGL) to hold between the waypoints.
    #[doc(alias = "terrain_following")]
    #[doc(alias = "agl")]
    #[serde(default)]
    pub terrain_height_m: Option<f64>,
    /// A map that is known before the flight, in the frame of the poses.
    #[serde(default)]
    pub prior: Option<PriorMap>,
    /// The height of the vertical take-off, if the vehicle starts on the ground. The column above the vehicle is
    /// assumed to be free, so the operator must check it.
    #[serde(default)]
    pub take_off_m: Option<f64>,
    /// The landing that follows the waypoints. A mission that lands needs no waypoints.
    #[serde(default)]
    pub landing: Option<Landing>,
    /// A pilot steers, through [`Engine::set_pilot_command`](crate::Engine::set_pilot_command). Such a mission has no
    /// waypoints and no landing, and never finishes.
    #[doc(alias = "teleoperation")]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_assisted: bool,
}

/// Options for one waypoint, which override the mission's.
#[doc(alias = "waypoint_options")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pace {
    /// The speed on the leg to this waypoint. The mission's own speed is never exceeded.
    pub speed_mps: Option<f64>,
    /// How long to hover at this waypoint.
    pub hover_s: Option<f64>,
    /// The yaw to hold in that hover, anticlockwise from east. On the way there, the sensors must face the path.
    #[doc(alias = "heading")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hover_yaw_rad: Option<f64>,
    /// The waypoint's height above the mapped ground, which the leg to it follows too. Its own z serves only until some
    /// ground has been seen.
    #[doc(alias = "agl")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub terrain_height_m: Option<f64>,
}

impl Pace {
    fn to_local(self, frame: Frame) -> Self {
        let turned = |yaw_rad: f64| frame.vector_to_local(DVec2::from_angle(yaw_rad).extend(0.0)).truncate().to_angle();
        Self { hover_yaw_rad: self.hover_yaw_rad.map(turned), ..self }
    }
}

impl Mission {
    /// The default arrival radius. It is less for a small vehicle that [flies tight spaces](Vehicle::flies_tight_spaces).
    pub const ARRIVAL_RADIUS_M: f64 = 2.0;

    /// Makes a mission that flies through these waypoints, with no ceiling and no geofence.
    pub fn new(waypoints_m: Vec<DVec3>, speed_mps: f64) -> Self {
        Self {
            waypoints_m,
            speed_mps,
            ceiling_z_m: None,
            hover_s: None,
            arrival_radius_m: None,
            paces: Vec::new(),
            fence: Fence::default(),
            masking: 0.0,
            terrain_height_m: None,
            prior: None,
            take_off_m: None,
            landing: None,
            is_assisted: false,
        }
    }

    /// Checks the mission. The error names the first field that this vehicle cannot fly.
    pub fn check(&self, vehicle: &Vehicle) -> Result<(), ConfigError> {
        require_between("speed_mps", self.speed_mps, 0.2, vehicle.max_speed_mps)?;
        if self.paces.len() > self.waypoints_m.len() {
            return Err(ConfigError::new("paces", "there are more than waypoints; give at most one each".to_owned()));
        }
        for speed_mps in self.paces.iter().filter_map(|pace| pace.speed_mps) {
            require_between("paces.speed_mps", speed_mps, 0.2, 1e3)?;
        }
        for hover_s in self.paces.iter().filter_map(|pace| pace.hover_s).chain(self.hover_s) {
            require_between("hover_s", hover_s, 0.0, 3600.0)?;
        }
        for yaw_rad in self.paces.iter().filter_map(|pace| pace.hover_yaw_rad) {
            require_between("paces.hover_yaw_rad", yaw_rad, -1e3, 1e3)?;
        }
        if let Some(radius_m) = self.arrival_radius_m {
            require_between("arrival_radius_m", radius_m, MIN_ARRIVAL_RADIUS_M, MAX_ARRIVAL_RADIUS_M)?;
        }
        require_coordinates("ceiling_z_m", self.ceiling_z_m.as_slice())?;
        self.fence.check()?;
        if let Some(prior) = &self.prior {
            prior.check()?;
        }
        require_between("masking", self.masking, 0.0, 1.0)?;
        for height_m in self.terrain_heights_m() {
            require_between("terrain_height_m", height_m, vehicle.radius_m + 2.0, MAX_TERRAIN_HEIGHT_M)?;
            if self.masking > 0.0 {
                return Err(ConfigError::new(
                    "terrain_height_m",
                    "masking sets the height too; give only one".to_owned(),
                ));
            }
        }
        if let Some(landing) = &self.landing {
            landing.check().map_err(|error| error.inside("landing"))?;
        }
        let has_goal = !self.waypoints_m.is_empty() || self.landing.is_some();
        if self.is_assisted && (has_goal || self.ceiling_z_m.is_some()) {
            let problem = "the pilot steers, so give no waypoints and no landing, and a geofence in place of a ceiling";
            return Err(ConfigError::new("is_assisted", problem.to_owned()));
        }
        if !has_goal && !self.is_assisted {
            return Err(ConfigError::new("waypoints_m", "there are none; give at least one".to_owned()));
        }
        for (number, waypoint_m) in (1..).zip(&self.waypoints_m) {
            require_coordinates("waypoints_m", &waypoint_m.to_array())?;
            if let Some(ceiling_z_m) = self.ceiling_z_m.filter(|&ceiling_z_m| ceiling_z_m < waypoint_m.z) {
                let problem = format!(
                    "{ceiling_z_m} is below waypoint {number}, at z = {}; it is a z, not a height above the ground",
                    waypoint_m.z
                );
                return Err(ConfigError::new("ceiling_z_m", problem));
            }
        }
        Ok(())
    }

    /// Every height above ground that it asks for.
    pub(crate) fn terrain_heights_m(&self) -> impl Iterator<Item = f64> {
        self.paces.iter().filter_map(|pace| pace.terrain_height_m).chain(self.terrain_height_m)
    }

    /// Returns this waypoint's height above the mapped ground, if that decides its z.
    pub(crate) fn terrain_height_at_m(&self, leg: usize) -> Option<f64> {
        self.paces.get(leg)?.terrain_height_m
    }

    /// Returns the speed on the leg to this waypoint, which is counted from zero.
    pub fn speed_on_mps(&self, leg: usize) -> f64 {
        self.paces.get(leg).and_then(|pace| pace.speed_mps).map_or(self.speed_mps, |mps| mps.min(self.speed_mps))
    }

    /// Returns the hover time at this waypoint, or `None` if the vehicle flies through it.
    pub fn hover_at_s(&self, leg: usize) -> Option<f64> {
        self.paces.get(leg).and_then(|pace| pace.hover_s).or(self.hover_s)
    }

    /// Returns the distance within which this vehicle has reached a waypoint.
    pub fn arrival_radius_for_m(&self, vehicle: &Vehicle) -> f64 {
        let default_m = if vehicle.flies_tight_spaces { TIGHT_ARRIVAL_RADII * vehicle.radius_m } else { f64::INFINITY };
        self.arrival_radius_m.unwrap_or(default_m.min(Self::ARRIVAL_RADIUS_M))
    }

    /// Asks for a path along a leg, from a hover at its start.
    pub(crate) fn plan_request(&self, leg: usize, [start_m, goal_m]: [DVec3; 2], arrival_radius_m: f64) -> PlanRequest {
        PlanRequest {
            leg,
            ceiling_z_m: self.ceiling_z_m,
            masking: self.masking,
            terrain_height_m: self.terrain_height_at_m(leg).or(self.terrain_height_m),
            needs_ground_at_goal: self.terrain_height_at_m(leg).is_some(),
            fence: self.fence.clone(),
            has_prior: self.prior.is_some(),
            ..PlanRequest::from_hover(start_m, goal_m, self.speed_on_mps(leg), arrival_radius_m)
        }
    }

    pub(crate) fn first_hover_m(&self, start_m: DVec3) -> DVec3 {
        start_m + DVec3::Z * self.take_off_m.unwrap_or(0.0)
    }

    /// Transforms the mission from the world frame to the local frame.
    pub(crate) fn to_local(&self, frame: Frame) -> Self {
        Self {
            waypoints_m: self.waypoints_m.iter().map(|&waypoint_m| frame.to_local_m(waypoint_m)).collect(),
            ceiling_z_m: self.ceiling_z_m.map(|z_m| frame.to_local_m(DVec3::Z * z_m).z),
            paces: self.paces.iter().map(|pace| pace.to_local(frame)).collect(),
            fence: self.fence.to_local(frame),
            prior: self.prior.as_ref().map(|prior| prior.to_local(frame)),
            landing: self.landing.as_ref().map(|landing| landing.to_local(frame)),
            ..*self
        }
    }
}
