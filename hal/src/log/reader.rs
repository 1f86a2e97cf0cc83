//! Reads a log from its start for as far as it is sound, so one that was cut off needs no repair.

use std::collections::HashMap;
use std::io::{self, Read};

use hedgehop_mcap::{Channel, Message, Metadata, PLAIN_CHUNK_HEADER_BYTES, RecordReader, op};
use serde::Deserialize;

use super::{
    CONTINUED_RECORD, EVENT_TOPIC, Entry, Header, LogError, MAX_RECORD_BYTES, REPAIRED_RECORD, START_TOPIC, STEP_TOPIC,
    Start, StepEntry, display,
};
use crate::{Level, StatusEvent};

const CUT_OFF: &str = "it was cut off";

/// Gives the entries of one file in order.
pub struct LogReader<R> {
    records: RecordReader<R>,
    topics: HashMap<u16, String>,
    /// `None` in a later part that is read alone, until its first step.
    next_step: Option<u64>,
    /// Whether the engine's start lies behind, in this file or an earlier part.
    is_started: bool,
    /// From the steps' clock to the log's.
    epoch_ns: Option<u64>,
    /// What the file says of itself.
    pub header: Header,
    /// Once the entries have ended: whether the log goes on in another part.
    pub is_continued: bool,
    /// Once the entries have ended: whether the file is the repair of a damaged one.
    pub is_repaired: bool,
    /// Once the entries have ended: whether that was at a gap in the steps, in a file that may be sound.
    pub has_gap: bool,
    /// Once the entries have ended: why, if that was before the log's proper end.
    pub cut: Option<String>,
}

#[derive(Deserialize)]
struct LoggedStatusEvent {
    level: u8,
    name: String,
    message: String,
}

/// Turns a read that failed or came up short into the reason why the log ends.
fn or_cut<T>(read: io::Result<Option<T>>) -> Result<T, String> {
    read.map_err(|error| error.to_string())?.ok_or_else(|| CUT_OFF.to_owned())
}

impl<R: Read> LogReader<R> {
    /// Reads the header.
    pub fn open(mut source: R) -> Result<Self, LogError> {
        let header = Header::read(&mut source)?;
        Ok(Self {
            records: RecordReader::new(source),
            topics: HashMap::new(),
            next_step: (header.part == 1).then_some(0),
            is_started: header.part > 1,
            epoch_ns: None,
            header,
            is_continued: false,
            is_repaired: false,
            has_gap: false,
            cut: None,
        })
    }

    /// Takes up the count of steps and the clock where the part before this one left them.
    pub(super) fn resume_after(&mut self, earlier: &Self) {
        self.next_step = earlier.next_step;
        self.is_started = earlier.is_started;
        self.epoch_ns = earlier.epoch_ns;
    }

    /// Returns the next entry, `None` at the log's proper end, or the reason why it ends early.
    fn entry(&mut self) -> Result<Option<Entry>, String> {
        let damaged = |error: serde_json::Error| format!("a message is damaged: {error}");
        loop {
            let head = or_cut(self.records.read_head())?;
            if head.opcode == op::CHUNK {
                // A log's chunks are not compressed. Their records are read in place, so part of a chunk is of use.
                or_cut(self.records.read_bytes(PLAIN_CHUNK_HEADER_BYTES))?;
                continue;
            }
            let body = or_cut(self.records.read_body(head, MAX_RECORD_BYTES))?;
            let Message { header, data } = match head.opcode {
                op::MESSAGE => Message::parse(body).map_err(|_| CUT_OFF)?,
                op::FOOTER => {
                    or_cut(self.records.read_bytes(hedgehop_mcap::MAGIC.len()))?;
                    return Ok(None);
                }
                op::CHANNEL => {
                    if let Ok(channel) = Channel::parse(body) {
                        self.topics.insert(channel.id, String::from_utf8_lossy(channel.topic).into_owned());
                    }
                    continue;
                }
                op::METADATA => {
                    if let Ok(metadata) = Metadata::parse(body) {
                        self.is_continued |= metadata.name == CONTINUED_RECORD.as_bytes();
                        self.is_repaired |= metadata.name == REPAIRED_RECORD.as_bytes();
                    }
                    continue;
                }
                _ => continue,
            };
            let log_time_ns = header.log_time;
            match self.topics.get(&header.channel_id).map(String::as_str) {
                Some(START_TOPIC) => {
                    let start: Box<Start> = serde_json::from_slice(data).map_err(damaged)?;
                    self.epoch_ns = Some(log_time_ns.saturating_sub((start.time_s * 1e9).round() as u64));
                    self.is_started = true;
                    return Ok(Some(Entry::Start(start)));
                }
                Some(STEP_TOPIC) => {
                    let step: Box<StepEntry> = serde_json::from_slice(data).map_err(damaged)?;
                    let expected = self.next_step.unwrap_or(step.number);
                    if step.number != expected || !self.is_started {
                        self.has_gap = true;
                        return Err(format!("step {expected} is missing, for the disk could not keep up or lost it"));
                    }
                    self.next_step = Some(expected.saturating_add(1));
                    return Ok(Some(Entry::Step(step)));
                }
                Some(EVENT_TOPIC) => {
                    let LoggedStatusEvent { level, name, message } = serde_json::from_slice(data).map_err(damaged)?;
                    let level = if level >= display::WARNING { Level::Warning } else { Level::Info };
                    // A status event from before the engine's start has no time on its clock.
                    let time_s =
                        self.epoch_ns.map_or(f64::NAN, |epoch_ns| 1e-9 * log_time_ns.saturating_sub(epoch_ns) as f64);
                    return Ok(Some(Entry::Note(time_s, StatusEvent { level, name, text: message })));
                }
                _ => {}
            }
        }
    }
}

impl<R: Read> Iterator for LogReader<R> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        if self.cut.is_some() {
            return None;
        }
        self.entry().unwrap_or_else(|cause| {
            self.cut = Some(cause);
            None
        })
    }
}
