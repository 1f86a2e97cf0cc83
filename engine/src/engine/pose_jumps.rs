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

/// Turns the caller's poses into an unbroken track in the local frame.
pub(crate) struct PoseJumpDetector {
    vehicle: Vehicle,
    pub frame: Frame,
    /// The last pose, in the world frame.
    last: Pose,
    /// How much further the position has moved than the velocity says, apart from jumps. Its reader clears it.
    pub unexplained_m: DVec3,
}

impl PoseJumpDetector {
    /// Starts at the first pose, and also returns that pose in the local frame.
    pub(crate) fn start(config: &EngineConfig, first: Pose) -> (Self, Pose) {
        let frame = Frame::at(config.map.origin_near_m(first.position_m));
        (Self { vehicle: config.vehicle, frame, last: first, unexplained_m: DVec3::ZERO }, frame.pose_to_local(first))
    }

    /// Returns the pose in the local frame, or `None` if it repeats the last. A pose that the vehicle cannot have flown
    /// to moves the frame.
    pub(crate) fn follow(&mut self, pose: Pose) -> Option<Pose> {
        let last = self.last;
        if pose.time_s == last.time_s || (pose.position_m == last.position_m && pose.velocity_mps.length() > MOVING_MPS)
        {
            return None;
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
}
