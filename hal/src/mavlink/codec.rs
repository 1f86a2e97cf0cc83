//! Frames: found in a stream that may hold noise and messages of any dialect, checked, and signed.

use std::convert::Infallible;

use mavlink_core::error::ParserError;
use mavlink_core::{
    Dialect, MAV_STX_V2, MAVLinkV2MessageRaw, MavHeader, MavlinkVersion, SigningConfig, SigningData,
    write_versioned_msg_with_dialect_signed,
};
use serde::Serialize;

use super::{Message, padded};
use crate::wire::at;

const HEADER_BYTES: usize = 10;
const CHECKSUM_BYTES: usize = 2;
const SIGNATURE_BYTES: usize = 13;
const SIGNED: u8 = 1;

/// A system id and a component id.
pub type Node = [u8; 2];

/// Running counts of the frames and bytes that were received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct FrameCounts {
    /// Messages that were read.
    pub frames_read: u64,
    /// Frames whose checksum was wrong.
    pub frames_malformed: u64,
    /// Frames with no signature, or a wrong or old one, where one is needed.
    pub frames_badly_signed: u64,
    /// Bytes in no frame.
    pub bytes_of_noise: u64,
}

/// A whole frame, which can be passed on as it came.
pub(crate) struct Frame {
    pub sender: Node,
    pub sequence: u8,
    pub message_id: u32,
    /// This is `None` for a message that is not in use here.
    pub message: Option<Message>,
    pub bytes: Vec<u8>,
}

/// One end of a link.
pub struct Codec {
    header: MavHeader,
    signing: Option<SigningData>,
    /// The start of a frame whose end has not come.
    unread: Vec<u8>,
    /// The running counts of what was received.
    pub counts: FrameCounts,
}

struct Ours;

impl Dialect for Ours {
    type Message = Message;
    type EncodeError = Infallible;

    fn message_id(&self, message: &Message) -> u32 {
        message.id()
    }

    fn extra_crc(&self, id: u32) -> Option<u8> {
        Message::crc_extra(id)
    }

    fn decode(&self, _: MavlinkVersion, id: u32, payload: &[u8]) -> Result<Message, ParserError> {
        Message::decode(id, payload).ok_or(ParserError::UnknownMessage { id })
    }

    fn encode(&self, _: MavlinkVersion, message: &Message, payload: &mut [u8]) -> Result<usize, Infallible> {
        let mut bytes = Vec::new();
        message.encode(&mut bytes);
        for (to, from) in payload.iter_mut().zip(&bytes) {
            *to = *from;
        }
        Ok(bytes.iter().rposition(|&byte| byte != 0).unwrap_or(0) + 1)
    }
}

impl Codec {
    /// With a key, every frame is signed, and only signed frames are read.
    pub fn new(node: Node, key: Option<[u8; 32]>) -> Self {
        Self::on_link(node, key, 0)
    }

    /// A receiver checks the order of signatures for each sender and `link_id`, so two signers must not share both.
    pub(crate) fn on_link([system, component_id]: Node, key: Option<[u8; 32]>, link_id: u8) -> Self {
        Self {
            header: MavHeader { system_id: system.into(), component_id, sequence: 0 },
            signing: key.map(|key| SigningData::from_config(SigningConfig::new(key, link_id, true, false))),
            unread: Vec::new(),
            counts: FrameCounts::default(),
        }
    }

    /// Encodes a message to take the place of the frame that had this sequence number.
    pub(crate) fn frame_in_place_of(&mut self, sequence: u8, message: impl Into<Message>) -> Vec<u8> {
        self.header.sequence = sequence;
        self.frame(message)
    }

    /// Encodes a message as a frame.
    pub fn frame(&mut self, message: impl Into<Message>) -> Vec<u8> {
        let (mut bytes, signing) = (Vec::new(), self.signing.as_ref());
        // Only a message of another dialect could fail.
        write_versioned_msg_with_dialect_signed(
            &mut bytes,
            MavlinkVersion::V2,
            self.header,
            &Ours,
            &message.into(),
            signing,
        )
        .ok();
        self.header.sequence = self.header.sequence.wrapping_add(1);
        bytes
    }

    /// Returns the messages that these bytes complete, each with its sender.
    pub fn read(&mut self, bytes: &[u8]) -> Vec<(Node, Message)> {
        self.read_frames(bytes).into_iter().filter_map(|frame| Some((frame.sender, frame.message?))).collect()
    }

    /// Returns the frames that these bytes complete, whatever their messages.
    pub(crate) fn read_frames(&mut self, bytes: &[u8]) -> Vec<Frame> {
        let mut stream = std::mem::take(&mut self.unread);
        stream.extend(bytes);
        let (mut rest, mut frames) = (&stream[..], Vec::new());
        while let Some(used) = self.read_one(rest, &mut frames) {
            rest = rest.get(used..).unwrap_or_default();
        }
        self.unread = rest.to_vec();
        frames
    }

    /// Returns how many bytes it used, or `None` to wait for more.
    fn read_one(&mut self, stream: &[u8], frames: &mut Vec<Frame>) -> Option<usize> {
        let [marker, payload_bytes, flags] = *stream.first_chunk()?;
        if marker == MAV_STX_V2 && flags & !SIGNED == 0 {
            let length =
                HEADER_BYTES + usize::from(payload_bytes) + CHECKSUM_BYTES + SIGNATURE_BYTES * usize::from(flags);
            let bytes = stream.get(..length)?;
            let raw = MAVLinkV2MessageRaw::from_bytes_unparsed(padded(bytes));
            let (message_id, crc_extra) = (raw.message_id(), Message::crc_extra(raw.message_id()));
            let is_whole = match (crc_extra, stream.get(length)) {
                (Some(extra), _) => raw.has_valid_crc_with_extra_crc(extra),
                // Its checksum cannot be checked, but it ends where a frame should. What it carries is not searched.
                (None, Some(&next)) => next == MAV_STX_V2,
                // The next frame may be long in coming. Noise passes this test as seldom as the one above.
                (None, None) => (0..=u8::MAX).any(|extra| raw.has_valid_crc_with_extra_crc(extra)),
            };
            if is_whole {
                if self.signing.as_ref().is_none_or(|signing| signing.verify_signature(&raw)) {
                    let message = Message::decode(message_id, raw.payload());
                    self.counts.frames_read += u64::from(message.is_some());
                    let (sender, sequence) = (at(bytes, 5), raw.sequence());
                    frames.push(Frame { sender, sequence, message_id, message, bytes: bytes.to_vec() });
                } else {
                    self.counts.frames_badly_signed += 1;
                }
                return Some(length);
            }
            self.counts.frames_malformed += u64::from(crc_extra.is_some());
        }
        self.counts.bytes_of_noise += 1;
        Some(1)
    }
}
