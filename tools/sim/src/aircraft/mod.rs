//! The simulated aircraft: its airframe in the wind, its contact with the ground, and its noisy state estimate.

mod response;
mod rigid_body;

use glam::{DQuat, DVec2, DVec3};
use hedgehop_engine::{Pose, Vehicle};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::scenario::{Dynamics, Wind};
use response::ResponseAirframe;
use rigid_body::RigidBody;

const GRAVITY_MPS2: f64 = 9.81;
const GUST_TIME_S: f64 = 2.0;
const VERTICAL_GUST_FRACTION: f64 = 0.4;
const DISPLACEMENT_TIME_S: f64 = 0.25;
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
    attitude_along(acceleration_mps2.with_z(GRAVITY_MPS2), yaw_rad)
}

/// The attitude whose thrust points in this direction. Its Euler yaw is `yaw_rad` at any roll and pitch.
fn attitude_along(thrust: DVec3, yaw_rad: f64) -> DQuat {
    let up = thrust.normalize();
    let forward = DVec2::from_angle(yaw_rad).perp().extend(0.0).cross(up).normalize();
    DQuat::from_rotation_axes(forward, up.cross(forward), up)
}

/// What the autopilot is told.
#[derive(Clone, Copy)]
pub(crate) struct Setpoint {
    /// The velocity in ENU, as `hedgehop fly` sends it.
    pub velocity_mps: DVec3,
    /// The horizontal acceleration that is fed forward.
    pub acceleration_mps2: DVec3,
    /// The whole command as a velocity in the frame of the heading, if the sender has it.
    pub heading_velocity_mps: Option<DVec3>,
    pub yaw_rate_rps: f64,
}

impl Setpoint {
    pub(crate) const STOP: Self = Self {
        velocity_mps: DVec3::ZERO,
        acceleration_mps2: DVec3::ZERO,
        heading_velocity_mps: Some(DVec3::ZERO),
        yaw_rate_rps: 0.0,
    };
}

/// A vehicle with its autopilot.
trait Airframe: Send {
    fn command(&mut self, setpoint: Setpoint);
    fn advance(&mut self, step_s: f64, wind_mps: DVec3, gust_mps: DVec3);
    /// Whether it would leave the ground.
    fn is_lifting(&self) -> bool;
    /// Keeps it on the ground, for one step.
    fn hold_at(&mut self, position_m: DVec3);
    fn shift(&mut self, offset_m: DVec3);
    fn position_m(&self) -> DVec3;
    fn velocity_mps(&self) -> DVec3;
    fn yaw_rad(&self) -> f64;
    /// `wobble` is a random tilt, for a model that has no attitude loop to give one.
    fn attitude(&self, wobble: DQuat) -> DQuat;
}

pub(crate) struct Aircraft {
    airframe: Box<dyn Airframe>,
    /// A factor that scales the errors of the state estimate.
    pub pose_noise: f64,
    wind: Wind,
    random: Pcg64,
    gust_mps: GaussMarkovNoise,
    displacement_mps: DVec3,
    displacement_left_s: f64,
    wobble_rad: GaussMarkovNoise,
    position_bias_m: GaussMarkovNoise,
    attitude_bias_rad: GaussMarkovNoise,
    /// The aircraft's position while it rests on the ground.
    pub resting_m: Option<DVec3>,
}

impl Aircraft {
    pub(crate) fn hovering(
        vehicle: Vehicle,
        dynamics: Dynamics,
        position_m: DVec3,
        yaw_rad: f64,
        wind: Wind,
        seed: u64,
    ) -> Self {
        Self {
            airframe: match dynamics {
                Dynamics::Response => {
                    Box::new(ResponseAirframe::hovering(vehicle, position_m, yaw_rad, wind.mean_mps()))
                }
                Dynamics::RigidBody => Box::new(RigidBody::hovering(vehicle, position_m, yaw_rad, wind.mean_mps())),
            },
            pose_noise: 1.0,
            wind,
            random: Pcg64::seed_from_u64(seed),
            gust_mps: GaussMarkovNoise::default(),
            displacement_mps: DVec3::ZERO,
            displacement_left_s: 0.0,
            wobble_rad: GaussMarkovNoise::default(),
            position_bias_m: GaussMarkovNoise::default(),
            attitude_bias_rad: GaussMarkovNoise::default(),
            resting_m: None,
        }
    }

    pub(crate) fn command(&mut self, setpoint: Setpoint) {
        self.airframe.command(setpoint);
    }

    pub(crate) fn displace(&mut self, offset_m: DVec3) {
        self.displacement_mps = offset_m / DISPLACEMENT_TIME_S;
        self.displacement_left_s = DISPLACEMENT_TIME_S;
    }

    pub(crate) fn advance(&mut self, step_s: f64) {
        let gust_mps = self.gust_mps.step(0.5 * self.wind.gust, GUST_TIME_S, step_s, &mut self.random)
            * DVec3::ONE.with_z(VERTICAL_GUST_FRACTION);
        self.airframe.advance(step_s, self.wind.mean_mps(), gust_mps);
        self.airframe.shift(self.displacement_mps * step_s);
        self.displacement_left_s -= step_s;
        if self.displacement_left_s < 0.5 * step_s {
            self.displacement_mps = DVec3::ZERO;
        }

        if self.airframe.is_lifting() {
            self.resting_m = None;
        }
        if let Some(resting_m) = self.resting_m {
            self.airframe.hold_at(resting_m);
        }

        self.wobble_rad.step(WOBBLE_RAD, 1.0, step_s, &mut self.random);
        self.position_bias_m.step(POSITION_BIAS_M * self.pose_noise, 10.0, step_s, &mut self.random);
        self.attitude_bias_rad.step(ATTITUDE_BIAS_RAD * self.pose_noise, 5.0, step_s, &mut self.random);
    }

    pub(crate) fn position_m(&self) -> DVec3 {
        self.airframe.position_m()
    }

    pub(crate) fn yaw_rad(&self) -> f64 {
        self.airframe.yaw_rad()
    }

    pub(crate) fn true_pose(&self, time_s: f64) -> Pose {
        let flying_mps = self.airframe.velocity_mps() + self.displacement_mps;
        Pose {
            time_s,
            position_m: self.position_m(),
            velocity_mps: if self.resting_m.is_some() { DVec3::ZERO } else { flying_mps },
            world_from_body: self.airframe.attitude(DQuat::from_scaled_axis(self.wobble_rad.0.with_z(0.0))),
        }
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
    fn rolling_and_pitching_at_once_leaves_the_heading_alone() {
        let nose = attitude_for(DVec3::new(5.0, 12.0, 0.0), 0.3) * DVec3::X;
        assert!((nose.truncate().to_angle() - 0.3).abs() < 1e-9, "{nose}");
    }

    #[test]
    fn a_hover_leans_into_a_west_wind_and_is_moved_only_by_its_gusts() {
        let hover = |gust: f64| {
            let mut aircraft = Aircraft::hovering(
                Vehicle::RMAX,
                Dynamics::Response,
                DVec3::ZERO,
                0.0,
                Wind { from_deg: 270.0, speed: 10.0, gust },
                1,
            );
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
