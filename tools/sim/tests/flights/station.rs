//! A ground station's orders, over a link that passes through the on-board program.

use std::net::Ipv4Addr;

use hedgehop_hal::autopilot::ned;
use hedgehop_hal::mavlink::messages::*;
use hedgehop_hal::mavlink::{Address, Codec, Message};
use hedgehop_hal::onboard::{Outcome, Settings, StationLink};

use super::rig::{Rig, with_rig};
use super::*;

const AUTO: u32 = 3;
const GUIDED: u32 = 4;
const LOITER: u32 = 5;
const RTL: u32 = 6;
const LAND: u32 = 9;
const BRAKE: u32 = 17;
const STATION: [u8; 2] = [255, 190];
/// The stand-in's home is here in its local frame.
const HOME_M: DVec3 = DVec3::new(20.0, 10.0, 3.0);

fn with_station(settings: &mut Settings) {
    let address = Address::UdpOut((Ipv4Addr::LOCALHOST, 2).into());
    settings.station =
        Some(StationLink { address, sender: Ipv4Addr::LOCALHOST.into(), system_id: STATION[0], landing: None });
    settings.lands = false;
}

impl Rig<'_> {
    fn order(&mut self, message: impl Into<Message>) {
        let now_s = self.now_s();
        self.conductor.receive_from_station(&Codec::new(STATION, None).frame(message), now_s);
        self.run_for(0.3);
    }

    /// Returns the result that the station was given.
    fn command(&mut self, command: u16, [first, second]: [f32; 2]) -> Option<u8> {
        self.shown.clear();
        self.order(CommandLong {
            params: [first, second, 0.0, 0.0, 0.0, 0.0, 0.0],
            command,
            target: [1, 1],
            confirmation: 0,
        });
        self.shown.iter().find_map(|message| match message {
            Message::CommandAck(ack) if (ack.command, ack.target) == (command, STATION) => Some(ack.result),
            _ => None,
        })
    }

    fn select(&mut self, mode: u32) -> Option<u8> {
        self.command(command::SET_MODE, [1.0, mode as f32])
    }

    fn fly_to(&mut self, point_m: DVec3) {
        let position = ned::to_ned(HOME_M + point_m);
        self.order(SetPositionTargetLocalNed {
            position,
            type_mask: 0xfff8,
            coordinate_frame: 1,
            ..SetPositionTargetLocalNed::ZERO
        });
    }

    fn shown_mode(&self) -> Option<u32> {
        self.shown.iter().rev().find_map(|message| match message {
            Message::Heartbeat(heartbeat) if heartbeat.autopilot == 3 => Some(heartbeat.custom_mode),
            _ => None,
        })
    }

    fn assert_comes_to_hover_at(&mut self, point_m: DVec3) {
        self.events.clear();
        self.run_until(|rig| rig.has_said("awaiting-orders"));
        assert!(self.pose.position_m.distance(point_m) < 2.0, "{:?}", self.pose);
    }

    /// The autopilot tells the station that it has taken a whole list.
    fn end_upload(&mut self, mission_type: u8) {
        let now_s = self.now_s();
        self.conductor
            .receive(&Codec::new([1, 1], None).frame(MissionAck { target: STATION, result: 0, mission_type }), now_s);
    }
}

#[test]
fn it_slows_pauses_makes_a_detour_continues_and_returns_round_a_tower() {
    with_rig(45.0, vec![block([20.0, -4.0, 0.0], [24.0, 14.0, 25.0])], with_station, |rig| {
        rig.run_until(|rig| rig.has_said("flying"));
        assert_eq!(rig.command(command::CHANGE_SPEED, [1.0, 2.0]), Some(result::ACCEPTED));
        let limited_s = rig.now_s();
        rig.run_until(|rig| rig.speed_mps() > 2.3 || rig.now_s() > limited_s + 6.0);
        assert!((1.5..2.3).contains(&rig.speed_mps()) && rig.shown_mode() == Some(AUTO), "{}", rig.speed_mps());
        assert_eq!(rig.command(command::CHANGE_SPEED, [1.0, 0.0]), Some(result::DENIED));
        assert_eq!(rig.command(command::CHANGE_SPEED, [0.0, 50.0]), Some(result::ACCEPTED));

        assert_eq!(rig.select(BRAKE), Some(result::ACCEPTED));
        rig.run_for(4.0);
        assert!(rig.speed_mps() < 0.3 && rig.shown_mode() == Some(BRAKE) && rig.autopilot.is_guided());

        rig.fly_to(dvec3(32.0, 12.0, 8.0));
        rig.assert_comes_to_hover_at(dvec3(32.0, 12.0, 8.0));
        assert_eq!((rig.shown_mode(), rig.autopilot.current_item), (Some(GUIDED), 2));

        assert_eq!(rig.select(AUTO), Some(result::ACCEPTED));
        rig.assert_comes_to_hover_at(dvec3(45.0, 0.0, 6.0));
        assert_eq!((rig.select(AUTO), rig.autopilot.current_item), (Some(result::DENIED), 0));

        // A new geofence does not send it off along the route that has ended.
        rig.end_upload(FENCE_LIST);
        rig.run_until(|rig| rig.has_said("new-fence"));
        rig.run_for(1.0);
        assert_eq!(rig.events.iter().filter(|event| *event == "waypoint-reached").count(), 1);

        assert_eq!((rig.select(RTL), rig.shown_mode()), (Some(result::ACCEPTED), Some(RTL)));
        assert_eq!(rig.finish().outcome, Outcome::Done);
        assert!(rig.autopilot.is_landed() && rig.pose.position_m.length() < 2.0, "{:?}", rig.pose);
    });
}

#[test]
fn it_skips_to_an_item_and_flies_a_mission_that_is_uploaded_in_flight() {
    with_rig(60.0, vec![], with_station, |rig| {
        rig.autopilot.add_waypoint(dvec3(10.0, 15.0, 6.0));
        rig.run_until(|rig| rig.speed_mps() > 2.0 && rig.has_said("flying"));
        rig.order(MissionSetCurrent { seq: 9, target: [1, 1] });
        assert!(rig.has_said("order-refused") && rig.autopilot.current_item == 2);
        rig.order(MissionSetCurrent { seq: 3, target: [1, 1] });
        rig.run_for(2.0);
        assert_eq!(rig.autopilot.current_item, 3);

        rig.autopilot.add_waypoint(dvec3(-5.0, 15.0, 9.0));
        rig.end_upload(MISSION_LIST);
        rig.run_until(|rig| rig.has_said("new-mission"));
        rig.assert_comes_to_hover_at(dvec3(-5.0, 15.0, 9.0));
        assert_eq!(rig.events.iter().filter(|event| *event == "waypoint-reached").count(), 2);

        // A mission that cannot be flown leaves none to go back to.
        rig.autopilot.add_waypoint(dvec3(200_000.0, 0.0, 6.0));
        rig.end_upload(MISSION_LIST);
        rig.run_until(|rig| rig.has_said("mission-refused"));
        assert_eq!(rig.command(command::SET_MISSION_CURRENT, [2.0, 0.0]), Some(result::DENIED));
        assert!(rig.select(AUTO) == Some(result::DENIED) && rig.ending.is_none());
    });
}

#[test]
fn no_setpoint_of_the_stations_reaches_the_autopilot_and_the_pilot_still_takes_over() {
    with_rig(60.0, vec![], with_station, |rig| {
        rig.run_until(|rig| rig.has_said("taking-off"));
        assert_eq!(rig.command(command::MISSION_START, [0.0; 2]), Some(result::ACCEPTED));
        rig.run_until(|rig| rig.has_said("flying"));
        rig.select(BRAKE);
        rig.sent.clear();
        let velocity =
            SetPositionTargetLocalNed { velocity: [9.0; 3], type_mask: 1479, ..SetPositionTargetLocalNed::ZERO };
        rig.order(velocity);
        rig.order(SetAttitudeTarget::ZERO);
        rig.fly_to(DVec3::NAN);
        assert_eq!(rig.events.iter().filter(|event| *event == "order-refused").count(), 2);
        assert!(!rig.sent.contains(&velocity.into()) && !rig.sent.contains(&SetAttitudeTarget::ZERO.into()));

        rig.autopilot.mode = LOITER;
        rig.run_for(1.0);
        assert!(rig.has_said("taken-over") && rig.shown_mode() == Some(LOITER));
        // The station's link lasts while the vehicle is armed, and its orders are now the autopilot's.
        rig.sent.clear();
        rig.select(RTL);
        assert!(
            rig.ending.is_none()
                && rig.sent.iter().any(|sent| matches!(sent, Message::CommandLong(it) if it.command == 176))
        );
        assert!(!rig.sent.iter().any(|sent| matches!(sent, Message::SetPositionTargetLocalNed(_))));
        rig.conductor.interrupt(0.0);
        assert_eq!(rig.finish().note.name, "taken-over");
    });
}

#[test]
fn a_return_that_it_cannot_fly_is_left_to_the_autopilot() {
    with_rig(60.0, vec![], with_station, |rig| {
        rig.run_until(|rig| rig.pose.position_m.x > 15.0);
        assert_eq!(rig.select(RTL), Some(result::ACCEPTED));
        rig.ray_copies = 0;
        rig.sent.clear();
        rig.run_for(4.0);
        // A station sends no mode that it already shows.
        assert_eq!(rig.shown_mode(), Some(BRAKE));
        rig.select(RTL);
        assert!(
            rig.has_said("unguarded")
                && rig.sent.iter().any(|sent| matches!(sent, Message::CommandLong(it) if it.params[1] == 6.0))
        );
    });
}

#[test]
fn a_load_that_waits_for_a_delay_is_not_let_go_at_a_detour() {
    let mission = |settings: &mut Settings| {
        with_station(settings);
        let rows =
            [(16, [0.0; 2], Some(5.0)), (112, [3.0, 0.0], None), (211, [1.0, 0.0], None), (16, [0.0; 2], Some(45.0))];
        super::payload::set_mission(settings, &rows);
    };
    with_rig(45.0, vec![], mission, |rig| {
        rig.run_until(|rig| rig.has_said("waypoint-reached"));
        rig.fly_to(dvec3(5.0, 10.0, 6.0));
        rig.assert_comes_to_hover_at(dvec3(5.0, 10.0, 6.0));
        rig.select(AUTO);
        assert!(rig.has_said("payload-failed"));
        rig.assert_comes_to_hover_at(dvec3(45.0, 0.0, 6.0));
        assert_eq!(rig.count_sent(211), 0);
    });
}

#[test]
fn the_land_button_is_the_autopilots_unless_it_is_to_start_a_search() {
    with_rig(60.0, vec![], with_station, |rig| {
        rig.run_until(|rig| rig.has_said("flying"));
        assert_eq!(rig.select(LAND), None);
        assert!(rig.sent.iter().any(|sent| matches!(sent, Message::CommandLong(it) if it.params[1] == 9.0)));
    });
    let searching = |settings: &mut Settings| {
        with_station(settings);
        let mut landing = hedgehop_engine::Landing::new(Lander::quad(), glam::DVec2::ZERO);
        landing.radius_m = 30.0;
        settings.station.as_mut().unwrap().landing = Some(landing);
    };
    with_rig(60.0, vec![], searching, |rig| {
        rig.run_until(|rig| rig.pose.position_m.x > 20.0);
        assert_eq!((rig.select(LAND), rig.shown_mode()), (Some(result::ACCEPTED), Some(LAND)));
        rig.run_until(|rig| rig.has_said("searching"));
        assert!(rig.autopilot.is_guided());
        assert_eq!(rig.select(AUTO), Some(result::ACCEPTED));
        rig.assert_comes_to_hover_at(dvec3(60.0, 0.0, 6.0));
    });
}
