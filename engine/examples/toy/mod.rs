//! A toy quad with a spinning lidar, over flat ground with one spherical tank on it. The examples fly it.

use hedgehop_engine::glam::{DQuat, DVec2, DVec3};
use hedgehop_engine::{Echo, EngineConfig, Pacing, Pose, Ray, Sensor, Step, Vehicle};

const STEP_S: f64 = 0.05;
/// The quad follows a velocity setpoint with this time constant.
const LAG_S: f64 = 0.35;
const TANK_M: DVec3 = DVec3::new(40.0, 1.0, 4.0);
const TANK_RADIUS_M: f64 = 7.0;

pub(crate) fn config() -> EngineConfig {
    let mut config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]);
    // The toy runs faster than real time, so the engine must wait for its threads. On an aircraft, leave this out.
    config.pacing = Pacing::Lockstep;
    config
}

pub(crate) struct Quad {
    pub pose: Pose,
    /// The least distance from the quad's centre to the tank so far.
    pub clearance_m: f64,
}

impl Quad {
    /// It hovers 6 m above the origin and faces east, towards the tank.
    pub(crate) fn hovering() -> Self {
        let (position_m, world_from_body) = (DVec3::Z * 6.0, DQuat::IDENTITY);
        let pose = Pose { time_s: 0.0, position_m, velocity_mps: DVec3::ZERO, world_from_body };
        Self { pose, clearance_m: f64::INFINITY }
    }

    /// One turn of a lidar with 32 rings.
    pub(crate) fn scan(&self) -> Vec<Ray> {
        let mut rays = Vec::new();
        for azimuth_deg in 0..360 {
            for ring in 0..32 {
                let elevation = DVec2::from_angle((45.0 * f64::from(ring) / 31.0 - 22.5).to_radians());
                let azimuth = DVec2::from_angle(f64::from(azimuth_deg).to_radians());
                let direction = (azimuth * elevation.x).extend(elevation.y);
                let echo = raycast(self.pose.position_m, self.pose.world_from_body * direction);
                rays.push(Ray { time_s: self.pose.time_s, direction_body: direction.as_vec3(), echo });
            }
        }
        rays
    }

    /// Follows a setpoint for a twentieth of a second.
    pub(crate) fn obey(&mut self, step: &Step) {
        let pose = &mut self.pose;
        pose.time_s += STEP_S;
        pose.velocity_mps = pose.velocity_mps.lerp(step.world_velocity_mps, STEP_S / LAG_S);
        pose.position_m += pose.velocity_mps * STEP_S;
        pose.world_from_body *= DQuat::from_rotation_z(step.motion.yaw_rate_rps * STEP_S);
        self.clearance_m = self.clearance_m.min(pose.position_m.distance(TANK_M) - TANK_RADIUS_M);
    }
}

fn raycast(from_m: DVec3, direction: DVec3) -> Echo {
    let along_m = (TANK_M - from_m).dot(direction);
    let miss_m = TANK_M.distance(from_m + direction * along_m);
    let to_tank_m = along_m - (TANK_RADIUS_M.powi(2) - miss_m.powi(2)).sqrt();
    let to_ground_m = -from_m.z / direction.z;
    match [to_tank_m, to_ground_m].into_iter().filter(|range_m| (0.0..90.0).contains(range_m)).reduce(f64::min) {
        Some(range_m) => Echo::Hit { range_m: range_m as f32 },
        // Rays with no return matter too, because only they can show that open air is free.
        None => Echo::Nothing,
    }
}
