//! Passes frames between the autopilot and the ground station, as a MAVLink router does. It does no I/O.

use std::collections::VecDeque;

use crate::mavlink::messages::{Attitude, Heartbeat};
use crate::mavlink::{Codec, Frame, Message, Node};

/// Autopilots number their links from zero, and have only a few.
const SIGNING_LINK_ID: u8 = 191;
/// PX4 repeats its mode in this message.
const CURRENT_MODE_ID: u32 = 436;
const MAX_REPLIES: usize = 16;
/// The station gets half of the slowest link that can be flown on, so that it never delays a setpoint for long.
const UPLINK_BYTES_PER_S: f64 = 5760.0;
const UPLINK_BURST_BYTES: f64 = 3072.0;
const UPLINK_RESERVE_BYTES: f64 = 512.0;

pub(crate) struct Relay {
    station_system_id: u8,
    autopilot: Node,
    codec: Codec,
    /// A station takes an answer only from the component that it asked.
    autopilots_codec: Codec,
    replies: VecDeque<Message>,
    /// The mode that the autopilot is in, and the one to show in its place.
    pub shown_mode: Option<[u32; 2]>,
    frames: Vec<Vec<u8>>,
    uplink_allowance_bytes: f64,
    uplink_s: f64,
}

impl Relay {
    pub(crate) fn new(us: Node, autopilot: Node, station_system_id: u8, signing_key: Option<[u8; 32]>) -> Self {
        Self {
            station_system_id,
            autopilot,
            codec: Codec::on_link(us, signing_key, SIGNING_LINK_ID),
            autopilots_codec: Codec::on_link(autopilot, signing_key, SIGNING_LINK_ID),
            replies: VecDeque::new(),
            shown_mode: None,
            frames: Vec::new(),
            uplink_allowance_bytes: UPLINK_BURST_BYTES,
            uplink_s: 0.0,
        }
    }

    /// Returns the station's frames. Those of any other system, and those that are not properly signed, are dropped.
    pub(crate) fn read(&mut self, bytes: &[u8]) -> Vec<Frame> {
        let mut frames = self.codec.read_frames(bytes);
        frames.retain(|frame| frame.sender[0] == self.station_system_id);
        frames
    }

    /// Returns whether the link to the autopilot has room for this frame of the station's, and takes that room.
    pub(crate) fn admits(&mut self, frame: &Frame, now_s: f64) -> bool {
        let earned_bytes = UPLINK_BYTES_PER_S * (now_s - std::mem::replace(&mut self.uplink_s, now_s));
        self.uplink_allowance_bytes = (self.uplink_allowance_bytes + earned_bytes).min(UPLINK_BURST_BYTES);
        // Bulk traffic leaves a reserve, so that it never crowds out a heartbeat or a change of mode.
        let is_urgent =
            matches!(frame.message, Some(Message::Heartbeat(_) | Message::SetMode(_) | Message::CommandLong(_)));
        let reserve_bytes = if is_urgent { 0.0 } else { UPLINK_RESERVE_BYTES };
        let has_room = self.uplink_allowance_bytes >= frame.bytes.len() as f64 + reserve_bytes;
        if has_room {
            self.uplink_allowance_bytes -= frame.bytes.len() as f64;
        }
        has_room
    }

    /// Passes on a frame that came over the autopilot's link.
    pub(crate) fn pass_down(&mut self, frame: Frame) {
        let replacement = match (frame.message, self.shown_mode) {
            _ if frame.sender != self.autopilot => None,
            (Some(Message::Heartbeat(heartbeat)), Some([real, shown])) if heartbeat.custom_mode == real => {
                Some(Heartbeat { custom_mode: shown, ..heartbeat }.into())
            }
            (_, Some(_)) if frame.message_id == CURRENT_MODE_ID => return,
            // A station counts a frame out of sequence as a loss. So a reply replaces an attitude, of which there are many.
            _ if frame.message_id == Attitude::ID => self.replies.pop_front(),
            _ => None,
        };
        self.frames.push(match replacement {
            Some(message) => self.autopilots_codec.frame_in_place_of(frame.sequence, message),
            None => frame.bytes,
        });
    }

    /// Answers an order in the autopilot's name.
    pub(crate) fn reply(&mut self, message: Message) {
        if self.replies.len() < MAX_REPLIES {
            self.replies.push_back(message);
        }
    }

    /// Sends a message in the companion computer's own name.
    pub(crate) fn send(&mut self, message: Message) {
        self.frames.push(self.codec.frame(message));
    }

    /// Takes the frames that are due to go to the station.
    pub(crate) fn take_frames(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.frames)
    }
}
