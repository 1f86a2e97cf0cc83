//! Detects jumps of the state estimate, such as an EKF reset, and moves the local frame to absorb them.

use glam::{DVec2, DVec3};

use super::EngineConfig;
use crate::types::{Frame, Pose, Vehicle, yawed};

/// Smaller jumps than these fit in the safety margin.
const JUMP_M: f64 = 0.3;
const JUMP_RAD: f64 = 3.0_f64.to_radians();
/// Gusts and overshoot take a vehicle past its limits, but not by this factor.
const BEYOND_LIMITS: f64 = 2.0;
/// When the clock steps back, the time between two poses is taken to be no more than this.
const UNTIMED_GAP_S: f64 = 0.1;
/// Across a longer gap between poses, their velocities do not say how far the vehicle flew.
const MAX_INTEGRATED_GAP_S: f64 = 0.2;
/// A vehicle this fast cannot report the same position twice, unless its estimator has frozen.
const MOVING_MPS: f64 = 1.0;
/// A slower one may, if its position is rounded, but not while its velocity carries it this far.
const ROUNDING_M: f64 = 0.05;
/// A parked vehicle's velocity may have this much noise, which carries it nowhere.
const VELOCITY_NOISE_MPS: f64 = 0.05;
/// Only a perfect hover, which is slower than this, repeats its velocity and its attitude as well.
const MOTIONLESS_MPS: f64 = 0.001;

/// Turns the caller's poses into an unbroken track in the local frame.
pub(crate) struct PoseJumpDetector {
    vehicle: Vehicle,
    pub frame: Frame,
    /// The last pose, in the world frame.
    last: Pose,
    /// When the position last changed.
    moved_s: f64,
    /// How much further the position has moved than the velocity says, apart from jumps. Its reader clears it.
    pub unexplained_m: DVec3,
}

impl PoseJumpDetector {
    /// Starts at the first pose, and also returns that pose in the local frame.
    pub(crate) fn start(config: &EngineConfig, first: Pose) -> (Self, Pose) {
        let frame = Frame::at(config.map.origin_near_m(first.position_m));
        (
            Self { vehicle: config.vehicle, frame, last: first, moved_s: first.time_s, unexplained_m: DVec3::ZERO },
            frame.pose_to_local(first),
        )
    }

    /// Returns the pose in the local frame, or `None` if it repeats the last. A pose that the vehicle cannot have flown
    /// to moves the frame.
    pub(crate) fn follow(&mut self, pose: Pose) -> Option<Pose> {
        let last = self.last;
        if pose.time_s == last.time_s || self.is_frozen(&pose) {
            return None;
        }
        if pose.position_m != last.position_m {
            self.moved_s = pose.time_s;
        }
        let (timed_s, untimed_s) =
            if pose.time_s > last.time_s { (pose.time_s - last.time_s, 0.0) } else { (0.0, UNTIMED_GAP_S) };
        let turn_rad = DVec2::from_angle(last.yaw_rad()).angle_to(DVec2::from_angle(pose.yaw_rad()));
        let max_turn_rad = BEYOND_LIMITS * self.vehicle.max_yaw_rate_dps.to_radians() * (timed_s + untimed_s);
        let jump_rad = if turn_rad.abs() > JUMP_RAD + max_turn_rad { turn_rad } else { 0.0 };

        let flown_m = 0.5 * (last.velocity_mps + yawed(pose.velocity_mps, -jump_rad)) * timed_s;
        let uncertainty_m = 0.25 * BEYOND_LIMITS * self.vehicle.max_acceleration_mps2 * timed_s * timed_s
            + pose.velocity_mps.length() * untimed_s;
        if jump_rad != 0.0 || pose.position_m.distance(last.position_m + flown_m) > JUMP_M + uncertainty_m {
            let expected_m = self.frame.to_local_m(last.position_m + flown_m);
            let yaw_rad = self.frame.yaw_rad() + jump_rad;
            self.frame = Frame::new(pose.position_m - yawed(expected_m, yaw_rad), yaw_rad);
        } else if untimed_s == 0.0 && timed_s <= MAX_INTEGRATED_GAP_S {
            self.unexplained_m += yawed(pose.position_m - last.position_m - flown_m, -self.frame.yaw_rad());
        }
        self.last = pose;
        Some(self.frame.pose_to_local(pose))
    }

    /// A vehicle that believed a frozen estimate would fly on with no idea of where it is.
    fn is_frozen(&self, pose: &Pose) -> bool {
        if pose.position_m != self.last.position_m {
            return false;
        }
        let speed_mps = pose.velocity_mps.length();
        let repeats_all =
            pose.velocity_mps == self.last.velocity_mps && pose.world_from_body == self.last.world_from_body;
        speed_mps > MOVING_MPS
            || (speed_mps > VELOCITY_NOISE_MPS && speed_mps * (pose.time_s - self.moved_s).abs() > ROUNDING_M)
            || (repeats_all && speed_mps > MOTIONLESS_MPS)
    }
}

#[cfg(test)]
mod tests {
    use glam::DQuat;

    use super::*;
    use crate::types::Sensor;

    #[test]
    fn the_track_is_unbroken_through_jumps_of_position_and_heading() {
        let truth = |step: u32| Pose {
            time_s: 0.02 * f64::from(step),
            position_m: DVec3::X * 0.16 * f64::from(step),
            velocity_mps: DVec3::X * 8.0,
            world_from_body: DQuat::IDENTITY,
        };
        let config = EngineConfig::new(Vehicle::RMAX, vec![Sensor::SPINNING]);
        let (mut jump_detector, _) = PoseJumpDetector::start(&config, truth(0));
        let errors = [(DVec3::ZERO, 0.0), (DVec3::Y * 5.0, 0.0), (DVec3::splat(4e6), 0.0), (DVec3::Z, 0.4)];
        for step in 1..40 {
            let (origin_m, yaw_rad) = errors[step as usize / 10];
            let followed = jump_detector.follow(Frame::new(origin_m, yaw_rad).pose_to_local(truth(step))).unwrap();
            assert!(followed.position_m.abs_diff_eq(truth(step).position_m, 1e-6), "{followed:?}");
            assert!(followed.velocity_mps.abs_diff_eq(DVec3::X * 8.0, 1e-6) && followed.yaw_rad().abs() < 1e-6);
        }
    }

    #[test]
    fn a_frozen_position_is_dropped_at_any_speed_but_a_rounded_one_is_not() {
        let config = EngineConfig::new(Vehicle::RMAX, vec![Sensor::SPINNING]);
        let followed_of_100 = |speed_mps: f64, x_at: &dyn Fn(f64) -> f64| {
            let pose = |step: u32| {
                let time_s = 0.02 * f64::from(step);
                let world_from_body = DQuat::from_rotation_x(0.01 * time_s);
                Pose {
                    time_s,
                    position_m: DVec3::X * x_at(time_s),
                    velocity_mps: DVec3::X * speed_mps,
                    world_from_body,
                }
            };
            let (mut jump_detector, _) = PoseJumpDetector::start(&config, pose(0));
            (1..=100).filter_map(|step| jump_detector.follow(pose(step))).count()
        };
        assert_eq!([1.1, 0.9, 0.3].map(|speed_mps| followed_of_100(speed_mps, &|_| 0.0)), [0, 2, 8]);
        assert_eq!(followed_of_100(0.04, &|_| 0.0), 100, "a parked vehicle's velocity is noise");
        for speed_mps in [0.0, 0.02, 0.3, 0.9] {
            assert_eq!(followed_of_100(speed_mps, &|time_s| (100.0 * speed_mps * time_s).round() / 100.0), 100);
        }
    }
}
