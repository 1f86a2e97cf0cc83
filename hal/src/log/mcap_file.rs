//! One MCAP file as it is written, with an upper bound on the size that it will have once it is closed.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufWriter, Write};

use mcap::records::{MessageHeader, Metadata};
use mcap::write::NoSeek;

use super::recorder::Outcome;
use super::{CONTINUED_RECORD, schemas};

/// A message's record header and its entry in the message index.
pub(super) const MESSAGE_OVERHEAD_BYTES: u64 = 47;
/// A chunk's header and the headers of its message indexes. Its entry in the summary is a little smaller.
const CHUNK_OVERHEAD_BYTES: u64 = 180;
/// The schemas and channels, which stand at both ends of the file, and the other records that every file has.
const FIXED_OVERHEAD_BYTES: u64 = 16_000;
/// The index of the chunks is kept in memory to the end. This is a day of flight.
const MAX_FLUSHES: u64 = 172_800;

pub(super) type Output = Box<dyn Write + Send>;

pub(super) struct McapFile {
    writer: mcap::Writer<NoSeek<BufWriter<Output>>>,
    channels: HashMap<&'static str, u16>,
    settings_bytes: u64,
    message_bytes: u64,
    unflushed_bytes: u64,
    flushes: u64,
}

impl McapFile {
    /// Writes the header and every schema, so that the file opens with no other.
    pub(super) fn create(out: Output, library: String, about: &Metadata) -> Outcome<Self> {
        let mut writer = mcap::WriteOptions::new()
            .library(library)
            .disable_seeking(true)
            .create(NoSeek::new(BufWriter::new(out)))?;
        writer.write_metadata(about)?;
        let mut channels = HashMap::new();
        for (topic, name, schema) in schemas::topics() {
            let schema = writer.add_schema(name, "jsonschema", schema.to_string().as_bytes())?;
            channels.insert(topic, writer.add_channel(schema, topic, "json", &BTreeMap::new())?);
        }
        writer.flush()?;
        let settings_bytes = about.metadata.values().map(|value| value.len() as u64).sum();
        Ok(Self { writer, channels, settings_bytes, message_bytes: 0, unflushed_bytes: 0, flushes: 0 })
    }

    pub(super) fn write(&mut self, topic: &str, sequence: u32, time_ns: u64, json: &[u8]) -> Outcome<()> {
        let channel_id = *self.channels.get(topic).ok_or("it has no such topic")?;
        let header = MessageHeader { channel_id, sequence, log_time: time_ns, publish_time: time_ns };
        self.message_bytes += json.len() as u64 + MESSAGE_OVERHEAD_BYTES;
        self.unflushed_bytes += json.len() as u64 + MESSAGE_OVERHEAD_BYTES;
        Ok(self.writer.write_to_known_channel(&header, json)?)
    }

    pub(super) fn flush(&mut self) -> Outcome<()> {
        self.unflushed_bytes = 0;
        self.flushes += 1;
        Ok(self.writer.flush()?)
    }

    /// Writes the index, after the number of the part that follows, if one does.
    pub(super) fn finish(mut self, next_part: Option<u32>) -> Outcome<()> {
        if let Some(next_part) = next_part {
            let metadata = [("next_part".to_owned(), next_part.to_string())].into();
            self.writer.write_metadata(&Metadata { name: CONTINUED_RECORD.to_owned(), metadata })?;
        }
        self.writer.finish()?;
        Ok(self.writer.into_inner().flush()?)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.message_bytes == 0
    }

    pub(super) fn has_full_index(&self) -> bool {
        self.flushes >= MAX_FLUSHES
    }

    /// The most that the file would measure if it were closed now.
    pub(super) fn closed_bytes(&self) -> u64 {
        FIXED_OVERHEAD_BYTES + self.settings_bytes + self.message_bytes + 2 * CHUNK_OVERHEAD_BYTES * self.chunks()
    }

    /// The most that closing the file now would add to the disk.
    pub(super) fn pending_bytes(&self) -> u64 {
        FIXED_OVERHEAD_BYTES + self.settings_bytes + self.unflushed_bytes + CHUNK_OVERHEAD_BYTES * self.chunks()
    }

    /// A chunk ends at each flush, and when it is full.
    fn chunks(&self) -> u64 {
        1 + self.flushes + self.message_bytes / mcap::WriteOptions::DEFAULT_CHUNK_SIZE
    }
}
