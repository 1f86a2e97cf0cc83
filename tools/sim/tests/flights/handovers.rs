//! With `auto_hands_over`, an AUTO that the pilot selects is always guarded.

use hedgehop_hal::onboard::{Outcome, Settings};

use super::rig::with_rig;
use super::*;

const AUTO: u32 = 3;
const LOITER: u32 = 5;

fn by_auto(settings: &mut Settings) {
    settings.auto_hands_over = true;
}

#[test]
fn auto_is_taken_up_while_it_has_control_and_again_after_the_pilot_has_flown() {
    with_rig(70.0, vec![block([40.0, -4.0, 0.0], [44.0, 4.0, 20.0])], by_auto, |rig| {
        rig.run_until(|rig| rig.pose.position_m.x > 3.0);
        rig.events.clear();
        rig.autopilot.mode = AUTO;
        rig.run_for(0.5);
        assert!(rig.autopilot.is_guided() && !rig.has_said("taken-over"));
        rig.run_until(|rig| rig.has_said("flying") && rig.speed_mps() > 2.0);

        rig.autopilot.mode = LOITER;
        rig.run_until(|rig| rig.has_said("ready"));
        rig.sent.clear();
        rig.run_for(3.0);
        assert!(rig.has_said("taken-over") && rig.ending.is_none() && rig.autopilot.mode == LOITER);
        assert!(
            !rig.sent.iter().any(|sent| matches!(sent, hedgehop_hal::mavlink::Message::SetPositionTargetLocalNed(_)))
        );

        rig.autopilot.mode = AUTO;
        assert_eq!(rig.finish().outcome, Outcome::Done, "{:?}", rig.events);
        assert!(rig.autopilot.is_landed() && (rig.pose.position_m.x - 70.0).abs() < 2.0);
    });
}

#[test]
fn without_the_setting_auto_takes_the_vehicle_back() {
    with_rig(
        70.0,
        vec![],
        |_| {},
        |rig| {
            rig.run_until(|rig| rig.pose.position_m.x > 1.0);
            rig.autopilot.mode = AUTO;
            assert_eq!((rig.finish().note.name.as_str(), rig.autopilot.mode), ("taken-over", AUTO));
        },
    );
}

#[test]
fn a_later_hand_over_repeats_no_release_and_inherits_no_state() {
    let mission = |settings: &mut Settings| {
        by_auto(settings);
        super::payload::set_mission(settings, &[(183, [9.0, 1900.0], None), (16, [0.0; 2], Some(40.0))]);
    };
    with_rig(40.0, vec![], mission, |rig| {
        rig.run_until(|rig| rig.has_said("waypoint-reached"));
        rig.autopilot.mode = LOITER;
        rig.events.clear();
        rig.run_until(|rig| rig.has_said("ready"));
        let report = rig.control.step(rig.now_s());
        assert!(report.legs_reached == 0 && report.last_outcome.is_none() && report.setpoint.is_none());
        rig.autopilot.mode = AUTO;
        assert!(rig.finish().note.text.ends_with("1 of 1 waypoints"));
        assert!(rig.has_said("payload-failed") && rig.count_sent(183) == 1);
    });
}

#[test]
fn auto_near_the_ground_never_starts_the_engine_there() {
    with_rig(20.0, vec![], by_auto, |rig| {
        rig.run_until(|rig| rig.pose.position_m.z > 0.8);
        rig.autopilot.mode = AUTO;
        rig.run_until(|rig| rig.has_said("too-low") || rig.has_said("flying"));
        assert!(!rig.has_said("flying"), "{:?}", rig.pose);
    });
    with_rig(5.0, vec![], by_auto, |rig| {
        rig.run_until(|rig| rig.has_said("landing") && rig.pose.position_m.z < 3.0);
        rig.events.clear();
        rig.autopilot.mode = AUTO;
        rig.run_for(5.0);
        assert!(rig.has_said("taken-over") && rig.has_said("unguarded") && rig.autopilot.mode == AUTO);
    });
}
