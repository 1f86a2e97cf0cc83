//! Recognises what a ground station's buttons ask for. QGroundControl and Mission Planner say the same things in
//! different messages, and each differently for each firmware.

use glam::DVec3;
use hedgehop_missions::given_place_deg;

use crate::autopilot::{Firmware, Mode, degrees_of, ned};
use crate::mavlink::messages::{CommandAck, MissionAck, command, result};
use crate::mavlink::{Message, Node};

/// These are `MAV_FRAME`s.
const ABOVE_SEA: u8 = 0;
const LOCAL_NED: u8 = 1;
const LOCAL_OFFSET_NED: u8 = 7;
/// A mission item with one of these in `current` is no part of a mission. ArduPilot flies to it at once.
const GUIDED_WAYPOINT: u8 = 2;
const GUIDED_ALTITUDE: u8 = 3;
const CUSTOM_MODE_ENABLED: u8 = 1;
/// These bits of a setpoint's `type_mask` mark the fields to ignore.
const IGNORES_HORIZONTAL: u16 = 1 | 2;
const IGNORES_HEIGHT: u16 = 4;
const IGNORES_VELOCITY: u16 = 8 | 16 | 32;
/// `MAV_MISSION_DENIED`.
const MISSION_DENIED: u8 = 14;

const NO_SETPOINTS: &str = "only a position can be flown to";
const NO_TURNS: &str = "the sensors must face the path, so it takes no heading";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Height {
    Present,
    AboveSea(f64),
    AboveHome(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    /// With no latitude and longitude, the vehicle stays over the same ground.
    Global { place_deg: Option<[f64; 2]>, height: Height },
    /// A position in the autopilot's local frame, as ENU.
    Local(DVec3),
    /// An ENU offset from the vehicle.
    Offset(DVec3),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    GoTo {
        place: Place,
        speed_mps: Option<f64>,
    },
    /// The station selects GUIDED or OFFBOARD, as it does before it sends a place.
    AwaitPlace,
    Pause,
    /// The same as a pause, but the autopilot would obey it with no change of mode.
    Suspend,
    /// Ends a pause, whatever was being flown.
    Unpause,
    FlyMission,
    SkipTo(u16),
    /// `None` lifts the limit.
    LimitSpeed(Option<f64>),
    Return,
    /// With no latitude and longitude, it is to land near where it is.
    Land {
        place_deg: Option<[f64; 2]>,
    },
    /// It would move the vehicle without the guard, and cannot be flown with it. This is why.
    Unsupported(&'static str),
}

/// An order, and the answer that its sender waits for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Request {
    pub order: Order,
    answer: Answer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Answer {
    None,
    CommandAck(u16),
    MissionAck,
}

/// The fields that `COMMAND_LONG` and `COMMAND_INT` share.
struct Command {
    number: u16,
    params: [f32; 4],
    frame: u8,
    place_deg: [f64; 2],
    altitude_m: f32,
}

impl Request {
    /// Returns `None` for a message that is no order, or is for another vehicle or for a payload.
    pub(crate) fn of(message: &Message, autopilot: Node, firmware: Firmware) -> Option<Self> {
        let (target, order, answer) = match *message {
            Message::CommandLong(it) => {
                let [first, second, third, fourth, latitude, longitude, altitude_m] = it.params;
                let (params, place_deg) = ([first, second, third, fourth], [latitude.into(), longitude.into()]);
                let command = Command { number: it.command, params, frame: ABOVE_SEA, place_deg, altitude_m };
                (it.target, command.order(firmware)?, Answer::CommandAck(it.command))
            }
            Message::CommandInt(it) => {
                let place_deg = degrees([it.x, it.y]);
                let command =
                    Command { number: it.command, params: it.params, frame: it.frame, place_deg, altitude_m: it.z };
                (it.target, command.order(firmware)?, Answer::CommandAck(it.command))
            }
            Message::SetMode(it) if it.base_mode & CUSTOM_MODE_ENABLED != 0 => {
                ([it.target_system, 0], order_of_mode(it.custom_mode, firmware)?, Answer::None)
            }
            Message::MissionSetCurrent(it) => (it.target, Order::SkipTo(it.seq), Answer::None),
            Message::MissionItem(it) => {
                (it.target, guided_item(it.current, it.frame, [it.x.into(), it.y.into()], it.z)?, Answer::MissionAck)
            }
            Message::MissionItemInt(it) => {
                (it.target, guided_item(it.current, it.frame, degrees([it.x, it.y]), it.z)?, Answer::MissionAck)
            }
            Message::SetPositionTargetGlobalInt(it) => {
                let has_place = it.type_mask & IGNORES_HORIZONTAL == 0;
                let place_deg = if has_place { degrees([it.latitude, it.longitude]) } else { [f64::NAN; 2] };
                let order = if is_position(it.type_mask, it.velocity) {
                    go_to(it.coordinate_frame, place_deg, it.altitude, None)
                } else {
                    Order::Unsupported(NO_SETPOINTS)
                };
                (it.target, order, Answer::None)
            }
            Message::SetPositionTargetLocalNed(it) => {
                let is_whole = is_position(it.type_mask, it.velocity) && it.type_mask & IGNORES_HORIZONTAL == 0;
                let order = match it.coordinate_frame {
                    _ if !is_whole => Order::Unsupported(NO_SETPOINTS),
                    LOCAL_NED => Order::GoTo { place: Place::Local(ned::to_enu(it.position)), speed_mps: None },
                    LOCAL_OFFSET_NED => Order::GoTo { place: Place::Offset(ned::to_enu(it.position)), speed_mps: None },
                    _ => Order::Unsupported("give the position north, east and down"),
                };
                (it.target, order, Answer::None)
            }
            Message::SetAttitudeTarget(it) => (it.target, Order::Unsupported(NO_SETPOINTS), Answer::None),
            _ => return None,
        };
        // Zero addresses every system, or every component.
        let is_for_autopilot = [0, 1].into_iter().all(|part| target[part] == 0 || target[part] == autopilot[part]);
        is_for_autopilot.then_some(Self { order, answer })
    }

    /// The answer to send to `target`, if the message has one.
    pub(crate) fn answer(&self, target: Node, is_accepted: bool) -> Option<Message> {
        match self.answer {
            Answer::None => None,
            Answer::CommandAck(command) => {
                let result = if is_accepted { result::ACCEPTED } else { result::DENIED };
                Some(CommandAck { command, result, target, ..CommandAck::ZERO }.into())
            }
            Answer::MissionAck => Some(
                MissionAck { target, result: if is_accepted { 0 } else { MISSION_DENIED }, mission_type: 0 }.into(),
            ),
        }
    }
}

impl Command {
    fn order(&self, firmware: Firmware) -> Option<Order> {
        let [first, second, third, fourth] = self.params;
        Some(match self.number {
            command::SET_MODE if first as u8 & CUSTOM_MODE_ENABLED != 0 => {
                order_of_mode(firmware.mode_of_params(second, third), firmware)?
            }
            command::RETURN_TO_LAUNCH => Order::Return,
            command::LAND => Order::Land { place_deg: given_place_deg(self.place_deg) },
            command::MISSION_START if first > 0.0 => Order::Unsupported("choose the item first, and then continue"),
            command::MISSION_START => Order::FlyMission,
            command::PAUSE_CONTINUE if first == 0.0 => Order::Suspend,
            command::PAUSE_CONTINUE => Order::Unpause,
            command::SET_MISSION_CURRENT if first >= 0.0 => Order::SkipTo(first as u16),
            // The types above 1 are the speeds of climb and descent. A speed of −2 is the usual one.
            command::CHANGE_SPEED if first > 1.0 => Order::Unsupported("only the speed along the path can be changed"),
            command::CHANGE_SPEED if second == -2.0 => Order::LimitSpeed(None),
            command::CHANGE_SPEED if second >= 0.0 => Order::LimitSpeed(Some(second.into())),
            command::ORBIT | command::CHANGE_ALTITUDE => Order::Unsupported(NO_SETPOINTS),
            command::CONDITION_YAW => Order::Unsupported(NO_TURNS),
            command::REPOSITION if given_place_deg(self.place_deg).is_some() || !self.altitude_m.is_nan() => {
                go_to(self.frame, self.place_deg, self.altitude_m, (first > 0.0).then_some(first.into()))
            }
            command::REPOSITION if fourth.is_nan() => Order::Pause,
            command::REPOSITION => Order::Unsupported(NO_TURNS),
            _ => return None,
        })
    }
}

/// Every other mode takes the vehicle back, so it is left to the autopilot.
fn order_of_mode(number: u32, firmware: Firmware) -> Option<Order> {
    let orders = [
        (Mode::Commanded, Order::AwaitPlace),
        (Mode::Paused, Order::Pause),
        (Mode::Mission, Order::FlyMission),
        (Mode::Returning, Order::Return),
        (Mode::Landing, Order::Land { place_deg: None }),
    ];
    orders.into_iter().find_map(|(mode, order)| (firmware.number(mode) == number).then_some(order))
}

/// The greatest integer stands for an angle that is not given.
fn degrees(units: [i32; 2]) -> [f64; 2] {
    units.map(|units| if units == i32::MAX { f64::NAN } else { degrees_of(units) })
}

fn is_position(type_mask: u16, velocity_mps: [f32; 3]) -> bool {
    type_mask & IGNORES_HEIGHT == 0 && (type_mask & IGNORES_VELOCITY == IGNORES_VELOCITY || velocity_mps == [0.0; 3])
}

fn guided_item(current: u8, frame: u8, place_deg: [f64; 2], altitude_m: f32) -> Option<Order> {
    match current {
        GUIDED_WAYPOINT => Some(go_to(frame, place_deg, altitude_m, None)),
        GUIDED_ALTITUDE => Some(go_to(frame, [f64::NAN; 2], altitude_m, None)),
        _ => None,
    }
}

fn go_to(frame: u8, place_deg: [f64; 2], altitude_m: f32, speed_mps: Option<f64>) -> Order {
    // The second number of each frame is its `_INT` form. As in a mission, an altitude of zero keeps the height.
    let height = match frame {
        0 | 5 | 3 | 6 if altitude_m.is_nan() || altitude_m == 0.0 => Height::Present,
        0 | 5 => Height::AboveSea(altitude_m.into()),
        3 | 6 => Height::AboveHome(altitude_m.into()),
        _ => return Order::Unsupported("give the height above home or sea level"),
    };
    Order::GoTo { place: Place::Global { place_deg: given_place_deg(place_deg), height }, speed_mps }
}
