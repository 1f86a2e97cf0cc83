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
    pub fn new([system, component_id]: Node, key: Option<[u8; 32]>) -> Self {
        Self {
            header: MavHeader { system_id: system.into(), component_id, sequence: 0 },
            signing: key.map(|key| SigningData::from_config(SigningConfig::new(key, 0, true, false))),
            unread: Vec::new(),
            counts: FrameCounts::default(),
        }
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
        let mut stream = std::mem::take(&mut self.unread);
        stream.extend(bytes);
        let (mut rest, mut messages) = (&stream[..], Vec::new());
        while let Some(used) = self.read_one(rest, &mut messages) {
            rest = rest.get(used..).unwrap_or_default();
        }
        self.unread = rest.to_vec();
        messages
    }

    /// Returns how many bytes it used, or `None` to wait for more.
    fn read_one(&mut self, stream: &[u8], messages: &mut Vec<(Node, Message)>) -> Option<usize> {
        let [marker, payload_bytes, flags] = *stream.first_chunk()?;
        if marker == MAV_STX_V2 && flags & !SIGNED == 0 {
            let length =
                HEADER_BYTES + usize::from(payload_bytes) + CHECKSUM_BYTES + SIGNATURE_BYTES * usize::from(flags);
            let frame = MAVLinkV2MessageRaw::from_bytes_unparsed(padded(stream.get(..length)?));
            match Message::crc_extra(frame.message_id()) {
                Some(extra) if frame.has_valid_crc_with_extra_crc(extra) => {
                    if self.signing.as_ref().is_none_or(|signing| signing.verify_signature(&frame)) {
                        self.counts.frames_read += 1;
                        messages
                            .extend(Message::decode(frame.message_id(), frame.payload()).map(|it| (at(stream, 5), it)));
                    } else {
                        self.counts.frames_badly_signed += 1;
                    }
                    return Some(length);
                }
                Some(_) => self.counts.frames_malformed += 1,
                // Its checksum cannot be checked, but it ends where a frame should. What it carries is not searched.
                None if *stream.get(length)? == MAV_STX_V2 => return Some(length),
                None => {}
            }
        }
        self.counts.bytes_of_noise += 1;
        Some(1)
    }
}
