//! The guard alone, as a safety filter on somebody else's velocity setpoints.

use glam::DVec3;

use super::{Engine, EngineConfig, Step};
use crate::avoid::Tracker;
use crate::gpu::Backend;
use crate::map::MapView;
use crate::mission::Mission;
use crate::plan::PlannerKind;
use crate::types::{ConfigError, Fence, Motion, Pose, Ray};

/// Maps from poses and rays, and lets a velocity setpoint through only as far as the vehicle can still stop in space
/// that was observed to be free. It slows, stops, or backs out of the safety margin. It does not steer.
///
/// It starts in the air, with a disc around the first pose assumed to be free, and it treats the ground as an obstacle.
/// Send every result to the autopilot unchanged, because the predictions assume that.
#[doc(alias = "guard")]
pub struct SafetyFilter {
    engine: Engine,
}

impl SafetyFilter {
    /// Checks the settings. Those of the planner and the tracker are not used.
    pub fn new(config: EngineConfig, backend: Backend) -> Result<Self, ConfigError> {
        let config = EngineConfig { planner: PlannerKind::None, tracker: Tracker::Dodger, ..config };
        config.check()?;
        let no_mission = Mission::new(Vec::new(), config.vehicle.max_speed_mps);
        let mut engine = Engine::unchecked(config, no_mission, backend);
        engine.speed_limit_mps = Some(engine.config.vehicle.max_speed_mps);
        Ok(Self { engine })
    }

    /// Adds an estimate of the vehicle's state.
    pub fn push_pose(&mut self, pose: Pose) {
        self.engine.push_pose(pose);
    }

    /// Adds readings, oldest first, from the sensor at this index in [`EngineConfig::sensors`].
    pub fn push_rays(&mut self, sensor: usize, rays: &[Ray]) {
        self.engine.push_rays(sensor, rays);
    }

    /// Sets the geofence. [`Fence::default`] lifts it.
    pub fn set_fence(&mut self, fence: Fence) -> Result<(), ConfigError> {
        self.engine.set_fence(fence)
    }

    /// Takes the wanted velocity, in the ENU frame of the poses, and the wanted yaw rate. Call it 20 times a second.
    ///
    /// The safe setpoint is [`Step::world_velocity_mps`], with the yaw rate of [`Step::motion`]. If it is slower than
    /// was wanted, [`Step::limited_by`] says why. A setpoint that is not a number gives a stop.
    pub fn filter(&mut self, now_s: f64, world_velocity_mps: DVec3, yaw_rate_rps: f64) -> Step {
        let is_finite = world_velocity_mps.length().is_finite() && yaw_rate_rps.is_finite();
        let setpoint = if is_finite { Motion { velocity_mps: world_velocity_mps, yaw_rate_rps } } else { Motion::STOP };
        Step { is_finished: false, ..self.engine.step_with(now_s, Some(setpoint)) }
    }

    /// The live map, in the frame of the latest pose. It is `None` before the first pose.
    pub fn map(&self) -> Option<MapView<'_>> {
        self.engine.map()
    }
}
