//! Which of the speed limits binds.

use serde::Serialize;

/// The limit that set the speed of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LimitedBy {
    /// The speed that the mission asks for. Nothing holds the vehicle back.
    MissionSpeed,
    /// The limit given to [`Engine::set_speed_limit_mps`](crate::Engine::set_speed_limit_mps).
    SpeedLimit,
    /// The top speed of the [`Envelope`](crate::Envelope).
    Envelope,
    /// The mapper cannot keep up with the rays, and has downsampled them.
    MapperLoad,
    /// The vehicle has shown weaker brakes than its description.
    WeakBraking,
    /// The vehicle's cruise acceleration.
    Acceleration,
    /// The vehicle must first turn towards its path.
    Heading,
    /// The distance to unknown space, an obstacle or the geofence.
    FreeSpace,
    /// An obstacle that the turn would sweep past.
    Obstacle,
    /// A bend in the path.
    Curvature,
    /// The rate of climb or descent that the path needs.
    Slope,
    /// The vehicle is slowing for a waypoint.
    Arrival,
    /// The MPC tracker's velocity profile, which covers acceleration, bends, slopes and arrival.
    VelocityProfile,
    /// Unknown space ahead must be observed before it enters the sensor's minimum range.
    Visibility,
    /// The beams have not yet covered the way ahead closely enough to have hit a wire there.
    WireCoverage,
    /// The guard changed the command.
    Guard,
    /// The pose, the map or the plan is too old, so the command is a stop.
    StaleInput,
    /// The engine is paused, so the command is a stop.
    Paused,
}

/// An upper bound on the speed, with its cause.
#[derive(Clone, Copy)]
pub(super) struct SpeedBound {
    pub speed_mps: f64,
    pub cause: LimitedBy,
}

impl SpeedBound {
    /// Takes another limit if it is lower. If it is lower only by rounding, the earlier cause stands.
    pub(super) fn min(self, speed_mps: f64, cause: LimitedBy) -> Self {
        let cause = if speed_mps < self.speed_mps - 1e-6 { cause } else { self.cause };
        Self { speed_mps: self.speed_mps.min(speed_mps), cause }
    }

    pub(super) fn at_least(self, speed_mps: f64) -> Self {
        Self { speed_mps: self.speed_mps.max(speed_mps), ..self }
    }
}
