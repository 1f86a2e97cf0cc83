//! Frames of reference, commands, and missions.

use glam::{DQuat, DVec3, dvec3};
use hedgehop_engine::{Area, Mission};
use hedgehop_missions::Route;

use super::commands::Commands;
use super::*;
use crate::mavlink::Codec;
use crate::mavlink::messages::*;

fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect()
}

#[test]
fn east_1_north_2_up_3_at_30_degrees_from_east_is_north_2_east_1_down_minus_3_at_60() {
    let frame = Codec::new([1, 191], None).frame(ned::setpoint([1, 1], dvec3(1.0, 2.0, 3.0), None, 0.5));
    assert_eq!((&frame[7..10], floats(&frame[26..38])), (&[84, 0, 0][..], vec![2.0, 1.0, -3.0]));
    assert_eq!((floats(&frame[54..58]), &frame[58..63]), (vec![-0.5], &[0xc7, 0x05, 1, 1, 1][..]));
    let frame = Codec::new([1, 191], None).frame(ned::setpoint([1, 1], DVec3::X, Some(dvec3(4.0, 5.0, 6.0)), 0.5));
    assert_eq!((floats(&frame[38..50]), &frame[58..60]), (vec![5.0, 4.0, -6.0], &[0x07, 0x04][..]));
    let yaw_rad = ned::to_roll_pitch_yaw_rad(DQuat::from_rotation_z(30.0_f64.to_radians()))[2];
    assert!((yaw_rad.to_degrees() - 60.0).abs() < 1e-4);

    let (mut session, mut codec) = (Session::new([1, 191], None), Codec::new([1, 1], None));
    session
        .receive(&codec.frame(Attitude { roll_pitch_yaw: [0.0, 0.0, 60.0_f32.to_radians()], ..Attitude::ZERO }), 0.0);
    session.receive(&codec.frame(LocalPositionNed { position: [2.0, 1.0, -3.0], ..LocalPositionNed::ZERO }), 0.0);
    let pose = session.take_poses()[0];
    assert_eq!(pose.position_m, dvec3(1.0, 2.0, 3.0));
    assert!((pose.world_from_body * DVec3::X).abs_diff_eq(dvec3(0.75_f64.sqrt(), 0.5, 0.0), 1e-6));
}

#[test]
fn positive_pitch_raises_the_nose_and_positive_roll_the_left_side() {
    assert!((ned::to_rotation([0.0, 0.3, 1.0]) * DVec3::X).z > 0.29);
    assert!((ned::to_rotation([0.3, 0.0, 1.0]) * DVec3::Y).z > 0.29);
}

#[test]
fn another_system_a_ground_station_and_an_aeroplane_are_not_taken_for_the_autopilot() {
    let (mut session, copter) = (Session::new([1, 191], None), Heartbeat { kind: 2, autopilot: 3, ..Heartbeat::ZERO });
    assert!([[2, 1], [1, 190]].iter().all(|&node| !session.receive(&Codec::new(node, None).frame(copter), 0.0)));
    assert_eq!((session.telemetry.mode, session.foreign_senders), (None, 1));
    assert!(session.receive(&Codec::new([1, 1], None).frame(Heartbeat { kind: 1, ..copter }), 0.0));
    assert_eq!(session.telemetry.firmware, None);
}

#[test]
fn a_command_is_sent_again_with_its_confirmation_raised_until_it_is_answered_or_given_up() {
    let mut commands = Commands::default();
    for command in [400, 176] {
        commands.add(CommandLong { command, ..CommandLong::ZERO });
    }
    let mut sent = Vec::new();
    for tenths in 0..50 {
        for message in commands.due(0.1 * f64::from(tenths), true) {
            let Message::CommandLong(it) = message else { panic!("{message:?}") };
            sent.push((it.command, it.confirmation));
        }
        if tenths == 7 {
            commands.acknowledge(&CommandAck { command: 176, ..CommandAck::ZERO }, 0.7);
        }
    }
    assert_eq!(sent, [(400, 0), (176, 0), (400, 1), (176, 1), (400, 2), (400, 3), (400, 4)]);
    assert_eq!([400, 176].map(|command| commands.has_failed(command)), [true, false]);
}

#[test]
fn a_mode_is_asked_for_only_straight_after_a_heartbeat_and_never_again_across_a_lost_link() {
    let (mut session, px4) = (Session::new([1, 191], None), Heartbeat { kind: 2, autopilot: 12, ..Heartbeat::ZERO });
    let mut asked_s = Vec::new();
    for tenths in 0..100 {
        let (now_s, is_beat) = (0.1 * f64::from(tenths), [0, 10, 20, 70, 80].contains(&tenths));
        session.receive(&if is_beat { Codec::new([1, 1], None).frame(px4) } else { Vec::new() }, now_s);
        if tenths == 3 {
            session.request_mode(Firmware::Px4.number(Mode::Commanded));
        }
        let sent = Codec::new([1, 1], None).read(&session.outgoing(now_s).concat());
        for (_, message) in &sent {
            if let Message::Timesync(question) = *message {
                session.receive(&Codec::new([1, 1], None).frame(Timesync { tc1: 1, ..question }), now_s);
            }
        }
        asked_s.extend(
            sent.iter().filter(|(_, it)| matches!(it, Message::CommandLong(it) if it.command == 176)).map(|_| now_s),
        );
    }
    assert!(asked_s == [1.0, 2.0] && session.was_mode_refused(), "{asked_s:?}");
}

const ORIGIN: GeoPosition = GeoPosition { latitude: 600_000_000, longitude: 1_799_999_000, altitude_m: 100.0 };

/// At 60° north, 2,000 units east and 1,000 north are each 11.13 m.
fn item(command: u16, frame: u8, [east, north]: [i32; 2], z: f32) -> MissionItemInt {
    let longitude = i64::from(ORIGIN.longitude) + 2000 * i64::from(east);
    let y = if longitude > 1_800_000_000 { longitude - 3_600_000_000 } else { longitude } as i32;
    MissionItemInt { command, frame, x: ORIGIN.latitude + 1000 * north, y, z, ..MissionItemInt::ZERO }
}

fn route(stored: &Stored) -> Result<Route, String> {
    let home =
        Home { firmware: Firmware::ArduPilot, origin: ORIGIN, place: GeoPosition { altitude_m: 103.0, ..ORIGIN } };
    let asked = Route::new(Mission::new(Vec::new(), 5.0), 5.0, false);
    home.place(asked, None, stored)
}

fn stored(items: &[MissionItemInt]) -> Stored {
    Stored { mission: [&[item(16, 0, [0, 0], 103.0)], items].concat(), ..Stored::default() }
}

#[test]
fn a_mission_is_placed_by_its_frames_across_the_date_line() {
    let slower = MissionItemInt { command: 178, params: [1.0, 2.0, 0.0, 0.0], ..MissionItemInt::ZERO };
    let items = [
        item(22, 3, [0, 0], 8.0),
        item(16, 3, [1, 0], 10.0),
        slower,
        item(82, 0, [1, 2], 120.0),
        item(21, 3, [3, 2], 0.0),
    ];
    let route = route(&stored(&items)).unwrap();
    let expected_m = [dvec3(11.13, 0.0, 13.0), dvec3(11.13, 22.26, 20.0), dvec3(33.39, 22.26, 20.0)];
    assert_eq!(
        (
            route.take_off_m,
            route.lands,
            [0, 1].map(|leg| route.mission.speed_on_mps(leg)),
            route.mission.waypoints_m.len()
        ),
        (8.0, true, [5.0, 2.0], 3)
    );
    assert!(
        route.mission.waypoints_m.iter().zip(expected_m).all(|(at_m, expected_m)| at_m.abs_diff_eq(expected_m, 0.02)),
        "{route:?}"
    );
}

#[test]
fn a_mission_resumes_at_an_item_with_the_speed_that_was_set_before_it() {
    let slower = MissionItemInt { command: 178, params: [1.0, 2.0, 0.0, 0.0], ..MissionItemInt::ZERO };
    let items = [
        item(22, 3, [0, 0], 8.0),
        item(16, 3, [1, 0], 8.0),
        slower,
        item(82, 3, [9, 9], 8.0),
        item(16, 3, [3, 0], 8.0),
    ];
    let mut stored = stored(&items);
    for (seq, item) in (0..).zip(&mut stored.mission) {
        item.seq = seq;
    }
    let resumed = |number: u32| {
        let mut route = route(&stored).unwrap();
        (route.resume_at(number), route.mission.waypoints_m.len(), route.mission.speed_on_mps(0))
    };
    // The spline's curve would lead back towards the waypoint before it.
    assert_eq!([3, 4, 5].map(resumed), [(Some(4), 2, 2.0), (Some(4), 2, 2.0), (Some(5), 1, 2.0)]);
    let whole = route(&stored).unwrap().mission.waypoints_m.len();
    assert!(whole > 3 && [0, 1, 2, 9].map(resumed) == [(None, whole, 5.0); 4]);
}

#[test]
fn modes_have_names() {
    let names = [(Firmware::Px4, 50_593_792), (Firmware::ArduPilot, 5), (Firmware::Px4, 0x0b04_0000)];
    assert_eq!(names.map(|(firmware, mode)| firmware.mode_name(mode)), ["Hold", "LOITER", "PX4's mode 4.11"]);
}

#[test]
fn what_cannot_be_flown_is_refused_by_name() {
    let cases = [
        (item(16, 1, [1, 0], 9.0), "frame 1"),
        (MissionItemInt { params: [0.0, -1.0, 0.0, 0.0], ..item(177, 2, [0, 0], 0.0) }, "jump"),
        (item(18, 3, [1, 0], 9.0), "command 18"),
        (item(16, 3, [0, 20_000], 9.0), "km from home"),
    ];
    for (item, cause) in cases {
        assert!(route(&stored(&[item])).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn the_fence_comes_from_items_and_parameters_and_a_waypoint_beyond_it_is_refused() {
    let mut stored = stored(&[item(16, 3, [1, 1], 10.0)]);
    let corner = |at| MissionItemInt { params: [3.0, 0.0, 0.0, 0.0], ..item(5001, 0, at, 0.0) };
    stored.fence = [[-2, -2], [8, -2], [-2, 8]].map(corner).into();
    stored.parameters.0 = [
        ("FENCE_ENABLE", 0.0),
        ("FENCE_AUTOENABLE", 3.0),
        ("FENCE_TYPE", 3.0),
        ("FENCE_ALT_MAX", 30.0),
        ("FENCE_RADIUS", 90.0),
        ("GUID_TIMEOUT", 3.0),
    ]
    .into();
    let Route { mission, warnings, .. } = route(&stored).unwrap();
    assert!(matches!(mission.fence.keep_in[..], [Area::Polygon(_), Area::Circle(_, 90.0)]));
    assert_eq!(mission.fence.top_z_m, Some(33.0));
    let [timeout, missing] = &warnings[..] else { panic!("{warnings:?}") };
    assert!(timeout.contains("GUID_TIMEOUT is 3.0 s") && timeout.contains("15 m"));
    assert!(missing.contains("did not give WPNAV_ACCEL") && !missing.contains("FENCE"));
    stored.mission.push(item(16, 3, [5, 5], 10.0));
    assert_eq!(route(&stored).unwrap_err(), "waypoint 2 is beyond the fence");
    stored.fence.pop();
    assert!(route(&stored).unwrap_err().contains("lacks corners"));
}
