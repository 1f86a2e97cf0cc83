//! Reads parameters, the mission and the fence from the autopilot, one request at a time.

use std::collections::{BTreeMap, VecDeque};

use super::Firmware;
use crate::mavlink::messages::{
    FENCE_LIST, MISSION_LIST, MissionAck, MissionItemInt, MissionRequestInt, MissionRequestList, ParamRequestRead,
};
use crate::mavlink::{Message, Node, field_text, padded};

const RESEND_S: f64 = 0.4;
const MAX_SENDS: u32 = 6;
/// `MAV_MISSION_UNSUPPORTED`.
const NO_SUCH_LIST: u8 = 3;

/// What the autopilot holds. A parameter that it did not give is absent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stored {
    pub parameters: BTreeMap<&'static str, f64>,
    pub mission: Vec<MissionItemInt>,
    pub fence: Vec<MissionItemInt>,
}

#[derive(Clone, Copy)]
enum Want {
    Parameter(&'static str),
    Count { list: u8 },
    Item { list: u8, seq: u16, count: u16 },
    Closing { list: u8 },
}

pub(super) struct Download {
    target: Node,
    wants: VecDeque<Want>,
    sends: u32,
    due_s: f64,
    stored: Stored,
}

impl Download {
    /// A parameter that goes unanswered keeps the value that the `earlier` download had, so that no limit is lost.
    pub(super) fn new(target: Node, firmware: Firmware, wants_mission: bool, earlier: Option<Self>) -> Self {
        let names = firmware.fence_parameters().iter().copied().chain([firmware.timeout_parameter()]);
        let lists = wants_mission.then_some(MISSION_LIST).into_iter().chain([FENCE_LIST]);
        let wants = names.map(Want::Parameter).chain(lists.map(|list| Want::Count { list })).collect();
        let parameters = earlier.map(|earlier| earlier.stored.parameters).unwrap_or_default();
        Self { target, wants, sends: 0, due_s: f64::MIN, stored: Stored { parameters, ..Stored::default() } }
    }

    pub(super) fn stored(&self) -> Option<&Stored> {
        self.wants.is_empty().then_some(&self.stored)
    }

    pub(super) fn hear(&mut self, message: &Message) {
        let item =
            |list, seq, count| if seq < count { Want::Item { list, seq, count } } else { Want::Closing { list } };
        match (self.wants.front().copied(), message) {
            (Some(Want::Parameter(name)), Message::ParamValue(value)) if field_text(&value.id) == name => {
                self.stored.parameters.insert(name, value.value.into());
                self.go_on(None);
            }
            (Some(Want::Count { list }), Message::MissionCount(count)) if count.mission_type == list => {
                self.items(list).clear();
                self.go_on(Some(item(list, 0, count.count)));
            }
            (Some(Want::Count { list }), Message::MissionAck(ack))
                if (ack.mission_type, ack.result) == (list, NO_SUCH_LIST) =>
            {
                self.go_on(None);
            }
            (Some(Want::Item { list, seq, count }), Message::MissionItemInt(it))
                if (it.mission_type, it.seq) == (list, seq) =>
            {
                self.items(list).push(*it);
                self.go_on(Some(item(list, seq + 1, count)));
            }
            _ => {}
        }
    }

    /// The request to send now, if any. A list is asked for until it comes, for flying without it would not be safe.
    pub(super) fn due(&mut self, now_s: f64) -> Option<Message> {
        let (want, target) = (*self.wants.front().filter(|_| now_s >= self.due_s)?, self.target);
        (self.sends, self.due_s) = (self.sends.saturating_add(1), now_s + RESEND_S);
        match want {
            Want::Parameter(_) if self.sends > MAX_SENDS => self.go_on(None),
            // The list may have been changed meanwhile.
            Want::Item { list, .. } if self.sends > MAX_SENDS => self.go_on(Some(Want::Count { list })),
            Want::Parameter(name) => {
                return Some(ParamRequestRead { index: -1, target, id: padded(name.as_bytes()) }.into());
            }
            Want::Count { list } => return Some(MissionRequestList { target, mission_type: list }.into()),
            Want::Item { list, seq, .. } => return Some(MissionRequestInt { seq, target, mission_type: list }.into()),
            Want::Closing { list } => {
                self.go_on(None);
                return Some(MissionAck { target, result: 0, mission_type: list }.into());
            }
        }
        None
    }

    fn items(&mut self, list: u8) -> &mut Vec<MissionItemInt> {
        if list == FENCE_LIST { &mut self.stored.fence } else { &mut self.stored.mission }
    }

    fn go_on(&mut self, next: Option<Want>) {
        self.wants.pop_front();
        next.into_iter().for_each(|want| self.wants.push_front(want));
        (self.sends, self.due_s) = (0, f64::MIN);
    }
}
