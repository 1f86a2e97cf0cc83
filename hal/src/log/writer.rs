//! The thread that writes the log. A failure of the thread or its disk affects only the log.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::recorder::{Outcome, Recorder};
use super::{Entry, LogFolder};

/// The queue holds ten seconds of steps.
const MAX_WAITING_ENTRIES: usize = 300;
/// A power cut loses no more of the log than this.
const FLUSH_PERIOD: Duration = Duration::from_millis(500);
const SIMULATION_TIMEOUT: Duration = Duration::from_secs(60);
const CLOSE_TIMEOUT: Duration = Duration::from_secs(10);

/// What happens when the disk is slower than the flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogPace {
    /// The simulation waits for the disk.
    Simulated,
    /// Entries are dropped. The steps' clock started this long after 1970.
    OnBoard(Duration),
}

/// A handle that takes log entries from any thread.
#[derive(Clone)]
pub struct Log {
    /// The queue to the writer's thread. Sending `None` ends the log.
    entries: Sender<Option<Entry>>,
    timeout: Duration,
    dropped: Arc<AtomicU64>,
    failure: Arc<OnceLock<String>>,
    caution: Option<Arc<str>>,
}

/// Owns the log, and closes it.
pub struct LogThread {
    /// The handle to clone for each thread that logs.
    pub log: Log,
    /// Never sent on: it closes when the thread ends.
    ended: Receiver<()>,
}

impl Log {
    /// Queues an entry. On board this never blocks.
    pub fn add(&self, entry: Entry) {
        let is_sent = self.entries.send_timeout(Some(entry), self.timeout).is_ok();
        self.dropped.fetch_add(u64::from(!is_sent), Relaxed);
    }

    /// Why the log is not whole, if it is not.
    pub fn fault(&self) -> Option<&str> {
        let slow = (self.dropped.load(Relaxed) > 0).then_some("it could not be written fast enough, and has gaps");
        self.failure.get().map(String::as_str).or(slow)
    }

    /// What to tell the user before the flight, if the disk had little room when the log began.
    pub fn caution(&self) -> Option<&str> {
        self.caution.as_deref()
    }
}

impl LogThread {
    /// `settings` is kept in the log for people to read. Flushing `out` should put it safely on its disk.
    pub fn start(out: impl Write + Send + 'static, pace: LogPace, settings: String) -> Self {
        Self::spawn(pace, move |queue| record_all(Recorder::new(Box::new(out), None, pace, settings)?, queue))
    }

    /// Logs a real flight with this many lidars, within the folder's limits. `epoch` is as in [`LogPace::OnBoard`].
    /// It fails if the folder cannot be written. A full disk stops no flight, so that is only a [`Log::fault`].
    pub fn start_in(mut folder: LogFolder, epoch: Duration, lidars: usize, settings: String) -> io::Result<Self> {
        let pace = LogPace::OnBoard(epoch);
        match folder.begin_log() {
            Ok(file) => {
                let caution = folder.caution(lidars);
                let mut thread = Self::spawn(pace, move |queue| {
                    record_all(Recorder::new(Box::new(file), Some(folder), pace, settings)?, queue)
                });
                thread.log.caution = caution.map(Arc::from);
                Ok(thread)
            }
            Err(error) if matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) => {
                let thread = Self::spawn(pace, |_| Ok(()));
                thread.log.failure.set(format!("none was written, because the disk has no room: {error}")).ok();
                Ok(thread)
            }
            Err(error) => Err(error),
        }
    }

    fn spawn(pace: LogPace, work: impl FnOnce(&Receiver<Option<Entry>>) -> Outcome<()> + Send + 'static) -> Self {
        let ((entries, queue), (ending, ended)) = (bounded(MAX_WAITING_ENTRIES), bounded(0));
        let timeout = if pace == LogPace::Simulated { SIMULATION_TIMEOUT } else { Duration::ZERO };
        let log = Log { entries, timeout, dropped: Arc::default(), failure: Arc::default(), caution: None };
        let failure = log.failure.clone();
        let spawned = std::thread::Builder::new().name("log".to_owned()).spawn(move || {
            if let Err(error) = work(&queue) {
                failure.set(error.to_string()).ok();
            }
            drop(ending);
        });
        if let Err(error) = spawned {
            log.failure.set(error.to_string()).ok();
        }
        Self { log, ended }
    }

    /// Writes what is waiting and the index. Returns why the log is not whole, if it is not.
    pub fn close(self) -> Option<String> {
        let timeout = self.log.timeout.max(CLOSE_TIMEOUT);
        self.log.entries.send_timeout(None, timeout).ok();
        let is_stuck = self.ended.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout);
        self.log.fault().or(is_stuck.then_some("its disk stopped answering")).map(str::to_owned)
    }
}

fn record_all(mut recorder: Recorder, queue: &Receiver<Option<Entry>>) -> Outcome<()> {
    loop {
        let mut next = queue.recv().map_err(RecvTimeoutError::from);
        let flush_at = Instant::now() + FLUSH_PERIOD;
        while let Ok(Some(entry)) = &next {
            recorder.record(entry)?;
            next =
                if Instant::now() < flush_at { queue.recv_deadline(flush_at) } else { Err(RecvTimeoutError::Timeout) };
        }
        recorder.flush()?;
        if !matches!(next, Err(RecvTimeoutError::Timeout)) {
            return recorder.finish();
        }
    }
}
