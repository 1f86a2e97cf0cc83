//! Where ArduPilot and PX4 differ.

use super::modes::px4_mode;
use crate::mavlink::messages::{EkfStatusReport, EstimatorStatus, Heartbeat, Odometry};

/// `MAV_TYPE`s of helicopters and multirotors. On any other vehicle the same mode numbers mean other things.
const ROTORCRAFT: [u8; 9] = [2, 3, HELICOPTER, 13, 14, 15, 29, 35, 43];
pub(super) const HELICOPTER: u8 = 4;
pub(super) const VALID_ATTITUDE: u16 = 1;
/// These estimator flags mark a valid attitude, horizontal and vertical velocity, and height.
const NEEDED_ESTIMATES: u16 = VALID_ATTITUDE | 2 | 4 | 32;
/// These estimator flags mark a valid relative or absolute horizontal position.
const HORIZONTAL_POSITIONS: u16 = 8 | 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Firmware {
    ArduPilot,
    Px4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The mode that follows setpoints: GUIDED or OFFBOARD.
    Commanded,
    TakingOff,
    Holding,
    Landing,
    Mission,
    Returning,
    /// The mode that a ground station selects to pause: BRAKE or Hold.
    Paused,
}

impl Firmware {
    pub(super) fn of(heartbeat: &Heartbeat) -> Option<Self> {
        match heartbeat.autopilot {
            _ if !ROTORCRAFT.contains(&heartbeat.kind) => None,
            3 => Some(Self::ArduPilot),
            12 => Some(Self::Px4),
            _ => None,
        }
    }

    /// Returns a mode's `custom_mode` number. ArduPilot takes off and holds in GUIDED, as its LOITER would follow the
    /// throttle stick.
    pub(crate) fn number(self, mode: Mode) -> u32 {
        match (self, mode) {
            (Self::ArduPilot, Mode::Landing) => 9,
            (Self::ArduPilot, Mode::Mission) => 3,
            (Self::ArduPilot, Mode::Returning) => 6,
            (Self::ArduPilot, Mode::Paused) => 17,
            (Self::ArduPilot, Mode::Commanded | Mode::TakingOff | Mode::Holding) => 4,
            (Self::Px4, Mode::Commanded) => px4_mode(6, 0),
            (Self::Px4, Mode::TakingOff) => px4_mode(4, 2),
            (Self::Px4, Mode::Holding | Mode::Paused) => px4_mode(4, 3),
            (Self::Px4, Mode::Mission) => px4_mode(4, 4),
            (Self::Px4, Mode::Returning) => px4_mode(4, 5),
            (Self::Px4, Mode::Landing) => px4_mode(4, 6),
        }
    }

    pub(super) fn mode_params(self, mode: u32) -> [f32; 7] {
        let [low, _, main, sub] = mode.to_le_bytes().map(f32::from);
        [1.0, if self == Self::Px4 { main } else { low }, sub, 0.0, 0.0, 0.0, 0.0]
    }

    /// Returns the `custom_mode` number that the second and third parameters of `DO_SET_MODE` name.
    pub(crate) fn mode_of_params(self, second: f32, third: f32) -> u32 {
        if self == Self::Px4 { px4_mode((second as u8).into(), (third as u8).into()) } else { second as u32 }
    }

    pub(super) fn take_off_params(self, home_altitude_m: f64, height_m: f64) -> [f32; 7] {
        match self {
            Self::ArduPilot => [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, height_m as f32],
            Self::Px4 => [-1.0, 0.0, 0.0, f32::NAN, f32::NAN, f32::NAN, (home_altitude_m + height_m) as f32],
        }
    }

    pub(super) fn estimator_messages(self) -> &'static [u32] {
        if self == Self::Px4 { &[EstimatorStatus::ID, Odometry::ID] } else { &[EkfStatusReport::ID] }
    }

    pub(super) fn is_healthy(self, flags: u16) -> bool {
        // ArduPilot: no position source, not started, a GPS glitch. PX4: a GPS glitch, a bad accelerometer.
        let faults = if self == Self::Px4 { 1024 | 2048 } else { 128 | 1024 | 32_768 };
        flags & NEEDED_ESTIMATES == NEEDED_ESTIMATES && flags & HORIZONTAL_POSITIONS != 0 && flags & faults == 0
    }

    /// Returns the Earth radius with which the firmware converts degrees to its local metres.
    pub(super) fn earth_radius_m(self) -> f64 {
        if self == Self::Px4 { 6_371_000.0 } else { 6_378_100.0 }
    }
}
