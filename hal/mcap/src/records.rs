//! The layouts of the records that Hedgehop reads.
//!
//! A record borrows its bytes. Its strings stay raw, because callers differ in what they accept as text. Only its
//! leading fields are parsed at once, so damage further on matters only to a caller that asks for the rest.

use mcap::records::MessageHeader;

use crate::{Decoder, ParseError};

const TRAILING_BYTES: ParseError = "has bytes after its last field";

/// The opcode and length with which every record begins.
#[derive(Clone, Copy, Debug)]
pub struct RecordHead {
    /// The kind of record, from [`crate::op`].
    pub opcode: u8,
    /// The number of bytes that the body claims to have.
    pub length: u64,
}

impl RecordHead {
    /// The size of a head in the file.
    pub const BYTES: usize = 9;

    /// Parses the head at the front of `bytes`.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut fields = Decoder::packed(bytes);
        Ok(Self { opcode: fields.u8()?, length: fields.u64()? })
    }
}

/// Takes the next record from the contents of a chunk, and returns its opcode and body.
pub fn next_record<'bytes>(records: &mut Decoder<'bytes>) -> Result<(u8, &'bytes [u8]), ParseError> {
    let head = RecordHead::parse(records.take(RecordHead::BYTES as u64)?)?;
    Ok((head.opcode, records.take(head.length)?))
}

/// The first record of a file.
pub struct Header<'bytes> {
    /// The name of the program that wrote the file.
    pub library: &'bytes [u8],
}

impl<'bytes> Header<'bytes> {
    /// Parses a header record's body.
    pub fn parse(body: &'bytes [u8]) -> Result<Self, ParseError> {
        let mut fields = Decoder::packed(body);
        let _profile = fields.bytes()?;
        Ok(Self { library: fields.bytes()? })
    }
}

/// The declaration of a message type.
pub struct Schema<'bytes> {
    /// The number by which channels refer to the schema.
    pub id: u16,
    /// The name of the message type.
    pub name: &'bytes [u8],
    rest: &'bytes [u8],
}

impl<'bytes> Schema<'bytes> {
    /// Parses a schema record's body.
    pub fn parse(body: &'bytes [u8]) -> Result<Self, ParseError> {
        let mut fields = Decoder::packed(body);
        Ok(Self { id: fields.u16()?, name: fields.bytes()?, rest: fields.rest() })
    }

    /// Returns the encoding of the type's definition, and the definition. They must fill the record.
    pub fn definition(&self) -> Result<(&'bytes [u8], &'bytes [u8]), ParseError> {
        let mut fields = Decoder::packed(self.rest);
        let (encoding, definition) = (fields.bytes()?, fields.bytes()?);
        if fields.rest().is_empty() { Ok((encoding, definition)) } else { Err(TRAILING_BYTES) }
    }
}

/// The declaration of a topic.
pub struct Channel<'bytes> {
    /// The number by which messages refer to the channel.
    pub id: u16,
    /// The schema of the channel's messages, or 0 for none.
    pub schema_id: u16,
    /// The name of the topic.
    pub topic: &'bytes [u8],
    rest: &'bytes [u8],
}

impl<'bytes> Channel<'bytes> {
    /// Parses a channel record's body.
    pub fn parse(body: &'bytes [u8]) -> Result<Self, ParseError> {
        let mut fields = Decoder::packed(body);
        Ok(Self { id: fields.u16()?, schema_id: fields.u16()?, topic: fields.bytes()?, rest: fields.rest() })
    }

    /// Returns the encoding of the channel's messages, such as `json` or `cdr`.
    pub fn encoding(&self) -> Result<&'bytes [u8], ParseError> {
        Decoder::packed(self.rest).bytes()
    }

    /// Returns whether the record ends with an empty map of metadata.
    pub fn has_empty_metadata(&self) -> bool {
        let mut fields = Decoder::packed(self.rest);
        fields.bytes().is_ok() && fields.rest() == [0; 4]
    }
}

/// One message on a channel.
pub struct Message<'bytes> {
    /// The message's channel, sequence number and times.
    pub header: MessageHeader,
    /// The payload, in the channel's encoding.
    pub data: &'bytes [u8],
}

impl<'bytes> Message<'bytes> {
    /// The size of the fields that come before the payload.
    pub const HEADER_BYTES: usize = 22;

    /// Parses a message record's body.
    pub fn parse(body: &'bytes [u8]) -> Result<Self, ParseError> {
        let mut fields = Decoder::packed(body);
        let header = MessageHeader {
            channel_id: fields.u16()?,
            sequence: fields.u32()?,
            log_time: fields.u64()?,
            publish_time: fields.u64()?,
        };
        Ok(Self { header, data: fields.rest() })
    }
}

/// A named map of strings.
pub struct Metadata<'bytes> {
    /// The name of the map.
    pub name: &'bytes [u8],
    rest: &'bytes [u8],
}

impl<'bytes> Metadata<'bytes> {
    /// Parses a metadata record's body.
    pub fn parse(body: &'bytes [u8]) -> Result<Self, ParseError> {
        let mut fields = Decoder::packed(body);
        Ok(Self { name: fields.bytes()?, rest: fields.rest() })
    }

    /// Returns each key with its value. They must fill the record.
    pub fn entries(&self) -> Result<Vec<[&'bytes [u8]; 2]>, ParseError> {
        let mut fields = Decoder::packed(self.rest);
        let mut map = Decoder::packed(fields.bytes()?);
        if !fields.rest().is_empty() {
            return Err(TRAILING_BYTES);
        }
        let mut entries = Vec::new();
        while !map.rest().is_empty() {
            entries.push([map.bytes()?, map.bytes()?]);
        }
        Ok(entries)
    }
}
