//! A mock of the parts of ArduPilot that `hedgehop fly` uses. Its mission is the scenario's waypoints.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;
use hedgehop_engine::Pose;
use hedgehop_hal::autopilot::{GeoPosition, ned};
use hedgehop_hal::mavlink::messages::*;
use hedgehop_hal::mavlink::{Codec, Message, Node, field_text};
use hedgehop_hal::onboard::Settings;
use hedgehop_world::World;

use super::vehicle::{Rotorcraft, STEP_S, Task};
use crate::scenario::Scenario;

const STABILIZE: u32 = 0;
const GUIDED: u32 = 4;
const LAND: u32 = 9;
const HEALTHY_EKF_FLAGS: u16 = 831;
const ORIGIN: GeoPosition = GeoPosition { latitude: 470_000_000, longitude: 80_000_000, altitude_m: 400.0 };
/// As on a real vehicle, home is not the origin.
const HOME_FROM_ORIGIN_M: DVec3 = DVec3::new(20.0, 10.0, 3.0);
const SETPOINT_TIMEOUT_S: f64 = 0.5;
const SWITCH_LOW_US: u16 = 1000;
const CENTRE_US: u16 = 1500;
const ABOVE_HOME: u8 = 3;
const STEPS_PER_POSE: u64 = 2;
const STEPS_PER_STATUS: u64 = 20;

/// A mock autopilot, which consumes MAVLink bytes and produces MAVLink frames. It does no I/O itself.
pub struct StandInAutopilot {
    /// The flight mode, as ArduPilot numbers it. A test may change it, as a pilot would.
    pub mode: u32,
    /// The flags to send in `EKF_STATUS_REPORT`.
    pub estimator_flags: u16,
    /// An error that is added to the position estimate.
    pub estimate_error_m: DVec3,
    /// The pulses of roll, pitch, throttle and yaw.
    pub sticks_us: [u16; 4],
    /// The pulse on every other RC channel.
    pub switch_us: u16,
    /// The index of the current mission item.
    pub current_item: u16,
    codec: Codec,
    system_id: u8,
    rotorcraft: Rotorcraft,
    home_m: DVec3,
    mission: Vec<MissionItemInt>,
    is_armed: bool,
    streams: BTreeSet<u32>,
    steps: u64,
    setpoint_s: f64,
    last: Option<Pose>,
    frames: Vec<Vec<u8>>,
}

fn millimetres(length_m: f64) -> i32 {
    (1e3 * length_m).round() as i32
}

/// The sticks are calibrated, and a lost transmitter brakes. Zero turns a limit off, so the vehicle is as its file
/// describes it.
fn parameter(name: &str) -> f32 {
    match name.split_once('_').unwrap_or_default() {
        ("GUID", "TIMEOUT") => SETPOINT_TIMEOUT_S as f32,
        ("GUID", "OPTIONS") | ("RCMAP", "YAW") => 4.0,
        ("FS", "THR_ENABLE") => 7.0,
        ("RCMAP", "ROLL") => 1.0,
        ("RCMAP", "PITCH") => 2.0,
        ("RCMAP", "THROTTLE") => 3.0,
        ("RC1" | "RC2" | "RC3" | "RC4", "MIN") => 1000.0,
        ("RC1" | "RC2" | "RC3" | "RC4", "TRIM") => CENTRE_US.into(),
        ("RC1" | "RC2" | "RC3" | "RC4", "MAX") => 2000.0,
        _ => 0.0,
    }
}

impl StandInAutopilot {
    /// Makes a disarmed autopilot, with the config's vehicle standing at `home_m`.
    pub fn new(settings: &Settings, scenario: &Scenario, world: Arc<World>, home_m: DVec3, seed: u64) -> Self {
        let mut autopilot = Self {
            mode: STABILIZE,
            estimator_flags: HEALTHY_EKF_FLAGS,
            estimate_error_m: DVec3::ZERO,
            sticks_us: [CENTRE_US; 4],
            switch_us: SWITCH_LOW_US,
            codec: Codec::new([settings.system_id, 1], settings.signing_key),
            system_id: settings.system_id,
            rotorcraft: Rotorcraft::standing(settings.engine.vehicle, home_m, scenario, world, seed),
            home_m,
            mission: Vec::new(),
            current_item: 0,
            is_armed: false,
            streams: BTreeSet::from([Heartbeat::ID]),
            steps: 0,
            setpoint_s: 0.0,
            last: None,
            frames: Vec::new(),
        };
        for &point_m in [home_m, scenario.start_m].iter().chain(&scenario.mission.waypoints_m) {
            autopilot.add_waypoint(point_m);
        }
        autopilot
    }

    /// Adds a place in the world to its mission. The first is home, and the second is the top of the take-off.
    pub fn add_waypoint(&mut self, point_m: DVec3) {
        let Ok(seq) = u16::try_from(self.mission.len() + 1).map(|count| count - 1) else { return };
        let GeoPosition { latitude: x, longitude: y, .. } = ORIGIN.moved_by(HOME_FROM_ORIGIN_M + point_m - self.home_m);
        let command = if seq == 1 { command::TAKE_OFF } else { command::WAYPOINT };
        let z = (point_m.z - self.home_m.z) as f32;
        self.mission.push(MissionItemInt { x, y, z, seq, command, frame: ABOVE_HOME, ..MissionItemInt::ZERO });
    }

    /// Whether the autopilot is in GUIDED mode, and so obeys setpoints.
    pub fn is_guided(&self) -> bool {
        self.mode == GUIDED
    }

    /// Whether the vehicle is on the ground.
    pub fn is_landed(&self) -> bool {
        self.rotorcraft.is_landed
    }

    /// Takes the frames that are waiting to be sent.
    pub fn take_frames(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.frames)
    }

    fn time_s(&self) -> f64 {
        self.steps as f64 * STEP_S
    }

    fn send(&mut self, message: impl Into<Message>) {
        self.frames.push(self.codec.frame(message));
    }

    /// Handles received bytes. Returns whether they held a message from the companion computer.
    pub fn receive(&mut self, bytes: &[u8]) -> bool {
        let (system_id, messages) = (self.system_id, self.codec.read(bytes));
        let mut has_spoken = false;
        for (sender, message) in messages {
            if sender[0] == system_id {
                self.answer(sender, message);
                has_spoken = true;
            }
        }
        has_spoken
    }

    fn answer(&mut self, target: Node, message: Message) {
        match message {
            Message::Timesync(Timesync { tc1: 0, ts1 }) => {
                self.send(Timesync { tc1: (1e9 * self.time_s()) as i64 + 1, ts1 })
            }
            Message::CommandLong(order) => {
                let result = self
                    .obey(&order)
                    .map_or(result::UNSUPPORTED, |is_done| if is_done { result::ACCEPTED } else { result::FAILED });
                self.send(CommandAck { command: order.command, result, target, ..CommandAck::ZERO });
            }
            Message::ParamRequestRead(request) => {
                let value = parameter(&field_text(&request.id));
                self.send(ParamValue { value, id: request.id, ..ParamValue::ZERO });
            }
            Message::MissionRequestList(MissionRequestList { mission_type, .. }) => {
                let count = if mission_type == MISSION_LIST { self.mission.len() as u16 } else { 0 };
                self.send(MissionCount { count, target, mission_type });
            }
            Message::MissionSetCurrent(MissionSetCurrent { seq, .. }) => self.current_item = seq,
            Message::MissionRequestInt(request) => {
                if let Some(&item) = self.mission.get(usize::from(request.seq)) {
                    self.send(MissionItemInt { target, ..item });
                }
            }
            Message::SetPositionTargetLocalNed(setpoint) if self.is_guided() => {
                let velocity_mps = ned::to_enu(setpoint.velocity);
                let yaw_rate_rps = (-setpoint.yaw_rate).into();
                let has_acceleration = setpoint.type_mask == ned::WITH_ACCELERATION;
                let acceleration_mps2 = if has_acceleration { ned::to_enu(setpoint.acceleration) } else { DVec3::ZERO };
                if (velocity_mps + acceleration_mps2).is_finite() && f64::is_finite(yaw_rate_rps) {
                    self.rotorcraft.task = Task::Follow { velocity_mps, acceleration_mps2, yaw_rate_rps };
                    self.setpoint_s = self.time_s();
                }
            }
            _ => {}
        }
    }

    /// Executes a command. Returns whether it succeeded, or `None` if it is unsupported.
    fn obey(&mut self, order: &CommandLong) -> Option<bool> {
        let [first, second, .., height_m] = order.params;
        let home = ORIGIN.moved_by(HOME_FROM_ORIGIN_M);
        match (order.command, first as u32) {
            (command::SET_MESSAGE_INTERVAL, id) => self.streams.extend([id]),
            (command::REQUEST_MESSAGE, GpsGlobalOrigin::ID) => {
                let GeoPosition { latitude, longitude, altitude_m } = ORIGIN;
                self.send(GpsGlobalOrigin { latitude, longitude, altitude: millimetres(altitude_m) });
            }
            (command::REQUEST_MESSAGE, HomePosition::ID) => {
                self.send(HomePosition {
                    latitude: home.latitude,
                    longitude: home.longitude,
                    altitude: millimetres(home.altitude_m),
                });
            }
            (command::REQUEST_MESSAGE, MissionCurrent::ID) => {
                self.send(MissionCurrent { seq: self.current_item, ..MissionCurrent::ZERO });
            }
            (command::SET_MODE, _) => self.mode = second as u32,
            (command::ARM, 1) => self.is_armed = true,
            (command::TAKE_OFF, _) if self.is_armed && self.is_guided() && self.is_landed() => {
                self.rotorcraft.task = Task::ClimbTo { z_m: self.home_m.z + f64::from(height_m) };
            }
            (command::TAKE_OFF, _) => return Some(false),
            _ => return None,
        }
        Some(true)
    }

    /// Flies on to this time. Returns the true poses on the way.
    pub fn advance_to(&mut self, now_s: f64) -> Vec<Pose> {
        let mut poses = Vec::new();
        while self.time_s() + STEP_S <= now_s {
            self.steps += 1;
            let has_expired = self.time_s() - self.setpoint_s > SETPOINT_TIMEOUT_S;
            self.rotorcraft.task = match (self.mode, self.rotorcraft.task) {
                (LAND, _) => Task::Land,
                (GUIDED, task @ Task::ClimbTo { .. }) => task,
                (GUIDED, task @ Task::Follow { .. }) if !has_expired => task,
                _ => Task::Hold,
            };
            let [truth, estimate] = self.rotorcraft.step(self.time_s());
            self.is_armed &= !(self.mode == LAND && self.is_landed());
            self.stream(truth, estimate);
            poses.push(truth);
        }
        poses
    }

    fn stream(&mut self, truth: Pose, estimate: Pose) {
        let turned = self.last.replace(truth).unwrap_or(truth).world_from_body.inverse() * truth.world_from_body;
        let turned = if turned.w < 0.0 { -turned } else { turned };
        let body_rates = ned::flipped(turned.to_scaled_axis() / STEP_S).as_vec3().to_array();
        let time_boot_ms = millimetres(truth.time_s) as u32;
        let position = ned::to_ned(estimate.position_m - self.home_m + HOME_FROM_ORIGIN_M + self.estimate_error_m);
        let base_mode = if self.is_armed { ARMED | 1 } else { 1 };
        let pulses_us = std::array::from_fn(|index| self.sticks_us.get(index).copied().unwrap_or(self.switch_us));
        let messages: [(u64, Message); 6] = [
            (STEPS_PER_STATUS, RcChannels { time_boot_ms, pulses_us, count: 18, rssi: 255 }.into()),
            (
                STEPS_PER_POSE,
                Attitude {
                    time_boot_ms,
                    roll_pitch_yaw: ned::to_roll_pitch_yaw_rad(estimate.world_from_body),
                    body_rates,
                }
                .into(),
            ),
            (
                STEPS_PER_POSE,
                LocalPositionNed { time_boot_ms, position, velocity: ned::to_ned(estimate.velocity_mps) }.into(),
            ),
            (
                STEPS_PER_STATUS,
                ExtendedSysState { vtol_state: 0, landed_state: if self.is_landed() { ON_GROUND } else { IN_AIR } }
                    .into(),
            ),
            (STEPS_PER_STATUS, EkfStatusReport { flags: self.estimator_flags, ..EkfStatusReport::ZERO }.into()),
            (
                STEPS_PER_STATUS,
                Heartbeat { custom_mode: self.mode, kind: 2, autopilot: 3, base_mode, system_status: 4, version: 3 }
                    .into(),
            ),
        ];
        for (period, message) in messages {
            if self.steps.is_multiple_of(period) && self.streams.contains(&message.id()) {
                self.send(message);
            }
        }
    }
}
