//! Integrates a vehicle's response to its commands, delays included.

use std::collections::VecDeque;

use glam::{DVec2, DVec3, DVec4};

use super::{AxisResponse, COORDINATED_MPS, Vehicle, any_bank_deg};

/// Far more than any control rate needs. Past it, commands are merged rather than stored.
const MAX_PENDING_COMMANDS: usize = 4096;

/// A velocity setpoint: a linear velocity and a yaw rate.
#[doc(alias = "twist")]
#[doc(alias = "setpoint")]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    /// The velocity as forward, left and up, in a horizontal frame that turns with the heading.
    pub velocity_mps: DVec3,
    /// The yaw rate in radians a second, anticlockwise as seen from above.
    pub yaw_rate_rps: f64,
}

impl Motion {
    /// The setpoint that brakes and holds the heading.
    pub const STOP: Self = Self { velocity_mps: DVec3::ZERO, yaw_rate_rps: 0.0 };
}

/// A model of a vehicle in still air. The guard predicts with it, and a simulator can fly it.
#[derive(Clone, Debug)]
pub struct DynamicsModel {
    /// The position in ENU: x east, y north, z up.
    pub position_m: DVec3,
    /// The heading, anticlockwise from east.
    pub yaw_rad: f64,
    vehicle: Vehicle,
    time_s: f64,
    /// Forward, left, up and yaw rates.
    rates: DVec4,
    rate_changes: DVec4,
    /// The commands that are still within some axis's delay, each with the time at which it was given.
    pending: VecDeque<(f64, DVec4)>,
}

/// Turns a vector anticlockwise about the vertical.
pub(crate) fn yawed(vector: DVec3, yaw_rad: f64) -> DVec3 {
    DVec2::from_angle(yaw_rad).rotate(vector.truncate()).extend(vector.z)
}

impl DynamicsModel {
    /// Makes a model in steady flight at `velocity_mps`, which is in ENU.
    pub fn new(vehicle: Vehicle, position_m: DVec3, yaw_rad: f64, velocity_mps: DVec3) -> Self {
        let rates = yawed(velocity_mps, -yaw_rad).extend(0.0);
        let steady_command = rates / vehicle.steady_gains();
        let pending = VecDeque::from([(f64::NEG_INFINITY, steady_command)]);
        Self { position_m, yaw_rad, vehicle, time_s: 0.0, rates, rate_changes: DVec4::ZERO, pending }
    }

    /// Returns the velocity in ENU.
    pub fn velocity_mps(&self) -> DVec3 {
        yawed(self.rates.truncate(), self.yaw_rad)
    }

    /// Returns the acceleration in ENU.
    pub(crate) fn acceleration_mps2(&self) -> DVec3 {
        yawed(self.rate_changes.truncate(), self.yaw_rad)
    }

    /// Adds a change of velocity, given in ENU.
    pub(crate) fn add_velocity(&mut self, change_mps: DVec3) {
        self.rates += yawed(change_mps, -self.yaw_rad).extend(0.0);
    }

    /// Replaces the vehicle's parameters, and keeps the state and the pending commands.
    pub(crate) fn set_vehicle(&mut self, vehicle: Vehicle) {
        self.vehicle = vehicle;
    }

    /// The same position, velocity and acceleration, for another vehicle that is not turning and has no pending command.
    pub(crate) fn restarted_as(&self, vehicle: Vehicle) -> Self {
        let steady = Self::new(vehicle, self.position_m, self.yaw_rad, self.velocity_mps());
        Self { rate_changes: self.rate_changes.with_w(0.0), ..steady }
    }

    /// The velocity command, in ENU, that would keep the present acceleration.
    pub(crate) fn jerk_free_command_mps(&self) -> DVec3 {
        let axes = self.vehicle.axes();
        let command_mps = std::array::from_fn(|n| self.rates[n] + axes[n].rise_time_s() * self.rate_changes[n]);
        yawed(DVec3::from_array(command_mps), self.yaw_rad)
    }

    pub(crate) fn yaw_rate_rps(&self) -> f64 {
        self.rates.w
    }

    /// Gives a command now. It holds until the next command.
    pub fn command(&mut self, motion: Motion) {
        let settled_before_s = self.time_s - self.vehicle.longest_delay_s();
        while self.pending.get(1).is_some_and(|&(given_s, _)| given_s < settled_before_s) {
            self.pending.pop_front();
        }
        if self.pending.len() >= MAX_PENDING_COMMANDS {
            self.pending.pop_back();
        }
        self.pending.push_back((self.time_s, motion.velocity_mps.extend(motion.yaw_rate_rps)));
    }

    /// Integrates the model over `duration_s`.
    pub fn advance(&mut self, duration_s: f64) {
        let steps = (duration_s / self.longest_step_s() - 1e-9).ceil();
        for _ in 0..steps as u32 {
            self.step(duration_s / steps);
        }
    }

    pub(crate) fn longest_step_s(&self) -> f64 {
        self.vehicle.axes().iter().map(|axis| 0.7 / axis.damping_per_s).fold(0.05, f64::min)
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.rates.length() < 0.04 && self.rate_changes.length() < 0.04
    }

    /// One step of the midpoint rule.
    pub(crate) fn step(&mut self, step_s: f64) {
        let axes = self.vehicle.axes();
        let column = |field: fn(&AxisResponse) -> f64| DVec4::from_array(axes.each_ref().map(field));
        let (damping, stiffness) = (column(|axis| axis.damping_per_s), column(|axis| axis.stiffness_per_s2));
        let mut delayed_command: [f64; 4] =
            std::array::from_fn(|n| self.command_at(self.time_s + 0.5 * step_s - axes[n].delay_s)[n]);
        if self.rates.x > COORDINATED_MPS && self.vehicle.max_bank_deg < any_bank_deg() {
            let max_rps = self.vehicle.banked_rps(self.rates.x);
            delayed_command[3] = delayed_command[3].max(-max_rps).min(max_rps);
        }
        let drive = column(|axis| axis.input_gain_per_s2) * DVec4::from_array(delayed_command);
        let (horizontal, vertical) = (self.vehicle.max_acceleration_mps2, self.vehicle.max_vertical_acceleration_mps2);
        let limited = |change: DVec4| {
            change
                .truncate()
                .truncate()
                .clamp_length_max(horizontal)
                .extend(change.z.clamp(-vertical, vertical))
                .extend(change.w)
        };
        let jerk = |rates: DVec4, changes: DVec4| drive - damping * changes - stiffness * rates;

        let middle_rates = self.rates + self.rate_changes * (0.5 * step_s);
        let middle_changes = limited(self.rate_changes + jerk(self.rates, self.rate_changes) * (0.5 * step_s));
        let turn_rad = middle_rates.w * step_s;
        self.rates += middle_changes * step_s;
        self.rate_changes = limited(self.rate_changes + jerk(middle_rates, middle_changes) * step_s);
        if self.vehicle.velocity_follows_heading {
            self.position_m += yawed(middle_rates.truncate(), self.yaw_rad + 0.5 * turn_rad) * step_s;
        } else {
            self.position_m += yawed(middle_rates.truncate(), self.yaw_rad) * step_s;
            for state in [&mut self.rates, &mut self.rate_changes] {
                *state = yawed(state.truncate(), -turn_rad).extend(state.w);
            }
        }
        self.yaw_rad += turn_rad;
        self.time_s += step_s;
    }

    fn command_at(&self, time_s: f64) -> DVec4 {
        let later = self.pending.partition_point(|&(given_s, _)| given_s <= time_s);
        self.pending.get(later.saturating_sub(1)).map_or(DVec4::ZERO, |&(_, command)| command)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn furthest_stop_m(vehicle: Vehicle, speed_mps: f64) -> f64 {
        let mut dynamics = DynamicsModel::new(vehicle, DVec3::ZERO, 0.0, DVec3::X * speed_mps);
        dynamics.command(Motion::STOP);
        let mut furthest_m = 0.0_f64;
        for _ in 0..400 {
            dynamics.advance(0.05);
            furthest_m = furthest_m.max(dynamics.position_m.x);
        }
        furthest_m
    }

    #[test]
    fn the_rmax_stops_where_its_transfer_function_says() {
        for (speed_mps, expected_m) in [(4.0, 13.0), (6.0, 19.6), (10.0, 32.6)] {
            let stop_m = furthest_stop_m(Vehicle::RMAX, speed_mps);
            assert!((stop_m - expected_m).abs() < 0.25, "{stop_m} m from {speed_mps} m/s");
        }
    }

    #[test]
    fn the_ardupilot_quad_stops_where_ardupilot_was_seen_to() {
        for (speed_mps, measured_m) in [(2.0, 1.8), (5.0, 7.0), (10.0, 24.0)] {
            let stop_m = furthest_stop_m(Vehicle::ARDUPILOT_QUAD, speed_mps);
            assert!((stop_m - measured_m).abs() < 0.3, "{stop_m} m from {speed_mps} m/s");
        }
    }

    #[test]
    fn the_gtmax_has_its_published_lags() {
        let mut dynamics = DynamicsModel::new(Vehicle::GTMAX, DVec3::ZERO, 0.0, DVec3::ZERO);
        dynamics.command(Motion { velocity_mps: DVec3::ONE, yaw_rate_rps: 0.0 });
        for step in 1..10 {
            dynamics.advance(0.4);
            let first_order_mps = 1.0 - (-0.4 * f64::from(step) / DVec3::new(0.8, 0.8, 1.2)).exp();
            assert!(dynamics.velocity_mps().abs_diff_eq(first_order_mps, 0.025), "{}", dynamics.velocity_mps());
        }
    }

    #[test]
    fn at_speed_the_little_bird_turns_no_tighter_than_its_bank_allows_and_brakes_gently() {
        let mut dynamics = DynamicsModel::new(Vehicle::LITTLE_BIRD, DVec3::ZERO, 0.0, DVec3::X * 25.0);
        dynamics.command(Motion { velocity_mps: DVec3::X * 25.0, yaw_rate_rps: 0.35 });
        dynamics.advance(10.0);
        assert!((25.0 / dynamics.yaw_rate_rps() - 110.4).abs() < 0.5, "{}", dynamics.yaw_rate_rps());
        assert!(furthest_stop_m(Vehicle::LITTLE_BIRD, 20.0) > 20.0 * 20.0 / (2.0 * 2.0));
    }

    #[test]
    fn the_quad_cannot_brake_harder_than_its_limit() {
        let (stop_m, ideal_m) = (furthest_stop_m(Vehicle::QUAD, 16.0), 16.0 * 16.0 / (2.0 * 8.0));
        assert!(stop_m > ideal_m + 16.0 * 0.08 && stop_m < ideal_m + 3.0, "{stop_m}");
    }

    #[test]
    fn turning_carries_a_helicopters_velocity_round_but_not_a_quads() {
        let course_lag_rad = |vehicle: Vehicle| {
            let mut dynamics = DynamicsModel::new(vehicle, DVec3::ZERO, 0.0, DVec3::X * 20.0);
            dynamics.command(Motion { velocity_mps: DVec3::X * 20.0, yaw_rate_rps: 1.0 });
            dynamics.advance(1.5);
            dynamics.yaw_rad - dynamics.velocity_mps().truncate().to_angle()
        };
        assert!(course_lag_rad(Vehicle::RMAX).abs() < 1e-9);
        assert!(course_lag_rad(Vehicle::QUAD) > 0.7);
    }
}
