//! The autopilot's last reported state, and the age of each part of it.

use glam::{DQuat, DVec3, Vec3};
use hedgehop_engine::Pose;

use super::firmware::{HELICOPTER, VALID_ATTITUDE};
use super::round_trips::RoundTrips;
use super::{Firmware, GeoPosition, Mode, ModeKind, ned};
use crate::device_clock::DeviceClock;
use crate::mavlink::Message;
use crate::mavlink::messages::{ARMED, Attitude, CRITICAL, LocalPositionNed, ManualControl, ON_GROUND, RcChannels};

/// With poses streaming, this much silence is a lost link. Otherwise heartbeats may be all that it sends.
const STREAM_SILENCE_S: f64 = 0.5;
const STATUS_TIMEOUT_S: f64 = 2.5;
/// An attitude is carried forward by its rates for no longer than this.
const MAX_ATTITUDE_AGE_S: f64 = 0.15;
/// Poses must come at about 15 Hz or more.
const MAX_POSE_GAP_S: f64 = 0.07;
const JUST_HEARD_S: f64 = 0.03;
const RESET_SETTLING_S: f64 = 1.0;
const RC_TIMEOUT_S: f64 = 0.6;
/// Anything else marks a channel that has no signal.
const RC_PULSES_US: std::ops::RangeInclusive<u16> = 800..=2200;

/// The autopilot's state.
pub struct Telemetry {
    /// `None` until a rotorcraft with a known autopilot has been heard.
    pub(crate) firmware: Option<Firmware>,
    /// `None` while the link is lost, for the pilot may have changed it.
    pub(crate) mode: Option<u32>,
    /// The mode was heard over a live link, which has stayed live. So it is neither old nor out of a queue.
    pub(crate) is_mode_confirmed: bool,
    pub(crate) is_failsafe: bool,
    pub(crate) round_trips: RoundTrips,
    pub(crate) is_helicopter: bool,
    /// Whether the vehicle is armed, so that the motors may turn.
    pub is_armed: bool,
    /// Whether the vehicle is on the ground, or `None` until the autopilot reports it.
    pub is_landed: Option<bool>,
    pub(super) origin: Option<GeoPosition>,
    pub(super) home: Option<GeoPosition>,
    /// The latest pose, stamped on the autopilot's clock.
    pub(crate) pose: Option<Pose>,
    /// The measured yaw rate, positive anticlockwise from above.
    pub(crate) yaw_rate_rps: f64,
    pub(crate) clock: DeviceClock,
    /// The latest RC channels, and when they arrived.
    rc_channels: Option<(RcChannels, f64)>,
    /// PX4's latest sticks, and when they arrived.
    pub(super) manual_control: Option<(ManualControl, f64)>,
    /// Why the autopilot gets no external vision, if it should. It would dead-reckon for some seconds, and not say so.
    pub(crate) vision_fault: Option<String>,
    attitude: Option<Attitude>,
    attitude_s: Option<f64>,
    mean_pose_gap_s: f64,
    estimator_flags: u16,
    reset_count: Option<u8>,
    heard_s: Option<f64>,
    heartbeat_s: Option<f64>,
    pose_s: Option<f64>,
    estimator_s: Option<f64>,
    reset_s: Option<f64>,
}

/// Returns how long ago something happened. What has never happened is infinitely old.
fn age_s(time_s: Option<f64>, now_s: f64) -> f64 {
    time_s.map_or(f64::INFINITY, |time_s| now_s - time_s)
}

impl Telemetry {
    pub(super) fn new() -> Self {
        Self {
            firmware: None,
            mode: None,
            is_mode_confirmed: false,
            is_failsafe: false,
            round_trips: RoundTrips::default(),
            is_helicopter: false,
            is_armed: false,
            is_landed: None,
            origin: None,
            home: None,
            pose: None,
            yaw_rate_rps: 0.0,
            clock: DeviceClock::new(),
            rc_channels: None,
            manual_control: None,
            vision_fault: None,
            attitude: None,
            attitude_s: None,
            mean_pose_gap_s: 2.0 * MAX_POSE_GAP_S,
            estimator_flags: 0,
            reset_count: None,
            heard_s: None,
            heartbeat_s: None,
            pose_s: None,
            estimator_s: None,
            reset_s: None,
        }
    }

    /// Returns a new pose, if this message completes one.
    pub(super) fn handle(&mut self, message: &Message, now_s: f64) -> Option<Pose> {
        self.heard_s = Some(now_s);
        match *message {
            Message::Heartbeat(heartbeat) => {
                self.firmware = Firmware::of(&heartbeat);
                self.is_helicopter = heartbeat.kind == HELICOPTER;
                self.mode = Some(heartbeat.custom_mode);
                self.heartbeat_s = Some(now_s);
                self.is_armed = heartbeat.base_mode & ARMED != 0;
                self.is_failsafe = heartbeat.system_status >= CRITICAL;
                self.is_mode_confirmed = self.round_trips.is_live(now_s);
            }
            Message::RcChannels(channels) => self.rc_channels = Some((channels, now_s)),
            Message::ManualControl(sticks) => self.manual_control = Some((sticks, now_s)),
            Message::Attitude(attitude) => {
                self.attitude = Some(attitude);
                self.attitude_s = Some(now_s);
            }
            Message::LocalPositionNed(position) => return self.update_pose(&position, now_s),
            Message::EkfStatusReport(report) => {
                self.estimator_flags = report.flags;
                self.estimator_s = Some(now_s);
            }
            Message::EstimatorStatus(status) if self.firmware == Some(Firmware::Px4) => {
                self.estimator_flags = status.flags;
                self.estimator_s = Some(now_s);
            }
            Message::Odometry(odometry) => {
                let has_reset =
                    self.reset_count.replace(odometry.reset_counter).is_some_and(|it| it != odometry.reset_counter);
                if has_reset {
                    self.reset_s = Some(now_s);
                }
            }
            Message::ExtendedSysState(state) => {
                self.is_landed = (state.landed_state != 0).then_some(state.landed_state == ON_GROUND)
            }
            Message::GpsGlobalOrigin(it) => {
                self.origin = Some(GeoPosition::with_altitude_mm(it.latitude, it.longitude, it.altitude))
            }
            Message::HomePosition(it) => {
                self.home = Some(GeoPosition::with_altitude_mm(it.latitude, it.longitude, it.altitude))
            }
            _ => {}
        }
        None
    }

    fn update_pose(&mut self, position: &LocalPositionNed, now_s: f64) -> Option<Pose> {
        let (attitude, time_s) = (self.attitude?, 1e-3 * f64::from(position.time_boot_ms));
        let since_attitude_s = time_s - 1e-3 * f64::from(attitude.time_boot_ms);
        let rates_rps = ned::flipped(Vec3::from(attitude.body_rates).as_dvec3());
        let turned = DQuat::from_scaled_axis(rates_rps * since_attitude_s);
        let pose = Pose {
            time_s,
            position_m: ned::to_enu(position.position),
            velocity_mps: ned::to_enu(position.velocity),
            world_from_body: ned::to_rotation(attitude.roll_pitch_yaw) * turned,
        };
        // A datagram that was overtaken is dropped. A clock that has gone far back is a restart.
        let is_overtaken = self.pose.is_some_and(|last| (0.0..1.0).contains(&(last.time_s - time_s)));
        let is_finite =
            pose.position_m.is_finite() && pose.velocity_mps.is_finite() && pose.world_from_body.is_finite();
        if is_overtaken || !is_finite || since_attitude_s.abs() > MAX_ATTITUDE_AGE_S {
            return None;
        }
        self.clock.stamp(time_s, now_s);
        self.mean_pose_gap_s += 0.1 * (age_s(self.pose_s, now_s).min(0.3) - self.mean_pose_gap_s);
        self.pose = Some(pose);
        self.pose_s = Some(now_s);
        self.yaw_rate_rps = (pose.world_from_body * rates_rps).dot(DVec3::Z);
        self.pose
    }

    /// Forgets the mode if the link has been lost.
    pub(super) fn age(&mut self, now_s: f64) {
        let was_streaming = self.heard_s.is_some_and(|heard_s| age_s(self.pose_s, heard_s) < STREAM_SILENCE_S);
        if age_s(self.heartbeat_s, now_s) > STATUS_TIMEOUT_S
            || (was_streaming && age_s(self.heard_s, now_s) > STREAM_SILENCE_S)
        {
            self.mode = None;
            // An autopilot that has restarted has forgotten its origin.
            if !self.is_armed {
                self.origin = None;
            }
        }
        self.is_mode_confirmed &= self.mode.is_some() && self.round_trips.is_live(now_s);
    }

    pub(super) fn is_mode_just_heard(&self, now_s: f64) -> bool {
        self.is_mode_confirmed && age_s(self.heartbeat_s, now_s) < JUST_HEARD_S
    }

    pub(crate) fn is_flying_its_mission(&self) -> bool {
        self.firmware.zip(self.mode).is_some_and(|(firmware, mode)| firmware.mode_kind(mode) == ModeKind::Mission)
    }

    pub(crate) fn is_px4(&self) -> bool {
        self.firmware == Some(Firmware::Px4)
    }

    /// PX4 leaves a failsafe for OFFBOARD as soon as setpoints come, whatever the pilot is doing. So it gets none unless
    /// it has just been seen not to be in one. No setpoint changes ArduPilot's mode.
    pub(crate) fn may_take_setpoints(&self) -> bool {
        !self.is_px4() || (self.is_mode_confirmed && (self.is_commanded() || !self.is_failsafe))
    }

    /// Channels are counted from 1.
    pub(crate) fn rc_pulse_us(&self, channel: u8, now_s: f64) -> Option<u16> {
        self.rc_pulse_within_us(channel, RC_TIMEOUT_S, now_s)
    }

    pub(super) fn rc_pulse_within_us(&self, channel: u8, max_age_s: f64, now_s: f64) -> Option<u16> {
        let (channels, _) =
            self.rc_channels.filter(|(it, heard_s)| now_s - heard_s < max_age_s && channel <= it.count)?;
        let pulse_us = *channels.pulses_us.get(usize::from(channel).checked_sub(1)?)?;
        RC_PULSES_US.contains(&pulse_us).then_some(pulse_us)
    }

    pub(super) fn has_manual_control(&self, now_s: f64) -> bool {
        self.manual_control.is_some_and(|(_, heard_s)| now_s - heard_s < RC_TIMEOUT_S)
    }

    pub(super) fn has_rc_channels(&self, now_s: f64) -> bool {
        self.rc_channels.is_some_and(|(_, heard_s)| now_s - heard_s < RC_TIMEOUT_S)
    }

    /// Returns whether the autopilot is in GUIDED or OFFBOARD.
    pub fn is_commanded(&self) -> bool {
        self.is_in(Mode::Commanded)
    }

    pub(crate) fn is_in(&self, mode: Mode) -> bool {
        self.firmware.is_some_and(|firmware| self.mode == Some(firmware.number(mode)))
    }

    pub(crate) fn has_poses(&self, now_s: f64) -> bool {
        age_s(self.pose_s, now_s) < STREAM_SILENCE_S && self.mean_pose_gap_s < MAX_POSE_GAP_S
    }

    pub(super) fn has_streams(&self, now_s: f64) -> bool {
        self.has_poses(now_s) && age_s(self.estimator_s, now_s) < STATUS_TIMEOUT_S && self.is_landed.is_some()
    }

    pub(crate) fn has_origin(&self) -> bool {
        self.origin.is_some()
    }

    /// The attitude, if it is fresh and valid. The estimator has one before it has a position.
    pub(crate) fn attitude(&self, now_s: f64) -> Option<DQuat> {
        let is_valid = self.estimator_flags & VALID_ATTITUDE != 0 && age_s(self.attitude_s, now_s) < MAX_ATTITUDE_AGE_S;
        Some(ned::to_rotation(self.attitude?.roll_pitch_yaw)).filter(|rotation| is_valid && rotation.is_finite())
    }

    /// Whether the estimator itself vouches for its position and velocity.
    pub(crate) fn is_navigating(&self) -> bool {
        self.firmware.is_some_and(|firmware| firmware.is_healthy(self.estimator_flags))
    }

    pub(crate) fn is_estimate_healthy(&self, now_s: f64) -> bool {
        self.is_navigating()
            && self.vision_fault.is_none()
            && age_s(self.estimator_s, now_s) < STATUS_TIMEOUT_S
            && age_s(self.reset_s, now_s) > RESET_SETTLING_S
    }

    pub(crate) fn is_slower_than(&self, speed_mps: f64, now_s: f64) -> bool {
        self.has_poses(now_s) && self.pose.is_some_and(|pose| pose.velocity_mps.length() < speed_mps)
    }
}
