//! The thread that writes the log. Whatever befalls it or its disk, only the log suffers.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufWriter, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use glam::DVec3;
use mcap::records::{MessageHeader, Metadata};
use mcap::write::NoSeek;
use serde::Serialize;

use super::{Entry, FORMAT_NAME, FORMAT_VERSION, NOTE_TOPIC, START_TOPIC, STEP_TOPIC, display, schemas};

/// Ten seconds of steps.
const MAX_WAITING_ENTRIES: usize = 300;
/// No more than this is lost with the power.
const FLUSH_PERIOD: Duration = Duration::from_millis(500);
/// The index of the chunks is kept in memory to the end. This is a day of flight.
const MAX_FLUSHES: u32 = 172_800;
const SIMULATION_PATIENCE: Duration = Duration::from_secs(60);
const CLOSING_PATIENCE: Duration = Duration::from_secs(10);

/// What happens when the disk is slower than the flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogPace {
    /// The simulation waits for it.
    Simulated,
    /// Entries are dropped. The steps' clock started this long after 1970.
    OnBoard(Duration),
}

/// Takes entries from any thread.
#[derive(Clone)]
pub struct Log {
    /// `None` ends the log.
    entries: Sender<Option<Entry>>,
    patience: Duration,
    dropped: Arc<AtomicU64>,
    failure: Arc<OnceLock<String>>,
}

/// Owns the log, and closes it.
pub struct LogThread {
    /// To be cloned.
    pub log: Log,
    /// Never sent on: it closes when the thread ends.
    ended: Receiver<()>,
}

impl Log {
    /// On board it never waits.
    pub fn add(&self, entry: Entry) {
        let is_sent = self.entries.send_timeout(Some(entry), self.patience).is_ok();
        self.dropped.fetch_add(u64::from(!is_sent), Relaxed);
    }

    /// Why the log is not whole, if it is not.
    pub fn fault(&self) -> Option<&str> {
        let slow = (self.dropped.load(Relaxed) > 0).then_some("it could not be written fast enough, and has gaps");
        self.failure.get().map(String::as_str).or(slow)
    }
}

impl LogThread {
    /// `settings` is kept in the log for people to read. Flushing `out` should put it safely on its disk.
    pub fn start(out: impl Write + Send + 'static, pace: LogPace, settings: String) -> Self {
        let ((entries, queue), (ending, ended)) = (bounded(MAX_WAITING_ENTRIES), bounded(0));
        let patience = if pace == LogPace::Simulated { SIMULATION_PATIENCE } else { Duration::ZERO };
        let log = Log { entries, patience, dropped: Arc::default(), failure: Arc::default() };
        let failure = log.failure.clone();
        let spawned = std::thread::Builder::new().name("log".to_owned()).spawn(move || {
            if let Err(error) = Recorder::new(out, pace, settings).and_then(|recorder| recorder.run(&queue)) {
                failure.set(error.to_string()).ok();
            }
            drop(ending);
        });
        spawned.err().inspect(|error| drop(log.failure.set(error.to_string())));
        Self { log, ended }
    }

    /// Writes what is waiting and the index. Returns why the log is not whole, if it is not.
    pub fn close(self) -> Option<String> {
        let patience = self.log.patience.max(CLOSING_PATIENCE);
        self.log.entries.send_timeout(None, patience).ok();
        let is_stuck = self.ended.recv_timeout(patience) == Err(RecvTimeoutError::Timeout);
        self.log.fault().or(is_stuck.then_some("its disk stopped answering")).map(str::to_owned)
    }
}

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

struct Recorder<W: Write> {
    writer: mcap::Writer<NoSeek<BufWriter<W>>>,
    channels: HashMap<&'static str, u16>,
    epoch: Duration,
    mounts_m: Vec<DVec3>,
    sequence: u32,
}

impl<W: Write> Recorder<W> {
    fn new(out: W, pace: LogPace, settings: String) -> Outcome<Self> {
        let program = env!("CARGO_PKG_VERSION");
        let (source, epoch) = match pace {
            LogPace::Simulated => ("sim", Duration::ZERO),
            LogPace::OnBoard(epoch) => ("fly", epoch),
        };
        let library = format!("{FORMAT_NAME}{FORMAT_VERSION} {source} {program}");
        let mut writer = mcap::WriteOptions::new()
            .library(library)
            .disable_seeking(true)
            .create(NoSeek::new(BufWriter::new(out)))?;
        let about = [("version", FORMAT_VERSION.to_string()), ("source", source.to_owned()), ("settings", settings)];
        let metadata = about.map(|(key, value)| (key.to_owned(), value)).into();
        writer.write_metadata(&Metadata { name: "hedgehop".to_owned(), metadata })?;
        let mut channels = HashMap::new();
        for (topic, name, schema) in schemas::topics() {
            let schema = writer.add_schema(name, "jsonschema", schema.to_string().as_bytes())?;
            channels.insert(topic, writer.add_channel(schema, topic, "json", &BTreeMap::new())?);
        }
        writer.flush()?;
        Ok(Self { writer, channels, epoch, mounts_m: Vec::new(), sequence: 0 })
    }

    fn run(mut self, queue: &Receiver<Option<Entry>>) -> Outcome<()> {
        for _ in 0..MAX_FLUSHES {
            let mut next = queue.recv().map_err(RecvTimeoutError::from);
            let flush_at = Instant::now() + FLUSH_PERIOD;
            while let Ok(Some(entry)) = &next {
                self.record(entry)?;
                next = if Instant::now() < flush_at {
                    queue.recv_deadline(flush_at)
                } else {
                    Err(RecvTimeoutError::Timeout)
                };
            }
            self.writer.flush()?;
            if !matches!(next, Err(RecvTimeoutError::Timeout)) {
                self.writer.finish()?;
                return Ok(self.writer.into_inner().flush()?);
            }
        }
        Err("it reached its greatest length".into())
    }

    fn record(&mut self, entry: &Entry) -> Outcome<()> {
        match entry {
            Entry::Start(start) => {
                self.mounts_m = start.config.sensors.iter().map(|sensor| sensor.mount_m.into()).collect();
                self.write(START_TOPIC, start.time_s, start)
            }
            Entry::Step(step) => {
                self.write(STEP_TOPIC, step.time_s, step)?;
                let shown = display::of_step(self.time_ns(step.time_s), step, &self.mounts_m);
                shown.iter().try_for_each(|(topic, message)| self.write(topic, step.time_s, message))
            }
            Entry::Note(time_s, note) => {
                self.write(NOTE_TOPIC, *time_s, &display::of_note(self.time_ns(*time_s), note))
            }
        }
    }

    fn time_ns(&self, time_s: f64) -> u64 {
        (self.epoch.as_nanos() as u64).saturating_add((time_s * 1e9).round() as u64)
    }

    fn write(&mut self, topic: &str, time_s: f64, message: &impl Serialize) -> Outcome<()> {
        let (channel_id, time_ns) = (*self.channels.get(topic).ok_or("it has no such topic")?, self.time_ns(time_s));
        self.sequence = self.sequence.wrapping_add(1);
        let header = MessageHeader { channel_id, sequence: self.sequence, log_time: time_ns, publish_time: time_ns };
        Ok(self.writer.write_to_known_channel(&header, &serde_json::to_vec(message)?)?)
    }
}
