//! The buttons' messages, and what passes between the two links.

use glam::DVec3;

use super::*;
use crate::autopilot::Firmware::{self, ArduPilot, Px4};
use crate::mavlink::messages::*;
use crate::mavlink::{Codec, Message, Node};

const AUTOPILOT: Node = [1, 1];
const STATION: Node = [255, 190];
const NAN: f32 = f32::NAN;
const KEY: Option<[u8; 32]> = Some([7; 32]);

fn order(message: impl Into<Message>, firmware: Firmware) -> Option<Order> {
    Request::of(&message.into(), AUTOPILOT, firmware).map(|request| request.order)
}

fn long(command: u16, params: [f32; 7]) -> CommandLong {
    CommandLong { params, command, target: AUTOPILOT, confirmation: 0 }
}

fn mode(main: f32, sub: f32) -> CommandLong {
    long(176, [1.0, main, sub, 0.0, 0.0, 0.0, 0.0])
}

fn go_to(place_deg: Option<[f64; 2]>, height: Height) -> Option<Order> {
    Some(Order::GoTo { place: Place::Global { place_deg, height }, speed_mps: None })
}

#[test]
fn each_way_of_saying_fly_to_here_gives_the_same_place() {
    let (here, x, y, target) = (Some([47.5, 8.25]), 475_000_000, 82_500_000, AUTOPILOT);
    let reposition = CommandInt { params: [-1.0, 1.0, 0.0, NAN], x, y, z: 410.0, command: 192, target, frame: 0 };
    assert_eq!(order(reposition, ArduPilot), go_to(here, Height::AboveSea(410.0)));
    assert_eq!(order(long(192, [-1.0, 1.0, 0.0, NAN, 47.5, 8.25, 410.0]), Px4), go_to(here, Height::AboveSea(410.0)));
    let item =
        MissionItem { x: 47.5, y: 8.25, z: 10.0, command: 16, target, frame: 3, current: 2, ..MissionItem::ZERO };
    assert_eq!(order(item, ArduPilot), go_to(here, Height::AboveHome(10.0)));
    let setpoint = SetPositionTargetGlobalInt {
        latitude: x,
        longitude: y,
        altitude: 10.0,
        type_mask: 0xfdf8,
        target,
        coordinate_frame: 3,
        ..SetPositionTargetGlobalInt::ZERO
    };
    assert_eq!(order(setpoint, ArduPilot), go_to(here, Height::AboveHome(10.0)));

    // These change only the height.
    assert_eq!(order(MissionItem { current: 3, ..item }, ArduPilot), go_to(None, Height::AboveHome(10.0)));
    assert_eq!(order(CommandInt { x: i32::MAX, y: i32::MAX, ..reposition }, Px4), go_to(None, Height::AboveSea(410.0)));
    let climb = SetPositionTargetLocalNed {
        position: [0.0, 0.0, -4.0],
        type_mask: 0xfff8,
        target,
        coordinate_frame: 7,
        ..SetPositionTargetLocalNed::ZERO
    };
    assert_eq!(order(climb, ArduPilot), Some(Order::GoTo { place: Place::Offset(DVec3::Z * 4.0), speed_mps: None }));

    // An item of a mission that is being uploaded is no order.
    assert_eq!(order(MissionItem { current: 1, ..item }, ArduPilot), None);
    let velocity = SetPositionTargetLocalNed { velocity: [5.0, 0.0, 0.0], type_mask: 1479, ..climb };
    let over_terrain = SetPositionTargetGlobalInt { coordinate_frame: 10, ..setpoint };
    for message in [Message::from(velocity), over_terrain.into(), SetAttitudeTarget::ZERO.into()] {
        assert!(matches!(order(message, ArduPilot), Some(Order::Unsupported(_))), "{message:?}");
    }
}

#[test]
fn only_the_modes_that_the_buttons_select_are_orders() {
    let orders = [Order::FlyMission, Order::Return, Order::Pause, Order::AwaitPlace].map(Some);
    assert_eq!([3.0, 6.0, 17.0, 4.0].map(|number| order(mode(number, 0.0), ArduPilot)), orders);
    assert_eq!([[4.0, 4.0], [4.0, 5.0], [4.0, 3.0], [6.0, NAN]].map(|[main, sub]| order(mode(main, sub), Px4)), orders);
    assert_eq!(order(SetMode { custom_mode: 6, target_system: 1, base_mode: 209 }, ArduPilot), Some(Order::Return));
    assert_eq!(order(long(192, [-1.0, 1.0, 0.0, NAN, NAN, NAN, NAN]), Px4), Some(Order::Pause));

    let land = Some(Order::Land { place_deg: None });
    assert_eq!(
        [order(mode(9.0, 0.0), ArduPilot), order(mode(4.0, 6.0), Px4), order(long(21, [NAN; 7]), Px4)],
        [land; 3]
    );

    // LOITER, SMART_RTL, Position and disarming must always reach the autopilot.
    assert_eq!([5.0, 21.0].map(|number| order(mode(number, 0.0), ArduPilot)), [None; 2]);
    assert_eq!([mode(3.0, 0.0), long(400, [0.0; 7])].map(|it| order(it, Px4)), [None; 2]);
    for target in [[2, 1], [1, 100]] {
        assert_eq!(order(CommandLong { target, ..mode(6.0, 0.0) }, ArduPilot), None);
    }
}

#[test]
fn only_the_stations_own_signed_frames_are_read_and_only_once() {
    let mut relay = Relay::new([1, 191], AUTOPILOT, STATION[0], KEY);
    let frame = |node: Node, key| Codec::new(node, key).frame(mode(6.0, 0.0));
    let good = frame(STATION, KEY);
    let frames = [frame(STATION, None), frame(STATION, Some([8; 32])), frame([254, 190], KEY), frame(AUTOPILOT, KEY)];
    assert!(frames.iter().all(|bytes| relay.read(bytes).is_empty()));
    assert_eq!(relay.read(&good)[0].bytes, good);
    assert!(relay.read(&good).is_empty());
}

#[test]
fn a_message_that_is_not_in_use_here_is_passed_on_without_waiting_for_the_next() {
    // pymavlink wrote this PARAM_REQUEST_LIST.
    let request = [253, 2, 0, 0, 0, 255, 190, 21, 0, 0, 1, 1, 136, 192];
    let frames = Relay::new([1, 191], AUTOPILOT, STATION[0], None).read(&request);
    assert!(matches!(&frames[..], [frame] if frame.bytes == request && frame.message.is_none()));
    assert!(Relay::new([1, 191], AUTOPILOT, STATION[0], KEY).read(&request).is_empty());
}

#[test]
fn the_station_sees_the_shown_mode_and_the_reply_signed_and_in_sequence() {
    let mut relay = Relay::new([1, 191], AUTOPILOT, STATION[0], KEY);
    let (mut autopilot, mut link) = (Codec::new(AUTOPILOT, KEY), Codec::new([1, 191], KEY));
    let heartbeat = |custom_mode| Message::from(Heartbeat { custom_mode, ..Heartbeat::ZERO });
    let (attitude, ack) = (Message::from(Attitude::ZERO), Message::from(CommandAck::ZERO));
    relay.shown_mode = Some([4, 3]);
    relay.reply(ack);
    for message in [heartbeat(4), attitude, attitude, heartbeat(5)] {
        for frame in link.read_frames(&autopilot.frame(message)) {
            relay.pass_down(frame);
        }
    }
    let seen = Codec::new(STATION, KEY).read_frames(&relay.take_frames().concat());
    assert!(seen.iter().zip(0..).all(|(frame, sequence)| (frame.sender, frame.sequence) == (AUTOPILOT, sequence)));
    // A mode that the pilot has selected is never hidden.
    let messages: Vec<_> = seen.iter().filter_map(|frame| frame.message).collect();
    assert_eq!(messages, [heartbeat(3), ack, attitude, heartbeat(5)]);
}

#[test]
fn a_flood_from_the_station_takes_only_its_share_of_the_link_and_leaves_room_for_a_change_of_mode() {
    let mut relay = Relay::new([1, 191], AUTOPILOT, STATION[0], None);
    let [bulk, loiter] = [Message::from(Timesync { tc1: 1, ts1: -1 }), mode(5.0, 0.0).into()]
        .map(|message| relay.read(&Codec::new(STATION, None).frame(message)).remove(0));
    let admitted = (0..10_000).filter(|&tick| relay.admits(&bulk, 1e-3 * f64::from(tick))).count();
    assert!((57_000..61_000).contains(&(admitted * bulk.bytes.len())), "{admitted}");
    assert!((0..5).all(|_| relay.admits(&loiter, 10.0)));
}
