//! A rigid multirotor under a cascaded autopilot. It shares nothing with the guard's model but the vehicle's figures.
//!
//! The autopilot shapes each velocity setpoint within limits of acceleration and jerk, and integrates it into a position
//! to hold. Loops of position and velocity ask for a thrust, an attitude loop tilts the body towards it, and drag resists.

use std::collections::VecDeque;

use glam::{DQuat, DVec3};
use hedgehop_engine::Vehicle;

use super::{Airframe, GRAVITY_MPS2, Setpoint, attitude_along};

/// Drag, as a deceleration: the rotors' is linear in the airspeed, and the body's is quadratic. It tilts the vehicle by
/// 8° at 10 m/s.
const ROTOR_DRAG_PER_S: f64 = 0.08;
const BODY_DRAG_PER_M: f64 = 0.006;
const POSITION_GAIN_PER_S: f64 = 1.0;
const VELOCITY_GAIN_PER_S: f64 = 2.5;
const INTEGRAL_GAIN_PER_S2: f64 = 1.2;
/// The position to hold is dragged along, so that it stays this near.
const MAX_POSITION_ERROR_M: f64 = 2.0;
/// These figures are for a vehicle whose velocity rises in `USUAL_RISE_S` or more. One that is described
/// as quicker has an attitude loop that is quicker in proportion.
const ATTITUDE_GAIN_PER_S: f64 = 9.0;
const MAX_BODY_RATE_RPS: f64 = 4.0;
const USUAL_RISE_S: f64 = 0.4;
/// The lags of the body's rates and of the motors.
const RATE_LAG_S: f64 = 0.03;
const THRUST_LAG_S: f64 = 0.05;
/// The limit of tilt leaves this much for drag beyond the vehicle's own acceleration.
const SPARE_TILT_RAD: f64 = 16.0_f64.to_radians();
const MAX_TILT_RAD: f64 = 75.0_f64.to_radians();
/// The thrust's limits, as multiples of the weight. An agile vehicle gets the more that it needs.
const MIN_THRUST: f64 = 0.15;
const MAX_THRUST: f64 = 2.0;
/// A vehicle's described delay also stands for its limit on jerk, up to this long, and this fraction of it.
const JERK_DELAY_S: f64 = 0.3;
const JERK_DELAY_FRACTION: f64 = 0.75;
const LIFTING_MPS: f64 = 0.05;

/// The smooth motion that the autopilot makes of its setpoints.
struct Reference {
    position_m: DVec3,
    velocity_mps: DVec3,
    acceleration_mps2: DVec3,
    yaw_rad: f64,
    yaw_rate_rps: f64,
}

pub(super) struct RigidBody {
    vehicle: Vehicle,
    time_s: f64,
    /// The setpoints that are still on their way, each with the time at which it arrives.
    link: VecDeque<(f64, Setpoint)>,
    setpoint: Setpoint,
    reference: Reference,
    integral_mps2: DVec3,
    position_m: DVec3,
    velocity_mps: DVec3,
    world_from_body: DQuat,
    body_rates_rps: DVec3,
    thrust_mps2: f64,
}

fn drag_mps2(airspeed_mps: DVec3) -> DVec3 {
    -airspeed_mps * (ROTOR_DRAG_PER_S + BODY_DRAG_PER_M * airspeed_mps.length())
}

impl RigidBody {
    pub(super) fn hovering(vehicle: Vehicle, position_m: DVec3, yaw_rad: f64, wind_mps: DVec3) -> Self {
        let integral_mps2 = -drag_mps2(-wind_mps);
        let thrust_mps2 = integral_mps2 + DVec3::Z * GRAVITY_MPS2;
        let (velocity_mps, acceleration_mps2) = (DVec3::ZERO, DVec3::ZERO);
        Self {
            vehicle,
            time_s: 0.0,
            link: VecDeque::new(),
            setpoint: Setpoint::STOP,
            reference: Reference { position_m, velocity_mps, acceleration_mps2, yaw_rad, yaw_rate_rps: 0.0 },
            integral_mps2,
            position_m,
            velocity_mps,
            world_from_body: attitude_along(thrust_mps2, yaw_rad),
            body_rates_rps: DVec3::ZERO,
            thrust_mps2: thrust_mps2.length(),
        }
    }

    /// Moves the reference towards the setpoint. Each limit of jerk reaches its limit of acceleration in one time
    /// constant, which for `ardupilot-quad` gives ArduPilot's 5 m/s³.
    fn shape_setpoint(&mut self, step_s: f64) {
        let (vehicle, reference) = (&self.vehicle, &mut self.reference);
        let limits = [
            (DVec3::new(1.0, 1.0, 0.0), vehicle.forward, vehicle.max_acceleration_mps2),
            (DVec3::Z, vehicle.vertical, vehicle.max_vertical_acceleration_mps2),
        ];
        for (axes, response, max_mps2) in limits {
            let gain_per_s = response.stiffness_per_s2 / response.damping_per_s;
            let wanted_mps = self.setpoint.velocity_mps * response.input_gain_per_s2 / response.stiffness_per_s2;
            let wanted_mps2 = (wanted_mps - reference.velocity_mps) * gain_per_s + self.setpoint.acceleration_mps2;
            let wanted_mps2 = (wanted_mps2 * axes).clamp_length_max(max_mps2);
            let change_mps2 = wanted_mps2 - reference.acceleration_mps2 * axes;
            reference.acceleration_mps2 += change_mps2.clamp_length_max(max_mps2 * gain_per_s * step_s);
        }
        reference.velocity_mps += reference.acceleration_mps2 * step_s;
        let error_m = reference.position_m + reference.velocity_mps * step_s - self.position_m;
        reference.position_m =
            self.position_m + error_m.clamp_length_max(MAX_POSITION_ERROR_M + self.velocity_mps.length() * step_s);
        let yaw_gain_per_s = vehicle.yaw.stiffness_per_s2 / vehicle.yaw.damping_per_s;
        reference.yaw_rate_rps +=
            (self.setpoint.yaw_rate_rps - reference.yaw_rate_rps) * (yaw_gain_per_s * step_s).min(1.0);
        reference.yaw_rad += reference.yaw_rate_rps * step_s;
    }

    fn max_thrust_mps2(&self) -> f64 {
        let Vehicle { max_acceleration_mps2, max_vertical_acceleration_mps2, .. } = self.vehicle;
        max_acceleration_mps2.hypot(GRAVITY_MPS2 + max_vertical_acceleration_mps2).max(MAX_THRUST * GRAVITY_MPS2)
    }

    /// The thrust that the loops of position and velocity ask for, within the limit of tilt.
    fn wanted_thrust_mps2(&mut self, step_s: f64) -> DVec3 {
        let reference = &self.reference;
        let error_m = reference.position_m - reference.velocity_mps * step_s - self.position_m;
        let error_mps = reference.velocity_mps + POSITION_GAIN_PER_S * error_m - self.velocity_mps;
        let wanted_mps2 = reference.acceleration_mps2 + VELOCITY_GAIN_PER_S * error_mps + self.integral_mps2;
        let up_mps2 = (wanted_mps2.z + GRAVITY_MPS2).clamp(MIN_THRUST * GRAVITY_MPS2, self.max_thrust_mps2());
        let max_tilt_rad =
            ((self.vehicle.max_acceleration_mps2 / GRAVITY_MPS2).atan() + SPARE_TILT_RAD).min(MAX_TILT_RAD);
        let level_mps2 = wanted_mps2.truncate().clamp_length_max(up_mps2 * max_tilt_rad.tan());
        // At the limit the integral must not wind up.
        if level_mps2 == wanted_mps2.truncate() || error_mps.dot(self.integral_mps2) < 0.0 {
            self.integral_mps2 += INTEGRAL_GAIN_PER_S2 * error_mps * step_s;
        }
        level_mps2.extend(up_mps2)
    }

    fn turn_towards(&mut self, thrust_mps2: DVec3, step_s: f64) {
        let body_from_world = self.world_from_body.inverse();
        let error = body_from_world * attitude_along(thrust_mps2, self.reference.yaw_rad);
        let error_rad = 2.0 * error.xyz() * error.w.signum();
        let forward = self.vehicle.forward;
        let agility = (USUAL_RISE_S * forward.stiffness_per_s2 / forward.damping_per_s).max(1.0);
        let wanted_rps =
            agility * ATTITUDE_GAIN_PER_S * error_rad + body_from_world * DVec3::Z * self.reference.yaw_rate_rps;
        self.body_rates_rps += (wanted_rps.clamp_length_max(agility * MAX_BODY_RATE_RPS) - self.body_rates_rps)
            * (agility * step_s / RATE_LAG_S).min(1.0);
        self.world_from_body =
            (self.world_from_body * DQuat::from_scaled_axis(self.body_rates_rps * step_s)).normalize();
    }
}

impl Airframe for RigidBody {
    fn command(&mut self, setpoint: Setpoint) {
        let delay_s = self.vehicle.forward.delay_s;
        self.link.push_back((self.time_s + delay_s - (JERK_DELAY_FRACTION * delay_s).min(JERK_DELAY_S), setpoint));
    }

    fn advance(&mut self, step_s: f64, wind_mps: DVec3, gust_mps: DVec3) {
        while let Some((_, setpoint)) = self.link.pop_front_if(|(arrives_s, _)| *arrives_s < self.time_s + 0.5 * step_s)
        {
            self.setpoint = setpoint;
        }
        self.time_s += step_s;
        self.shape_setpoint(step_s);
        let wanted_mps2 = self.wanted_thrust_mps2(step_s);
        self.turn_towards(wanted_mps2, step_s);
        // The throttle holds the height at whatever tilt the body has reached.
        let up = self.world_from_body * DVec3::Z;
        let throttle_mps2 = (wanted_mps2.z / up.z.max(MAX_TILT_RAD.cos())).min(self.max_thrust_mps2());
        self.thrust_mps2 += (throttle_mps2 - self.thrust_mps2) * step_s / THRUST_LAG_S;
        let drag_mps2 = drag_mps2(self.velocity_mps - wind_mps - gust_mps);
        self.velocity_mps += (up * self.thrust_mps2 + drag_mps2 - DVec3::Z * GRAVITY_MPS2) * step_s;
        self.position_m += self.velocity_mps * step_s;
    }

    fn is_lifting(&self) -> bool {
        self.reference.velocity_mps.z > LIFTING_MPS
    }

    fn hold_at(&mut self, position_m: DVec3) {
        self.position_m = position_m;
        self.reference.position_m = position_m;
        self.velocity_mps = self.reference.velocity_mps;
    }

    fn shift(&mut self, offset_m: DVec3) {
        self.position_m += offset_m;
    }

    fn position_m(&self) -> DVec3 {
        self.position_m
    }

    fn velocity_mps(&self) -> DVec3 {
        self.velocity_mps
    }

    fn yaw_rad(&self) -> f64 {
        (self.world_from_body * DVec3::X).truncate().to_angle()
    }

    /// It has no wobble but what its loops and the gusts give it, so in calm air nothing sweeps a lidar's rings for free.
    fn attitude(&self, _wobble: DQuat) -> DQuat {
        self.world_from_body
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fly(body: &mut RigidBody, velocity_mps: DVec3, seconds: u32, mut watch: impl FnMut(&RigidBody)) {
        body.command(Setpoint { velocity_mps, ..Setpoint::STOP });
        for _ in 0..100 * seconds {
            body.advance(0.01, DVec3::ZERO, DVec3::ZERO);
            watch(body);
        }
    }

    #[test]
    fn it_stops_where_ardupilot_does_in_sitl() {
        for (speed_mps, measured_m) in [(2.0, 1.8), (5.0, 7.0), (10.0, 24.0)] {
            let mut body = RigidBody::hovering(Vehicle::ARDUPILOT_QUAD, DVec3::ZERO, 0.0, DVec3::ZERO);
            fly(&mut body, DVec3::X * speed_mps, 20, |_| {});
            let (from_m, mut stop_m) = (body.position_m.x, 0.0_f64);
            fly(&mut body, DVec3::ZERO, 15, |body| stop_m = stop_m.max(body.position_m.x - from_m));
            println!("{stop_m:.2} m from {speed_mps} m/s");
            assert!((stop_m / measured_m - 1.0).abs() < 0.06, "{stop_m} m from {speed_mps} m/s");
        }
    }

    #[test]
    fn drag_tilts_it_and_its_limit_of_tilt_caps_its_speed() {
        let mut body = RigidBody::hovering(Vehicle::ARDUPILOT_QUAD, DVec3::ZERO, 0.0, DVec3::ZERO);
        let tilt_deg = |body: &RigidBody| (body.world_from_body * DVec3::Z).z.acos().to_degrees();
        fly(&mut body, DVec3::X * 10.0, 20, |_| {});
        assert!((tilt_deg(&body) - 8.1).abs() < 0.2, "{}", tilt_deg(&body));
        fly(&mut body, DVec3::X * 40.0, 60, |body| assert!(tilt_deg(body) < 31.0 && body.position_m.z.abs() < 0.3));
        assert!((24.0..26.0).contains(&body.velocity_mps.x), "{}", body.velocity_mps);
    }
}
