//! A mission's items for the payload, its yaw and its endless loops, as the on-board program flies them.

use hedgehop_hal::mavlink::Message;
use hedgehop_hal::onboard::{Outcome, Settings};

use super::rig::{Rig, with_rig};
use super::*;

const PHOTO: u16 = 203;
const SERVO: u16 = 183;

/// Each row is a command, two parameters, and the distance east of the stand-in's home if it has a place.
pub(crate) fn set_mission(settings: &mut Settings, rows: &[(u16, [f64; 2], Option<f64>)]) {
    let mut text = "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 403 1\n".to_owned();
    for (number, &(command, [first, second], east_m)) in (1..).zip(rows) {
        let place =
            east_m.map_or("0 0 0".to_owned(), |east_m| format!("47.00009 {} 6", 8.0 + (20.0 + east_m) / 75_919.0));
        text += &format!("{number} 0 3 {command} {first} {second} 0 0 {place} 1\n");
    }
    settings.mission_file = Some(hedgehop_missions::parse(&text).unwrap());
}

impl Rig<'_> {
    pub(crate) fn count_sent(&self, command: u16) -> usize {
        self.sent.iter().filter(|sent| matches!(sent, Message::CommandLong(it) if it.command == command)).count()
    }
}

#[test]
fn each_item_is_sent_at_its_place_after_the_hover_and_the_turn_before_it() {
    let mission = |settings: &mut Settings| {
        let rows = [
            (16, [0.0; 2], Some(15.0)),
            (115, [0.0; 2], None),
            (93, [4.0, 0.0], None),
            (PHOTO, [0.0; 2], None),
            (114, [8.0, 0.0], None),
            (SERVO, [9.0, 1900.0], None),
            (16, [0.0; 2], Some(40.0)),
            (PHOTO, [0.0; 2], None),
        ];
        set_mission(settings, &rows);
    };
    with_rig(40.0, vec![], mission, |rig| {
        rig.run_until(|rig| rig.has_said("waypoint-reached"));
        let reached_s = rig.now_s();
        rig.run_until(|rig| rig.count_sent(PHOTO) == 1);
        assert!(rig.now_s() > reached_s + 4.0 && (rig.pose.position_m.x - 15.0).abs() < 1.0, "{:?}", rig.pose);
        assert!((rig.pose.world_from_body * DVec3::X).angle_between(DVec3::Y).to_degrees() < 12.0, "{:?}", rig.pose);
        rig.run_until(|rig| rig.count_sent(SERVO) == 1);
        assert!((rig.pose.position_m.x - 32.0).abs() < 1.0, "{:?}", rig.pose);
        assert_eq!((rig.finish().outcome, rig.count_sent(PHOTO)), (Outcome::Done, 2));
        // The stand-in has no payload.
        assert_eq!(rig.events.iter().filter(|event| *event == "payload-failed").count(), 3);
    });
}

#[test]
fn no_load_is_let_go_where_a_waypoint_was_missed() {
    let mission = |settings: &mut Settings| {
        set_mission(settings, &[(16, [0.0; 2], Some(20.0)), (SERVO, [9.0, 1900.0], None), (206, [0.0; 2], None)]);
    };
    with_rig(20.0, vec![block([19.8, -6.0, 0.0], [20.2, 6.0, 12.0])], mission, |rig| {
        assert_eq!(rig.finish().outcome, Outcome::GoalNotMet);
        assert_eq!([SERVO, 206].map(|command| rig.count_sent(command)), [0, 1]);
    });
}

#[test]
fn an_endless_loop_goes_on_past_the_laps_that_a_simulation_flies_and_its_last_condition_holds() {
    let mission = |settings: &mut Settings| {
        let rows = [
            (16, [0.0; 2], Some(2.0)),
            (16, [0.0; 2], Some(14.0)),
            (114, [4.0, 0.0], None),
            (SERVO, [9.0, 1900.0], None),
            (177, [1.0, -1.0], None),
        ];
        set_mission(settings, &rows);
    };
    with_rig(14.0, vec![], mission, |rig| {
        for laps in 1..=4 {
            rig.run_until(|rig| rig.count_sent(SERVO) == laps);
            assert!((rig.pose.position_m.x - 6.0).abs() < 1.0, "{laps}: {:?}", rig.pose);
            assert_eq!(rig.events.iter().filter(|event| *event == "waypoint-reached").count(), 2 * laps);
        }
    });
}
