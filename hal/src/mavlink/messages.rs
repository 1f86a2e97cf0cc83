//! The messages in use, with their fields in wire order and under the standard's names.
//!
//! Enums stay plain numbers: a generated dialect would refuse a whole message for one value that it does not know.
#![expect(missing_docs)]

use crate::wire::{Field, take};

macro_rules! messages {
    ($($name:ident($id:literal, $crc_extra:literal) { $($field:ident: $kind:ty),* })*) => {
        $(
            #[derive(Clone, Copy, Debug, PartialEq)]
            pub struct $name { $(pub $field: $kind),* }

            impl $name {
                pub const ID: u32 = $id;
                pub const ZERO: Self = Self { $($field: Field::ZERO),* };
            }

            impl From<$name> for Message {
                fn from(message: $name) -> Self {
                    Self::$name(message)
                }
            }
        )*

        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Message { $($name($name)),* }

        impl Message {
            pub const IDS: &[u32] = &[$($id),*];

            pub fn id(&self) -> u32 {
                match self { $(Self::$name(_) => $id),* }
            }

            pub(super) fn crc_extra(id: u32) -> Option<u8> {
                match id { $($id => Some($crc_extra),)* _ => None }
            }

            pub fn decode(id: u32, mut payload: &[u8]) -> Option<Self> {
                match id { $($id => Some(Self::$name($name { $($field: take(&mut payload)),* })),)* _ => None }
            }

            pub(super) fn encode(&self, payload: &mut Vec<u8>) {
                match self { $(Self::$name(message) => { $(message.$field.put(payload);)* })* }
            }
        }
    };
}

messages! {
    Heartbeat(0, 50) { custom_mode: u32, kind: u8, autopilot: u8, base_mode: u8, system_status: u8, version: u8 }
    SetMode(11, 89) { custom_mode: u32, target_system: u8, base_mode: u8 }
    ParamRequestRead(20, 214) { index: i16, target: [u8; 2], id: [u8; 16] }
    ParamValue(22, 220) { value: f32, count: u16, index: u16, id: [u8; 16], kind: u8 }
    Attitude(30, 39) { time_boot_ms: u32, roll_pitch_yaw: [f32; 3], body_rates: [f32; 3] }
    LocalPositionNed(32, 185) { time_boot_ms: u32, position: [f32; 3], velocity: [f32; 3] }
    MissionItem(39, 254) {
        params: [f32; 4], x: f32, y: f32, z: f32, seq: u16, command: u16, target: [u8; 2], frame: u8, current: u8
    }
    MissionSetCurrent(41, 28) { seq: u16, target: [u8; 2] }
    MissionCurrent(42, 28) { seq: u16, total: u16, mission_state: u8 }
    MissionRequestList(43, 132) { target: [u8; 2], mission_type: u8 }
    MissionCount(44, 221) { count: u16, target: [u8; 2], mission_type: u8 }
    MissionAck(47, 153) { target: [u8; 2], result: u8, mission_type: u8 }
    SetGpsGlobalOrigin(48, 41) { latitude: i32, longitude: i32, altitude: i32, target_system: u8 }
    GpsGlobalOrigin(49, 39) { latitude: i32, longitude: i32, altitude: i32 }
    MissionRequestInt(51, 196) { seq: u16, target: [u8; 2], mission_type: u8 }
    RcChannels(65, 118) { time_boot_ms: u32, pulses_us: [u16; 18], count: u8, rssi: u8 }
    RequestDataStream(66, 148) { rate_hz: u16, target: [u8; 2], stream_id: u8, start_stop: u8 }
    ManualControl(69, 243) { pitch: i16, roll: i16, throttle: i16, yaw: i16 }
    MissionItemInt(73, 38) {
        params: [f32; 4], x: i32, y: i32, z: f32, seq: u16, command: u16, target: [u8; 2], frame: u8, current: u8,
        autocontinue: u8, mission_type: u8
    }
    CommandInt(75, 158) { params: [f32; 4], x: i32, y: i32, z: f32, command: u16, target: [u8; 2], frame: u8 }
    CommandLong(76, 152) { params: [f32; 7], command: u16, target: [u8; 2], confirmation: u8 }
    CommandAck(77, 143) { command: u16, result: u8, progress: u8, result_param2: i32, target: [u8; 2] }
    SetAttitudeTarget(82, 49) { time_boot_ms: u32, attitude_rates_and_thrust: [f32; 8], target: [u8; 2] }
    SetPositionTargetLocalNed(84, 143) {
        time_boot_ms: u32, position: [f32; 3], velocity: [f32; 3], acceleration: [f32; 3], yaw: f32, yaw_rate: f32,
        type_mask: u16, target: [u8; 2], coordinate_frame: u8
    }
    SetPositionTargetGlobalInt(86, 5) {
        time_boot_ms: u32, latitude: i32, longitude: i32, altitude: f32, velocity: [f32; 3], acceleration: [f32; 3],
        yaw: f32, yaw_rate: f32, type_mask: u16, target: [u8; 2], coordinate_frame: u8
    }
    VisionPositionEstimate(102, 158) {
        time_usec: u64, position: [f32; 3], roll_pitch_yaw: [f32; 3], covariance: [f32; 21], reset_counter: u8
    }
    Timesync(111, 34) { tc1: i64, ts1: i64 }
    TerrainCheck(135, 203) { place: [i32; 2] }
    TerrainReport(136, 1) { place: [i32; 2], terrain_height: f32, current_height: f32, spacing: u16 }
    EkfStatusReport(193, 71) { variances: [f32; 5], flags: u16 }
    EstimatorStatus(230, 163) { time_usec: u64, ratios_and_accuracies: [f32; 8], flags: u16 }
    HomePosition(242, 104) { latitude: i32, longitude: i32, altitude: i32 }
    ExtendedSysState(245, 130) { vtol_state: u8, landed_state: u8 }
    StatusText(253, 83) { severity: u8, text: [u8; 50], id: u16, chunk_seq: u8 }
    ObstacleDistance(330, 23) {
        time_usec: u64, distances: [u16; 72], min_distance: u16, max_distance: u16, sensor_type: u8, increment: u8,
        increment_f: f32, angle_offset: f32, frame: u8
    }
    Odometry(331, 91) { time_usec: u64, state_and_covariances: [f32; 55], frames: [u8; 2], reset_counter: u8 }
}

/// `MAV_CMD`.
pub mod command {
    pub const WAYPOINT: u16 = 16;
    pub const RETURN_TO_LAUNCH: u16 = 20;
    pub const LAND: u16 = 21;
    pub const TAKE_OFF: u16 = 22;
    pub const ORBIT: u16 = 34;
    pub const CONDITION_YAW: u16 = 115;
    pub const SET_MODE: u16 = 176;
    pub const CHANGE_SPEED: u16 = 178;
    pub const CHANGE_ALTITUDE: u16 = 186;
    pub const REPOSITION: u16 = 192;
    pub const PAUSE_CONTINUE: u16 = 193;
    pub const SET_MISSION_CURRENT: u16 = 224;
    pub const MISSION_START: u16 = 300;
    pub const ARM: u16 = 400;
    pub const SET_MESSAGE_INTERVAL: u16 = 511;
    pub const REQUEST_MESSAGE: u16 = 512;
}

/// `MAV_RESULT`.
pub mod result {
    pub const ACCEPTED: u8 = 0;
    pub const DENIED: u8 = 2;
    pub const UNSUPPORTED: u8 = 3;
    pub const FAILED: u8 = 4;
    pub const IN_PROGRESS: u8 = 5;
}

/// `MAV_MISSION_TYPE`.
pub const MISSION_LIST: u8 = 0;
pub const FENCE_LIST: u8 = 1;
/// In a heartbeat's `base_mode`.
pub const ARMED: u8 = 128;
/// A heartbeat's `system_status` in a failsafe. The higher ones are worse, such as PX4's for its kill switch.
pub const CRITICAL: u8 = 5;
/// `MAV_LANDED_STATE`.
pub const ON_GROUND: u8 = 1;
pub const IN_AIR: u8 = 2;
