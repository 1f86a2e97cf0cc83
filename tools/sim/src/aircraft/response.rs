//! An airframe that responds by the same four axes with which the guard predicts.

use glam::{DQuat, DVec3};
use hedgehop_engine::simulation::DynamicsModel;
use hedgehop_engine::{Motion, Vehicle};

use super::{Airframe, GUST_TIME_S, Setpoint, attitude_for};

/// The linear drag coefficient: deceleration per m/s of airspeed. It sets the tilt in steady flight.
const DRAG_PER_S: f64 = 0.05;
/// Gusts act more strongly than steady drag, because the rotor flaps and the velocity loop is slow to cancel them.
const GUST_PUSH_PER_S: f64 = 0.2;
const TILT_TIME_S: f64 = 0.15;
const LIFTING_MPS: f64 = 0.05;

pub(super) struct ResponseAirframe {
    model: DynamicsModel,
    vehicle: Vehicle,
    trimmed_gust_mps: DVec3,
    drift_mps: DVec3,
    tilting_mps2: DVec3,
}

impl ResponseAirframe {
    pub(super) fn hovering(vehicle: Vehicle, position_m: DVec3, yaw_rad: f64, wind_mps: DVec3) -> Self {
        Self {
            model: DynamicsModel::new(vehicle, position_m, yaw_rad, DVec3::ZERO),
            vehicle,
            trimmed_gust_mps: DVec3::ZERO,
            drift_mps: DVec3::ZERO,
            tilting_mps2: -DRAG_PER_S * wind_mps,
        }
    }
}

impl Airframe for ResponseAirframe {
    fn command(&mut self, setpoint: Setpoint) {
        let velocity_mps = setpoint.heading_velocity_mps.unwrap_or_else(|| {
            // The model takes commands in the frame that it will have when it answers them.
            let mut answering = self.model.clone();
            answering.advance(self.vehicle.forward.delay_s);
            let rise_s = self.vehicle.forward.damping_per_s / self.vehicle.forward.stiffness_per_s2;
            DQuat::from_rotation_z(-answering.yaw_rad) * (setpoint.velocity_mps + setpoint.acceleration_mps2 * rise_s)
        });
        self.model.command(Motion { velocity_mps, yaw_rate_rps: setpoint.yaw_rate_rps });
    }

    fn advance(&mut self, step_s: f64, wind_mps: DVec3, gust_mps: DVec3) {
        let before_mps = self.model.velocity_mps();
        self.model.advance(step_s);
        // The autopilot trims out any steady wind, so only its changes move the aircraft.
        self.trimmed_gust_mps += (gust_mps - self.trimmed_gust_mps) * step_s / GUST_TIME_S;
        let recovery_s = self.vehicle.sideways.damping_per_s / self.vehicle.sideways.stiffness_per_s2;
        self.drift_mps += (GUST_PUSH_PER_S * (gust_mps - self.trimmed_gust_mps) - self.drift_mps / recovery_s) * step_s;
        self.model.position_m += self.drift_mps * step_s;
        let airspeed_mps = self.velocity_mps() - wind_mps - gust_mps;
        let needed_mps2 = (self.model.velocity_mps() - before_mps) / step_s + DRAG_PER_S * airspeed_mps;
        self.tilting_mps2 += (needed_mps2 - self.tilting_mps2) * step_s / TILT_TIME_S;
    }

    fn is_lifting(&self) -> bool {
        self.model.velocity_mps().z > LIFTING_MPS
    }

    fn hold_at(&mut self, position_m: DVec3) {
        self.model.position_m = position_m;
        self.drift_mps = DVec3::ZERO;
    }

    fn shift(&mut self, offset_m: DVec3) {
        self.model.position_m += offset_m;
    }

    fn position_m(&self) -> DVec3 {
        self.model.position_m
    }

    fn velocity_mps(&self) -> DVec3 {
        self.model.velocity_mps() + self.drift_mps
    }

    fn yaw_rad(&self) -> f64 {
        self.model.yaw_rad
    }

    fn attitude(&self, wobble: DQuat) -> DQuat {
        attitude_for(self.tilting_mps2, self.model.yaw_rad) * wobble
    }
}
