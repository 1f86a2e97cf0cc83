//! Mooney's tracker: model predictive control (MPC) of the velocity, along a timed trajectory.

use glam::{DVec2, DVec3};
use nalgebra::{DMatrix, DVector};

use super::trajectory::Trajectory;
use crate::types::{DynamicsModel, Motion, Path, Platform, Vehicle, yawed};

/// The horizon is counted from when the vehicle begins to respond. It lasts this many of its rise times.
const HORIZON_RISE_TIMES: f64 = 6.0;
const MAX_HORIZON_S: f64 = 3.0;
const HORIZON_STEPS: f64 = 24.0;
/// An error of position is corrected in about this many rise times.
const CORRECTION_RISE_TIMES: f64 = 1.0;
/// The test pulse is small enough to meet no limit of acceleration.
const PULSE_MPS: f64 = 1e-3;
/// Under a lower limit, the nutation would take all of the jerk.
const MIN_JERK_MPS3: f64 = 5.0;
const FACING_TIME_S: f64 = 0.5;

/// A command runs ahead of the trajectory's velocity, because the vehicle lags. This is by how much, in the local frame.
#[derive(Clone, Copy)]
pub(crate) struct Lead {
    pub velocity_mps: DVec3,
    /// The acceleration that it brings about.
    pub acceleration_mps2: DVec3,
}

pub(super) struct Mpc {
    /// The vehicle that the horizon is simulated for.
    vehicle: Vehicle,
    platform: Platform,
    step_s: f64,
    /// What the error at each step of the horizon adds to the first command, forward, left and up.
    gains_per_s: Vec<DVec3>,
}

impl Mpc {
    pub(super) fn new(platform: &Platform) -> Self {
        let vehicle = platform.vehicle;
        let vehicle = if vehicle.velocity_follows_heading { vehicle } else { vehicle.without_dead_time() };
        let horizon_s = (HORIZON_RISE_TIMES * vehicle.forward.rise_time_s()).min(MAX_HORIZON_S);
        let step_s = horizon_s / HORIZON_STEPS;
        let steps = ((horizon_s + vehicle.longest_delay_s()) / step_s).round() as usize;
        let correction_s = CORRECTION_RISE_TIMES * horizon_s / HORIZON_RISE_TIMES;
        let mut dynamics = DynamicsModel::new(vehicle, DVec3::ZERO, 0.0, DVec3::ZERO);
        dynamics.command(Motion { velocity_mps: DVec3::splat(PULSE_MPS), yaw_rate_rps: 0.0 });
        let pulse_response = |_| {
            dynamics.advance(step_s);
            dynamics.command(Motion::STOP);
            dynamics.position_m / (PULSE_MPS * correction_s)
        };
        let gains = first_gains(&(0..steps).map(pulse_response).collect::<Vec<_>>());
        let gains_per_s = gains.into_iter().map(|gain| gain / correction_s).collect();
        Self { vehicle, platform: platform.clone(), step_s, gains_per_s }
    }

    /// The velocity to achieve, in the local frame. `model` holds the pending commands. A multirotor's jerk is limited, so
    /// that its acceleration takes at least a rise time to build up.
    pub(super) fn track(&self, model: &DynamicsModel, path: &Path, [max_mps, end_mps]: [f64; 2]) -> DVec3 {
        // Nothing that is commanded now can change the flight before this.
        let mut responding = model.clone();
        responding.advance(self.platform.vehicle.forward.delay_s);
        let speeds_mps = [responding.velocity_mps().length(), max_mps, end_mps];
        let trajectory = Trajectory::along(path, &self.platform, responding.position_m, speeds_mps);
        if self.vehicle.velocity_follows_heading {
            yawed(
                self.command_mps(model.clone(), &trajectory, -self.platform.vehicle.forward.delay_s),
                responding.yaw_rad,
            )
        } else {
            // A multirotor's flight does not depend on its heading, so the model starts from there, and does not turn.
            let yaw_rad = responding.yaw_rad;
            let command_mps = yawed(self.command_mps(responding.restarted_as(self.vehicle), &trajectory, 0.0), yaw_rad);
            let axis = self.vehicle.forward;
            let max_jerk_mps3 = (self.vehicle.max_acceleration_mps2 / axis.rise_time_s()).max(MIN_JERK_MPS3);
            responding.jerk_free_command_mps().move_towards(command_mps, max_jerk_mps3 / axis.stiffness_per_s2)
        }
    }

    /// The lead of a multirotor's command, which `model` has just been given.
    pub(super) fn lead(&self, model: &DynamicsModel, motion: Motion) -> Option<Lead> {
        if self.vehicle.velocity_follows_heading {
            return None;
        }
        let mut responding = model.clone();
        responding.advance(self.platform.vehicle.forward.delay_s);
        let command_mps = yawed(motion.velocity_mps, responding.yaw_rad).with_z(0.0);
        let mut velocity_mps = command_mps - responding.velocity_mps().with_z(0.0);
        // Braking must not depend on the autopilot's use of a feed-forward, so it stays in the velocity.
        if velocity_mps.dot(responding.velocity_mps()) < 0.0 {
            velocity_mps =
                velocity_mps.reject_from_normalized(responding.velocity_mps().with_z(0.0).normalize_or_zero());
        }
        // An autopilot may add a feed-forward beyond its own limit of acceleration.
        let rise_time_s = self.vehicle.forward.rise_time_s();
        let acceleration_mps2 = (velocity_mps / rise_time_s).clamp_length_max(self.vehicle.cruise_acceleration_mps2);
        Some(Lead { velocity_mps: acceleration_mps2 * rise_time_s, acceleration_mps2 })
    }

    /// Flies the model on the trajectory's own velocities, and corrects the first by the errors that this leaves.
    fn command_mps(&self, mut model: DynamicsModel, trajectory: &Trajectory, start_s: f64) -> DVec3 {
        let (yaw_rad, mut command_mps) = (model.yaw_rad, None);
        for (step, &gain_per_s) in (0..).zip(&self.gains_per_s) {
            let time_s = start_s + f64::from(step) * self.step_s;
            let nominal = self.nominal(trajectory, time_s, model.yaw_rad);
            model.command(nominal);
            model.advance(self.step_s);
            let error_m = trajectory.state_at(time_s + self.step_s).0 - model.position_m;
            *command_mps.get_or_insert(nominal.velocity_mps) += gain_per_s * yawed(error_m, -yaw_rad);
        }
        command_mps.unwrap_or_default() * self.vehicle.steady_gains().truncate()
    }

    /// The feed-forward command. Each axis is asked for the velocity that the trajectory will have after that axis's lag.
    fn nominal(&self, trajectory: &Trajectory, time_s: f64, yaw_rad: f64) -> Motion {
        let vehicle = &self.vehicle;
        let [horizontal_mps, rising_mps, facing_mps] = [vehicle.forward, vehicle.vertical, vehicle.yaw]
            .map(|axis| yawed(trajectory.state_at(time_s + axis.lag_s()).1, -yaw_rad));
        let (mut horizontal_mps, mut yaw_rate_rps) = (horizontal_mps.truncate(), 0.0);
        if vehicle.velocity_follows_heading {
            let max_rps = vehicle.max_yaw_rate_dps.to_radians();
            let turn_rad = facing_mps.truncate().normalize_or(DVec2::X).to_angle();
            horizontal_mps = DVec2::X * horizontal_mps.length();
            yaw_rate_rps = (turn_rad / (FACING_TIME_S + vehicle.yaw.lag_s())).clamp(-max_rps, max_rps);
        }
        Motion { velocity_mps: horizontal_mps.extend(rising_mps.z) / vehicle.steady_gains().truncate(), yaw_rate_rps }
    }
}

/// The first row of (GᵀG + I)⁻¹Gᵀ on each axis, where G maps commands to positions. That is the least-squares
/// correction to the first command, when errors and corrections weigh the same.
fn first_gains(pulse_response_s: &[DVec3]) -> Vec<DVec3> {
    let steps = pulse_response_s.len();
    let mut gains_per_s = vec![DVec3::ZERO; steps];
    for axis in 0..3 {
        let entry = |step: usize, given: usize| step.checked_sub(given).map_or(0.0, |age| pulse_response_s[age][axis]);
        let response = DMatrix::from_fn(steps, steps, entry);
        let normal = response.tr_mul(&response) + DMatrix::identity(steps, steps);
        // The matrix is positive definite, so this fails only for a response that is not a number.
        let Some(cholesky) = normal.cholesky() else { continue };
        let first = DVector::from_fn(steps, |step, _| f64::from(step == 0));
        let row = response * cholesky.solve(&first);
        for (gain_per_s, &value) in gains_per_s.iter_mut().zip(&row) {
            gain_per_s[axis] = value;
        }
    }
    gains_per_s
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gains_are_those_of_the_least_squares_problem() {
        // G = [[1, 0], [2, 1]], so the first row of (GᵀG + I)⁻¹Gᵀ is [1/4, 1/4].
        let gains = first_gains(&[DVec3::ONE, DVec3::splat(2.0)]);
        assert!(gains.iter().all(|gain| gain.abs_diff_eq(DVec3::splat(0.25), 1e-12)), "{gains:?}");
    }

    #[test]
    fn the_gtmax_joins_a_climbing_bend_and_keeps_to_it() {
        let on_bend_m = |step: i32| (DVec2::from_angle(0.03 * f64::from(step)) * 50.0).extend(0.1 * f64::from(step));
        let path = Path::new((0..150).map(on_bend_m).collect(), vec![3.0; 150]);
        let mut dynamics = DynamicsModel::new(Vehicle::GTMAX, DVec3::new(52.0, 0.0, -1.0), 1.57, DVec3::ZERO);
        let mpc = Mpc::new(&Platform::with_defaults(Vehicle::GTMAX, crate::types::Sensor::SPINNING));
        for step in 0..400 {
            let velocity_mps = yawed(mpc.track(&dynamics, &path, [8.0, 0.0]), -dynamics.yaw_rad);
            dynamics.command(Motion { velocity_mps, yaw_rate_rps: velocity_mps.truncate().to_angle() });
            dynamics.advance(0.05);
            let off_m = path.line_from_m(dynamics.position_m).next().unwrap().distance(dynamics.position_m);
            assert!(step < 140 || off_m < 0.2, "{off_m} m off at step {step}");
        }
        assert!(dynamics.velocity_mps().length() > 7.5);
    }
}
