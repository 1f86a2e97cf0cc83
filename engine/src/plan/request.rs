//! What the planner is asked, and what it answers.

use std::sync::Arc;

use glam::DVec3;
use hedgehop_objectives::Mode;
use serde::Serialize;

use crate::types::{Fence, Path, SearchMap};

#[derive(Clone, Debug)]
pub(crate) struct PlanRequest {
    pub leg: usize,
    pub position_m: DVec3,
    pub velocity_mps: DVec3,
    /// Where the vehicle will be shortly, whatever it is told now.
    pub predicted_position_m: DVec3,
    /// The extra distance that the guard keeps from obstacles to allow for disturbances.
    pub disturbance_margin_m: f64,
    pub yaw_rad: f64,
    /// The commanded cruise speed.
    pub speed_mps: f64,
    pub leg_start_m: DVec3,
    pub goal_m: DVec3,
    pub arrival_radius_m: f64,
    pub ceiling_z_m: Option<f64>,
    pub masking: f64,
    pub terrain_height_m: Option<f64>,
    /// The goal's height is measured from the ground, so the plan is to say where that is.
    pub needs_ground_at_goal: bool,
    pub fence: Fence,
    pub has_prior: bool,
    /// The whole world is known, so nothing depends on what the sensors could see.
    pub is_map_known: bool,
    pub purpose: Purpose,
}

/// What a leg is for. Only the objective planner uses it.
#[derive(Clone, Debug)]
pub(crate) struct Purpose {
    pub mode: Mode,
    pub approach_start_m: DVec3,
    pub search_map: Option<Arc<SearchMap>>,
}

impl Default for Purpose {
    fn default() -> Self {
        Self { mode: Mode::Goal, approach_start_m: DVec3::ZERO, search_map: None }
    }
}

impl PlanRequest {
    /// Returns a request from a hover at the start of a leg, facing its goal, with no ceiling.
    pub(crate) fn from_hover(start_m: DVec3, goal_m: DVec3, speed_mps: f64, arrival_radius_m: f64) -> Self {
        Self {
            leg: 0,
            position_m: start_m,
            velocity_mps: DVec3::ZERO,
            predicted_position_m: start_m,
            disturbance_margin_m: 0.0,
            yaw_rad: (goal_m - start_m).truncate().to_angle(),
            speed_mps,
            leg_start_m: start_m,
            goal_m,
            arrival_radius_m,
            ceiling_z_m: None,
            masking: 0.0,
            terrain_height_m: None,
            needs_ground_at_goal: false,
            fence: Fence::default(),
            has_prior: false,
            is_map_known: false,
            purpose: Purpose::default(),
        }
    }
}

/// The part of a leg that has no clearance for the vehicle and its margin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Blockage {
    /// The start of the leg is blocked.
    Start,
    /// Its goal is blocked.
    Goal,
    /// Every path between them is blocked.
    Way,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub leg: usize,
    /// If the goal cannot be reached, the path leads as near to it as possible.
    pub path: Option<Path>,
    pub blockage: Option<Blockage>,
    /// The z of the mapped ground that is nearest to the goal, if that was asked for and any has been seen.
    pub ground_at_goal_z_m: Option<f64>,
    /// Multigrid cycles, or nodes expanded. Zero for an optimised trajectory.
    pub effort: usize,
    pub distances_changed: usize,
    pub prism_packet: Option<Vec<u8>>,
}
