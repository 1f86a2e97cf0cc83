//! The pilot's sticks, flown by the on-board program.

use hedgehop_hal::onboard::Settings;

use super::rig::{Rig, with_rig};
use super::*;

const CENTRED_US: [u16; 4] = [1500; 4];
/// The stand-in faces north.
const EAST_US: [u16; 4] = [2000, 1500, 1500, 1500];

fn assisted(settings: &mut Settings) {
    settings.mission = Mission::new(Vec::new(), 5.0);
    settings.mission.is_assisted = true;
}

impl Rig<'_> {
    /// Returns the least distance east that was left to `x_m`.
    fn hold_sticks(&mut self, sticks_us: [u16; 4], duration_s: u32, x_m: f64) -> f64 {
        self.run_until(|rig| rig.has_said("sticks-steer"));
        self.autopilot.sticks_us = sticks_us;
        let mut least_m = f64::INFINITY;
        for _ in 0..10 * duration_s {
            self.run_for(0.1);
            least_m = least_m.min(x_m - self.pose.position_m.x);
        }
        least_m
    }
}

#[test]
fn sticks_steer_only_once_they_were_centred_and_stale_ones_stop_it() {
    with_rig(0.0, vec![], assisted, |rig| {
        rig.autopilot.sticks_us = [1500, 1000, 1000, 1500];
        rig.run_until(|rig| rig.has_said("centre-sticks"));
        rig.run_for(2.0);
        assert!(rig.commanded_mps() < 0.05 && rig.pose.position_m.z > 5.0);
        rig.autopilot.sticks_us = CENTRED_US;
        rig.hold_sticks([2000, 1500, 1700, 1500], 5, 0.0);
        assert!(rig.pose.velocity_mps.x > 4.0 && rig.pose.velocity_mps.z > 0.2, "{:?}", rig.pose);

        rig.autopilot.sticks_us[0] = 0;
        rig.run_for(0.4);
        assert!(rig.has_said("sticks-lost") && rig.commanded_mps() < 0.05);
        rig.autopilot.sticks_us[0] = 2000;
        rig.run_for(4.0);
        assert!(rig.speed_mps() < 0.3 && rig.ending.is_none() && !rig.has_said("waypoint-reached"));
    });
}

#[test]
fn full_stick_stops_at_a_wall_and_at_a_slant_slides_along_it_into_a_corner() {
    let walls = vec![block([20.0, -40.0, 0.0], [22.0, 40.0, 40.0]), block([-20.0, 25.0, 0.0], [22.0, 27.0, 40.0])];
    with_rig(0.0, walls, assisted, |rig| {
        let left_m = rig.hold_sticks(EAST_US, 14, 20.0);
        assert!((1.0..4.0).contains(&left_m), "{left_m}");
        assert!(rig.speed_mps() < 0.5 && rig.pose.position_m.y.abs() < 3.0, "{:?}", rig.pose);
        assert!(rig.hold_sticks([2000, 1000, 1500, 1500], 18, 20.0) > 1.0);
        assert!(rig.speed_mps() < 0.5 && (20.0..24.0).contains(&rig.pose.position_m.y), "{:?}", rig.pose);
    });
}

#[test]
fn full_stick_goes_round_a_pillar_and_over_a_wall_that_is_just_too_high() {
    let shapes = vec![block([20.0, -1.0, 0.0], [22.0, 1.0, 40.0]), block([45.0, -60.0, 0.0], [46.0, 60.0, 7.0])];
    with_rig(0.0, shapes, assisted, |rig| {
        rig.hold_sticks(EAST_US, 24, 0.0);
        assert!(rig.pose.position_m.z < 12.0 && rig.pose.velocity_mps.normalize().x > 0.99, "{:?}", rig.pose);
        assert!(rig.pose.position_m.x > 52.0 && rig.pose.position_m.y.abs() < 8.0, "{:?}", rig.pose);
    });
}
