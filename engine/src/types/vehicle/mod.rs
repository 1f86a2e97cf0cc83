//! A velocity-controlled rotorcraft: its size, its limits, and its response to commands.

mod dynamics;
mod presets;

use glam::DVec4;
use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, require_between};
pub(crate) use dynamics::yawed;
pub use dynamics::{DynamicsModel, Motion};

/// The full descent rate is allowed from this horizontal speed up.
pub(crate) const CLEAR_OF_DOWNWASH_MPS: f64 = 4.0;
pub(crate) const GRAVITY_MPS2: f64 = 9.80665;
/// Turns are coordinated (banked) above this speed, which is 20 knots.
const COORDINATED_MPS: f64 = 10.3;

/// The default bank limit is so steep that the limit on the yaw rate binds first.
const fn any_bank_deg() -> f64 {
    85.0
}

/// The aircraft's size, limits and response to velocity commands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vehicle {
    /// The radius of a sphere that contains the whole vehicle, rotors included.
    pub radius_m: f64,
    /// The highest speed that a mission may ask for.
    pub max_speed_mps: f64,
    /// The highest climb rate that the engine commands.
    pub max_climb_mps: f64,
    /// The highest descent rate that the engine commands in forward flight.
    #[doc(alias = "max_descent")]
    pub max_sink_mps: f64,
    /// The highest descent rate that the engine commands in a hover, where the vehicle could settle into its own
    /// downwash.
    pub max_hover_sink_mps: f64,
    /// The highest yaw rate that the engine commands.
    pub max_yaw_rate_dps: f64,
    /// The greatest bank angle. It limits the turn rate above 20 knots, where a helicopter turns by banking.
    #[serde(default = "any_bank_deg")]
    pub max_bank_deg: f64,
    /// The greatest horizontal acceleration that the vehicle can achieve, whatever its axes' responses ask for.
    pub max_acceleration_mps2: f64,
    /// The greatest vertical acceleration that the vehicle can achieve.
    pub max_vertical_acceleration_mps2: f64,
    /// The acceleration with which to gain speed. It is kept low because tilting points the sensors at the ground.
    pub cruise_acceleration_mps2: f64,
    /// Whether the velocity turns with the heading, as a helicopter's does. A multirotor's does not.
    pub velocity_follows_heading: bool,
    /// Whether the default margin, voxel size, planner and arrival radius suit flight indoors and among trunks. They then
    /// follow from its radius and its response.
    #[serde(default)]
    pub flies_tight_spaces: bool,
    /// The response of the speed along the heading.
    pub forward: AxisResponse,
    /// The response of the speed across the heading.
    pub sideways: AxisResponse,
    /// The response of the climb rate.
    pub vertical: AxisResponse,
    /// The response of the yaw rate.
    pub yaw: AxisResponse,
}

/// The second-order response of a rate `v` to a delayed command `u`: `v'' + damping v' + stiffness v = input_gain u`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AxisResponse {
    /// The damping coefficient, which is a₁ in Scherer's thesis.
    pub damping_per_s: f64,
    /// The stiffness coefficient, which is a₂ in the thesis.
    pub stiffness_per_s2: f64,
    /// The input gain, which is b₂ in the thesis.
    pub input_gain_per_s2: f64,
    /// The dead time before the axis starts to respond.
    pub delay_s: f64,
}

impl AxisResponse {
    /// The steady-state gain: the final rate divided by the commanded rate.
    pub(crate) fn steady_gain(&self) -> f64 {
        self.input_gain_per_s2 / self.stiffness_per_s2
    }

    /// The time by which the axis lags a ramp command.
    pub(crate) fn lag_s(&self) -> f64 {
        self.delay_s + self.rise_time_s()
    }

    /// The part of that lag which follows the dead time.
    pub(crate) fn rise_time_s(&self) -> f64 {
        self.damping_per_s / self.stiffness_per_s2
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

    /// Clamps a rate of climb to those that its commands can bring about.
    pub(crate) fn achievable_climb_mps(&self, climb_mps: f64) -> f64 {
        let gain = self.vertical.steady_gain();
        climb_mps.clamp(-gain * self.max_sink_mps, gain * self.max_climb_mps)
    }

    /// The same vehicle, responding at once.
    pub(crate) fn without_dead_time(&self) -> Self {
        let [forward, sideways, vertical, yaw] = self.axes().map(|axis| AxisResponse { delay_s: 0.0, ..axis });
        Self { forward, sideways, vertical, yaw, ..*self }
    }

    /// Checks the description. The error names the first field that is out of range.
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

    /// The steady-state gains of the forward, left, up and yaw axes.
    pub(crate) fn steady_gains(&self) -> DVec4 {
        DVec4::from_array(self.axes().map(|axis| axis.steady_gain()))
    }

    /// The highest yaw rate at this speed.
    pub(crate) fn max_yaw_rate_rps(&self, speed_mps: f64) -> f64 {
        let max_rps = self.max_yaw_rate_dps.to_radians();
        if speed_mps > COORDINATED_MPS { max_rps.min(self.banked_rps(speed_mps)) } else { max_rps }
    }

    fn banked_rps(&self, speed_mps: f64) -> f64 {
        GRAVITY_MPS2 * self.max_bank_deg.to_radians().tan() / speed_mps
    }

    /// The time by which the course lags a commanded turn.
    pub(crate) fn turn_lag_s(&self) -> f64 {
        self.yaw.lag_s() + if self.velocity_follows_heading { 0.0 } else { self.sideways.lag_s() }
    }

    pub(crate) fn longest_delay_s(&self) -> f64 {
        self.axes().iter().map(|axis| axis.delay_s).fold(0.0, f64::max)
    }
}
