//! The command that sets up a Mid-360, and the lidar's answer to it.

use std::net::SocketAddrV4;

use crc::{CRC_16_IBM_3740, Crc};
use serde::Serialize;

use super::PacketCounts;
use super::mid360::{CRC_32, SPHERICAL};
use crate::wire::{Field, at};

pub(super) const CONTROL_PORT: u16 = 56_100;
const POINT_PORT: u16 = 56_300;
const START_OF_FRAME: u8 = 0xaa;
const HEADER_BYTES: usize = 24;
const HEADER_CRC_OFFSET: usize = 18;
const DATA_CRC_OFFSET: usize = 20;
static CRC_16: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);

const SET_PARAMETERS: u16 = 0x0100;
const ACKNOWLEDGEMENT: u8 = 1;
const SUCCESS: u8 = 0;
const DATA_TYPE_KEY: u16 = 0x0000;
const POINT_DESTINATION_KEY: u16 = 0x0006;
const WORK_MODE_KEY: u16 = 0x001a;
const SAMPLING: u8 = 1;
/// One lost datagram is not worth a message, and neither is a lidar that takes a moment to change its format.
const REQUESTS_BEFORE_FAULT: u32 = 2;

/// How a Mid-360 answered the set-up command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "answer", rename_all = "snake_case")]
pub enum SetUpAnswer {
    /// Several commands in a row had no answer.
    Unanswered,
    /// The lidar accepted every setting.
    Accepted,
    /// The lidar refused a setting.
    Refused {
        /// Livox's code for the cause.
        return_code: u8,
        /// Livox's number for the setting at fault.
        key: u16,
    },
}

/// Asks for spherical points until they come, and keeps the lidar's answer in the counts.
#[derive(Default)]
pub(super) struct SetUp {
    /// The sequence number of the last request.
    sequence: u32,
    unanswered_requests: u32,
    requests_since_spherical: u32,
    /// The kinds of point that have come since the last call of [`Self::request`].
    has_spherical: bool,
    has_cartesian: bool,
}

/// A point packet begins with its version, which is zero.
pub(super) fn is_command_frame(packet: &[u8]) -> bool {
    packet.first() == Some(&START_OF_FRAME)
}

impl SetUp {
    pub(super) fn note_points(&mut self, is_spherical: bool, counts: &mut PacketCounts) {
        if !is_spherical {
            self.has_cartesian = true;
            return;
        }
        self.has_spherical = true;
        self.unanswered_requests = 0;
        self.requests_since_spherical = 0;
        counts.stays_cartesian = false;
        // The command has had its effect, so only the answer was lost.
        if counts.set_up == Some(SetUpAnswer::Unanswered) {
            counts.set_up = None;
        }
    }

    /// The next command to send, unless spherical points have come since the last call.
    pub(super) fn request(&mut self, destination: SocketAddrV4, counts: &mut PacketCounts) -> Option<Vec<u8>> {
        let has_cartesian = std::mem::take(&mut self.has_cartesian);
        if std::mem::take(&mut self.has_spherical) {
            return None;
        }
        if self.unanswered_requests >= REQUESTS_BEFORE_FAULT {
            counts.set_up = Some(SetUpAnswer::Unanswered);
        }
        counts.stays_cartesian = has_cartesian && self.requests_since_spherical >= REQUESTS_BEFORE_FAULT;
        self.unanswered_requests = self.unanswered_requests.saturating_add(1);
        self.requests_since_spherical = self.requests_since_spherical.saturating_add(1);
        self.sequence = self.sequence.saturating_add(1);
        Some(request_frame(destination, self.sequence))
    }

    /// `None` if the frame is malformed. A sound frame that answers no request of ours is ignored.
    pub(super) fn read_frame(&mut self, frame: &[u8], counts: &mut PacketCounts) -> Option<()> {
        let data = frame.get(HEADER_BYTES..)?;
        if usize::from(at::<u16>(frame, 2)) != frame.len()
            || at::<u16>(frame, HEADER_CRC_OFFSET) != CRC_16.checksum(frame.get(..HEADER_CRC_OFFSET)?)
            || at::<u32>(frame, DATA_CRC_OFFSET) != CRC_32.checksum(data)
        {
            return None;
        }
        // Every request is the same, so a late answer to an earlier one counts too.
        let is_answer = (1..=self.sequence).contains(&at::<u32>(frame, 4))
            && at::<u16>(frame, 8) == SET_PARAMETERS
            && at::<u8>(frame, 10) == ACKNOWLEDGEMENT;
        if is_answer {
            let &[return_code, key_low, key_high] = data.first_chunk()?;
            let refusal = SetUpAnswer::Refused { return_code, key: u16::from_le_bytes([key_low, key_high]) };
            counts.set_up = Some(if return_code == SUCCESS { SetUpAnswer::Accepted } else { refusal });
            self.unanswered_requests = 0;
        }
        Some(())
    }
}

/// Asks for spherical points, which keep their direction when nothing echoes, to be sent to `destination`.
fn request_frame(destination: SocketAddrV4, sequence: u32) -> Vec<u8> {
    let mut address = destination.ip().octets().to_vec();
    [destination.port(), POINT_PORT].put(&mut address);
    let settings =
        [(DATA_TYPE_KEY, vec![SPHERICAL]), (POINT_DESTINATION_KEY, address), (WORK_MODE_KEY, vec![SAMPLING])];
    let mut data = Vec::new();
    [settings.len() as u16, 0].put(&mut data);
    for (key, value) in settings {
        [key, value.len() as u16].put(&mut data);
        data.extend(value);
    }
    let mut frame = vec![START_OF_FRAME, 0];
    ((HEADER_BYTES + data.len()) as u16).put(&mut frame);
    sequence.put(&mut frame);
    SET_PARAMETERS.put(&mut frame);
    // Zeros here mean a request, from the host.
    [0_u8; 8].put(&mut frame);
    CRC_16.checksum(&frame).put(&mut frame);
    CRC_32.checksum(&data).put(&mut frame);
    [frame, data].concat()
}

/// Names the setting and the cause, with Livox's numbers for both.
pub(super) fn describe_refusal(return_code: u8, key: u16) -> String {
    let setting = match key {
        DATA_TYPE_KEY => "the point format",
        POINT_DESTINATION_KEY => "the destination in `listen`",
        WORK_MODE_KEY => "the work mode",
        _ => "a setting",
    };
    let cause = match return_code {
        0x02 => "its present state does not permit it",
        0x03 => "the value is out of range",
        0x20 => "its firmware does not support it",
        0x21 => "it must be restarted first",
        0x22 => "the setting is read-only",
        0x23 | 0x24 => "it could not parse the command",
        _ => "the command failed",
    };
    format!("refused {setting} (key {key:#06x}): {cause} (return code {return_code:#04x})")
}
