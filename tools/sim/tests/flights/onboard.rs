//! What the on-board program does when something goes wrong.

use hedgehop_engine::{Engine, simulation};
use hedgehop_hal::mavlink::messages::{EstimatorStatus, Heartbeat, ParamValue};
use hedgehop_hal::mavlink::{Codec, Message, field_text};
use hedgehop_hal::onboard::{Control, ExitReason, FlightSupervisor, Outcome, Settings};
use rand::{RngExt, SeedableRng};

use super::rig::{Rig, with_rig};
use super::*;

const GUIDED: u32 = 4;
const LOITER: u32 = 5;
const LAND: u32 = 9;

fn in_open_air(test: impl FnOnce(&mut Rig<'_>)) {
    with_rig(110.0, vec![], |_| {}, test);
}

fn is_order(message: &Message) -> bool {
    matches!(message, Message::SetPositionTargetLocalNed(_))
        || matches!(message, Message::CommandLong(it) if ![511, 512].contains(&it.command))
}

/// Breaks something at 8 m/s. It must command a stop in time and say why, and finish the flight once it is mended.
fn brakes_and_goes_on(event: &str, within_s: f64, set_broken: fn(&mut Rig<'_>, bool)) {
    in_open_air(|rig| {
        rig.speed_up();
        set_broken(rig, true);
        rig.run_for(within_s);
        assert!(rig.commanded_mps() == 0.0 && rig.has_said(event), "{:?}", rig.events);
        rig.run_for(2.0);
        assert!(rig.commanded_mps() == 0.0 && rig.speed_mps() < 5.0, "{}", rig.speed_mps());
        set_broken(rig, false);
        assert_eq!(rig.finish().outcome, Outcome::Done, "{:?}", rig.events);
        assert!(rig.autopilot.is_landed() && (rig.pose.position_m.x - 110.0).abs() < 7.0);
    });
}

fn hang(rig: &mut Rig<'_>, is_broken: bool, how: fn(&mut Engine)) {
    if is_broken && let Some(engine) = rig.control.engine_mut() {
        how(engine);
    }
}

#[test]
fn when_the_control_loop_freezes_the_command_expires() {
    brakes_and_goes_on("command-expired", 0.22, |rig, is_broken| rig.is_control_frozen = is_broken);
}

#[test]
fn when_the_mapper_or_the_planner_freezes_it_brakes_until_that_has_been_started_again() {
    brakes_and_goes_on("input-stale", 0.6, |rig, is_broken| hang(rig, is_broken, simulation::hang_mapper));
    brakes_and_goes_on("input-stale", 2.8, |rig, is_broken| hang(rig, is_broken, simulation::hang_planner));
}

#[test]
fn a_link_cut_in_flight_is_waited_out() {
    brakes_and_goes_on("link-lost", 0.6, |rig, is_cut| {
        rig.line = Box::new(move |bytes| if is_cut { vec![] } else { bytes })
    });
}

#[test]
fn a_silent_lidar_and_a_gps_glitch_are_waited_out() {
    brakes_and_goes_on("input-stale", 0.6, |rig, is_broken| rig.ray_copies = usize::from(!is_broken));
    brakes_and_goes_on("estimator-unhealthy", 0.25, |rig, is_broken| {
        rig.autopilot.estimator_flags = if is_broken { 831 | 32_768 } else { 831 }
    });
}

#[test]
fn when_the_estimate_jumps_5_m_it_brakes_and_misses_what_it_had_mapped() {
    with_rig(
        110.0,
        vec![block([70.0, -12.0, 0.0], [74.0, 12.0, 14.0])],
        |_| {},
        |rig| {
            rig.run_until(|rig| rig.pose.position_m.x > 35.0);
            rig.autopilot.estimate_error_m = dvec3(-4.0, 3.0, 0.0);
            rig.run_for(0.1);
            assert!(rig.commanded_mps() == 0.0 && rig.has_said("pose-jumped"));
            assert_eq!(rig.finish().outcome, Outcome::Done);
        },
    );
}

#[test]
fn noise_on_the_line_does_not_stop_the_flight() {
    with_rig(
        60.0,
        vec![block([30.0, -4.0, 0.0], [34.0, 4.0, 12.0])],
        |_| {},
        |rig| {
            let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
            let mut garble = move |byte: u8| match random.random_range(0..1500) {
                0 => vec![],
                1 => vec![byte ^ 1 << random.random_range(0..8)],
                2 => vec![byte, 0xfd, random.random(), 0],
                _ => vec![byte],
            };
            rig.line = Box::new(move |bytes| bytes.into_iter().flat_map(&mut garble).collect());
            assert_eq!(rig.finish().outcome, Outcome::Done, "{:?}", rig.events);
        },
    );
}

#[test]
fn with_twice_the_rays_that_it_can_take_it_drops_some_says_so_and_slows() {
    in_open_air(|rig| {
        rig.speed_up();
        rig.ray_copies = 82;
        rig.run_for(1.0);
        assert!(rig.has_said("rays-dropped") && (1.0..4.5).contains(&rig.commanded_mps()), "{}", rig.commanded_mps());
    });
}

#[test]
fn it_never_takes_back_what_the_pilot_took_even_after_a_restart() {
    in_open_air(|rig| {
        rig.speed_up();
        rig.autopilot.mode = LOITER;
        rig.run_for(0.21);
        assert_eq!(rig.ending.as_ref().unwrap().note.name, "taken-over");
        rig.autopilot.mode = GUIDED;
        rig.sent = Vec::new();
        rig.run_for(3.0);
        rig.conductor = FlightSupervisor::new(rig.settings.clone(), None);
        rig.events.clear();
        rig.run_for(8.0);
        assert!(rig.has_said("ready") && !rig.sent.iter().any(is_order), "{:?}", rig.events);
        for mode in [LOITER, GUIDED] {
            rig.autopilot.mode = mode;
            rig.run_for(0.5);
        }
        assert!(rig.has_said("in-control"));
    });
}

#[test]
fn a_mode_changed_while_the_link_was_cut_is_the_pilots_too() {
    in_open_air(|rig| {
        rig.speed_up();
        rig.line = Box::new(|_| vec![]);
        rig.autopilot.mode = LOITER;
        rig.run_for(2.0);
        rig.line = Box::new(|bytes| bytes);
        assert_eq!((rig.finish().note.name.as_str(), rig.autopilot.mode), ("taken-over", LOITER));
    });
}

#[test]
fn a_switch_hands_over_only_when_it_is_seen_to_move_and_gives_the_pilots_mode_back() {
    with_rig(
        110.0,
        vec![],
        |settings| settings.handover_channel = Some(7),
        |rig| {
            rig.run_until(|rig| rig.has_said("flying"));
            rig.autopilot.mode = LOITER;
            rig.autopilot.switch_us = 2000;
            rig.conductor = FlightSupervisor::new(rig.settings.clone(), None);
            rig.sent = Vec::new();
            rig.events = Vec::new();
            rig.run_for(6.0);
            // The receiver loses its signal, and the switch is found high again. Then a station selects GUIDED.
            for (switch_us, mode) in [(0, LOITER), (2000, LOITER), (2000, GUIDED), (1000, LOITER)] {
                rig.autopilot.switch_us = switch_us;
                rig.autopilot.mode = mode;
                rig.run_for(1.0);
            }
            assert!(rig.has_said("ready") && !rig.sent.iter().any(is_order), "{:?}", rig.events);
            rig.autopilot.switch_us = 2000;
            rig.speed_up();
            // The pilot takes it back while the link is down, so the move itself is never seen.
            rig.line = Box::new(|_| vec![]);
            rig.autopilot.switch_us = 1000;
            rig.run_for(2.0);
            rig.line = Box::new(|bytes| bytes);
            assert_eq!((rig.finish().note.name.as_str(), rig.autopilot.mode), ("handed-back", LOITER));
            assert!(rig.speed_mps() < 0.4);
        },
    );
}

#[test]
fn a_hand_over_in_the_air_at_the_end_of_the_mission_does_not_start_it_again() {
    in_open_air(|rig| {
        rig.autopilot.add_waypoint(dvec3(5.0, 30.0, 6.0));
        rig.run_until(|rig| rig.has_said("flying"));
        rig.conductor = FlightSupervisor::new(rig.settings.clone(), None);
        rig.autopilot.mode = LOITER;
        rig.events = Vec::new();
        rig.control = Control::new(rig.settings.clone(), Backend::CPU, None);
        rig.run_until(|rig| rig.has_said("ready"));
        // The item is past the last that has a place, as a landing with none is.
        rig.autopilot.current_item = 9;
        rig.autopilot.mode = GUIDED;
        assert_eq!(rig.finish().note.text, "Landed, having reached 1 of 1 waypoints");
        assert!(rig.pose.position_m.y > 27.0 && rig.autopilot.current_item == 0, "{:?}", rig.pose);
    });
}

#[test]
fn unless_asked_it_neither_arms_nor_commands() {
    with_rig(
        50.0,
        vec![],
        |settings| settings.arms = false,
        |rig| {
            rig.autopilot.mode = GUIDED;
            rig.run_for(40.0);
            assert!(rig.has_said("ready") && rig.ending.is_none() && !rig.sent.iter().any(is_order));
        },
    );
}

#[test]
fn once_somebody_else_has_flown_it_it_does_not_arm_when_they_land() {
    in_open_air(|rig| {
        rig.run_until(|rig| rig.pose.position_m.z > 2.0);
        rig.conductor = FlightSupervisor::new(rig.settings.clone(), None);
        rig.autopilot.mode = LAND;
        rig.sent = Vec::new();
        rig.run_for(20.0);
        assert!(rig.autopilot.is_landed() && rig.ending.is_none() && !rig.sent.iter().any(is_order));
    });
}

#[test]
fn it_streams_nothing_to_a_px4_that_was_already_flying() {
    in_open_air(|rig| {
        let mut codecs = [(); 2].map(|()| Codec::new([1, 1], None));
        let as_flying_px4 = |message| match message {
            Message::Heartbeat(it) => Heartbeat { autopilot: 12, custom_mode: 3 << 16, base_mode: 129, ..it }.into(),
            other => other,
        };
        rig.line = Box::new(move |bytes| {
            let messages = codecs[0].read(&bytes);
            let is_ours = messages.first().is_some_and(|(sender, _)| sender[1] == 191);
            let estimator = EstimatorStatus { flags: 831, ..EstimatorStatus::ZERO }.into();
            let messages = messages.into_iter().map(|(_, message)| as_flying_px4(message)).chain([estimator]);
            if is_ours { bytes } else { messages.flat_map(|message| codecs[1].frame(message)).collect() }
        });
        assert!(rig.finish().note.text.contains("PX4 was armed before") && !rig.sent.iter().any(is_order));
    });
}

/// From now on the autopilot gives these values for its parameters, or with `None` does not answer.
fn answer_parameters_with(rig: &mut Rig<'_>, value_of: fn(&str) -> Option<f32>) {
    let mut codecs = [(); 2].map(|()| Codec::new([1, 1], None));
    let altered = move |(_, message)| match message {
        Message::ParamValue(it) => value_of(&field_text(&it.id)).map(|value| ParamValue { value, ..it }.into()),
        other => Some(other),
    };
    rig.line = Box::new(move |bytes| {
        let messages = codecs[0].read(&bytes);
        let is_ours = messages.first().is_some_and(|(sender, _)| sender[1] == 191);
        if is_ours {
            bytes
        } else {
            messages.into_iter().filter_map(altered).flat_map(|it| codecs[1].frame(it)).collect()
        }
    });
}

#[test]
fn a_caution_that_arises_after_it_was_ready_is_announced() {
    in_open_air(|rig| {
        rig.run_until(|rig| rig.has_said("ready"));
        assert!(!rig.has_said("caution"));
        answer_parameters_with(rig, |name| Some(if name == "GUID_TIMEOUT" { 4.0 } else { 0.0 }));
        rig.run_until(|rig| rig.has_said("taking-off"));
        assert!(rig.has_said("caution"));
    });
}

#[test]
fn parameters_that_do_not_come_again_at_the_hand_over_keep_their_values() {
    in_open_air(|rig| {
        rig.run_until(|rig| rig.has_said("ready"));
        answer_parameters_with(rig, |_| None);
        rig.run_until(|rig| rig.has_said("taking-off"));
        assert!(!rig.has_said("caution"), "{:?}", rig.events);
    });
}

#[test]
fn if_the_lidar_fails_after_arming_it_does_not_take_off() {
    in_open_air(|rig| {
        rig.run_until(|rig| rig.has_said("in-control"));
        rig.ray_copies = 0;
        rig.line = Box::new(|_| vec![]);
        rig.run_for(1.0);
        rig.line = Box::new(|bytes| bytes);
        rig.run_for(15.0);
        assert!(rig.has_said("taking-off") && rig.autopilot.is_landed());
    });
}

#[test]
fn with_no_rays_it_does_not_arm_and_names_the_sensor() {
    in_open_air(|rig| {
        rig.ray_copies = 0;
        let ending = rig.finish();
        assert!(ending.outcome == Outcome::Failed && ending.note.text.contains("sensor 1 has sent nothing"));
        assert!(!rig.sent.iter().any(is_order));
    });
}

#[test]
fn a_dead_thread_ends_the_flight_only_once_the_vehicle_has_stopped() {
    in_open_air(|rig| {
        rig.speed_up();
        rig.conductor.abandon(ExitReason::new(Outcome::Failed, "thread-died", ""), rig.now_s());
        rig.run_for(0.01);
        assert!(rig.commanded_mps() == 0.0 && rig.has_said("thread-died"));
        assert!(rig.finish().outcome == Outcome::Failed && rig.speed_mps() < 0.4);
    });
}

#[test]
fn in_advisory_mode_it_only_reports_obstacles() {
    // The vehicle faces east, so a post to the south is on its right. The ground that it stands on is no obstacle.
    let shapes = vec![block([-0.2, -11.0, 0.0], [0.2, -10.0, 9.0])];
    with_rig(
        50.0,
        shapes,
        |settings| (settings.is_advisory, settings.arms) = (true, false),
        |rig| {
            rig.run_for(5.0);
            let advice: Vec<_> = rig
                .sent
                .iter()
                .filter_map(|it| if let Message::ObstacleDistance(it) = it { Some(it) } else { None })
                .collect();
            let last = advice.last().unwrap();
            assert!(advice.len() > 30 && last.frame == 12 && !rig.sent.iter().any(is_order));
            assert!((985..1005).contains(&last.distances[18]), "{:?}", last.distances);
            assert_eq!(
                last.distances.iter().filter(|&&distance| distance == last.max_distance + 1).count(),
                71,
                "{:?}",
                last.distances
            );
        },
    );
}

const TAKE_OFF_TO_20_M: &str = "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 0 1\n1 0 3 22 0 0 0 0 0 0 20 1\n";

fn under_a_ceiling_of_10_m(settings: &mut Settings) {
    settings.mission.waypoints_m = vec![dvec3(20.0, 0.0, 6.0)];
    settings.mission.ceiling_z_m = Some(10.0);
    settings.mission_file = Some(hedgehop_missions::parse(TAKE_OFF_TO_20_M).unwrap());
}

#[test]
fn a_take_off_through_the_ceiling_is_refused_before_arming() {
    with_rig(110.0, vec![], under_a_ceiling_of_10_m, |rig| {
        assert_eq!(rig.finish().outcome, Outcome::BadMission, "{:?}", rig.events);
        assert!(!rig.has_said("arming") && rig.autopilot.is_landed(), "{:?}", rig.events);
    });
}

#[test]
fn the_operators_take_off_height_overrules_the_missions() {
    let overruled = |settings: &mut Settings| {
        under_a_ceiling_of_10_m(settings);
        settings.is_take_off_given = true;
    };
    with_rig(110.0, vec![], overruled, |rig| {
        rig.run_until(|rig| rig.has_said("flying"));
        assert!((rig.pose.position_m.z - 6.0).abs() < 1.0 && rig.has_said("caution"), "{:?}", rig.pose);
    });
}

#[test]
fn a_lidar_that_sees_too_little_below_never_gets_control() {
    let level = |settings: &mut Settings| settings.engine.sensors[0] = hedgehop_engine::Sensor::MID360;
    with_rig(40.0, vec![], level, |rig| {
        let ending = rig.finish();
        assert!(ending.note.name == "bad-mission" && ending.note.text.contains("mount_deg"), "{}", ending.note.text);
        assert!(!rig.events.iter().any(|name| name == "arming"));
    });
}
