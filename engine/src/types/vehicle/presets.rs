//! Presets for known vehicles.

use super::{AxisResponse, Vehicle, any_bank_deg};

const fn axis(damping_per_s: f64, stiffness_per_s2: f64, input_gain_per_s2: f64, delay_s: f64) -> AxisResponse {
    AxisResponse { damping_per_s, stiffness_per_s2, input_gain_per_s2, delay_s }
}

const fn lag(time_s: f64) -> AxisResponse {
    const TILT_TIME_S: f64 = 0.05;
    let stiffness_per_s2 = 1.0 / (TILT_TIME_S * (time_s - TILT_TIME_S));
    axis(time_s * stiffness_per_s2, stiffness_per_s2, stiffness_per_s2, 0.0)
}

impl Vehicle {
    /// The Yamaha RMax as identified in Table 3.5 of Scherer's thesis.
    pub const RMAX: Self = Self {
        radius_m: 1.8,
        max_speed_mps: 15.0,
        max_climb_mps: 3.0,
        max_sink_mps: 1.0,
        max_hover_sink_mps: 0.7,
        max_yaw_rate_dps: 30.0,
        max_bank_deg: any_bank_deg(),
        // The identified model is linear, and never asks for this much.
        max_acceleration_mps2: 10.0,
        max_vertical_acceleration_mps2: 10.0,
        cruise_acceleration_mps2: 2.2,
        velocity_follows_heading: true,
        flies_tight_spaces: false,
        forward: axis(1.03, 0.70, 0.75, 1.58),
        sideways: axis(0.81, 0.60, 0.58, 1.22),
        vertical: axis(1.28, 1.28, 0.93, 1.06),
        yaw: axis(2.21, 4.03, 4.19, 0.36),
    };

    /// The GTMax of Mooney and Costello, which responds with lags of 0.8 s horizontally and 1.2 s vertically. Of each,
    /// 0.05 s is a second lag, since no aircraft tilts at once. Its yaw response and its limits are assumed.
    pub const GTMAX: Self = Self {
        max_speed_mps: 25.0,
        max_climb_mps: 4.0,
        max_sink_mps: 3.0,
        max_hover_sink_mps: 1.5,
        max_yaw_rate_dps: 60.0,
        // A load factor of 2, the least in their studies.
        max_acceleration_mps2: 17.0,
        cruise_acceleration_mps2: 3.0,
        velocity_follows_heading: false,
        forward: lag(0.8),
        sideways: lag(0.8),
        vertical: lag(1.2),
        yaw: lag(0.3),
        ..Self::RMAX
    };

    /// The Unmanned Little Bird, after the thesis's §6.2.5.2, which gives the form of the model and its bank of 30°.
    /// The other figures are assumed.
    pub const LITTLE_BIRD: Self = Self {
        radius_m: 5.0,
        max_speed_mps: 30.0,
        max_climb_mps: 3.0,
        max_sink_mps: 2.5,
        max_hover_sink_mps: 1.0,
        max_yaw_rate_dps: 20.0,
        max_bank_deg: 30.0,
        max_acceleration_mps2: 2.0,
        max_vertical_acceleration_mps2: 2.0,
        cruise_acceleration_mps2: 1.4,
        velocity_follows_heading: true,
        flies_tight_spaces: false,
        forward: axis(2.4, 1.6, 1.6, 0.3),
        sideways: axis(2.4, 1.6, 1.6, 0.3),
        vertical: axis(4.0, 4.0, 4.0, 0.2),
        yaw: axis(5.0, 7.0, 7.0, 0.2),
    };

    /// An agile multirotor. Its responses are plausible, not measured.
    pub const QUAD: Self = Self {
        radius_m: 0.5,
        max_speed_mps: 25.0,
        max_climb_mps: 5.0,
        max_sink_mps: 3.0,
        max_hover_sink_mps: 1.5,
        max_yaw_rate_dps: 120.0,
        max_bank_deg: any_bank_deg(),
        max_acceleration_mps2: 8.0,
        max_vertical_acceleration_mps2: 8.0,
        cruise_acceleration_mps2: 3.0,
        velocity_follows_heading: false,
        flies_tight_spaces: false,
        forward: axis(10.0, 25.0, 25.0, 0.08),
        sideways: axis(10.0, 25.0, 25.0, 0.08),
        vertical: axis(10.0, 25.0, 25.0, 0.08),
        yaw: axis(14.0, 64.0, 64.0, 0.05),
    };

    /// A small racing multirotor. Its responses are plausible, not measured.
    pub const RACER: Self = Self {
        radius_m: 0.2,
        max_climb_mps: 6.0,
        max_sink_mps: 4.0,
        max_hover_sink_mps: 2.0,
        max_yaw_rate_dps: 240.0,
        max_acceleration_mps2: 20.0,
        max_vertical_acceleration_mps2: 8.0,
        cruise_acceleration_mps2: 6.0,
        flies_tight_spaces: true,
        forward: axis(26.0, 180.0, 180.0, 0.02),
        sideways: axis(26.0, 180.0, 180.0, 0.02),
        vertical: axis(20.0, 100.0, 100.0, 0.02),
        yaw: axis(26.0, 225.0, 225.0, 0.02),
        ..Self::QUAD
    };

    /// A multirotor under ArduPilot 4.6 with its default parameters, fitted to its stops in software-in-the-loop.
    /// The delays stand for its limit on jerk.
    pub const ARDUPILOT_QUAD: Self = Self {
        max_speed_mps: 10.0,
        max_climb_mps: 2.0,
        max_sink_mps: 1.5,
        max_hover_sink_mps: 1.0,
        max_yaw_rate_dps: 60.0,
        max_acceleration_mps2: 2.5,
        max_vertical_acceleration_mps2: 1.0,
        cruise_acceleration_mps2: 1.8,
        forward: axis(8.0, 16.0, 16.0, 0.4),
        sideways: axis(8.0, 16.0, 16.0, 0.4),
        vertical: axis(8.0, 16.0, 16.0, 0.2),
        yaw: axis(10.0, 144.0, 144.0, 0.12),
        ..Self::QUAD
    };
}
