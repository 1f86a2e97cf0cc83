//! A velocity-controlled rotorcraft: its size, its limits, and how it answers commands.

mod dynamics;
mod presets;

use glam::DVec4;
use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, require_between};
pub(crate) use dynamics::yawed;
pub use dynamics::{DynamicsModel, Motion};

/// From this level speed up, the full sink is allowed.
pub(crate) const CLEAR_OF_DOWNWASH_MPS: f64 = 4.0;
pub(crate) const GRAVITY_MPS2: f64 = 9.80665;
/// 20 knots.
const COORDINATED_MPS: f64 = 10.3;

/// So steep that the limit on the yaw rate binds first.
const fn any_bank_deg() -> f64 {
    85.0
}

/// What the engine must know about the aircraft.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vehicle {
    /// Of a sphere that holds all of it, rotors included.
    pub radius_m: f64,
    /// The fastest that a mission may ask for.
    pub max_speed_mps: f64,
    /// The fastest climb to command.
    pub max_climb_mps: f64,
    /// The fastest descent to command in forward flight.
    pub max_sink_mps: f64,
    /// The fastest descent to command in a hover, where it could settle into its own downwash.
    pub max_hover_sink_mps: f64,
    /// The fastest turn to command.
    pub max_yaw_rate_dps: f64,
    /// Above 20 knots a helicopter turns by banking, and no further than this.
    #[serde(default = "any_bank_deg")]
    pub max_bank_deg: f64,
    /// The most that it can do, whatever its axes' responses ask for.
    pub max_acceleration_mps2: f64,
    /// The same, up and down.
    pub max_vertical_acceleration_mps2: f64,
    /// How briskly to gather speed. Tilting to accelerate points the sensors at the ground.
    pub cruise_acceleration_mps2: f64,
    /// Whether its velocity turns with its nose, as a helicopter's does. A multirotor's does not.
    pub velocity_follows_heading: bool,
    /// Speed along the heading.
    pub forward: AxisResponse,
    /// Speed across the heading.
    pub sideways: AxisResponse,
    /// Climb rate.
    pub vertical: AxisResponse,
    /// Yaw rate.
    pub yaw: AxisResponse,
}

/// A rate `v` that answers a delayed command `u` as `v'' + damping v' + stiffness v = input_gain u`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AxisResponse {
    /// The thesis's a₁.
    pub damping_per_s: f64,
    /// The thesis's a₂.
    pub stiffness_per_s2: f64,
    /// The thesis's b₂.
    pub input_gain_per_s2: f64,
    /// The time before it starts to answer.
    pub delay_s: f64,
}

impl AxisResponse {
    /// The rate that it settles at, over the rate commanded.
    pub(crate) fn steady_gain(&self) -> f64 {
        self.input_gain_per_s2 / self.stiffness_per_s2
    }

    /// How far it runs behind a steadily changing command.
    pub(crate) fn lag_s(&self) -> f64 {
        self.delay_s + self.damping_per_s / self.stiffness_per_s2
    }

    pub(crate) fn slowed(self, factor: f64) -> Self {
        Self {
            damping_per_s: self.damping_per_s / factor,
            stiffness_per_s2: self.stiffness_per_s2 / (factor * factor),
            input_gain_per_s2: self.input_gain_per_s2 / (factor * factor),
            delay_s: self.delay_s * factor,
        }
    }

    fn check(&self, axis: &str) -> Result<(), ConfigError> {
        require_between(&format!("{axis}.stiffness_per_s2"), self.stiffness_per_s2, 0.1, 400.0)?;
        // Damping ratios from 0.3 to 3: anything else rings or creeps for too long to call it a stop.
        let frequency = self.stiffness_per_s2.sqrt();
        let damping_field = format!("{axis}.damping_per_s");
        require_between(&damping_field, self.damping_per_s, (0.6 * frequency).max(0.5), (6.0 * frequency).min(40.0))?;
        let (lower, upper) = (0.5 * self.stiffness_per_s2, 1.5 * self.stiffness_per_s2);
        require_between(&format!("{axis}.input_gain_per_s2"), self.input_gain_per_s2, lower, upper)?;
        require_between(&format!("{axis}.delay_s"), self.delay_s, 0.0, 3.0)
    }
}

impl Vehicle {
    /// The same vehicle, taking `factor` times as long over everything.
    pub(crate) fn slowed(&self, factor: f64) -> Self {
        Self {
            max_acceleration_mps2: self.max_acceleration_mps2 / factor,
            max_vertical_acceleration_mps2: self.max_vertical_acceleration_mps2 / factor,
            forward: self.forward.slowed(factor),
            sideways: self.sideways.slowed(factor),
            vertical: self.vertical.slowed(factor),
            yaw: self.yaw.slowed(factor),
            ..*self
        }
    }

    /// Names the first field that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        require_between("radius_m", self.radius_m, 0.05, 10.0)?;
        require_between("max_speed_mps", self.max_speed_mps, 0.5, 60.0)?;
        require_between("max_climb_mps", self.max_climb_mps, 0.1, 20.0)?;
        require_between("max_sink_mps", self.max_sink_mps, 0.1, 20.0)?;
        require_between("max_hover_sink_mps", self.max_hover_sink_mps, 0.1, self.max_sink_mps)?;
        require_between("max_yaw_rate_dps", self.max_yaw_rate_dps, 5.0, 360.0)?;
        require_between("max_bank_deg", self.max_bank_deg, 5.0, any_bank_deg())?;
        require_between("max_acceleration_mps2", self.max_acceleration_mps2, 0.5, 50.0)?;
        require_between("max_vertical_acceleration_mps2", self.max_vertical_acceleration_mps2, 0.3, 50.0)?;
        require_between("cruise_acceleration_mps2", self.cruise_acceleration_mps2, 0.1, self.max_acceleration_mps2)?;
        for (name, axis) in ["forward", "sideways", "vertical", "yaw"].iter().zip(self.axes()) {
            axis.check(name)?;
        }
        Ok(())
    }

    pub(crate) fn axes(&self) -> [AxisResponse; 4] {
        [self.forward, self.sideways, self.vertical, self.yaw]
    }

    /// Forward, left, up and yaw.
    pub(crate) fn steady_gains(&self) -> DVec4 {
        DVec4::from_array(self.axes().map(|axis| axis.steady_gain()))
    }

    /// The fastest turn at this speed.
    pub(crate) fn max_yaw_rate_rps(&self, speed_mps: f64) -> f64 {
        let max_rps = self.max_yaw_rate_dps.to_radians();
        if speed_mps > COORDINATED_MPS { max_rps.min(self.banked_rps(speed_mps)) } else { max_rps }
    }

    fn banked_rps(&self, speed_mps: f64) -> f64 {
        GRAVITY_MPS2 * self.max_bank_deg.to_radians().tan() / speed_mps
    }

    /// How far its course runs behind a commanded turn.
    pub(crate) fn turn_lag_s(&self) -> f64 {
        self.yaw.lag_s() + if self.velocity_follows_heading { 0.0 } else { self.sideways.lag_s() }
    }

    pub(crate) fn longest_delay_s(&self) -> f64 {
        self.axes().iter().map(|axis| axis.delay_s).fold(0.0, f64::max)
    }
}
