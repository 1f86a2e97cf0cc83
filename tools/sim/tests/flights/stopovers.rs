//! A landing and a take-off in the middle of a mission, as the on-board program flies them.

use hedgehop_hal::mavlink::messages::command::ARM;
use hedgehop_hal::onboard::{Outcome, Settings};

use super::payload::set_mission;
use super::rig::{Rig, with_rig};
use super::*;

const SERVO: u16 = 183;
const PHOTO: u16 = 203;
const STABILIZE: u32 = 0;

/// It lets go of a load at 15 m east, and lands again at 30 m.
fn delivery(settings: &mut Settings) {
    let (none, servo) = ([0.0; 2], (SERVO, [9.0, 1900.0], None));
    let rows = [(21, none, Some(15.0)), (93, [3.0, 0.0], None), servo, (22, none, Some(15.0)), (PHOTO, none, None)];
    set_mission(settings, &[&rows[..], &[(21, none, Some(30.0))]].concat());
}

fn touch_down(rig: &mut Rig<'_>) {
    rig.run_until(|rig| rig.has_said("stopover"));
    assert!(rig.autopilot.is_landed() && (rig.pose.position_m.x - 15.0).abs() < 1.0, "{:?}", rig.pose);
    assert_eq!([SERVO, PHOTO, ARM].map(|command| rig.count_sent(command)), [0, 0, 1]);
}

#[test]
fn it_lands_works_its_payload_on_the_ground_and_goes_on() {
    with_rig(30.0, vec![], delivery, |rig| {
        touch_down(rig);
        let landed_s = rig.now_s();
        rig.run_until(|rig| rig.count_sent(SERVO) == 1);
        assert!(rig.autopilot.is_landed() && rig.now_s() > landed_s + 2.9);
        rig.run_until(|rig| rig.count_sent(ARM) == 2);
        assert!(rig.now_s() > landed_s + 8.0);
        rig.run_until(|rig| rig.count_sent(PHOTO) == 1);
        assert!(rig.pose.position_m.z > 5.0);
        let ending = rig.finish();
        assert!(ending.outcome == Outcome::Done && ending.note.text.contains("3 of 3"), "{ending:?}");
        assert!(rig.autopilot.is_landed() && (rig.pose.position_m.x - 30.0).abs() < 1.0, "{:?}", rig.pose);
    });
}

#[test]
fn a_change_of_mode_just_before_it_would_arm_again_prevents_that() {
    with_rig(30.0, vec![], delivery, |rig| {
        touch_down(rig);
        rig.run_until(|rig| rig.events.iter().filter(|event| *event == "stopover").count() == 2);
        rig.run_for(4.5);
        rig.autopilot.mode = STABILIZE;
        rig.run_for(20.0);
        assert!(rig.count_sent(ARM) == 1 && rig.autopilot.is_landed() && rig.ending.is_none());
        rig.conductor.interrupt(rig.now_s());
        assert_eq!(rig.finish().outcome, Outcome::GoalNotMet);
    });
}

#[test]
fn long_test_it_neither_lands_nor_lets_go_where_it_could_not_get_to() {
    with_rig(30.0, vec![block([14.8, -6.0, 0.0], [15.2, 6.0, 12.0])], delivery, |rig| {
        assert_eq!(rig.finish().outcome, Outcome::GoalNotMet);
        assert!(rig.has_said("stopover-missed") && !rig.has_said("stopover") && rig.count_sent(SERVO) == 0);
        assert!((rig.pose.position_m.x - 30.0).abs() < 1.0, "{:?}", rig.pose);
    });
}
