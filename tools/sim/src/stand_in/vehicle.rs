//! The stand-in autopilot's aircraft: it stands, climbs, follows setpoints and comes down.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use hedgehop_engine::{Pose, Vehicle};
use hedgehop_world::World;

use super::home_under_m;
use crate::aircraft::{Aircraft, Setpoint};
use crate::scenario::Scenario;

pub(super) const STEP_S: f64 = 0.01;
const CLIMB_GAIN_PER_S: f64 = 0.4;
const MAX_VERTICAL_MPS: f64 = 1.5;
const TOUCHDOWN_MPS: f64 = 0.7;

/// What the autopilot is commanding the aircraft to do.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    Hold,
    ClimbTo {
        z_m: f64,
    },
    /// Follow a setpoint: an ENU velocity and acceleration, and a yaw rate that is positive anticlockwise.
    Follow {
        velocity_mps: DVec3,
        acceleration_mps2: DVec3,
        yaw_rate_rps: f64,
    },
    Land,
}

pub(super) struct Rotorcraft {
    aircraft: Aircraft,
    world: Arc<World>,
    pub task: Task,
    pub is_landed: bool,
}

impl Rotorcraft {
    pub(super) fn standing(vehicle: Vehicle, home_m: DVec3, scenario: &Scenario, world: Arc<World>, seed: u64) -> Self {
        let aircraft = Aircraft::hovering(
            vehicle,
            scenario.conditions.dynamics,
            home_m,
            scenario.start_yaw_rad(),
            scenario.wind,
            seed,
        );
        Self { aircraft, world, task: Task::Hold, is_landed: true }
    }

    /// Moves on by one step. Returns the true pose and the estimate.
    pub(super) fn step(&mut self, time_s: f64) -> [Pose; 2] {
        self.is_landed &= !matches!(self.task, Task::ClimbTo { .. });
        let position_m = self.aircraft.position_m();
        let yaw_rad = self.aircraft.yaw_rad();
        if self.is_landed {
            let world_from_body = DQuat::from_rotation_z(yaw_rad);
            return [Pose { time_s, position_m, velocity_mps: DVec3::ZERO, world_from_body }; 2];
        }
        let vertical = |rate_mps: f64| Setpoint {
            velocity_mps: DVec3::Z * rate_mps.clamp(-MAX_VERTICAL_MPS, MAX_VERTICAL_MPS),
            heading_velocity_mps: None,
            ..Setpoint::STOP
        };
        let setpoint = match self.task {
            Task::Hold => Setpoint::STOP,
            Task::ClimbTo { z_m } => vertical(CLIMB_GAIN_PER_S * (z_m - position_m.z)),
            Task::Follow { velocity_mps, acceleration_mps2, yaw_rate_rps } => {
                Setpoint { velocity_mps, acceleration_mps2, heading_velocity_mps: None, yaw_rate_rps }
            }
            Task::Land => {
                let height_m =
                    home_under_m(&self.world, position_m).map_or(f64::INFINITY, |home_m| position_m.z - home_m.z);
                self.is_landed = height_m <= 0.0;
                vertical(-(CLIMB_GAIN_PER_S * height_m).max(TOUCHDOWN_MPS))
            }
        };
        self.aircraft.command(setpoint);
        self.aircraft.advance(STEP_S);
        [self.aircraft.true_pose(time_s), self.aircraft.reported_pose(time_s)]
    }
}
