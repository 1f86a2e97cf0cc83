//! Downloads the parameters, the mission with its current item and its terrain, and the geofence from the autopilot.

use std::collections::VecDeque;

use hedgehop_missions::Item;

use super::parameters::{Parameter, ParameterReader, Parameters};
use super::route::items_of;
use super::terrain::{TerrainHeights, TerrainReader};
use super::{Firmware, GeoPosition};
use crate::mavlink::messages::{
    CommandLong, FENCE_LIST, MISSION_LIST, MissionAck, MissionCurrent, MissionItemInt, MissionRequestInt,
    MissionRequestList, command,
};
use crate::mavlink::{Message, Node};

const RESEND_S: f64 = 0.4;
const MAX_SENDS: u32 = 6;
/// `MAV_MISSION_UNSUPPORTED`.
const NO_SUCH_LIST: u8 = 3;
/// `MISSION_STATE_COMPLETE`.
const COMPLETE: u8 = 5;

/// What the autopilot holds. What it did not give is absent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stored {
    pub parameters: Parameters,
    pub mission: Vec<MissionItemInt>,
    /// The item that it would fly to next. It lies past the end once the mission is complete.
    pub current_item: Option<u16>,
    pub fence: Vec<MissionItemInt>,
    pub terrain: TerrainHeights,
}

#[derive(Clone, Copy)]
enum Request {
    Count { list: u8 },
    Item { list: u8, seq: u16, count: u16 },
    Closing { list: u8 },
    CurrentItem,
}

pub(super) struct Download {
    target: Node,
    firmware: Firmware,
    parameters: ParameterReader,
    /// This is made once the mission and home are known.
    terrain: Option<TerrainReader>,
    had_no_terrain: bool,
    /// The lists go one request at a time.
    requests: VecDeque<Request>,
    sends: u32,
    due_s: f64,
    stored: Stored,
    /// A parameter has been given a new value since this was last cleared.
    pub has_parameter_changed: bool,
}

impl Download {
    /// A parameter that goes unanswered keeps the value that the `earlier` download had, so that no limit is lost.
    pub(super) fn new(
        target: Node,
        firmware: Firmware,
        wants_mission: bool,
        extra_parameters: Vec<Parameter>,
        earlier: Option<Self>,
    ) -> Self {
        let mut requests = VecDeque::from([Request::Count { list: FENCE_LIST }]);
        if wants_mission {
            requests.extend([Request::Count { list: MISSION_LIST }, Request::CurrentItem]);
        }
        let had_no_terrain = earlier
            .as_ref()
            .is_some_and(|it| it.terrain.as_ref().map_or(it.had_no_terrain, |terrain| terrain.has_failed));
        let parameters = earlier.map(|earlier| earlier.stored.parameters).unwrap_or_default();
        Self {
            target,
            firmware,
            terrain: None,
            had_no_terrain,
            parameters: ParameterReader::new(firmware, extra_parameters),
            requests,
            sends: 0,
            due_s: 0.0,
            stored: Stored { parameters, ..Stored::default() },
            has_parameter_changed: false,
        }
    }

    pub(super) fn stored(&self) -> Option<&Stored> {
        let has_terrain = self.terrain.as_ref().is_some_and(TerrainReader::is_done);
        (self.requests.is_empty() && self.parameters.is_done() && has_terrain).then_some(&self.stored)
    }

    /// Returns the parameters that have been received so far.
    pub(super) fn parameters(&self) -> &Parameters {
        &self.stored.parameters
    }

    pub(super) fn handle(&mut self, message: &Message) {
        let item =
            |list, seq, count| if seq < count { Request::Item { list, seq, count } } else { Request::Closing { list } };
        match (self.requests.front().copied(), message) {
            (_, Message::ParamValue(value)) => {
                self.has_parameter_changed |= self.parameters.handle(value, &mut self.stored.parameters);
            }
            (_, Message::TerrainReport(report)) => {
                if let Some(terrain) = &mut self.terrain {
                    terrain.handle(report, &mut self.stored.terrain);
                }
            }
            (Some(Request::Count { list }), Message::MissionCount(count)) if count.mission_type == list => {
                self.items(list).clear();
                self.advance(Some(item(list, 0, count.count)));
            }
            (Some(Request::Count { list }), Message::MissionAck(ack))
                if (ack.mission_type, ack.result) == (list, NO_SUCH_LIST) =>
            {
                self.advance(None);
            }
            (Some(Request::Item { list, seq, count }), Message::MissionItemInt(it))
                if (it.mission_type, it.seq) == (list, seq) =>
            {
                self.items(list).push(*it);
                self.advance(Some(item(list, seq + 1, count)));
            }
            (Some(Request::CurrentItem), Message::MissionCurrent(current)) => {
                self.stored.current_item = Some(if current.mission_state == COMPLETE { u16::MAX } else { current.seq });
                self.advance(None);
            }
            _ => {}
        }
    }

    /// Returns the requests that are due to be sent. `file_items` are those of a mission file, if that is to be flown.
    pub(super) fn due(&mut self, home: Option<GeoPosition>, file_items: &[Item], now_s: f64) -> Vec<Message> {
        let parameter = self.parameters.due(self.target, &self.stored.parameters, now_s);
        let list = self.list_request(now_s);
        if let Some(home) = home.filter(|_| self.terrain.is_none() && self.requests.is_empty()) {
            // PX4 has no terrain data.
            let items = match self.firmware {
                Firmware::ArduPilot => [file_items, &items_of(&self.stored, self.firmware)].concat(),
                Firmware::Px4 => Vec::new(),
            };
            self.terrain = Some(TerrainReader::new(&items, [home.latitude, home.longitude], self.had_no_terrain));
        }
        let terrain = self.terrain.as_mut().and_then(|terrain| terrain.due(now_s));
        [parameter.map(Message::from), list, terrain.map(Message::from)].into_iter().flatten().collect()
    }

    /// A list is asked for until it comes, for flying without it would not be safe.
    fn list_request(&mut self, now_s: f64) -> Option<Message> {
        if now_s < self.due_s {
            return None;
        }
        let request = *self.requests.front()?;
        let target = self.target;
        self.sends = self.sends.saturating_add(1);
        self.due_s = now_s + RESEND_S;
        match request {
            Request::CurrentItem if self.sends > MAX_SENDS || self.stored.mission.is_empty() => self.advance(None),
            // The list may have been changed meanwhile.
            Request::Item { list, .. } if self.sends > MAX_SENDS => self.advance(Some(Request::Count { list })),
            Request::CurrentItem => {
                let params = [MissionCurrent::ID as f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
                return Some(CommandLong { params, command: command::REQUEST_MESSAGE, target, confirmation: 0 }.into());
            }
            Request::Count { list } => return Some(MissionRequestList { target, mission_type: list }.into()),
            Request::Item { list, seq, .. } => {
                return Some(MissionRequestInt { seq, target, mission_type: list }.into());
            }
            Request::Closing { list } => {
                self.advance(None);
                return Some(MissionAck { target, result: 0, mission_type: list }.into());
            }
        }
        None
    }

    fn items(&mut self, list: u8) -> &mut Vec<MissionItemInt> {
        if list == FENCE_LIST { &mut self.stored.fence } else { &mut self.stored.mission }
    }

    fn advance(&mut self, next: Option<Request>) {
        self.requests.pop_front();
        if let Some(request) = next {
            self.requests.push_front(request);
        }
        self.sends = 0;
        self.due_s = 0.0;
    }
}
