//! The simulated aircraft: its response to commands and wind, its attitude, and its noisy state estimate.

use glam::{DQuat, DVec2, DVec3};
use hedgehop_engine::simulation::DynamicsModel;
use hedgehop_engine::{Motion, Pose, Vehicle};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::scenario::Wind;

const GRAVITY_MPS2: f64 = 9.81;
/// The linear drag coefficient: deceleration per m/s of airspeed. It sets the tilt in steady flight.
const DRAG_PER_S: f64 = 0.05;
/// Gusts act more strongly than steady drag, because the rotor flaps and the velocity loop is slow to cancel them.
const GUST_PUSH_PER_S: f64 = 0.2;
const GUST_TIME_S: f64 = 2.0;
const VERTICAL_GUST_FRACTION: f64 = 0.4;
const DISPLACEMENT_TIME_S: f64 = 0.25;
const LIFTING_MPS: f64 = 0.05;
const TILT_TIME_S: f64 = 0.15;
const WOBBLE_RAD: f64 = 0.5_f64.to_radians();
/// This and the next three constants are the standard deviations of the state estimate's errors.
const POSITION_BIAS_M: f64 = 0.05;
const POSITION_NOISE_M: f64 = 0.01;
const VELOCITY_NOISE_MPS: f64 = 0.03;
const ATTITUDE_BIAS_RAD: f64 = 0.1_f64.to_radians();

/// A first-order Gauss–Markov process: a random vector that is correlated over `memory_s`.
#[derive(Default)]
struct GaussMarkovNoise(DVec3);

impl GaussMarkovNoise {
    fn step(&mut self, deviation: f64, memory_s: f64, step_s: f64, random: &mut Pcg64) -> DVec3 {
        let kept = (-step_s / memory_s).exp();
        self.0 = self.0 * kept + normal(random) * deviation * (1.0 - kept * kept).sqrt();
        self.0
    }
}

fn normal(random: &mut Pcg64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.sample(StandardNormal)))
}

/// The attitude whose rotor thrust gives this acceleration.
pub(crate) fn attitude_for(acceleration_mps2: DVec3, yaw_rad: f64) -> DQuat {
    let thrust = acceleration_mps2.truncate().extend(GRAVITY_MPS2).normalize();
    let left = thrust.cross(DVec2::from_angle(yaw_rad).extend(0.0)).normalize();
    DQuat::from_rotation_axes(left.cross(thrust), left, thrust)
}

pub(crate) struct Aircraft {
    pub dynamics: DynamicsModel,
    /// A factor that scales the errors of the state estimate.
    pub pose_noise: f64,
    wind: Wind,
    recovery_s: f64,
    random: Pcg64,
    gust_mps: GaussMarkovNoise,
    trimmed_gust_mps: DVec3,
    drift_mps: DVec3,
    displacement_mps: DVec3,
    displacement_left_s: f64,
    tilting_mps2: DVec3,
    wobble_rad: GaussMarkovNoise,
    position_bias_m: GaussMarkovNoise,
    attitude_bias_rad: GaussMarkovNoise,
    /// The aircraft's position while it rests on the ground.
    pub resting_m: Option<DVec3>,
}

impl Aircraft {
    pub(crate) fn hovering(vehicle: Vehicle, position_m: DVec3, yaw_rad: f64, wind: Wind, seed: u64) -> Self {
        Self {
            dynamics: DynamicsModel::new(vehicle, position_m, yaw_rad, DVec3::ZERO),
            pose_noise: 1.0,
            wind,
            recovery_s: vehicle.sideways.damping_per_s / vehicle.sideways.stiffness_per_s2,
            random: Pcg64::seed_from_u64(seed),
            gust_mps: GaussMarkovNoise::default(),
            trimmed_gust_mps: DVec3::ZERO,
            drift_mps: DVec3::ZERO,
            displacement_mps: DVec3::ZERO,
            displacement_left_s: 0.0,
            tilting_mps2: -DRAG_PER_S * wind.mean_mps(),
            wobble_rad: GaussMarkovNoise::default(),
            position_bias_m: GaussMarkovNoise::default(),
            attitude_bias_rad: GaussMarkovNoise::default(),
            resting_m: None,
        }
    }

    pub(crate) fn command(&mut self, motion: Motion) {
        self.dynamics.command(motion);
    }

    pub(crate) fn displace(&mut self, offset_m: DVec3) {
        self.displacement_mps = offset_m / DISPLACEMENT_TIME_S;
        self.displacement_left_s = DISPLACEMENT_TIME_S;
    }

    pub(crate) fn advance(&mut self, step_s: f64) {
        let before_mps = self.dynamics.velocity_mps();
        self.dynamics.advance(step_s);
        let gust_mps = self.gust_mps.step(0.5 * self.wind.gust, GUST_TIME_S, step_s, &mut self.random)
            * DVec3::ONE.with_z(VERTICAL_GUST_FRACTION);
        // The autopilot trims out any steady wind, so only its changes move the aircraft.
        self.trimmed_gust_mps += (gust_mps - self.trimmed_gust_mps) * step_s / GUST_TIME_S;
        self.drift_mps +=
            (GUST_PUSH_PER_S * (gust_mps - self.trimmed_gust_mps) - self.drift_mps / self.recovery_s) * step_s;
        self.dynamics.position_m += (self.drift_mps + self.displacement_mps) * step_s;
        self.displacement_left_s -= step_s;
        if self.displacement_left_s < 0.5 * step_s {
            self.displacement_mps = DVec3::ZERO;
        }

        if self.dynamics.velocity_mps().z > LIFTING_MPS {
            self.resting_m = None;
        }
        if let Some(resting_m) = self.resting_m {
            self.dynamics.position_m = resting_m;
            self.drift_mps = DVec3::ZERO;
        }

        let airspeed_mps = self.velocity_mps() - self.wind.mean_mps() - gust_mps;
        let needed_mps2 = (self.dynamics.velocity_mps() - before_mps) / step_s + DRAG_PER_S * airspeed_mps;
        self.tilting_mps2 += (needed_mps2 - self.tilting_mps2) * step_s / TILT_TIME_S;
        self.wobble_rad.step(WOBBLE_RAD, 1.0, step_s, &mut self.random);
        self.position_bias_m.step(POSITION_BIAS_M * self.pose_noise, 10.0, step_s, &mut self.random);
        self.attitude_bias_rad.step(ATTITUDE_BIAS_RAD * self.pose_noise, 5.0, step_s, &mut self.random);
    }

    fn velocity_mps(&self) -> DVec3 {
        let flying_mps = self.dynamics.velocity_mps() + self.drift_mps + self.displacement_mps;
        if self.resting_m.is_some() { DVec3::ZERO } else { flying_mps }
    }

    pub(crate) fn true_pose(&self, time_s: f64) -> Pose {
        let wobble = DQuat::from_scaled_axis(self.wobble_rad.0.with_z(0.0));
        let world_from_body = attitude_for(self.tilting_mps2, self.dynamics.yaw_rad) * wobble;
        Pose { time_s, position_m: self.dynamics.position_m, velocity_mps: self.velocity_mps(), world_from_body }
    }

    pub(crate) fn reported_pose(&mut self, time_s: f64) -> Pose {
        let truth = self.true_pose(time_s);
        Pose {
            time_s,
            position_m: truth.position_m
                + self.position_bias_m.0
                + normal(&mut self.random) * POSITION_NOISE_M * self.pose_noise,
            velocity_mps: truth.velocity_mps + normal(&mut self.random) * VELOCITY_NOISE_MPS * self.pose_noise,
            world_from_body: DQuat::from_scaled_axis(self.attitude_bias_rad.0) * truth.world_from_body,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accelerating_north_dips_a_north_facing_nose() {
        let nose = attitude_for(DVec3::Y * GRAVITY_MPS2, std::f64::consts::FRAC_PI_2) * DVec3::X;
        assert!(nose.abs_diff_eq(DVec3::new(0.0, 1.0, -1.0).normalize(), 1e-9), "{nose}");
    }

    #[test]
    fn a_hover_leans_into_a_west_wind_and_is_moved_only_by_its_gusts() {
        let hover = |gust: f64| {
            let mut aircraft =
                Aircraft::hovering(Vehicle::RMAX, DVec3::ZERO, 0.0, Wind { from_deg: 270.0, speed: 10.0, gust }, 1);
            for _ in 0..3000 {
                aircraft.advance(0.01);
            }
            aircraft.true_pose(30.0)
        };
        assert!((hover(0.0).world_from_body * DVec3::Z).x < -0.03);
        assert_eq!(hover(0.0).position_m, DVec3::ZERO);
        assert!(hover(5.0).position_m.length() > 0.2);
    }
}
