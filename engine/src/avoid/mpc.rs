//! Mooney's tracker: model predictive control (MPC) of the velocity, along the path and its velocity profile.

use glam::{DVec2, DVec3};
use nalgebra::{DMatrix, DVector};

use crate::types::{DynamicsModel, Motion, Path, SpeedLimits, TimedPoint, Vehicle, yawed};

const STEP_S: f64 = 0.1;
/// The horizon is counted from when the vehicle begins to respond.
const HORIZON_S: f64 = 3.0;
/// The test pulse is small enough to meet no limit of acceleration.
const PULSE_MPS: f64 = 1e-3;
/// This is enough of the path to brake in from any speed that the sensors allow.
const MAX_POINTS: usize = 96;
/// The reference keeps moving while the vehicle is held back, or it would never climb past an obstacle.
const MIN_SPEED_MPS: f64 = 1.0;
const FACING_TIME_S: f64 = 0.5;

pub(super) struct Mpc {
    vehicle: Vehicle,
    /// What the error at each step of the horizon adds to the first command, forward, left and up.
    gains_per_s: Vec<DVec3>,
    held_mps: DVec3,
    held_for_s: f64,
}

impl Mpc {
    pub(super) fn new(vehicle: Vehicle) -> Self {
        let steps = ((HORIZON_S + vehicle.longest_delay_s()) / STEP_S).round() as usize;
        let mut dynamics = DynamicsModel::new(vehicle, DVec3::ZERO, 0.0, DVec3::ZERO);
        dynamics.command(Motion { velocity_mps: DVec3::splat(PULSE_MPS), yaw_rate_rps: 0.0 });
        let pulse_response = |_| {
            dynamics.advance(STEP_S);
            dynamics.command(Motion::STOP);
            dynamics.position_m / PULSE_MPS
        };
        let gains_per_s = first_gains(&(0..steps).map(pulse_response).collect::<Vec<_>>());
        Self { vehicle, gains_per_s, held_mps: DVec3::ZERO, held_for_s: f64::INFINITY }
    }

    /// The velocity to achieve: forward, left and up. `model` holds the pending commands.
    pub(super) fn track(
        &mut self,
        model: &DynamicsModel,
        path: &Path,
        [max_mps, end_mps]: [f64; 2],
        elapsed_s: f64,
    ) -> DVec3 {
        self.held_for_s += elapsed_s;
        if self.held_for_s > 0.95 * STEP_S {
            let line_m: Vec<_> = path.line_from_m(model.position_m).take(MAX_POINTS).collect();
            let limits = SpeedLimits::of(&self.vehicle, max_mps.max(MIN_SPEED_MPS));
            let reference = limits.shape(&line_m, [model.velocity_mps().length(), end_mps]);
            self.held_mps = self.command_mps(model.clone(), &reference) * self.vehicle.steady_gains().truncate();
            self.held_for_s = 0.0;
        }
        self.held_mps.truncate().clamp_length_max(max_mps).extend(self.held_mps.z)
    }

    /// Flies the model on the reference's own velocities, and corrects the first by the errors that this leaves.
    fn command_mps(&self, mut model: DynamicsModel, reference: &[TimedPoint]) -> DVec3 {
        let (yaw_rad, mut command_mps) = (model.yaw_rad, None);
        for (step, &gain_per_s) in (0..).zip(&self.gains_per_s) {
            let nominal = self.nominal(&model, reference, f64::from(step) * STEP_S);
            model.command(nominal);
            model.advance(STEP_S);
            let error_m = state_at(reference, f64::from(step + 1) * STEP_S).0 - model.position_m;
            *command_mps.get_or_insert(nominal.velocity_mps) += gain_per_s * yawed(error_m, -yaw_rad);
        }
        command_mps.unwrap_or_default()
    }

    /// The feed-forward command. Each axis is asked for the velocity that the reference will have after that axis's
    /// lag.
    fn nominal(&self, model: &DynamicsModel, reference: &[TimedPoint], time_s: f64) -> Motion {
        let vehicle = &self.vehicle;
        let [horizontal_mps, rising_mps, facing_mps] = [vehicle.forward, vehicle.vertical, vehicle.yaw]
            .map(|axis| yawed(state_at(reference, time_s + axis.lag_s()).1, -model.yaw_rad));
        let horizontal_mps = horizontal_mps.truncate();
        let horizontal_mps =
            if vehicle.velocity_follows_heading { DVec2::X * horizontal_mps.length() } else { horizontal_mps };
        let max_rps = vehicle.max_yaw_rate_dps.to_radians();
        let turn_rad = facing_mps.truncate().normalize_or(DVec2::X).to_angle();
        Motion {
            velocity_mps: horizontal_mps.extend(rising_mps.z) / vehicle.steady_gains().truncate(),
            yaw_rate_rps: (turn_rad / (FACING_TIME_S + vehicle.yaw.lag_s())).clamp(-max_rps, max_rps),
        }
    }
}

/// The position and velocity. Past its end the reference flies straight on.
fn state_at(reference: &[TimedPoint], time_s: f64) -> (DVec3, DVec3) {
    let later = reference.partition_point(|point| point.time_s <= time_s).min(reference.len().saturating_sub(1));
    let Some([from, to]) = later.checked_sub(1).map(|earlier| [reference[earlier], reference[later]]) else {
        return (reference.first().map_or(DVec3::ZERO, |only| only.position_m), DVec3::ZERO);
    };
    let direction = (to.position_m - from.position_m).normalize_or_zero();
    let within_s = time_s.min(to.time_s) - from.time_s;
    let speed_mps = from.speed_mps + (to.speed_mps - from.speed_mps) * within_s / (to.time_s - from.time_s);
    let flown_m = from.speed_mps.midpoint(speed_mps) * within_s + speed_mps * (time_s - to.time_s).max(0.0);
    (from.position_m + direction * flown_m, direction * speed_mps)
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
        let mut mpc = Mpc::new(Vehicle::GTMAX);
        for step in 0..400 {
            let velocity_mps = mpc.track(&dynamics, &path, [8.0, 0.0], 0.05);
            dynamics.command(Motion { velocity_mps, yaw_rate_rps: velocity_mps.truncate().to_angle() });
            dynamics.advance(0.05);
            let off_m = path.line_from_m(dynamics.position_m).next().unwrap().distance(dynamics.position_m);
            assert!(step < 140 || off_m < 0.2, "{off_m} m off at step {step}");
        }
        assert!(dynamics.velocity_mps().length() > 7.5);
    }
}
