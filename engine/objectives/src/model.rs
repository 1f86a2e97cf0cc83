//! The forward model (thesis 6.14 to 6.22): coordinated turns at speed, and free motion below 20 knots.

use glam::{DVec2, DVec3};

use crate::Dynamics;

pub(crate) const GRAVITY_MPS2: f64 = 9.806_65;
/// The speed above which turns are coordinated: 20 knots.
pub(crate) const COORDINATED_MPS: f64 = 10.289;

/// The state from which an initial guess starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pose {
    pub(crate) position_m: DVec3,
    /// The direction of travel, as a horizontal unit vector.
    pub(crate) course: DVec2,
    pub(crate) speed_mps: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct State {
    pub(crate) position_m: DVec3,
    pub(crate) velocity_mps: DVec3,
    pub(crate) turn_rps: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Command {
    pub(crate) velocity_mps: DVec3,
    pub(crate) turn_rps: f64,
}

impl Dynamics {
    /// Clamps the values to what the model can integrate. Returns `None` if a limit is not positive or a lag is
    /// negative.
    pub(crate) fn checked(self) -> Option<Self> {
        let limit = |value: f64, max: f64| (value > 0.0).then(|| value.clamp(0.01, max));
        let lag = |lag_s: f64| (lag_s >= 0.0).then(|| lag_s.clamp(0.05, 30.0));
        Some(Self {
            acceleration_mps2: limit(self.acceleration_mps2, 100.0)?,
            climb_mps: limit(self.climb_mps, 100.0)?,
            descent_mps: limit(self.descent_mps, 100.0)?,
            yaw_rate_rps: limit(self.yaw_rate_rps, 10.0)?,
            bank_rad: limit(self.bank_rad, 1.4)?,
            speed_lag_s: lag(self.speed_lag_s)?,
            turn_lag_s: lag(self.turn_lag_s)?,
        })
    }

    /// Lift tilted by the bank carries the weight, which leaves g tan(bank) to turn with.
    pub(crate) fn lateral_mps2(&self) -> f64 {
        GRAVITY_MPS2 * self.bank_rad.tan()
    }

    pub(crate) fn max_turn_rps(&self, speed_mps: f64) -> f64 {
        self.yaw_rate_rps.min(self.lateral_mps2() / speed_mps.max(1e-3))
    }

    pub(crate) fn turn_radius_m(&self, speed_mps: f64) -> f64 {
        speed_mps / self.max_turn_rps(speed_mps)
    }

    /// Returns the maximum speed along a unit vector that respects the climb and descent limits.
    pub(crate) fn slope_speed_mps(&self, direction: DVec3) -> f64 {
        (if direction.z > 0.0 { self.climb_mps } else { self.descent_mps }) / direction.z.abs().max(1e-6)
    }
}

impl State {
    pub(crate) fn step(&mut self, command: Command, dynamics: &Dynamics, step_s: f64) {
        let horizontal_mps = self.velocity_mps.truncate();
        let speed_mps = horizontal_mps.length();
        let max_turn_rps = dynamics.max_turn_rps(speed_mps);
        let wanted_rps = command.turn_rps.max(-max_turn_rps).min(max_turn_rps);
        let response = |lag_s: f64| step_s / (lag_s + step_s / 2.0).max(step_s);
        let max_change_mps = dynamics.acceleration_mps2 * step_s;
        let mut change_mps = (command.velocity_mps - self.velocity_mps) * response(dynamics.speed_lag_s);
        let mut horizontal_change_mps = change_mps.truncate();
        if speed_mps > COORDINATED_MPS {
            // It is the bank that lags, and the rate of turn follows from it. There is no sideslip.
            let bank_rad = |turn_rps: f64| (turn_rps * speed_mps / GRAVITY_MPS2).atan();
            let now_rad = bank_rad(self.turn_rps);
            let next_rad = now_rad + (bank_rad(wanted_rps) - now_rad) * response(dynamics.turn_lag_s);
            self.turn_rps = GRAVITY_MPS2 * next_rad.tan() / speed_mps;
            horizontal_change_mps = horizontal_change_mps.project_onto(horizontal_mps);
        } else {
            self.turn_rps += (wanted_rps - self.turn_rps) * response(dynamics.turn_lag_s);
        }
        self.turn_rps = self.turn_rps.max(-max_turn_rps).min(max_turn_rps);
        let mut next_mps = horizontal_mps + horizontal_change_mps.clamp_length_max(max_change_mps);
        next_mps = DVec2::from_angle(self.turn_rps * step_s).rotate(next_mps);
        // Sliding sideways must not add to a turn that is already at its limit.
        let left = horizontal_mps.normalize_or_zero().perp();
        let max_sideways_mps = (speed_mps * max_turn_rps * step_s).max(max_change_mps);
        let sideways_mps = next_mps.dot(left);
        if speed_mps <= COORDINATED_MPS {
            next_mps -= left * (sideways_mps - sideways_mps.max(-max_sideways_mps).min(max_sideways_mps));
        }
        change_mps.z = change_mps.z.max(-max_change_mps).min(max_change_mps);
        let z_mps = self.velocity_mps.z;
        let next_z_mps =
            (z_mps + change_mps.z).max(z_mps.min(-dynamics.descent_mps)).min(z_mps.max(dynamics.climb_mps));
        let next_mps = next_mps.extend(next_z_mps);
        self.position_m += (self.velocity_mps + next_mps) * (step_s / 2.0);
        self.velocity_mps = next_mps;
    }
}
