//! Reads a log from its start for as far as it is sound, so one that was cut off needs no repair.
//!
//! The `mcap` crate's reader trusts the lengths inside a chunk, which a power cut can leave as zeros.

use std::collections::HashMap;
use std::io::Read;

use mcap::records::op;
use serde::Deserialize;

use super::{Entry, FORMAT_NAME, FORMAT_VERSION, NOTE_TOPIC, START_TOPIC, STEP_TOPIC, Start, StepEntry, display};
use crate::wire::at;
use crate::{Level, Note};

const MAX_RECORD_BYTES: u64 = 1 << 27;
const CHUNK_HEADER_BYTES: u64 = 40;
const CUT_OFF: &str = "it was cut off";

/// A file that is no log that this version can read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum LogError {
    /// It has no MCAP header.
    #[error("it does not begin as an MCAP file does; give a flight.mcap that `sim` or `fly` wrote")]
    NotMcap,
    /// Another program wrote it.
    #[error("it is an MCAP file, but not a Hedgehop flight log; give a flight.mcap that `sim` or `fly` wrote")]
    Foreign,
    /// A later Hedgehop did.
    #[error("this Hedgehop reads logs of version {FORMAT_VERSION}, not {0}; upgrade it")]
    Newer(String),
}

/// Gives a log's entries in order.
pub struct LogReader<R> {
    source: R,
    topics: HashMap<u16, String>,
    next_step: u64,
    /// From the steps' clock to the log's.
    epoch_ns: Option<u64>,
    /// Whether `sim` wrote it.
    pub is_simulated: bool,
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
    pub fn open(source: R) -> Result<Self, LogError> {
        let mut reader =
            Self { source, topics: HashMap::new(), next_step: 0, epoch_ns: None, is_simulated: false, cut: None };
        let header = reader.bytes(8).ok().filter(|magic| magic == mcap::MAGIC).and_then(|_| reader.record().ok());
        let Some((op::HEADER, header)) = header else { return Err(LogError::NotMcap) };
        let library = text_at(&header, 4 + at::<u32>(&header, 0) as usize);
        let mut words = library.strip_prefix(FORMAT_NAME).ok_or(LogError::Foreign)?.split(' ');
        match words.next().unwrap_or_default() {
            version if version == FORMAT_VERSION.to_string() => {
                Ok(Self { is_simulated: words.next() == Some("sim"), ..reader })
            }
            version => Err(LogError::Newer(version.escape_debug().take(20).collect())),
        }
    }

    fn bytes(&mut self, count: u64) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        let read = self.source.by_ref().take(count.min(MAX_RECORD_BYTES)).read_to_end(&mut bytes);
        if read.map_err(|error| error.to_string())? as u64 == count { Ok(bytes) } else { Err(CUT_OFF.to_owned()) }
    }

    /// Chunks are not compressed, so their records are read as if they stood outside, and part of one is of use.
    fn record(&mut self) -> Result<(u8, Vec<u8>), String> {
        let head = self.bytes(9)?;
        match at(&head, 0) {
            0 => Err(CUT_OFF.to_owned()),
            op::CHUNK => Ok((op::CHUNK, self.bytes(CHUNK_HEADER_BYTES)?)),
            opcode => Ok((opcode, self.bytes(at(&head, 1))?)),
        }
    }

    fn entry(&mut self) -> Result<Option<Entry>, String> {
        let damaged = |error: serde_json::Error| format!("a message is damaged: {error}");
        loop {
            let (opcode, body) = self.record()?;
            let (channel, log_time_ns, data) = (at(&body, 0), at::<u64>(&body, 6), body.get(22..).unwrap_or_default());
            if opcode == op::FOOTER {
                return self.bytes(8).map(|_| None);
            } else if opcode == op::CHANNEL {
                self.topics.insert(channel, text_at(&body, 4));
            }
            match self.topics.get(&channel).filter(|_| opcode == op::MESSAGE).map(String::as_str) {
                Some(START_TOPIC) => {
                    let start: Box<Start> = serde_json::from_slice(data).map_err(damaged)?;
                    self.epoch_ns = Some(log_time_ns.saturating_sub((start.time_s * 1e9).round() as u64));
                    return Ok(Some(Entry::Start(start)));
                }
                Some(STEP_TOPIC) => {
                    let step: Box<StepEntry> = serde_json::from_slice(data).map_err(damaged)?;
                    if step.number != self.next_step || self.epoch_ns.is_none() {
                        return Err(format!("step {} is missing, for the disk could not keep up", self.next_step));
                    }
                    self.next_step += 1;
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
