//! What a scenario may do to make a flight harder.

use glam::{DVec2, DVec3};
use hedgehop_config::require_between;
use serde::{Deserialize, Serialize};

/// The `[conditions]` table. The engine is not told these values.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Conditions {
    /// A factor that scales the errors of the state estimate.
    pub pose_noise: f64,
    /// The velocity at which the position estimate drifts from the truth.
    pub drift_mps: [f64; 3],
    /// The rate of false returns from empty air, for each sensor.
    pub dust_per_s: f64,
    /// The fraction of returns that drop out, and are reported as no-returns.
    pub missed_echoes: f64,
    /// The latency of the rays. Poses are delayed by half as much.
    pub delay_s: f64,
    /// How far the rays' time stamps are ahead of the truth.
    pub clock_offset_s: f64,
    /// A factor on the simulated vehicle's response times, relative to its description.
    pub sluggishness: f64,
    /// The form of the simulated vehicle's model.
    pub dynamics: Dynamics,
    /// The fraction of a lidar's light that solid surfaces scatter back. It sets the lidar's range on them.
    pub reflectivity: f64,
    /// The same for wires.
    pub wire_reflectivity: f64,
    /// Whether the sides of boxes have no texture, so that a stereo camera finds no depth there.
    pub blank_walls: bool,
}

/// The form of the simulated vehicle's model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dynamics {
    /// The four delayed second-order axes with which the guard predicts.
    #[default]
    Response,
    /// A rigid multirotor with drag, under an autopilot that shapes its setpoints.
    RigidBody,
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            pose_noise: 1.0,
            drift_mps: [0.0; 3],
            dust_per_s: 0.0,
            missed_echoes: 0.0,
            delay_s: 0.0,
            clock_offset_s: 0.0,
            sluggishness: 1.0,
            dynamics: Dynamics::Response,
            reflectivity: 0.3,
            wire_reflectivity: 0.3,
            blank_walls: false,
        }
    }
}

/// The `[wind]` table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Wind {
    /// The direction that the wind comes from, clockwise from north.
    pub from_deg: f64,
    /// The mean wind speed, in m/s.
    pub speed: f64,
    /// How far gusts take it from the mean, in m/s: two standard deviations.
    pub gust: f64,
}

/// One `[[fault]]`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    /// The kind of fault.
    pub kind: FaultKind,
    /// The time when the fault begins.
    pub at_s: f64,
    /// How long a sensor or pose fault lasts. With `None` it is permanent.
    pub for_s: Option<f64>,
}

/// The faults that the simulator can inject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FaultKind {
    /// The sensors deliver no rays.
    SensorSilent,
    /// The sensors run, but no beam returns.
    SensorCovered,
    /// The last pose is repeated with new times.
    PoseFrozen,
    /// The position estimate is offset by 5 m.
    PoseJump,
    /// The planner never answers.
    PlannerHang,
    /// The GPU device is destroyed. This has no effect on the CPU backend.
    GpuLost,
    /// A crate appears on the chosen landing site, when the vehicle is 40 m from it on its approach.
    SiteBlocked,
}

impl Conditions {
    pub(super) fn check(&self) -> Result<(), String> {
        require_between("conditions.pose_noise", self.pose_noise, 0.0, 10.0)?;
        for drift_mps in self.drift_mps {
            require_between("conditions.drift_mps", drift_mps, -1.0, 1.0)?;
        }
        require_between("conditions.dust_per_s", self.dust_per_s, 0.0, 20.0)?;
        require_between("conditions.missed_echoes", self.missed_echoes, 0.0, 1.0)?;
        require_between("conditions.delay_s", self.delay_s, 0.0, 2.0)?;
        require_between("conditions.clock_offset_s", self.clock_offset_s, -0.2, 0.2)?;
        require_between("conditions.reflectivity", self.reflectivity, 0.001, 1.0)?;
        require_between("conditions.wire_reflectivity", self.wire_reflectivity, 0.001, 1.0)?;
        require_between("conditions.sluggishness", self.sluggishness, 0.5, 3.0)
    }
}

impl Wind {
    pub(super) fn check(&self) -> Result<(), String> {
        require_between("wind.from_deg", self.from_deg, -360.0, 360.0)?;
        require_between("wind.speed", self.speed, 0.0, 40.0)?;
        require_between("wind.gust", self.gust, 0.0, 40.0)
    }

    pub(crate) fn mean_mps(&self) -> DVec3 {
        DVec2::from_angle((90.0 - self.from_deg).to_radians()).extend(0.0) * -self.speed
    }
}

impl Fault {
    pub(super) fn check(&self) -> Result<(), String> {
        require_between("fault.at_s", self.at_s, 0.0, 1e6)?;
        if let Some(for_s) = self.for_s {
            require_between("fault.for_s", for_s, 0.0, 1e6)?;
        }
        Ok(())
    }

    pub(crate) fn is_on(&self, time_s: f64) -> bool {
        (self.at_s..self.at_s + self.for_s.unwrap_or(f64::INFINITY)).contains(&time_s)
    }
}
