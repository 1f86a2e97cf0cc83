//! Reads a log from its start for as far as it is sound, so one that was cut off needs no repair.
//!
//! The `mcap` crate's reader trusts the lengths inside a chunk, which a power cut can leave as zeros.

use std::collections::HashMap;
use std::io::Read;

use mcap::records::op;
use serde::Deserialize;

use super::{
    CHUNK_HEADER_BYTES, CONTINUED_RECORD, Entry, Header, LogError, MAX_RECORD_BYTES, MESSAGE_HEADER_BYTES, NOTE_TOPIC,
    RECORD_HEAD_BYTES, REPAIRED_RECORD, START_TOPIC, STEP_TOPIC, Start, StepEntry, display,
};
use crate::wire::at;
use crate::{Level, Note};

const CUT_OFF: &str = "it was cut off";

/// Gives the entries of one file in order.
pub struct LogReader<R> {
    source: R,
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
struct LoggedNote {
    level: u8,
    name: String,
    message: String,
}

/// A string, after its length.
fn text_at(bytes: &[u8], offset: usize) -> String {
    let text = bytes.iter().skip(offset.saturating_add(4)).take(at::<u32>(bytes, offset) as usize);
    text.map(|&byte| char::from(byte)).collect()
}

impl<R: Read> LogReader<R> {
    /// Reads the header.
    pub fn open(mut source: R) -> Result<Self, LogError> {
        let header = Header::read(&mut source)?;
        Ok(Self {
            source,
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

    fn bytes(&mut self, count: u64) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        let read = self.source.by_ref().take(count.min(MAX_RECORD_BYTES)).read_to_end(&mut bytes);
        if read.map_err(|error| error.to_string())? as u64 == count { Ok(bytes) } else { Err(CUT_OFF.to_owned()) }
    }

    /// Chunks are not compressed, so their records are read as if they stood outside, and part of one is of use.
    fn record(&mut self) -> Result<(u8, Vec<u8>), String> {
        let head = self.bytes(RECORD_HEAD_BYTES as u64)?;
        match at(&head, 0) {
            0 => Err(CUT_OFF.to_owned()),
            op::CHUNK => Ok((op::CHUNK, self.bytes(CHUNK_HEADER_BYTES as u64)?)),
            opcode => Ok((opcode, self.bytes(at(&head, 1))?)),
        }
    }

    fn entry(&mut self) -> Result<Option<Entry>, String> {
        let damaged = |error: serde_json::Error| format!("a message is damaged: {error}");
        loop {
            let (opcode, body) = self.record()?;
            let (channel, log_time_ns, data) =
                (at(&body, 0), at::<u64>(&body, 6), body.get(MESSAGE_HEADER_BYTES..).unwrap_or_default());
            if opcode == op::FOOTER {
                return self.bytes(8).map(|_| None);
            } else if opcode == op::CHANNEL {
                self.topics.insert(channel, text_at(&body, 4));
            } else if opcode == op::METADATA {
                self.is_continued |= text_at(&body, 0) == CONTINUED_RECORD;
                self.is_repaired |= text_at(&body, 0) == REPAIRED_RECORD;
            }
            match self.topics.get(&channel).filter(|_| opcode == op::MESSAGE).map(String::as_str) {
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
                Some(NOTE_TOPIC) => {
                    let LoggedNote { level, name, message } = serde_json::from_slice(data).map_err(damaged)?;
                    let level = if level >= display::WARNING { Level::Warning } else { Level::Info };
                    // A note from before the engine's start has no time on its clock.
                    let time_s =
                        self.epoch_ns.map_or(f64::NAN, |epoch_ns| 1e-9 * log_time_ns.saturating_sub(epoch_ns) as f64);
                    return Ok(Some(Entry::Note(time_s, Note { level, name, text: message })));
                }
                _ => {}
            }
        }
    }
}

impl<R: Read> Iterator for LogReader<R> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        self.cut.is_none().then(|| self.entry())?.unwrap_or_else(|cause| {
            self.cut = Some(cause);
            None
        })
    }
}
