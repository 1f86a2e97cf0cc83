//! The threads and their queues. No queue is waited on when it is full: what does not fit is dropped and counted.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use hedgehop_engine::Backend;

use super::link_thread::Link;
use super::ros_threads::{self, RosQueues};
use super::{Control, ControlInput, ExitReason, FlightSupervisor, Outcome, Report, Settings, VelocitySupervisor};
use crate::StatusEvent;
use crate::lidar::{Connection, Feed, Scan, SensorSource, Sockets};
use crate::log::Log;
use crate::mavlink::FrameCounts;
use crate::ros::RosInput;
use crate::ros::dds::Participant;
use crate::ros::display::{Update, VehicleState};

/// The engine steps at 30 Hz, so that a late step still leaves 20 Hz.
const STEP_PERIOD: Duration = Duration::from_micros(33_333);
pub(super) const SCAN_PERIOD: Duration = Duration::from_millis(10);
const MAX_SCAN_RAYS: usize = 16_384;
const SET_UP_PERIOD: Duration = Duration::from_secs(1);
const STATE_PERIOD_S: f64 = 0.1;
pub(super) const MAX_WAITING: usize = 256;
const MAX_WAITING_SCANS: usize = 64;
const MAX_DATAGRAM_BYTES: usize = 65_536;
/// A driver may crash if the process exits under a GPU thread.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(12);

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

/// The clock and the flags, which every thread shares.
#[derive(Clone)]
pub(super) struct Shared {
    started: Instant,
    is_over: Arc<AtomicBool>,
    /// The display asks the control loop for the map.
    pub wants_map: Arc<AtomicBool>,
}

impl Shared {
    pub(super) fn now_s(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub(super) fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }
}

/// The other threads, as the supervisor's sees them.
pub(super) struct Workers {
    pub shared: Shared,
    pub notes: Sender<(f64, StatusEvent)>,
    threads: Vec<JoinHandle<()>>,
    control_inputs: Sender<ControlInput>,
    reports: Receiver<Report>,
    ros: Option<RosQueues>,
    next_state_s: f64,
    is_interrupted: Arc<AtomicBool>,
}

fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> io::Result<JoinHandle<T>> {
    thread::Builder::new().name(name.to_owned()).spawn(work)
}

impl Workers {
    pub(super) fn spawn(&mut self, name: &str, work: impl FnOnce(&Shared) + Send + 'static) -> io::Result<()> {
        let shared = self.shared.clone();
        self.threads.push(spawn(name, move || work(&shared))?);
        Ok(())
    }

    pub(super) fn reports(&self) -> impl Iterator<Item = Report> {
        self.reports.try_iter().take(MAX_WAITING)
    }

    pub(super) fn ros_inputs(&self) -> impl Iterator<Item = RosInput> {
        self.ros.iter().flat_map(|ros| ros.inputs.try_iter().take(MAX_WAITING))
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Relaxed)
    }

    /// A reason to end the flight, if a thread has died.
    pub(super) fn death(&self) -> Option<ExitReason> {
        let dead = self.threads.iter().find(|other| other.is_finished())?;
        let text = format!("The {} thread died: braking", dead.thread().name().unwrap_or_default());
        Some(ExitReason::new(Outcome::Failed, "thread-died", text))
    }

    /// Hands out the results of one tick of the supervisor.
    pub(super) fn pass_on(
        &mut self,
        control_input: ControlInput,
        notes: Vec<StatusEvent>,
        state: impl FnOnce() -> VehicleState,
        now_s: f64,
    ) {
        self.control_inputs.try_send(control_input).ok();
        if let Some(ros) = &self.ros {
            for note in &notes {
                ros.updates.try_send(Update::Event(note.clone())).ok();
            }
            if now_s >= self.next_state_s {
                self.next_state_s = now_s + STATE_PERIOD_S;
                ros.updates.try_send(Update::State(state())).ok();
            }
        }
        for note in notes {
            self.notes.try_send((now_s, note)).ok();
        }
    }

    pub(super) fn shut_down(&self) {
        self.shared.is_over.store(true, Relaxed);
        let stopping = Instant::now();
        while self.threads.iter().any(|other| !other.is_finished()) && stopping.elapsed() < SHUTDOWN_TIMEOUT {
            thread::sleep(SCAN_PERIOD);
        }
    }
}

/// Flies, with a clock that began at `started`. `show` is called on this thread, so it may block.
/// It fails only if a lidar's port, ROS 2's domain or a thread cannot be had.
pub fn run(
    settings: Settings,
    backend: Backend,
    log: Option<Log>,
    started: Instant,
    is_interrupted: Arc<AtomicBool>,
    mut show: impl FnMut(f64, &StatusEvent),
) -> io::Result<RunSummary> {
    let settings = Arc::new(settings);
    let (scans, scan_queue) = bounded(MAX_WAITING_SCANS * settings.lidars.len());
    let ((control_inputs, control_input_queue), (report_sender, reports)) =
        (bounded(MAX_WAITING), bounded(MAX_WAITING));
    let (notes, note_queue) = bounded(MAX_WAITING);
    let mut workers = Workers {
        shared: Shared { started, is_over: Arc::default(), wants_map: Arc::default() },
        notes,
        threads: Vec::new(),
        control_inputs,
        reports,
        ros: None,
        next_state_s: 0.0,
        is_interrupted,
    };
    let participant = settings.ros.as_ref().map(Participant::open).transpose().map_err(io::Error::other)?.map(Arc::new);
    if let Some(participant) = &participant {
        workers.ros = Some(ros_threads::start(&settings, participant, &scans, &mut workers)?);
    }
    start_lidars(&settings, &scans, &mut workers)?;
    let control = Control::new(settings.clone(), backend, log.clone());
    let updates = workers.ros.as_ref().map(|ros| ros.updates.clone());
    workers.spawn("control", move |shared| {
        step(control, &control_input_queue, &scan_queue, &report_sender, updates.as_ref(), shared)
    })?;

    let cautions = [log.as_ref().and_then(Log::caution), participant.as_ref().and_then(|it| it.caution.as_deref())];
    let cautions = cautions.into_iter().flatten().map(|text| StatusEvent::warning("caution", text)).collect();
    let velocity_topic = settings.ros.as_ref().and_then(|ros| ros.velocity_topic.clone());
    let supervisor = match (settings.link.clone(), participant.as_deref().zip(velocity_topic)) {
        (Some(address), _) => {
            let link = Link::new(FlightSupervisor::new(settings, log), address, workers, cautions)?;
            spawn("link", move || link.run())?
        }
        (None, Some((participant, topic))) => {
            let commands = ros_threads::advertise_commands(participant, &topic)?;
            let supervisor = VelocitySupervisor::new(settings, log);
            spawn("link", move || ros_threads::command(supervisor, &commands, workers, cautions))?
        }
        (None, None) => return Err(io::Error::other("there is neither a MAVLink link nor a topic for commands")),
    };
    for (time_s, note) in &note_queue {
        show(time_s, &note);
    }
    supervisor.join().map_err(|_| io::Error::other("the link's thread died"))
}

fn start_lidars(settings: &Settings, scans: &Sender<Scan>, workers: &mut Workers) -> io::Result<()> {
    let all: Vec<Connection> = settings.lidars.iter().filter_map(SensorSource::udp).cloned().collect();
    for (sensor, source) in settings.lidars.iter().enumerate() {
        let Some(lidar) = source.udp() else { continue };
        let named = |error: io::Error| {
            io::Error::other(format!("sensor {} cannot listen on {}: {error}", sensor + 1, lidar.listen))
        };
        let sockets = Sockets::open(lidar, &all).map_err(named)?;
        let (feed, scans) = (Feed::new(sensor, lidar.clone()), scans.clone());
        workers.spawn(&format!("sensor {}", sensor + 1), move |shared| listen(feed, sockets, &scans, shared))?;
    }
    Ok(())
}

/// Passes the rays that have gathered to the control loop.
pub(super) fn hand_over(scan: &mut Scan, scans: &Sender<Scan>) {
    let refused = scans.try_send(scan.take()).err();
    scan.counts.rays_overflowed += refused.map_or(0, |refused| refused.into_inner().rays.len() as u64);
}

fn listen(mut feed: Feed, mut sockets: Sockets, scans: &Sender<Scan>, shared: &Shared) {
    let (mut packet, mut handed, mut set_up) = (vec![0; MAX_DATAGRAM_BYTES], Instant::now(), Instant::now());
    feed.scan.counts.misses_broadcasts = sockets.misses_broadcasts;
    while !shared.is_over() {
        if let Some((length, sender)) = sockets.receive(&mut packet, SCAN_PERIOD) {
            feed.receive(&packet[..length], sender, shared.now_s());
        }
        if handed.elapsed() >= SCAN_PERIOD || feed.scan.rays.len() >= MAX_SCAN_RAYS {
            handed = Instant::now();
            hand_over(&mut feed.scan, scans);
        }
        if set_up.elapsed() >= SET_UP_PERIOD {
            set_up = Instant::now();
            if let Some((request, lidar)) = feed.set_up_request() {
                sockets.send(&request, lidar);
            }
        }
    }
}

fn step(
    mut control: Control,
    control_inputs: &Receiver<ControlInput>,
    scans: &Receiver<Scan>,
    reports: &Sender<Report>,
    updates: Option<&Sender<Update>>,
    shared: &Shared,
) {
    let mut due = Instant::now();
    while !shared.is_over() {
        // Only what is waiting now, so that a flood cannot hold up the step.
        for input in control_inputs.try_iter().take(control_inputs.len()) {
            control.apply_input(input, shared.now_s());
        }
        for scan in scans.try_iter().take(scans.len()) {
            control.scan(scan);
        }
        reports.try_send(control.step(shared.now_s())).ok();
        if let Some(updates) = updates {
            let map = shared.wants_map.swap(false, Relaxed).then(|| Update::Map(control.occupied_m()));
            for update in [control.take_new_path_m().map(Update::Path), map].into_iter().flatten() {
                updates.try_send(update).ok();
            }
        }
        due = (due + STEP_PERIOD).max(Instant::now() + STEP_PERIOD / 4);
        thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}
