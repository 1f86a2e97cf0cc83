//! Turns entries into messages, and decides when a file ends: to go on in the next part, or to spare the disk.

use std::time::Duration;

use glam::DVec3;
use mcap::records::Metadata;

use super::mcap_file::{MESSAGE_OVERHEAD_BYTES, McapFile, Output};
use super::{EVENT_TOPIC, Entry, FORMAT_VERSION, LogFolder, LogPace, START_TOPIC, STEP_TOPIC, display, header};
use crate::StatusEvent;

pub(super) type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// A topic, and the JSON to write on it.
type Message = (&'static str, Vec<u8>);

pub(super) struct Recorder {
    /// The current file, or `None` once the log has ended.
    file: Option<McapFile>,
    /// The folder that enforces the disk limits, or `None` for a log that has none.
    folder: Option<LogFolder>,
    source: &'static str,
    about: Metadata,
    part: u32,
    epoch: Duration,
    mounts_m: Vec<DVec3>,
    sequence: u32,
}

impl Recorder {
    pub(super) fn new(out: Output, folder: Option<LogFolder>, pace: LogPace, settings: String) -> Outcome<Self> {
        let (source, epoch) = match pace {
            LogPace::Simulated => ("sim", Duration::ZERO),
            LogPace::OnBoard(epoch) => ("fly", epoch),
        };
        let about = [("version", FORMAT_VERSION.to_string()), ("source", source.to_owned()), ("settings", settings)];
        let metadata = about.map(|(key, value)| (key.to_owned(), value)).into();
        let about = Metadata { name: "hedgehop".to_owned(), metadata };
        let mut recorder =
            Self { file: None, folder, source, about, part: 1, epoch, mounts_m: Vec::new(), sequence: 0 };
        recorder.begin_file(out)?;
        Ok(recorder)
    }

    /// An error ends the log.
    pub(super) fn record(&mut self, entry: &Entry) -> Outcome<()> {
        let (time_ns, messages) = self.messages_of(entry)?;
        let entry_bytes: u64 = messages.iter().map(|(_, json)| json.len() as u64 + MESSAGE_OVERHEAD_BYTES).sum();
        let wanted_bytes = self.file()?.pending_bytes() + entry_bytes;
        if let Some(folder) = &mut self.folder
            && !folder.make_room(wanted_bytes)
        {
            let cause = format!("it was closed, because the disk is nearly full: {}", folder.shortage());
            return self.end_early(time_ns, cause);
        }
        let part_bytes = self.part_bytes();
        let file = self.file()?;
        // An entry that is larger than a whole part still has to go somewhere.
        let is_full = !file.is_empty() && part_bytes.is_some_and(|limit| file.closed_bytes() + entry_bytes > limit);
        if is_full || file.has_full_index() {
            self.rotate(time_ns)?;
        }
        for (topic, json) in messages {
            self.write(topic, time_ns, &json)?;
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Outcome<()> {
        self.file()?.flush()
    }

    /// Writes the index.
    pub(super) fn finish(&mut self) -> Outcome<()> {
        self.end_file(None)
    }

    fn rotate(&mut self, time_ns: u64) -> Outcome<()> {
        let next_part = self.part.saturating_add(1);
        let Some(folder) = self.folder.as_ref().filter(|folder| folder.limits.part_bytes.is_some()) else {
            return self.end_early(time_ns, "it reached its greatest length".to_owned());
        };
        // The new file comes first, so that no part promises one that could not be made.
        match folder.create_part(next_part) {
            Ok(out) => {
                self.end_file(Some(next_part))?;
                self.part = next_part;
                self.begin_file(Box::new(out))
            }
            Err(error) => self.end_early(time_ns, format!("its part {next_part} could not be made: {error}")),
        }
    }

    /// Closes the log with its cause as the last event, and returns that cause as the error.
    fn end_early(&mut self, time_ns: u64, cause: String) -> Outcome<()> {
        let note = StatusEvent::warning("log-failed", format!("The log ends here: {cause}"));
        self.write(EVENT_TOPIC, time_ns, &serde_json::to_vec(&display::of_note(time_ns, &note))?)?;
        self.finish()?;
        Err(cause.into())
    }

    fn begin_file(&mut self, out: Output) -> Outcome<()> {
        // The time of the start, to the nanosecond, tells this log's parts from another's.
        let rotation = self.part_bytes().map(|_| (self.epoch.as_nanos(), self.part));
        self.file = Some(McapFile::create(out, header::library(self.source, rotation), &self.about)?);
        Ok(())
    }

    fn end_file(&mut self, next_part: Option<u32>) -> Outcome<()> {
        self.file.take().ok_or("it has ended")?.finish(next_part)
    }

    fn file(&mut self) -> Outcome<&mut McapFile> {
        Ok(self.file.as_mut().ok_or("it has ended")?)
    }

    fn part_bytes(&self) -> Option<u64> {
        self.folder.as_ref()?.limits.part_bytes
    }

    fn write(&mut self, topic: &str, time_ns: u64, json: &[u8]) -> Outcome<()> {
        self.sequence = self.sequence.wrapping_add(1);
        let sequence = self.sequence;
        self.file()?.write(topic, sequence, time_ns, json)
    }

    /// The entry's time on the log's clock, and its messages.
    fn messages_of(&mut self, entry: &Entry) -> Outcome<(u64, Vec<Message>)> {
        match entry {
            Entry::Start(start) => {
                self.mounts_m = start.config.sensors.iter().map(|sensor| sensor.mount_m.into()).collect();
                Ok((self.time_ns(start.time_s), vec![(START_TOPIC, serde_json::to_vec(start)?)]))
            }
            Entry::Step(step) => {
                let time_ns = self.time_ns(step.time_s);
                let mut messages = vec![(STEP_TOPIC, serde_json::to_vec(step)?)];
                for (topic, shown) in display::of_step(time_ns, step, &self.mounts_m) {
                    messages.push((topic, serde_json::to_vec(&shown)?));
                }
                Ok((time_ns, messages))
            }
            Entry::Note(time_s, note) => {
                let time_ns = self.time_ns(*time_s);
                Ok((time_ns, vec![(EVENT_TOPIC, serde_json::to_vec(&display::of_note(time_ns, note))?)]))
            }
        }
    }

    fn time_ns(&self, time_s: f64) -> u64 {
        (self.epoch.as_nanos() as u64).saturating_add((time_s * 1e9).round() as u64)
    }
}
