//! Finds the whole records in a damaged log, holding about one record in memory at a time.
//!
//! A power cut can leave part of a record, zeros, or stale blocks of another file. So no length is trusted until its
//! record has proved sound, and after damage the search goes on byte by byte to the next whole message.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Read};

use hedgehop_mcap::{
    Channel, MAGIC, Message, PLAIN_CHUNK_HEADER_BYTES, RecordHead, RecordReader, Schema, op, plain_chunk_records_bytes,
};
use mcap::records::{MessageHeader, Metadata};
use serde::de::IgnoredAny;

use super::MAX_RECORD_BYTES;
use crate::wire::at;

const READ_BYTES: usize = 1 << 16;
/// Enough of a record to judge its header, for every kind that is judged so.
const PREVIEW_BYTES: usize = RecordHead::BYTES + PLAIN_CHUNK_HEADER_BYTES;
const MIN_MESSAGE_BYTES: u64 = (RecordHead::BYTES + Message::HEADER_BYTES) as u64;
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
    records: RecordReader<R>,
    schema_ids: HashSet<u16>,
    channel_ids: HashSet<u16>,
    last_message: Option<MessageHeader>,
    /// The value of `skipped_bytes` at the last message.
    skipped_before_bytes: u64,
    /// Whether damage has been met, and no whole message since.
    is_searching: bool,
    /// Bytes that were part of no whole record.
    pub skipped_bytes: u64,
    /// Once the records have ended: whether the file had its summary and footer.
    pub has_footer: bool,
}

impl<R: Read> Salvage<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            records: RecordReader::with_read_ahead(source, READ_BYTES),
            schema_ids: HashSet::new(),
            channel_ids: HashSet::new(),
            last_message: None,
            skipped_before_bytes: 0,
            is_searching: false,
            skipped_bytes: 0,
            has_footer: false,
        }
    }

    /// Returns the next whole record, or `None` at the end, after which it must not be called again.
    pub(super) fn next_record(&mut self) -> io::Result<Option<Record>> {
        while let Some(&[opcode]) = self.records.peek(1)? {
            let found = if self.is_searching && opcode != op::MESSAGE { Found::Damage } else { self.examine()? };
            match found {
                Found::Sound(length, record) => {
                    self.records.consume(length);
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
                    self.records.consume(1);
                    self.skipped_bytes += 1;
                    self.is_searching = true;
                }
            }
        }
        Ok(None)
    }

    fn examine(&mut self) -> io::Result<Found> {
        // Near the end of the file, the preview is padded with zeros.
        let preview: [u8; PREVIEW_BYTES] = at(self.records.peek_up_to(PREVIEW_BYTES)?, 0);
        let Ok(RecordHead { opcode, length }) = RecordHead::parse(&preview) else { return Ok(Found::Damage) };
        let fields = &preview[RecordHead::BYTES..];
        let is_plausible = match opcode {
            op::DATA_END if length == 4 => return Ok(Found::DataEnd),
            // Chunks are not compressed, so their records are read as if they stood outside.
            op::CHUNK => length.checked_sub(PLAIN_CHUNK_HEADER_BYTES as u64) == plain_chunk_records_bytes(fields).ok(),
            op::MESSAGE => Message::parse(fields).is_ok_and(|message| self.is_plausible(&message.header)),
            op::MESSAGE_INDEX => length == 6 + u64::from(at::<u32>(fields, 2)),
            op::SCHEMA | op::CHANNEL | op::METADATA => true,
            _ => false,
        };
        let body_bytes = if opcode == op::CHUNK { PLAIN_CHUNK_HEADER_BYTES as u64 } else { length };
        if !is_plausible || body_bytes > MAX_RECORD_BYTES {
            return Ok(Found::Damage);
        }
        let record_bytes = RecordHead::BYTES + body_bytes as usize;
        let Some(bytes) = self.records.peek(record_bytes)? else { return Ok(Found::Damage) };
        if opcode == op::CHUNK || opcode == op::MESSAGE_INDEX {
            return Ok(Found::Sound(record_bytes, None));
        }
        let record = parse(opcode, &bytes[RecordHead::BYTES..]).filter(|record| self.fits(record));
        Ok(if record.is_some() { Found::Sound(record_bytes, record) } else { Found::Damage })
    }

    fn is_plausible(&self, header: &MessageHeader) -> bool {
        if !self.channel_ids.contains(&header.channel_id) || header.log_time != header.publish_time {
            return false;
        }
        if self.skipped_bytes == 0 {
            return true;
        }
        let Some(last) = self.last_message else { return true };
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
            Record::Schema { id, .. } => {
                self.schema_ids.insert(*id);
            }
            Record::Channel { id, .. } => {
                self.channel_ids.insert(*id);
            }
            Record::Message(header, _) => {
                self.last_message = Some(*header);
                self.skipped_before_bytes = self.skipped_bytes;
            }
            Record::Metadata(_) => {}
        }
    }

    /// Whether the records that follow the data lead to a footer and the closing magic bytes.
    fn skip_summary(&mut self) -> io::Result<bool> {
        while let Some(head) = self.records.read_head()?
            && self.records.read_body(head, MAX_RECORD_BYTES)?.is_some()
        {
            if head.opcode == op::FOOTER {
                return Ok(self.records.peek_up_to(MAGIC.len() + 1)? == MAGIC);
            }
        }
        Ok(false)
    }
}

/// Zeros or random bytes in place of a message's end leave no valid JSON, so this shows that it is whole.
fn whole_json(bytes: &[u8]) -> Option<Vec<u8>> {
    serde_json::from_str::<IgnoredAny>(str::from_utf8(bytes).ok()?).ok()?;
    Some(bytes.to_vec())
}

/// A NUL in a string shows that zeros have replaced part of it.
fn whole_text(bytes: &[u8]) -> Option<String> {
    let text = str::from_utf8(bytes).ok()?;
    (!text.contains('\0')).then(|| text.to_owned())
}

/// Returns the record if every field of it is as a flight log's writer would have left it.
fn parse(opcode: u8, body: &[u8]) -> Option<Record> {
    match opcode {
        op::MESSAGE => {
            let message = Message::parse(body).ok()?;
            Some(Record::Message(message.header, whole_json(message.data)?))
        }
        op::SCHEMA => {
            let schema = Schema::parse(body).ok()?;
            let (encoding, json) = schema.definition().ok()?;
            Some(Record::Schema {
                id: schema.id,
                name: whole_text(schema.name)?,
                encoding: whole_text(encoding)?,
                json: whole_json(json)?,
            })
        }
        op::CHANNEL => {
            let channel = Channel::parse(body).ok()?;
            if channel.encoding().ok()? != b"json" || !channel.has_empty_metadata() {
                return None;
            }
            Some(Record::Channel { id: channel.id, schema_id: channel.schema_id, topic: whole_text(channel.topic)? })
        }
        op::METADATA => {
            let record = hedgehop_mcap::Metadata::parse(body).ok()?;
            let mut metadata = BTreeMap::new();
            for [key, value] in record.entries().ok()? {
                metadata.insert(whole_text(key)?, whole_text(value)?);
            }
            Some(Record::Metadata(Metadata { name: whole_text(record.name)?, metadata }))
        }
        _ => None,
    }
}
