//! Rays gathered into scans, and the account of those left out.

use glam::{DAffine3, DVec3};

const MAX_SCAN_RAYS: usize = 1 << 17;
/// Warnings are capped, because thousands of scans may each cause one.
const MAX_WARNINGS: usize = 50;
/// This range is beyond any airborne lidar.
const MAX_RANGE_M: f64 = 10_000.0;

/// Rays measured together, or one after another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scan {
    /// Each ray's sensor origin and return, in the world frame. There are from 1 to 131,072 rays.
    pub rays_m: Vec<[DVec3; 2]>,
}

/// Statistics and warnings from reading a recording.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadStats {
    /// The number of scans that were visited.
    pub scans: u64,
    /// The number of rays in those scans.
    pub rays: u64,
    /// Points that gave no ray.
    pub dropped: Dropped,
    /// The name of the frame that the rays are in.
    pub world_frame: String,
    /// What was assumed or left out, for the user to read.
    pub warnings: Vec<String>,
}

/// Points that gave no ray, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dropped {
    /// Points that are not finite or are at the sensor itself, as drivers mark a pulse with no return.
    pub no_echo: u64,
    /// Points measured before the first pose, after the last, or in a gap between poses.
    pub no_pose: u64,
    /// Points over 10 km from the sensor.
    pub too_far: u64,
    /// Points that the survey's producer classed as noise.
    pub noise: u64,
}

impl Dropped {
    /// Each cause that dropped a point, in words, with its count.
    pub fn causes(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        [
            ("no echo", self.no_echo),
            ("no pose at their time", self.no_pose),
            ("over 10 km from the sensor", self.too_far),
            ("classed as noise", self.noise),
        ]
        .into_iter()
        .filter(|&(_, count)| count > 0)
    }
}

/// Takes rays one by one and hands them on as scans.
pub(crate) struct ScanBuilder<'visit> {
    pub(crate) stats: ReadStats,
    scan: Scan,
    visit: &'visit mut dyn FnMut(&Scan),
}

impl<'visit> ScanBuilder<'visit> {
    pub(crate) fn new(visit: &'visit mut dyn FnMut(&Scan)) -> Self {
        Self { stats: ReadStats::default(), scan: Scan::default(), visit }
    }

    pub(crate) fn add_ray(&mut self, sensor_world_m: DVec3, echo_world_m: DVec3) {
        if !echo_world_m.is_finite() || echo_world_m == sensor_world_m {
            self.stats.dropped.no_echo += 1;
        } else if sensor_world_m.distance_squared(echo_world_m) <= MAX_RANGE_M * MAX_RANGE_M {
            self.scan.rays_m.push([sensor_world_m, echo_world_m]);
            if self.scan.rays_m.len() == MAX_SCAN_RAYS {
                self.end_scan();
            }
        } else {
            self.stats.dropped.too_far += 1;
        }
    }

    pub(crate) fn add_echo(&mut self, world_from_sensor: &DAffine3, echo_sensor_m: DVec3) {
        self.add_ray(world_from_sensor.translation, world_from_sensor.transform_point3(echo_sensor_m));
    }

    /// Adds a point in a frame whose origin need not be the sensor. Zeros still mark a pulse with no return.
    pub(crate) fn add_registered_echo(&mut self, sensor_world_m: DVec3, world_from_file: &DAffine3, echo_m: DVec3) {
        let echo_world_m = if echo_m == DVec3::ZERO { DVec3::NAN } else { world_from_file.transform_point3(echo_m) };
        self.add_ray(sensor_world_m, echo_world_m);
    }

    pub(crate) fn end_scan(&mut self) {
        if !self.scan.rays_m.is_empty() {
            (self.visit)(&self.scan);
            self.stats.scans += 1;
            self.stats.rays += self.scan.rays_m.len() as u64;
            self.scan.rays_m.clear();
        }
    }

    pub(crate) fn warn(&mut self, warning: String) {
        if self.stats.warnings.len() < MAX_WARNINGS && !self.stats.warnings.contains(&warning) {
            self.stats.warnings.push(warning);
        }
    }
}
