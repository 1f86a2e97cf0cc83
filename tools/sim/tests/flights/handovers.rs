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
