//! What a vehicle and its sensors can be trusted with.

use serde::Serialize;

use super::EngineConfig;
use crate::avoid::WireLimits;
use crate::mission::Mission;
use crate::types::{ConfigError, ScanPattern};

/// Range noise and errors of position thicken each side of a gap by this much.
const SURFACE_NOISE_M: f64 = 0.1;
/// The vehicle needs this much room beyond its margin, on each side, to line up with a gap.
const LINING_UP_SCALES: f64 = 0.2;
/// So much of the field of view must meet the ground to show that the sensor works.
const GROUND_BAND_RAD: f64 = 5.0_f64.to_radians();
/// The tilt that is suggested to a user is a multiple of this.
const TILT_STEP_DEG: f64 = 5.0;

/// The limits that follow from the vehicle, its sensors and their mounts. The engine keeps to them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Envelope {
    /// The top speed at which the thinnest wire is found in time to stop. No command exceeds it.
    pub max_speed_mps: f64,
    /// The diameter of the thinnest wire that is avoided.
    pub thinnest_wire_m: f64,
    /// The width of the narrowest gap that is flown through, wherever it lies on the voxels.
    pub narrowest_gap_m: f64,
    /// The minimum range of the sensor that finds the wires.
    pub blind_range_m: f64,
    /// The lowest and highest elevations that this sensor covers ahead.
    pub elevations_deg: [f64; 2],
    /// The rightmost and leftmost azimuths that it covers at the horizon.
    pub azimuths_deg: [f64; 2],
    /// The vehicle rocks by this angle in flight, to sweep a lidar's rings. It is zero for other sensors.
    pub nutation_deg: f64,
    /// The period of that rocking.
    pub nutation_period_s: f64,
    /// The greatest height over open ground, for a lidar that reports only returns. Any higher it has none, and cannot
    /// be told from a covered one. Dark ground lowers this.
    pub max_height_m: Option<f64>,
}

impl EngineConfig {
    /// Works out what this equipment can be trusted with. It fails if the settings do not pass [`Self::check`].
    pub fn envelope(&self) -> Result<Envelope, ConfigError> {
        self.check()?;
        let platform = self.platform();
        let Some(WireLimits { sensor, wire_m, max_speed_mps, nutation, .. }) = WireLimits::of(&platform) else {
            return Ok(Envelope::default());
        };
        // The planner needs whole free voxels, and each side of a gap may spoil part of one more.
        let needed_m = platform.safe_radius_m + LINING_UP_SCALES * platform.length_scale_m();
        let free_cells = (2.0 * needed_m / platform.cell_size_m).ceil();
        let elevations_rad = sensor.forward_elevations_rad().unwrap_or_default();
        let needs_ground = !sensor.reports_misses && sensor.scan.pattern != ScanPattern::Image;
        let in_degrees =
            |angles_rad: [f64; 2]| angles_rad.map(|angle_rad| (10.0 * angle_rad.to_degrees()).round() / 10.0);
        Ok(Envelope {
            max_speed_mps,
            thinnest_wire_m: wire_m,
            narrowest_gap_m: (free_cells + 1.0) * platform.cell_size_m + 2.0 * SURFACE_NOISE_M,
            blind_range_m: sensor.blind_range_m,
            elevations_deg: in_degrees(elevations_rad),
            azimuths_deg: in_degrees(sensor.level_azimuths_rad().unwrap_or_default()),
            nutation_deg: nutation.map_or(0.0, |nutation| nutation.tilt_rad.to_degrees()),
            nutation_period_s: nutation.map_or(0.0, |nutation| nutation.period_s),
            max_height_m: needs_ground.then(|| sensor.max_range_m * (-elevations_rad[0] - GROUND_BAND_RAD).sin()),
        })
    }

    /// Refuses equipment that cannot fly this mission properly, and gives the remedy. [`Engine::new`](crate::Engine::new)
    /// does not make this check, because the guard keeps such a vehicle safe. Without a mission, only flight is checked.
    pub fn check_equipment(&self, mission: Option<&Mission>) -> Result<(), ConfigError> {
        self.check()?;
        let platform = self.platform();
        if !self.sensors.iter().any(|sensor| platform.sees_its_path(sensor))
            && let Some(sensor) = self.sensors.iter().find(|sensor| sensor.looks_ahead())
        {
            let [lower_deg, upper_deg] = sensor.forward_elevations_rad().unwrap_or_default().map(f64::to_degrees);
            let mut level = *sensor;
            // An inverted mount pitches about the same axis, so the sign holds for it too.
            level.mount_deg[1] -= (0.5 * (lower_deg + upper_deg) / TILT_STEP_DEG - 0.01).trunc() * TILT_STEP_DEG;
            let remedy = if platform.sees_its_path(&level) {
                format!("tilt it, with mount_deg = {:?}", level.mount_deg)
            } else {
                "use smaller voxels, or a sensor with a wider view or a longer range".to_owned()
            };
            let problem = format!(
                "it sees from {lower_deg:.0}° to {upper_deg:.0}° ahead, so the vehicle's whole path is in view only from \
                 {:.0} m, where a wire may give no return; {remedy}",
                sensor.blind_zone_m(platform.safe_radius_m + platform.cell_size_m)
            );
            return Err(ConfigError::new("sensor", problem));
        }
        if !WireLimits::of(&platform).is_some_and(|limits| limits.finds_wires()) {
            let problem = "even at 1 m/s its beams would not find a wire in time; use a denser scan, and keep any mask out \
                           of the way ahead";
            return Err(ConfigError::new("sensor", problem.to_owned()));
        }
        match mission.and_then(|mission| mission.landing.as_ref()) {
            Some(landing) => landing.check_sensors(&self.mission_config()),
            None => Ok(()),
        }
    }
}
