//! The threads and their queues. No queue is waited on when it is full: what does not fit is dropped and counted.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use hedgehop_engine::Backend;

use super::{Control, ControlInput, ExitReason, FlightSupervisor, Outcome, Report, Settings, StationLink};
use crate::StatusEvent;
use crate::lidar::{Feed, Scan, Sockets};
use crate::log::Log;
use crate::mavlink::{Codec, End, FrameCounts, Transport};

/// The engine steps at 30 Hz, so that a late step still leaves 20 Hz.
const STEP_PERIOD: Duration = Duration::from_micros(33_333);
const SCAN_PERIOD: Duration = Duration::from_millis(10);
const MAX_SCAN_RAYS: usize = 16_384;
const SET_UP_PERIOD: Duration = Duration::from_secs(1);
const MAX_WAITING: usize = 256;
const MAX_WAITING_SCANS: usize = 64;
/// A flood from the ground station must not hold up a tick.
const MAX_STATION_READS: usize = 8;
const MAX_DATAGRAM_BYTES: usize = 65_536;
/// A driver may crash if the process exits under a GPU thread.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(12);
/// The link's own code has failed so often that it is not braking either.
const MAX_LINK_PANICS: u32 = 1000;

/// The summary of an on-board run.
pub struct RunSummary {
    /// Why the run ended.
    pub ending: ExitReason,
    /// The control loop's last report.
    pub report: Report,
    /// The longest time between two setpoints, while the engine was flying.
    pub worst_setpoint_gap_s: f64,
    /// The counts of the MAVLink frames that were received.
    pub frames: FrameCounts,
    /// The number of messages from other systems, and of datagrams from other senders.
    pub foreign_senders: u64,
}

/// The clock and the stop flag, which every thread shares.
#[derive(Clone)]
struct Shared {
    started: Instant,
    is_over: Arc<AtomicBool>,
}

impl Shared {
    fn now_s(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}

struct Link {
    supervisor: FlightSupervisor,
    transport: Transport,
    /// The queues to and from the ground station's thread, if there is one.
    station: Option<StationQueues>,
    control_inputs: Sender<ControlInput>,
    reports: Receiver<Report>,
    notes: Sender<(f64, StatusEvent)>,
    workers: Vec<JoinHandle<()>>,
    is_interrupted: Arc<AtomicBool>,
    noted_fault: Option<String>,
    /// A warning about the log. It is held until the autopilot is heard, because the ground station would miss it
    /// before then.
    log_caution: Option<StatusEvent>,
}

/// One side's ends of the queues of bytes between the link's thread and the ground station's.
struct StationQueues {
    outgoing: Sender<Vec<u8>>,
    incoming: Receiver<Vec<u8>>,
}

fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> io::Result<JoinHandle<T>> {
    thread::Builder::new().name(name.to_owned()).spawn(work)
}

/// Flies, with a clock that began at `started`. `show` is called on this thread, so it may block.
/// It fails only if a lidar's port or a thread cannot be had.
pub fn run(
    settings: Settings,
    backend: Backend,
    log: Option<Log>,
    started: Instant,
    is_interrupted: Arc<AtomicBool>,
    mut show: impl FnMut(f64, &StatusEvent),
) -> io::Result<RunSummary> {
    let (settings, shared) = (Arc::new(settings), Shared { started, is_over: Arc::default() });
    let (scans, scan_queue) = bounded(MAX_WAITING_SCANS * settings.lidars.len());
    let ((control_inputs, control_input_queue), (report_sender, reports)) =
        (bounded(MAX_WAITING), bounded(MAX_WAITING));
    let (notes, note_queue) = bounded(MAX_WAITING);
    let mut workers = Vec::new();
    for (sensor, lidar) in settings.lidars.iter().enumerate() {
        let named = |error: io::Error| {
            io::Error::other(format!("sensor {} cannot listen on {}: {error}", sensor + 1, lidar.listen))
        };
        let sockets = Sockets::open(lidar, &settings.lidars).map_err(named)?;
        let (feed, scans, shared) = (Feed::new(sensor, lidar.clone()), scans.clone(), shared.clone());
        workers.push(spawn(&format!("sensor {}", sensor + 1), move || listen(feed, sockets, &scans, &shared))?);
    }
    let (control, for_control) = (Control::new(settings.clone(), backend, log.clone()), shared.clone());
    workers.push(spawn("control", move || {
        step(control, &control_input_queue, &scan_queue, &report_sender, &for_control)
    })?);
    let mut station = None;
    if let Some(link) = settings.station.clone() {
        let ((to_station, from_link), (to_link, from_station)) = (bounded(MAX_WAITING), bounded(MAX_WAITING));
        station = Some(StationQueues { outgoing: to_station, incoming: from_station });
        let (queues, key, shared) =
            (StationQueues { outgoing: to_link, incoming: from_link }, settings.signing_key, shared.clone());
        let notes = notes.clone();
        workers.push(spawn("station", move || serve_station(&link, key, &queues, &notes, &shared))?);
    }
    let transport = Transport::new(settings.link.clone(), End::Computer(settings.link_sender));
    let log_caution = log.as_ref().and_then(Log::caution).map(|text| StatusEvent::warning("caution", text));
    let supervisor = FlightSupervisor::new(settings, log);
    let link = Link {
        supervisor,
        transport,
        station,
        control_inputs,
        reports,
        notes,
        workers,
        is_interrupted,
        noted_fault: None,
        log_caution,
    };
    let link = spawn("link", move || link.run(&shared))?;
    for (time_s, note) in &note_queue {
        show(time_s, &note);
    }
    link.join().map_err(|_| io::Error::other("the link's thread died"))
}

fn listen(mut feed: Feed, mut sockets: Sockets, scans: &Sender<Scan>, shared: &Shared) {
    let (mut packet, mut handed, mut set_up) = (vec![0; MAX_DATAGRAM_BYTES], Instant::now(), Instant::now());
    feed.scan.counts.misses_broadcasts = sockets.misses_broadcasts;
    while !shared.is_over.load(Relaxed) {
        if let Some((length, sender)) = sockets.receive(&mut packet, SCAN_PERIOD) {
            feed.receive(&packet[..length], sender, shared.now_s());
        }
        if handed.elapsed() >= SCAN_PERIOD || feed.scan.rays.len() >= MAX_SCAN_RAYS {
            handed = Instant::now();
            let refused = scans.try_send(feed.take_scan()).err();
            feed.scan.counts.rays_overflowed += refused.map_or(0, |refused| refused.into_inner().rays.len() as u64);
        }
        if set_up.elapsed() >= SET_UP_PERIOD {
            set_up = Instant::now();
            if let Some((request, lidar)) = feed.set_up_request() {
                sockets.send(&request, lidar);
            }
        }
    }
}

/// A slow or dead line to the station blocks only this thread.
fn serve_station(
    link: &StationLink,
    signing_key: Option<[u8; 32]>,
    queues: &StationQueues,
    notes: &Sender<(f64, StatusEvent)>,
    shared: &Shared,
) {
    let mut transport = Transport::new(link.address.clone(), End::Computer(link.sender));
    let (mut codec, mut noted_fault) = (Codec::new([0, 0], signing_key), None);
    loop {
        // The flag is read first, so that the last status text is still sent.
        let is_over = shared.is_over.load(Relaxed);
        let bytes = transport.receive().to_vec();
        if codec.read(&bytes).iter().any(|(sender, _)| sender[0] == link.system_id) {
            transport.confirm_peer();
        }
        if !bytes.is_empty() {
            queues.outgoing.try_send(bytes).ok();
        }
        for bytes in queues.incoming.try_iter().take(MAX_WAITING) {
            transport.send(&bytes);
        }
        if transport.fault != noted_fault {
            noted_fault.clone_from(&transport.fault);
            if let Some(fault) = &noted_fault {
                let note = StatusEvent::warning("station-closed", format!("{fault}; trying again"));
                notes.try_send((shared.now_s(), note)).ok();
            }
        }
        if is_over {
            return;
        }
    }
}

fn step(
    mut control: Control,
    control_inputs: &Receiver<ControlInput>,
    scans: &Receiver<Scan>,
    reports: &Sender<Report>,
    shared: &Shared,
) {
    let mut due = Instant::now();
    while !shared.is_over.load(Relaxed) {
        // Only what is waiting now, so that a flood cannot hold up the step.
        for input in control_inputs.try_iter().take(control_inputs.len()) {
            control.apply_input(input, shared.now_s());
        }
        for scan in scans.try_iter().take(scans.len()) {
            control.scan(scan);
        }
        reports.try_send(control.step(shared.now_s())).ok();
        due = (due + STEP_PERIOD).max(Instant::now() + STEP_PERIOD / 4);
        thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}

impl Link {
    fn run(mut self, shared: &Shared) -> RunSummary {
        let mut panics = 0;
        let ending = loop {
            // Nothing else could brake the vehicle, so this thread outlives its own faults.
            let received = catch_unwind(AssertUnwindSafe(|| self.listen(shared)));
            let ticked = catch_unwind(AssertUnwindSafe(|| self.tick(shared.now_s())));
            if let Ok(Some(ending)) = ticked {
                break ending;
            } else if received.is_err() || ticked.is_err() {
                let ending = ExitReason::new(Outcome::Failed, "thread-died", "The link's thread failed: braking");
                panics += 1;
                if panics > MAX_LINK_PANICS {
                    break ending;
                }
                self.supervisor.abandon(ending, shared.now_s());
            }
        };
        shared.is_over.store(true, Relaxed);
        let stopping = Instant::now();
        while self.workers.iter().any(|other| !other.is_finished()) && stopping.elapsed() < SHUTDOWN_TIMEOUT {
            thread::sleep(SCAN_PERIOD);
        }
        let FlightSupervisor { session, streamer, report, .. } = self.supervisor;
        let foreign_senders = session.foreign_senders + self.transport.foreign_senders;
        RunSummary {
            ending,
            report,
            worst_setpoint_gap_s: streamer.worst_gap_s,
            frames: session.counts(),
            foreign_senders,
        }
    }

    fn listen(&mut self, shared: &Shared) {
        let bytes = self.transport.receive();
        if self.supervisor.receive(bytes, shared.now_s()) {
            self.transport.confirm_peer();
            if let Some(note) = self.log_caution.take() {
                self.supervisor.announce(note, shared.now_s());
            }
        }
        if let Some(station) = &self.station {
            for bytes in station.incoming.try_iter().take(MAX_STATION_READS) {
                self.supervisor.receive_from_station(&bytes, shared.now_s());
            }
        }
        for report in self.reports.try_iter().take(MAX_WAITING) {
            self.supervisor.receive_report(report);
        }
    }

    fn tick(&mut self, now_s: f64) -> Option<ExitReason> {
        if self.is_interrupted.load(Relaxed) {
            self.supervisor.interrupt(now_s);
        }
        if let Some(dead) = self.workers.iter().find(|other| other.is_finished()) {
            let text = format!("The {} thread died: braking", dead.thread().name().unwrap_or_default());
            self.supervisor.abandon(ExitReason::new(Outcome::Failed, "thread-died", text), now_s);
        }
        if self.transport.fault != self.noted_fault {
            self.noted_fault.clone_from(&self.transport.fault);
            if let Some(fault) = &self.noted_fault {
                self.supervisor.announce(StatusEvent::warning("link-closed", format!("{fault}; trying again")), now_s);
            }
        }
        let tick = self.supervisor.tick(now_s);
        for frame in &tick.frames {
            self.transport.send(frame);
        }
        if let Some(station) = &self.station {
            for frame in tick.station_frames {
                station.outgoing.try_send(frame).ok();
            }
        }
        self.control_inputs.try_send(tick.control_input).ok();
        for note in tick.notes {
            self.notes.try_send((now_s, note)).ok();
        }
        tick.ending
    }
}
