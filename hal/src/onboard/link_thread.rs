//! The threads that serve the autopilot's link and the ground station's.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::threads::{MAX_WAITING, Shared, Workers};
use super::{ExitReason, FlightSupervisor, Outcome, RunSummary, StationLink};
use crate::StatusEvent;
use crate::mavlink::{Address, Codec, End, Transport};

/// A flood from the ground station must not hold up a tick.
const MAX_STATION_READS: usize = 8;
/// The link's own code has failed so often that it is not braking either.
const MAX_LINK_PANICS: u32 = 1000;

pub(super) struct Link {
    supervisor: FlightSupervisor,
    transport: Transport,
    /// The queues to and from the ground station's thread, if there is one.
    station: Option<StationQueues>,
    workers: Workers,
    noted_fault: Option<String>,
    /// Warnings from the start. They are held until the autopilot is heard, because the ground station would miss them
    /// before then.
    cautions: Vec<StatusEvent>,
}

/// One side's ends of the queues of bytes between the link's thread and the ground station's.
struct StationQueues {
    outgoing: Sender<Vec<u8>>,
    incoming: Receiver<Vec<u8>>,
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
        let is_over = shared.is_over();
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

impl Link {
    /// Starts the ground station's thread too, if there is a station.
    pub(super) fn new(
        supervisor: FlightSupervisor,
        address: Address,
        mut workers: Workers,
        cautions: Vec<StatusEvent>,
    ) -> io::Result<Self> {
        let (settings, mut station) = (&supervisor.settings, None);
        if let Some(link) = settings.station.clone() {
            let ((to_station, from_link), (to_link, from_station)) = (bounded(MAX_WAITING), bounded(MAX_WAITING));
            station = Some(StationQueues { outgoing: to_station, incoming: from_station });
            let queues = StationQueues { outgoing: to_link, incoming: from_link };
            let (key, notes) = (settings.signing_key, workers.notes.clone());
            workers.spawn("station", move |shared| serve_station(&link, key, &queues, &notes, shared))?;
        }
        let transport = Transport::new(address, End::Computer(settings.link_sender));
        Ok(Self { supervisor, transport, station, workers, noted_fault: None, cautions })
    }

    pub(super) fn run(mut self) -> RunSummary {
        let (shared, mut panics) = (self.workers.shared.clone(), 0);
        let ending = loop {
            // Nothing else could brake the vehicle, so this thread outlives its own faults.
            let received = catch_unwind(AssertUnwindSafe(|| self.listen(&shared)));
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
        self.workers.shut_down();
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
            for note in self.cautions.drain(..) {
                self.supervisor.announce(note, shared.now_s());
            }
        }
        if let Some(station) = &self.station {
            for bytes in station.incoming.try_iter().take(MAX_STATION_READS) {
                self.supervisor.receive_from_station(&bytes, shared.now_s());
            }
        }
        for input in self.workers.ros_inputs() {
            self.supervisor.receive_from_ros(input, shared.now_s());
        }
        for report in self.workers.reports() {
            self.supervisor.receive_report(report);
        }
    }

    fn tick(&mut self, now_s: f64) -> Option<ExitReason> {
        if self.workers.is_interrupted() {
            self.supervisor.interrupt(now_s);
        }
        if let Some(ending) = self.workers.death() {
            self.supervisor.abandon(ending, now_s);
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
        self.workers.pass_on(tick.control_input, tick.notes, || self.supervisor.state(), now_s);
        tick.ending
    }
}
