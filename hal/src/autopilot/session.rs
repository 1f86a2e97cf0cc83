//! Runs the MAVLink microservices: heartbeats, time synchronisation, streams, commands and downloads. It does no I/O.

use glam::{DQuat, DVec3};
use hedgehop_engine::Pose;
use hedgehop_missions::Item;

use super::commands::Commands;
use super::download::Download;
use super::parameters::gps_parameter;
use super::place::units_of;
use super::{GeoPosition, Home, Parameters, Stored, Telemetry, ned, sticks};
use crate::mavlink::messages::{
    Attitude, CRITICAL, CommandInt, CommandLong, ExtendedSysState, FENCE_LIST, GpsGlobalOrigin, Heartbeat,
    HomePosition, LocalPositionNed, MISSION_LIST, ManualControl, MissionSetCurrent, ObstacleDistance, RcChannels,
    SetGpsGlobalOrigin, StatusText, Timesync, VisionPositionEstimate, command,
};
use crate::mavlink::{Codec, Frame, FrameCounts, Message, Node, field_text, padded};
use crate::station::Relay;
use crate::{Level, StatusEvent};

const AUTOPILOT_COMPONENT: u8 = 1;
const ONBOARD_CONTROLLER: Heartbeat =
    Heartbeat { kind: 18, autopilot: 8, system_status: 4, version: 3, ..Heartbeat::ZERO };
const POSE_HZ: f32 = 50.0;
const STATUS_HZ: f32 = 5.0;
const RC_HZ: f32 = 10.0;
const STICKS_HZ: f32 = 25.0;
const HEARTBEAT_PERIOD_S: f64 = 1.0;
const TIMESYNC_PERIOD_S: f64 = 0.2;
const REQUEST_PERIOD_S: f64 = 2.0;
const MAX_ROUND_TRIP_S: f64 = 30.0;
/// Nothing acknowledges a new current item, so it is sent this often, with the heartbeats.
const CURRENT_ITEM_SENDS: u8 = 2;
const WARNING: u8 = 4;
const INFO: u8 = 6;
const TEXT_BYTES: usize = 50;
const MAX_TEXT_CHUNKS: usize = 4;
/// These are `MAV_FRAME`s. The first is that of an item with no place.
const MISSION_FRAME: u8 = 2;
const ABOVE_HOME: u8 = 3;
/// These messages upload, download or clear a mission, a geofence or rally points.
const TRANSFER_IDS: [u32; 8] = [38, 39, 40, 43, 44, 45, 51, 73];

/// The lists that a ground station has changed since they were last downloaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Uploads {
    pub has_mission: bool,
    pub has_fence: bool,
}

/// The companion computer's side of the link.
pub struct Session {
    /// The autopilot's state.
    pub telemetry: Telemetry,
    codec: Codec,
    us: Node,
    autopilot: Node,
    commands: Commands,
    download: Option<Download>,
    /// When each periodic message is next due. `None` means at once.
    heartbeat_due_s: Option<f64>,
    timesync_due_s: Option<f64>,
    requests_due_s: Option<f64>,
    /// The mission item to make current, and how many more times to send it.
    current_item: Option<(u16, u8)>,
    /// Whether to ask for `RC_CHANNELS`.
    pub(crate) wants_rc_channels: bool,
    /// Whether to ask for the pilot's sticks, and their calibration.
    pub(crate) wants_sticks: bool,
    /// Whether to ask if it uses a GPS.
    pub(crate) wants_gps_parameter: bool,
    /// The items of the config's mission file, for which the terrain may be needed.
    pub(crate) file_items: Vec<Item>,
    /// The ground station's link, if it passes through here.
    pub(crate) relay: Option<Relay>,
    pub(crate) uploads: Uploads,
    /// The station has set the rates of the streams, which it shares with this session.
    has_station_set_streams: bool,
    /// When the station last took part in the transfer of a list.
    station_transfer_s: Option<f64>,
    texts_sent: u16,
    frames: Vec<Vec<u8>>,
    poses: Vec<Pose>,
    notes: Vec<StatusEvent>,
    /// The last `STATUSTEXT` warning, which is how the autopilot explains a refusal.
    pub(crate) last_warning_text: String,
    /// The number of messages from another system.
    pub(crate) foreign_senders: u64,
    pub(crate) is_healthy: bool,
}

fn is_due(due_s: &mut Option<f64>, period_s: f64, now_s: f64) -> bool {
    let is_due = due_s.is_none_or(|due_s| now_s >= due_s);
    if is_due {
        *due_s = Some(now_s + period_s);
    }
    is_due
}

impl Session {
    /// Creates a session as the component `us`, whose system id is the autopilot's.
    pub fn new(us: Node, signing_key: Option<[u8; 32]>) -> Self {
        Self {
            telemetry: Telemetry::new(),
            codec: Codec::new(us, signing_key),
            us,
            autopilot: [us[0], AUTOPILOT_COMPONENT],
            commands: Commands::default(),
            download: None,
            heartbeat_due_s: None,
            timesync_due_s: None,
            requests_due_s: None,
            current_item: None,
            wants_rc_channels: false,
            wants_sticks: false,
            wants_gps_parameter: false,
            file_items: Vec::new(),
            relay: None,
            uploads: Uploads::default(),
            has_station_set_streams: false,
            station_transfer_s: None,
            texts_sent: 0,
            frames: Vec::new(),
            poses: Vec::new(),
            notes: Vec::new(),
            last_warning_text: String::new(),
            foreign_senders: 0,
            is_healthy: true,
        }
    }

    /// Takes bytes from the link. Returns whether they held a message from the autopilot.
    pub fn receive(&mut self, bytes: &[u8], now_s: f64) -> bool {
        self.telemetry.age(now_s);
        let mut has_spoken = false;
        for frame in self.codec.read_frames(bytes) {
            if let Some(message) = &frame.message {
                self.foreign_senders += u64::from(frame.sender[0] != self.autopilot[0]);
                if frame.sender == self.autopilot {
                    has_spoken = true;
                    self.poses.extend(self.telemetry.handle(message, now_s));
                    self.handle(message, now_s);
                }
            }
            if let Some(relay) = &mut self.relay {
                relay.pass_down(frame);
            }
        }
        has_spoken
    }

    /// The autopilot's system id and component id.
    pub(crate) fn autopilot(&self) -> Node {
        self.autopilot
    }

    /// Passes a frame of the ground station's on to the autopilot.
    pub(crate) fn pass_up(&mut self, frame: Frame, now_s: f64) {
        if !self.relay.as_mut().is_some_and(|relay| relay.admits(&frame, now_s)) {
            return;
        }
        self.has_station_set_streams |= match frame.message {
            Some(Message::RequestDataStream(_)) => true,
            Some(Message::CommandLong(it)) => it.command == command::SET_MESSAGE_INTERVAL,
            Some(Message::CommandInt(it)) => it.command == command::SET_MESSAGE_INTERVAL,
            _ => false,
        };
        if TRANSFER_IDS.contains(&frame.message_id) {
            self.station_transfer_s = Some(now_s);
        }
        self.frames.push(frame.bytes);
    }

    pub(crate) fn station_transfer_age_s(&self, now_s: f64) -> f64 {
        self.station_transfer_s.map_or(f64::INFINITY, |transfer_s| now_s - transfer_s)
    }

    fn handle(&mut self, message: &Message, now_s: f64) {
        let is_ours = |target: Node| target == self.us || target[1] == 0;
        match *message {
            Message::CommandAck(ack) if is_ours(ack.target) => self.commands.acknowledge(&ack, now_s),
            Message::Timesync(Timesync { tc1: 0, ts1 }) => self.send(Timesync { tc1: (now_s * 1e9) as i64, ts1 }),
            Message::Timesync(Timesync { tc1, ts1 }) => {
                // The last digits mark the question as ours, for answers go to everyone.
                let asked_s = ts1 as f64 * 1e-9;
                if ts1 % 1000 == i64::from(self.us[1]) && (0.0..MAX_ROUND_TRIP_S).contains(&(now_s - asked_s)) {
                    self.telemetry.clock.round_trip(asked_s, tc1 as f64 * 1e-9, now_s);
                    self.telemetry.round_trips.add(asked_s, now_s);
                }
            }
            Message::StatusText(text) if text.severity <= WARNING => {
                self.last_warning_text = field_text(&text.text);
                self.notes.push(StatusEvent::warning("autopilot", self.last_warning_text.clone()));
            }
            // The autopilot accepts a station's list only when it has the whole of it, or has cleared it.
            Message::MissionAck(it) if it.target[0] != self.us[0] && it.target[0] != 0 => {
                let is_among = |list: u8| it.result == 0 && (it.mission_type == list || it.mission_type == u8::MAX);
                self.uploads.has_mission |= is_among(MISSION_LIST);
                self.uploads.has_fence |= is_among(FENCE_LIST);
            }
            Message::MissionCount(it) if !is_ours(it.target) => {}
            Message::MissionItemInt(it) if !is_ours(it.target) => {}
            Message::MissionAck(it) if !is_ours(it.target) => {}
            _ => {
                if let Some(download) = &mut self.download {
                    download.handle(message);
                }
            }
        }
    }

    /// Returns the frames that are due to be sent.
    pub fn outgoing(&mut self, now_s: f64) -> Vec<Vec<u8>> {
        if is_due(&mut self.heartbeat_due_s, HEARTBEAT_PERIOD_S, now_s) {
            let system_status = if self.is_healthy { ONBOARD_CONTROLLER.system_status } else { CRITICAL };
            self.send_to_all(Heartbeat { system_status, ..ONBOARD_CONTROLLER });
            self.send_current_item();
        }
        if self.telemetry.mode.is_some() {
            if is_due(&mut self.timesync_due_s, TIMESYNC_PERIOD_S, now_s) {
                self.send(Timesync { tc1: 0, ts1: (now_s * 1e6 - 1.0) as i64 * 1000 + i64::from(self.us[1]) });
            }
            if is_due(&mut self.requests_due_s, REQUEST_PERIOD_S, now_s) {
                self.request_what_is_missing(now_s);
            }
            // A request that is under way may have been sent before the station's, and been undone by it.
            if self.has_station_set_streams && !self.commands.is_waiting(command::SET_MESSAGE_INTERVAL) {
                self.has_station_set_streams = false;
                self.request_streams();
                self.request_pilots_streams(true, now_s);
            }
            let home = self.telemetry.home;
            for request in
                self.download.as_mut().map(|download| download.due(home, &self.file_items, now_s)).unwrap_or_default()
            {
                self.send(request);
            }
        }
        if !self.telemetry.is_mode_confirmed {
            self.commands.fail_sent_flight_commands();
        }
        for command in self.commands.due(now_s, self.telemetry.is_mode_just_heard(now_s)) {
            self.send(command);
        }
        std::mem::take(&mut self.frames)
    }

    /// Takes the poses that have come since the last call. They are on the autopilot's clock.
    pub fn take_poses(&mut self) -> Vec<Pose> {
        std::mem::take(&mut self.poses)
    }

    /// Takes the autopilot's warnings that have come since the last call.
    pub fn take_notes(&mut self) -> Vec<StatusEvent> {
        std::mem::take(&mut self.notes)
    }

    fn request_stream(&mut self, message_id: u32, rate_hz: f32) {
        self.command(command::SET_MESSAGE_INTERVAL, [message_id as f32, 1e6 / rate_hz, 0.0, 0.0, 0.0, 0.0, 0.0]);
    }

    fn request_streams(&mut self) {
        let Some(firmware) = self.telemetry.firmware else { return };
        for id in [Attitude::ID, LocalPositionNed::ID] {
            self.request_stream(id, POSE_HZ);
        }
        for &id in firmware.estimator_messages().iter().chain(&[ExtendedSysState::ID, Heartbeat::ID]) {
            self.request_stream(id, STATUS_HZ);
        }
    }

    /// The pilot's streams may be silent for want of a transmitter, so they are asked for apart from the rest.
    fn request_pilots_streams(&mut self, is_forced: bool, now_s: f64) {
        let (telemetry, wants_sticks) = (&self.telemetry, self.wants_sticks);
        let has_raw_sticks = wants_sticks && !telemetry.is_px4();
        let asks_for_channels =
            (self.wants_rc_channels || has_raw_sticks) && (is_forced || !telemetry.has_rc_channels(now_s));
        if wants_sticks && telemetry.is_px4() && (is_forced || !telemetry.has_manual_control(now_s)) {
            self.request_stream(ManualControl::ID, STICKS_HZ);
        }
        if asks_for_channels {
            self.request_stream(RcChannels::ID, if has_raw_sticks { STICKS_HZ } else { RC_HZ });
        }
    }

    fn request_what_is_missing(&mut self, now_s: f64) {
        if self.telemetry.firmware.is_none() {
            return;
        }
        let has_streams = self.telemetry.has_streams(now_s);
        if !has_streams {
            self.request_streams();
        }
        // A stream of sticks that came unasked may be too slow.
        self.request_pilots_streams(!has_streams && self.wants_sticks, now_s);
        for (id, place) in [(GpsGlobalOrigin::ID, self.telemetry.origin), (HomePosition::ID, self.telemetry.home)] {
            if place.is_none() {
                self.command(command::REQUEST_MESSAGE, [id as f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
            }
        }
    }

    fn send(&mut self, message: impl Into<Message>) {
        self.frames.push(self.codec.frame(message));
    }

    /// The autopilot forwards a message to its other links, but never back to the one that it came from.
    fn send_to_all(&mut self, message: impl Into<Message>) {
        let message = message.into();
        if let Some(relay) = &mut self.relay {
            relay.send(message);
        }
        self.send(message);
    }

    fn command(&mut self, command: u16, params: [f32; 7]) {
        self.commands.add(CommandLong { params, command, target: self.autopilot, confirmation: 0 });
    }

    pub(crate) fn counts(&self) -> FrameCounts {
        self.codec.counts
    }

    /// Downloads home, the geofence and perhaps the mission again. Arming moves home, and a ground station may change
    /// the rest.
    pub(crate) fn fetch(&mut self, wants_mission: bool) {
        self.uploads = Uploads::default();
        self.telemetry.home = None;
        self.telemetry.origin = None;
        self.requests_due_s = None;
        let earlier = self.download.take();
        let Some(firmware) = self.telemetry.firmware else { return };
        let mut extra = Vec::from_iter(self.wants_gps_parameter.then(|| gps_parameter(firmware)));
        if self.wants_sticks {
            extra.extend(sticks::parameters(firmware));
        }
        self.download = Some(Download::new(self.autopilot, firmware, wants_mission, extra, earlier));
    }

    /// Whether the autopilot has said that it is not to use a GPS.
    pub(crate) fn is_gps_off(&self) -> bool {
        let reading = self.parameters().zip(self.telemetry.firmware).and_then(|(all, it)| all.get(gps_parameter(it)));
        reading.is_some_and(|reading| reading.value == 0.0)
    }

    /// Home as the autopilot last gave it. Both firmwares announce a change.
    pub(crate) fn home(&self) -> Option<Home> {
        let Telemetry { firmware, origin, home, .. } = self.telemetry;
        Some(Home { firmware: firmware?, origin: origin?, place: home? })
    }

    pub(crate) fn fetched(&self) -> Option<(Home, &Stored)> {
        Some((self.home()?, self.download.as_ref()?.stored()?))
    }

    /// Returns the parameters that have been received so far.
    pub(crate) fn parameters(&self) -> Option<&Parameters> {
        self.download.as_ref().map(Download::parameters)
    }

    /// Whether a parameter has changed since the last call.
    pub(crate) fn take_parameter_change(&mut self) -> bool {
        self.download.as_mut().is_some_and(|download| std::mem::take(&mut download.has_parameter_changed))
    }

    /// Makes this the item at which the autopilot, or a later hand-over, would go on with the mission.
    pub(crate) fn set_current_item(&mut self, seq: u16) {
        self.current_item = Some((seq, CURRENT_ITEM_SENDS));
        self.send_current_item();
    }

    /// A ground station has uploaded another mission, so the earlier one's item must not be sent again.
    pub(crate) fn forget_current_item(&mut self) {
        self.current_item = None;
    }

    fn send_current_item(&mut self) {
        let may_send = self.telemetry.is_mode_confirmed && !self.telemetry.is_flying_its_mission();
        if let Some((seq, sends)) = self.current_item.take().filter(|&(_, sends)| sends > 0 && may_send) {
            self.current_item = Some((seq, sends - 1));
            self.send(MissionSetCurrent { seq, target: self.autopilot });
        }
    }

    /// Requests a flight mode by its `custom_mode` number.
    pub(crate) fn request_mode(&mut self, mode: u32) {
        if let Some(firmware) = self.telemetry.firmware {
            self.command(command::SET_MODE, firmware.mode_params(mode));
        }
    }

    pub(crate) fn was_mode_refused(&self) -> bool {
        self.commands.has_failed(command::SET_MODE)
    }

    pub(crate) fn arm(&mut self) {
        self.command(command::ARM, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    }

    pub(crate) fn take_off(&mut self, home: Home, height_m: f64) {
        self.command(command::TAKE_OFF, home.firmware.take_off_params(home.place.altitude_m, height_m));
    }

    /// Sends a mission item for the payload as a command.
    pub(crate) fn command_payload(&mut self, item: &Item) {
        let (params, z) = (item.params.map(|param| param as f32), item.altitude_m as f32);
        if item.has_place() {
            let (frame, [x, y]) =
                (if item.frame == MISSION_FRAME { ABOVE_HOME } else { item.frame }, units_of(item.place_deg));
            self.commands.add_with_place(CommandInt {
                params,
                x,
                y,
                z,
                command: item.command,
                target: self.autopilot,
                frame,
            });
        } else {
            let ([first, second, third, fourth], [fifth, sixth]) = (params, item.place_deg.map(|param| param as f32));
            self.command(item.command, [first, second, third, fourth, fifth, sixth, z]);
        }
    }

    /// Returns whether the last command of this kind was accepted, or `None` while it waits for an answer.
    pub(crate) fn was_accepted(&self, command: u16) -> Option<bool> {
        (!self.commands.is_waiting(command)).then(|| !self.commands.has_failed(command))
    }

    /// Stops sending the commands that would move the vehicle or change its mode.
    pub(crate) fn cancel_flight_commands(&mut self) {
        self.commands.cancel_flight_commands();
    }

    /// Sends a velocity setpoint. The velocity is in ENU, and the yaw rate is positive anticlockwise.
    pub(crate) fn set_velocity(&mut self, velocity_mps: DVec3, acceleration_mps2: Option<DVec3>, yaw_rate_rps: f64) {
        let mut setpoint = ned::setpoint(self.autopilot, velocity_mps, acceleration_mps2, yaw_rate_rps);
        setpoint.time_boot_ms = self.telemetry.pose.map_or(0, |pose| (pose.time_s * 1e3) as u32);
        self.send(setpoint);
    }

    /// Sends a pose from external vision, in ENU. PX4 converts its time by TIMESYNC. ArduPilot uses `VISO_DELAY_MS`.
    pub(crate) fn send_vision_pose(&mut self, time_s: f64, position_m: DVec3, rotation: DQuat, reset_counter: u8) {
        self.send(VisionPositionEstimate {
            time_usec: (1e6 * time_s) as u64,
            position: ned::to_ned(position_m),
            roll_pitch_yaw: ned::to_roll_pitch_yaw_rad(rotation),
            // The autopilot's own parameters then give the noise. Few estimators report theirs truly.
            covariance: [f32::NAN; 21],
            reset_counter,
        });
    }

    pub(crate) fn set_origin(&mut self, GeoPosition { latitude, longitude, altitude_m }: GeoPosition) {
        let (altitude, target_system) = ((1e3 * altitude_m) as i32, self.autopilot[0]);
        self.send(SetGpsGlobalOrigin { latitude, longitude, altitude, target_system });
    }

    pub(crate) fn send_obstacle_distances(&mut self, distances: ObstacleDistance) {
        self.send(distances);
    }

    /// Sends a `STATUSTEXT` for the ground station. A long text goes in chunks, of which the last holds the closing
    /// NUL.
    pub(crate) fn send_status_text(&mut self, note: &StatusEvent) {
        let mut text = format!("Hedgehop: {}", note.text).into_bytes();
        text.truncate(MAX_TEXT_CHUNKS * TEXT_BYTES - 1);
        text.push(0);
        self.texts_sent = self.texts_sent % u16::MAX + 1;
        let id = if text.len() > TEXT_BYTES { self.texts_sent } else { 0 };
        let severity = if note.level == Level::Warning { WARNING } else { INFO };
        for (chunk_seq, chunk) in (0..).zip(text.chunks(TEXT_BYTES)) {
            self.send_to_all(StatusText { severity, text: padded(chunk), id, chunk_seq });
        }
    }
}
