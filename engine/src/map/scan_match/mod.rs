//! Scan matching: measures the error of the caller's position, and of each sensor's clock, against what was seen before.
//!
//! A GPS glitch or a slow drift moves the vehicle while its estimate stands still. Only the scans can show that.

mod drift;
mod filter;
mod pull;
mod surfel;
mod surfel_map;
#[cfg(test)]
mod tests;

use glam::DVec3;

pub(crate) use drift::DriftRate;
use drift::trailing_m;
use filter::{Filter, projected};
use pull::PullDetector;
use surfel_map::SurfelMap;

/// Further off, a small error of attitude moves a point as much as the errors that are to be measured.
const MAX_RANGE_M: f64 = 30.0;
/// The greatest standard deviation of a range that is matched. A stereo camera exceeds it at all but short range.
const MAX_RANGE_ERROR_M: f64 = 0.1;
/// The work for each batch does not grow with the number of rays.
const POINTS_PER_BATCH: usize = 1200;
/// Steps of the golden ratio share no period with any scan pattern.
const GOLDEN_STEP: u32 = 0x9e37_79b9;
const MAP_RADIUS_M: f64 = 1.2 * MAX_RANGE_M;
const PRUNE_AFTER_M: f64 = 3.0;
const BATCH_GAPS_S: [f64; 2] = [0.01, 0.5];
/// An offset is applied once it is this large, and known to within it.
const MIN_CLOCK_OFFSET_S: f64 = 0.004;
const MAX_CLOCK_OFFSET_S: f64 = 0.1;

/// A return, placed by the caller's uncorrected pose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScanPoint {
    /// The index of the sensor.
    pub sensor: usize,
    pub sensor_m: DVec3,
    /// From the sensor to the return.
    pub offset_m: DVec3,
    /// How the point would move if its time stamp were later.
    pub sweep_mps: DVec3,
    /// The offset that was already added to its time stamp.
    pub clock_offset_s: f64,
}

pub(crate) struct ScanMatcher {
    filter: Filter,
    map: SurfelMap,
    pruned_at_m: DVec3,
    points: Vec<ScanPoint>,
    /// The returns of this batch that could be matched, and the fraction of them that are.
    candidates: usize,
    sampled_fraction: f64,
    sampling_phase: u32,
    matched_s: f64,
    position_correction_m: DVec3,
    /// The true movement less the integral of the caller's velocity, in the directions that scans could fix.
    velocity_integral_m: DVec3,
    velocity_correction_integral_m: DVec3,
    pull: PullDetector,
    clock_offsets_s: Vec<f64>,
}

impl ScanMatcher {
    pub(crate) fn new(sensors: usize) -> Self {
        Self {
            filter: Filter::new(sensors),
            map: SurfelMap::default(),
            pruned_at_m: DVec3::ZERO,
            points: Vec::new(),
            candidates: 0,
            sampled_fraction: 1.0,
            sampling_phase: 0,
            matched_s: 0.0,
            position_correction_m: DVec3::ZERO,
            velocity_integral_m: DVec3::ZERO,
            velocity_correction_integral_m: DVec3::ZERO,
            pull: PullDetector::default(),
            clock_offsets_s: vec![0.0; sensors],
        }
    }

    /// What to add to the caller's position.
    pub(crate) fn position_correction_m(&self) -> DVec3 {
        self.position_correction_m
    }

    /// The integral of what to add to the caller's velocity.
    pub(crate) fn velocity_correction_integral_m(&self) -> DVec3 {
        self.velocity_correction_integral_m
    }

    /// What to add to a sensor's time stamps.
    pub(crate) fn clock_offset_s(&self, sensor: usize) -> f64 {
        self.clock_offsets_s.get(sensor).copied().unwrap_or(0.0)
    }

    /// Whether this return is one of the sample, and should be added.
    pub(crate) fn samples(&mut self, range_m: f64, range_error_m: f64) -> bool {
        if range_m > MAX_RANGE_M || range_error_m > MAX_RANGE_ERROR_M {
            return false;
        }
        self.candidates += 1;
        self.sampling_phase = self.sampling_phase.wrapping_add(GOLDEN_STEP);
        f64::from(self.sampling_phase) <= self.sampled_fraction * f64::from(u32::MAX)
            && self.points.len() < 2 * POINTS_PER_BATCH
    }

    pub(crate) fn add(&mut self, point: ScanPoint) {
        self.points.push(point);
    }

    /// Matches the returns that were added since the last call, and then puts them in its map. `unexplained_m` is
    /// how much further the caller's position has moved meanwhile than its velocity says.
    pub(crate) fn match_batch(&mut self, now_s: f64, unexplained_m: DVec3) {
        self.sampled_fraction = (POINTS_PER_BATCH as f64 / self.candidates.max(1) as f64).min(1.0);
        let elapsed_s = (now_s - self.matched_s).clamp(BATCH_GAPS_S[0], BATCH_GAPS_S[1]);
        self.filter.predict(elapsed_s);
        self.matched_s = now_s;

        let before_m = self.filter.position_correction_m();
        let directions = self.filter.update(&self.points, &self.map, -unexplained_m).unwrap_or_default();
        let pull_m = self.pull.observe(unexplained_m, elapsed_s);
        self.filter.shift_position(projected(pull_m, &directions) - pull_m);
        let correction_m = self.filter.position_correction_m();
        self.position_correction_m = trailing_m(self.position_correction_m, correction_m);
        self.velocity_integral_m += projected(correction_m - before_m + unexplained_m, &directions);
        self.velocity_correction_integral_m = trailing_m(self.velocity_correction_integral_m, self.velocity_integral_m);
        for (sensor, applied_s) in self.clock_offsets_s.iter_mut().enumerate() {
            let (offset_s, deviation_s) = self.filter.clock_offset_s(sensor);
            if deviation_s < MIN_CLOCK_OFFSET_S && (offset_s.abs() > MIN_CLOCK_OFFSET_S || *applied_s != 0.0) {
                *applied_s = offset_s.clamp(-MAX_CLOCK_OFFSET_S, MAX_CLOCK_OFFSET_S);
            }
        }

        self.candidates = 0;
        let Some(sensor_m) = self.points.last().map(|last| last.sensor_m + correction_m) else { return };
        let points_m: Vec<_> = self.points.drain(..).map(|point| self.filter.mapped_m(&point)).collect();
        self.map.insert(&points_m, sensor_m);
        if sensor_m.distance(self.pruned_at_m) > PRUNE_AFTER_M {
            self.map.retain_near(sensor_m, MAP_RADIUS_M);
            self.pruned_at_m = sensor_m;
        }
    }
}
