//! The flight supervisor takes control only when it is handed over, brakes when anything fails, and yields to the
//! pilot.

use std::sync::Arc;

use super::assisted::StickState;
use super::handover::{HandoverSwitch, SwitchPosition};
use super::itinerary::{Itinerary, Task};
use super::later_handovers::History;
use super::orders::RepeatFilter;
use super::payload::PayloadSequence;
use super::phases::Phase;
use super::pilot_override::ExpectedModes;
use super::preflight::FlightPlan;
use super::sectors::{OBSTACLE_DISTANCE_PERIOD_S, unknown_distances};
use super::standby::Standby;
use super::stopover::Layover;
use super::streamer::SetpointStreamer;
use super::vertical::VerticalProgress;
use super::vision::ExternalVision;
use super::{ControlInput, ExitReason, Outcome, Report, Settings};
use crate::StatusEvent;
use crate::autopilot::{Firmware, Parameters, Session, failsafes};
use crate::log::{Entry, Log};
use crate::ros::RosInput;
use crate::ros::display::VehicleState;
use crate::station::Relay;
use crate::status_event::WAYPOINT_REACHED;

const ONBOARD_COMPUTER: u8 = 191;
/// This bounds the queue between ticks, however much text the autopilot sends.
const MAX_STATUS_EVENTS: usize = 64;
/// By this long after its timeout, PX4 has surely failed safe.
const FAILSAFE_SURE_S: f64 = 1.0;

/// The side of the program that faces the autopilot.
pub struct FlightSupervisor {
    pub(super) settings: Arc<Settings>,
    pub(super) session: Session,
    pub(super) streamer: SetpointStreamer,
    pub(super) phase: Phase,
    pub(super) standby: Standby,
    /// When the phase began.
    pub(super) since_s: f64,
    /// When the phase's request is next to be repeated.
    pub(super) next_retry_s: f64,
    /// When the link was last up.
    pub(super) linked_s: f64,
    /// The flight modes to expect. It is `None` until the supervisor takes control.
    pub(super) modes: Option<ExpectedModes>,
    pub(super) switch: Option<HandoverSwitch>,
    /// The mode to give back when the switch goes low, if the sticks can be trusted with it.
    pub(super) pilots_mode: Option<u32>,
    /// The vehicle was on the ground at hand-over, and its take-off is not over yet.
    pub(super) starts_on_ground: bool,
    pub(super) vertical: VerticalProgress,
    pub(super) plan: Option<FlightPlan>,
    pub(super) itinerary: Itinerary,
    pub(super) payload: PayloadSequence,
    pub(super) repeats: RepeatFilter,
    pub(super) stick_state: StickState,
    pub(super) history: History,
    pub(super) layover: Option<Layover>,
    pub(super) vision: Option<ExternalVision>,
    distances_sent_s: f64,
    pub(super) report: Report,
    /// The last plan's warnings, which have been announced already.
    cautions: Vec<String>,
    log: Option<Log>,
    notes: Vec<StatusEvent>,
}

/// The result of one tick of the supervisor.
pub struct TickOutput {
    /// MAVLink frames to send to the autopilot.
    pub frames: Vec<Vec<u8>>,
    /// MAVLink frames to send to the ground station, if its link passes through this program.
    pub station_frames: Vec<Vec<u8>>,
    /// The input for the control loop.
    pub control_input: ControlInput,
    /// Status events to show to the operator.
    pub notes: Vec<StatusEvent>,
    /// Why the program ends, once it does.
    pub ending: Option<ExitReason>,
}

impl FlightSupervisor {
    /// Creates a supervisor in standby. Its clock starts at zero.
    pub fn new(settings: Arc<Settings>, log: Option<Log>) -> Self {
        let us = [settings.system_id, ONBOARD_COMPUTER];
        let mut session = Session::new(us, settings.signing_key);
        if let Some(station) = &settings.station {
            session.relay = Some(Relay::new(us, session.autopilot(), station.system_id, settings.signing_key));
        }
        session.file_items = settings.mission_file.as_ref().map(|file| file.items.clone()).unwrap_or_default();
        session.wants_sticks = settings.mission.is_assisted;
        session.wants_rc_channels = settings.handover_channel.is_some();
        let with_odometry = settings.ros.as_ref().filter(|ros| ros.odometry.is_some());
        session.wants_gps_parameter = with_odometry.is_some();
        Self {
            session,
            vision: with_odometry.map(|ros| ExternalVision::new(ros.origin)),
            streamer: SetpointStreamer::new(&settings.engine.vehicle),
            switch: settings.handover_channel.map(HandoverSwitch::new),
            settings,
            phase: Phase::Standby,
            standby: Standby::default(),
            since_s: 0.0,
            next_retry_s: 0.0,
            linked_s: 0.0,
            modes: None,
            pilots_mode: None,
            starts_on_ground: false,
            vertical: VerticalProgress::default(),
            plan: None,
            itinerary: Itinerary::default(),
            payload: PayloadSequence::default(),
            repeats: RepeatFilter::default(),
            stick_state: StickState::default(),
            history: History::default(),
            layover: None,
            distances_sent_s: 0.0,
            report: Report::default(),
            cautions: Vec::new(),
            log,
            notes: Vec::new(),
        }
    }

    /// Takes bytes from the link. Returns whether they held a message from the autopilot.
    pub fn receive(&mut self, bytes: &[u8], now_s: f64) -> bool {
        let has_spoken = self.session.receive(bytes, now_s);
        for note in self.session.take_notes() {
            self.record(note, now_s);
        }
        has_spoken
    }

    /// Takes odometry or a goal.
    pub fn receive_from_ros(&mut self, input: RosInput, now_s: f64) {
        match (input, &mut self.vision) {
            (RosInput::Goal(goal), _) => self.receive_goal(goal, now_s),
            (RosInput::Odometry(odometry), Some(vision)) => vision.receive(&odometry, &mut self.session),
            (RosInput::OdometryFault(problem), Some(vision)) => vision.watch.problem = Some(problem),
            (_, None) => {}
        }
    }

    /// Takes the control loop's report of one step.
    pub fn receive_report(&mut self, mut report: Report) {
        // The place where it waits for a goal is a waypoint only to the engine.
        report.notes.retain(|note| self.itinerary.task != Task::Hover || note.name != WAYPOINT_REACHED);
        for note in std::mem::take(&mut report.notes) {
            self.session.send_status_text(&note);
            self.notes.push(note);
        }
        if let Some(obstacle_distances) = report.obstacle_distances.take()
            && self.wants_obstacle_distances()
        {
            self.session.send_obstacle_distances(*obstacle_distances);
        }
        report.legs_reached += self.history.earlier_legs[0];
        report.legs_missed += self.history.earlier_legs[1];
        self.streamer.setpoint = report.setpoint;
        self.report = report;
    }

    /// Ends the flight at the operator's request, as on Ctrl-C.
    pub fn interrupt(&mut self, now_s: f64) {
        self.history.is_interrupted = true;
        let outcome = if self.modes.is_some() || self.layover.is_some() { Outcome::GoalNotMet } else { Outcome::Done };
        self.abandon(ExitReason::new(outcome, "interrupted", "Told to stop"), now_s);
    }

    /// Brakes the vehicle, if the supervisor has control, and then exits for this reason.
    pub fn abandon(&mut self, ending: ExitReason, now_s: f64) {
        match self.phase {
            Phase::Leaving(_) | Phase::Over(_) => {}
            Phase::Standby | Phase::Grounded => self.enter(Phase::Over(ending), now_s),
            _ => self.enter(Phase::Leaving(ending), now_s),
        }
    }

    /// Decides what to tell the autopilot. Call it every few milliseconds, after [`FlightSupervisor::receive`].
    pub fn tick(&mut self, now_s: f64) -> TickOutput {
        for note in self.vision.as_mut().map(|vision| vision.tick(&mut self.session, now_s)).unwrap_or_default() {
            self.announce(note, now_s);
        }
        self.take_up_selected_mission(now_s);
        if let Some(ending) = self.lost_authority(now_s) {
            self.enter(Phase::Over(ending), now_s);
        }
        if self.session.telemetry.mode.is_some() {
            self.linked_s = now_s;
        }
        let has_control = self.modes.is_some();
        let switched =
            self.switch.as_mut().and_then(|switch| switch.observe(&self.session.telemetry, has_control, now_s));
        if switched == Some(SwitchPosition::Low) && has_control {
            self.hand_back(now_s);
        }
        self.watch_layover(now_s);
        if let Some(next) = self.next_phase(switched, now_s) {
            self.enter(next, now_s);
        }
        if let Some(note) = self.streamer.stream(self.setpoint_source(), &mut self.session, now_s) {
            self.announce(note, now_s);
        }
        // With no data ArduPilot will not arm. With real distances its own avoidance would steer against the guard.
        if self.modes.is_some()
            && self.expects_obstacle_distances()
            && now_s - self.distances_sent_s >= OBSTACLE_DISTANCE_PERIOD_S
        {
            self.distances_sent_s = now_s;
            self.session.send_obstacle_distances(unknown_distances(now_s));
        }
        let control_input = ControlInput {
            poses: self.session.take_poses(),
            autopilot_offset_s: self.session.telemetry.clock.offset_s(),
            mission: self.itinerary.mission.clone(),
            mission_number: self.itinerary.mission_number,
            speed_limit_mps: self.itinerary.speed_limit_mps,
            pilot_command: self.pilot_command(now_s),
            wants_obstacle_distances: self.wants_obstacle_distances(),
            is_landed: self.session.telemetry.is_landed == Some(true),
            is_paused: !matches!(self.phase, Phase::Flying)
                || self.streamer.pauses_engine()
                || self.itinerary.is_held(),
        };
        self.show_mode(now_s);
        let ending = self.ending(now_s);
        let frames = self.session.outgoing(now_s);
        let station_frames = self.session.relay.as_mut().map(Relay::take_frames).unwrap_or_default();
        TickOutput { frames, station_frames, control_input, notes: std::mem::take(&mut self.notes), ending }
    }

    pub(super) fn state(&self) -> VehicleState {
        let name = match self.phase {
            Phase::Standby | Phase::Over(_) => "standby",
            Phase::Arming | Phase::ChangingMode | Phase::Fetching | Phase::Stabilising => "taking-control",
            Phase::TakingOff => "taking-off",
            Phase::Flying if self.streamer.pauses_engine() || self.itinerary.is_held() => "paused",
            Phase::Flying if self.itinerary.task == Task::Hover => "hovering",
            Phase::Flying => "flying",
            Phase::Landing => "landing",
            Phase::Grounded => "landed",
            Phase::Leaving(_) => "stopping",
        };
        let odometry_frame = self.vision.as_ref().and_then(|vision| vision.frame.clone());
        VehicleState { name, pose: self.session.telemetry.pose, odometry_frame }
    }

    fn expects_obstacle_distances(&self) -> bool {
        self.session.parameters().is_some_and(Parameters::expects_obstacle_distances)
    }

    fn wants_obstacle_distances(&self) -> bool {
        self.settings.is_advisory || (self.modes.is_none() && self.expects_obstacle_distances())
    }

    /// Whatever a heartbeat says afterwards, a PX4 that has had no setpoints for this long has been the pilot's.
    fn has_px4_failed_safe(&self, now_s: f64) -> bool {
        if !self.session.telemetry.is_px4() {
            return false;
        }
        let timeout = self.session.parameters().and_then(|it| it.get(failsafes::timeout_parameter(Firmware::Px4)));
        let limit_s = timeout.map_or(1.0, |reading| reading.value) + FAILSAFE_SURE_S;
        matches!(self.phase, Phase::Flying)
            && self.streamer.silence_s(now_s).is_some_and(|silence_s| silence_s > limit_s)
    }

    fn lost_authority(&mut self, now_s: f64) -> Option<ExitReason> {
        if self.has_px4_failed_safe(now_s) {
            let text = "PX4 has had no setpoints for longer than COM_OF_LOSS_T, and has failed safe: no more commands";
            return Some(ExitReason::new(Outcome::GoalNotMet, "taken-over", text));
        }
        let telemetry = &self.session.telemetry;
        let (mode, modes) = telemetry.mode.zip(self.modes.as_mut())?;
        match self.phase {
            Phase::Over(_) | Phase::Grounded => None,
            Phase::Landing if telemetry.is_landed == Some(true) || !telemetry.is_armed => None,
            _ if !modes.allows(mode) => {
                let (name, who) = (
                    telemetry.firmware.map_or_else(|| "another".to_owned(), |it| it.mode_name(mode)),
                    if telemetry.is_failsafe { "A failsafe" } else { "The pilot or a failsafe" },
                );
                let text = format!("{who} changed the mode to {name}: no more commands");
                Some(ExitReason::new(Outcome::GoalNotMet, "taken-over", text))
            }
            Phase::Arming | Phase::Leaving(_) => None,
            _ => (!telemetry.is_armed)
                .then(|| ExitReason::new(Outcome::GoalNotMet, "disarmed", "The vehicle was disarmed")),
        }
    }

    /// Takes this as the plan to fly.
    pub(super) fn adopt(&mut self, plan: FlightPlan, now_s: f64) {
        self.announce_cautions(&plan.route.warnings, now_s);
        self.plan = Some(plan);
    }

    /// Announces those of a route's warnings that are new.
    pub(super) fn announce_cautions(&mut self, cautions: &[String], now_s: f64) {
        let told = std::mem::replace(&mut self.cautions, cautions.to_vec());
        for caution in cautions.iter().filter(|caution| !told.contains(caution)) {
            self.announce(StatusEvent::warning("caution", caution), now_s);
        }
    }

    /// Records a status event, and sends it to the ground station.
    pub(super) fn announce(&mut self, note: StatusEvent, now_s: f64) {
        self.session.send_status_text(&note);
        self.record(note, now_s);
    }

    fn record(&mut self, note: StatusEvent, now_s: f64) {
        if let Some(log) = &self.log {
            log.add(Entry::Note(now_s, note.clone()));
        }
        if self.notes.len() < MAX_STATUS_EVENTS {
            self.notes.push(note);
        }
    }
}
