//! Reads a log from its start for as far as it is sound, so one that was cut off needs no repair.

use std::collections::HashMap;
use std::io::Read;

use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use serde::Deserialize;

use super::{Entry, FORMAT_NAME, FORMAT_VERSION, NOTE_TOPIC, START_TOPIC, STEP_TOPIC, StepEntry, display};
use crate::{Level, Note};

const MAX_RECORD_BYTES: usize = 1 << 27;
const MAX_READ_BYTES: usize = 1 << 20;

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
    records: LinearReader,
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

impl<R: Read> LogReader<R> {
    /// Reads the header.
    pub fn open(source: R) -> Result<Self, LogError> {
        let options =
            LinearReaderOptions::default().with_validate_chunk_crcs(true).with_record_length_limit(MAX_RECORD_BYTES);
        let records = LinearReader::new_with_options(options);
        let mut reader = Self {
            source,
            records,
            topics: HashMap::new(),
            next_step: 0,
            epoch_ns: None,
            is_simulated: false,
            cut: None,
        };
        let Ok(Some(Record::Header(header))) = reader.record() else { return Err(LogError::NotMcap) };
        let mut words = header.library.strip_prefix(FORMAT_NAME).ok_or(LogError::Foreign)?.split(' ');
        match words.next().unwrap_or_default() {
            version if version == FORMAT_VERSION.to_string() => {
                Ok(Self { is_simulated: words.next() == Some("sim"), ..reader })
            }
            version => Err(LogError::Newer(version.escape_debug().take(20).collect())),
        }
    }

    fn record(&mut self) -> Result<Option<Record<'static>>, String> {
        while let Some(event) = self.records.next_event() {
            match event.map_err(|error| error.to_string())? {
                LinearReadEvent::Record { opcode, data } => {
                    return mcap::parse_record(opcode, data)
                        .map(|it| Some(it.into_owned()))
                        .map_err(|error| error.to_string());
                }
                LinearReadEvent::ReadRequest(bytes) => {
                    let count = self.source.read(self.records.insert(bytes.min(MAX_READ_BYTES)));
                    self.records.notify_read(count.map_err(|error| error.to_string())?);
                }
            }
        }
        Ok(None)
    }

    fn entry(&mut self) -> Result<Option<Entry>, String> {
        let damaged = |error: serde_json::Error| format!("a message is damaged: {error}");
        while let Some(record) = self.record()? {
            let (header, data) = match record {
                Record::Message { header, data } => (header, data),
                Record::Channel(channel) => {
                    self.topics.insert(channel.id, channel.topic);
                    continue;
                }
                _ => continue,
            };
            match self.topics.get(&header.channel_id).map(String::as_str) {
                Some(START_TOPIC) => {
                    let start: Box<super::Start> = serde_json::from_slice(&data).map_err(damaged)?;
                    self.epoch_ns = Some(header.log_time.saturating_sub((start.time_s * 1e9).round() as u64));
                    return Ok(Some(Entry::Start(start)));
                }
                Some(STEP_TOPIC) => {
                    let step: Box<StepEntry> = serde_json::from_slice(&data).map_err(damaged)?;
                    if step.number != self.next_step || self.epoch_ns.is_none() {
                        return Err(format!("step {} is missing, for the disk could not keep up", self.next_step));
                    }
                    self.next_step += 1;
                    return Ok(Some(Entry::Step(step)));
                }
                Some(NOTE_TOPIC) => {
                    let LoggedNote { level, name, message } = serde_json::from_slice(&data).map_err(damaged)?;
                    let level = if level >= display::WARNING { Level::Warning } else { Level::Info };
                    // A note from before the engine's start has no time on its clock.
                    let time_s = self
                        .epoch_ns
                        .map_or(f64::NAN, |epoch_ns| 1e-9 * header.log_time.saturating_sub(epoch_ns) as f64);
                    return Ok(Some(Entry::Note(time_s, Note { level, name, text: message })));
                }
                _ => {}
            }
        }
        Ok(None)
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
