//! The frame round an update: a version byte, the body's length, the body, and a CRC-32 of all three.

use crate::bits::{BitReader, BitWriter};

const VERSION: u8 = 1;
/// The order of the length's varint. A body of under 128 bytes has a one-byte length.
const LENGTH_ORDER: u32 = 7;

/// Why a packet was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PacketError {
    /// The packet is shorter than its header says.
    #[error("the packet is cut short")]
    Cut,
    /// The packet fails its checksum, or holds values that no model would send.
    #[error("the packet is corrupt: {0}")]
    Corrupt(&'static str),
    /// The packet is in a format version that this build cannot read.
    #[error("the packet has format version {0}, but only version {VERSION} can be read")]
    UnknownVersion(u8),
    /// An update was missed, or this one has come before.
    #[error("the packet is out of order: its sequence number is {found}, but {expected} was expected")]
    OutOfOrder {
        /// The number that would have been accepted.
        expected: u64,
        /// The number in the packet.
        found: u64,
    },
}

pub(crate) fn framed(body: &[u8]) -> Vec<u8> {
    let mut header = BitWriter::default();
    header.fixed(u64::from(VERSION), 8);
    header.varint(body.len() as u64, LENGTH_ORDER);
    let mut packet = header.bytes;
    packet.extend(body);
    packet.extend(checksum(&packet));
    packet
}

pub(crate) fn body_of(packet: &[u8]) -> Result<&[u8], PacketError> {
    let (content, sent_checksum) = packet.split_last_chunk().ok_or(PacketError::Cut)?;
    let mut header = BitReader::new(content);
    let version = header.fixed(8)? as u8;
    if version != VERSION {
        return Err(PacketError::UnknownVersion(version));
    }
    let (length, body) = (header.varint(LENGTH_ORDER)?, header.rest());
    if (body.len() as u64) < length {
        Err(PacketError::Cut)
    } else if body.len() as u64 > length {
        Err(PacketError::Corrupt("it is longer than it says"))
    } else if checksum(content) != *sent_checksum {
        Err(PacketError::Corrupt("its checksum is wrong"))
    } else {
        Ok(body)
    }
}

/// The CRC-32 of Ethernet and zip, least byte first.
fn checksum(bytes: &[u8]) -> [u8; 4] {
    let shift = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { 0xEDB8_8320 } else { 0 };
    (!bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))).to_le_bytes()
}
