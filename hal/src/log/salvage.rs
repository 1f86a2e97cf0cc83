//! Finds the whole records in a damaged log, holding about one record in memory at a time.
//!
//! A power cut can leave part of a record, zeros, or stale blocks of another file. So no length is trusted until its
//! record has proved sound, and after damage the search goes on byte by byte to the next whole message.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Read};

use mcap::records::{MessageHeader, Metadata, op};
use serde::de::IgnoredAny;

use super::header::take_prefixed;
use super::{CHUNK_HEADER_BYTES, MAX_RECORD_BYTES, MESSAGE_HEADER_BYTES, RECORD_HEAD_BYTES};
use crate::wire::at;

const READ_BYTES: usize = 1 << 16;
/// Enough of a record to judge its header, for every kind that is judged so.
const PREVIEW_BYTES: usize = RECORD_HEAD_BYTES + CHUNK_HEADER_BYTES;
const MIN_MESSAGE_BYTES: u64 = (RECORD_HEAD_BYTES + MESSAGE_HEADER_BYTES) as u64;
/// A message that follows damage belongs to another flight if it is further than this from the one before.
const MAX_TIME_JUMP_NS: u64 = 3600 * 1_000_000_000;

/// A record that a repaired log needs. The indexes are made anew.
pub(super) enum Record {
    Schema { id: u16, name: String, encoding: String, json: Vec<u8> },
    Channel { id: u16, schema_id: u16, topic: String },
    Message(MessageHeader, Vec<u8>),
    Metadata(Metadata),
}

/// What stands at the present place in the file.
enum Found {
    /// A record of so many bytes, or the header of a chunk.
    Sound(usize, Option<Record>),
    DataEnd,
    Damage,
}

/// Reads what follows a log's header.
pub(super) struct Salvage<R> {
    source: R,
    buffer: Vec<u8>,
    /// The present place in the buffer.
    start: usize,
    is_exhausted: bool,
    schema_ids: HashSet<u16>,
    channel_ids: HashSet<u16>,
    last_message: Option<MessageHeader>,
    /// The value of `skipped_bytes` at the last message.
    skipped_before_bytes: u64,
    /// It has met damage, and no whole message since.
    is_searching: bool,
    /// Bytes that were part of no whole record.
    pub skipped_bytes: u64,
    /// Once the records have ended: whether the file had its summary and footer.
    pub has_footer: bool,
}

impl<R: Read> Salvage<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            start: 0,
            is_exhausted: false,
            schema_ids: HashSet::new(),
            channel_ids: HashSet::new(),
            last_message: None,
            skipped_before_bytes: 0,
            is_searching: false,
            skipped_bytes: 0,
            has_footer: false,
        }
    }

    /// `None` at the end, after which it must not be called again.
    pub(super) fn next_record(&mut self) -> io::Result<Option<Record>> {
        while let Some(&[opcode]) = self.peek(1)? {
            let found = if self.is_searching && opcode != op::MESSAGE { Found::Damage } else { self.examine()? };
            match found {
                Found::Sound(length, record) => {
                    self.start += length;
                    self.is_searching = false;
                    if let Some(record) = record {
                        self.remember(&record);
                        return Ok(Some(record));
                    }
                }
                Found::DataEnd => {
                    self.has_footer = self.skip_summary()?;
                    break;
                }
                Found::Damage => {
                    self.start += 1;
                    self.skipped_bytes += 1;
                    self.is_searching = true;
                }
            }
        }
        Ok(None)
    }

    /// The next bytes, or `None` if the file has fewer.
    fn peek(&mut self, count: usize) -> io::Result<Option<&[u8]>> {
        let held = self.buffer.len() - self.start;
        if held < count && !self.is_exhausted {
            self.buffer.drain(..self.start);
            self.start = 0;
            let wanted = (count - held).max(READ_BYTES);
            self.is_exhausted = self.source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)? < wanted;
        }
        Ok(self.buffer.get(self.start..self.start + count))
    }

    fn examine(&mut self) -> io::Result<Found> {
        self.peek(PREVIEW_BYTES)?;
        let preview: [u8; PREVIEW_BYTES] = at(&self.buffer, self.start);
        let (opcode, length) = (preview[0], at::<u64>(&preview, 1));
        let fields = &preview[RECORD_HEAD_BYTES..];
        let is_plausible = match opcode {
            op::DATA_END if length == 4 => return Ok(Found::DataEnd),
            // Chunks are not compressed, so their records are read as if they stood outside.
            op::CHUNK => length.checked_sub(CHUNK_HEADER_BYTES as u64) == Some(at(fields, 32)),
            op::MESSAGE => self.is_plausible(&message_header(fields)),
            op::MESSAGE_INDEX => length == 6 + u64::from(at::<u32>(fields, 2)),
            op::SCHEMA | op::CHANNEL | op::METADATA => true,
            _ => false,
        };
        let body_bytes = if opcode == op::CHUNK { CHUNK_HEADER_BYTES as u64 } else { length };
        if !is_plausible || body_bytes > MAX_RECORD_BYTES {
            return Ok(Found::Damage);
        }
        let record_bytes = RECORD_HEAD_BYTES + body_bytes as usize;
        let Some(bytes) = self.peek(record_bytes)? else { return Ok(Found::Damage) };
        if opcode == op::CHUNK || opcode == op::MESSAGE_INDEX {
            return Ok(Found::Sound(record_bytes, None));
        }
        let record = parse(opcode, &bytes[RECORD_HEAD_BYTES..]).filter(|record| self.fits(record));
        Ok(if record.is_some() { Found::Sound(record_bytes, record) } else { Found::Damage })
    }

    fn is_plausible(&self, header: &MessageHeader) -> bool {
        if !self.channel_ids.contains(&header.channel_id) || header.log_time != header.publish_time {
            return false;
        }
        let Some(last) = self.last_message.filter(|_| self.skipped_bytes > 0) else { return true };
        // Stale blocks may hold whole messages of an older log. This log's are numbered in order, and no more of
        // them can be lost than would fit in the damage.
        let lost = u64::from(header.sequence.wrapping_sub(last.sequence).wrapping_sub(1));
        lost <= (self.skipped_bytes - self.skipped_before_bytes) / MIN_MESSAGE_BYTES
            && header.log_time.abs_diff(last.log_time) <= MAX_TIME_JUMP_NS
    }

    /// Each schema and channel is defined once, and a schema before its channel.
    fn fits(&self, record: &Record) -> bool {
        match record {
            Record::Schema { id, .. } => *id != 0 && !self.schema_ids.contains(id),
            Record::Channel { id, schema_id, .. } => {
                self.schema_ids.contains(schema_id) && !self.channel_ids.contains(id)
            }
            Record::Message(..) | Record::Metadata(_) => true,
        }
    }

    fn remember(&mut self, record: &Record) {
        match record {
            Record::Schema { id, .. } => drop(self.schema_ids.insert(*id)),
            Record::Channel { id, .. } => drop(self.channel_ids.insert(*id)),
            Record::Message(header, _) => {
                self.last_message = Some(*header);
                self.skipped_before_bytes = self.skipped_bytes;
            }
            Record::Metadata(_) => {}
        }
    }

    /// Whether the records that follow the data lead to a footer and the closing magic bytes.
    fn skip_summary(&mut self) -> io::Result<bool> {
        while let Some(head) = self.peek(RECORD_HEAD_BYTES)? {
            let (opcode, length) = (at::<u8>(head, 0), at::<u64>(head, 1));
            if opcode == 0 || length > MAX_RECORD_BYTES || self.peek(RECORD_HEAD_BYTES + length as usize)?.is_none() {
                break;
            }
            self.start += RECORD_HEAD_BYTES + length as usize;
            if opcode == op::FOOTER {
                let has_magic = self.peek(mcap::MAGIC.len())? == Some(mcap::MAGIC);
                return Ok(has_magic && self.peek(mcap::MAGIC.len() + 1)?.is_none());
            }
        }
        Ok(false)
    }
}

fn message_header(body: &[u8]) -> MessageHeader {
    MessageHeader { channel_id: at(body, 0), sequence: at(body, 2), log_time: at(body, 6), publish_time: at(body, 14) }
}

/// Zeros or random bytes in place of a message's end leave no valid JSON, so this shows that it is whole.
fn whole_json(bytes: &[u8]) -> Option<Vec<u8>> {
    serde_json::from_str::<IgnoredAny>(str::from_utf8(bytes).ok()?).ok()?;
    Some(bytes.to_vec())
}

fn take_text(bytes: &mut &[u8]) -> Option<String> {
    let text = str::from_utf8(take_prefixed(bytes)?).ok()?;
    (!text.contains('\0')).then(|| text.to_owned())
}

fn parse(opcode: u8, body: &[u8]) -> Option<Record> {
    match opcode {
        op::MESSAGE => Some(Record::Message(message_header(body), whole_json(body.get(MESSAGE_HEADER_BYTES..)?)?)),
        op::SCHEMA => {
            let fields = &mut body.get(2..)?;
            let (name, encoding) = (take_text(fields)?, take_text(fields)?);
            let json = whole_json(take_prefixed(fields)?)?;
            fields.is_empty().then_some(Record::Schema { id: at(body, 0), name, encoding, json })
        }
        op::CHANNEL => {
            let fields = &mut body.get(4..)?;
            let (topic, encoding) = (take_text(fields)?, take_text(fields)?);
            let is_whole = encoding == "json" && take_prefixed(fields)?.is_empty() && fields.is_empty();
            is_whole.then_some(Record::Channel { id: at(body, 0), schema_id: at(body, 2), topic })
        }
        op::METADATA => {
            let fields = &mut &*body;
            let (name, mut pairs) = (take_text(fields)?, take_prefixed(fields)?);
            let mut metadata = BTreeMap::new();
            while !pairs.is_empty() {
                metadata.insert(take_text(&mut pairs)?, take_text(&mut pairs)?);
            }
            fields.is_empty().then_some(Record::Metadata(Metadata { name, metadata }))
        }
        _ => None,
    }
}
