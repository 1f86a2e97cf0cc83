//! Validates incoming poses and rays, and deskews the rays: each is placed in the local frame by its own pose.

mod dropouts;
mod poses;
mod ray_budget;

use std::collections::VecDeque;

use glam::DVec3;
use serde::Serialize;

use super::PlacedRay;
use super::scan_match::{ScanMatcher, ScanPoint};
use crate::types::{Echo, Platform, Pose, Ray, Sensor};
use dropouts::{Bearing, Dropouts};
use poses::PoseHistory;
use ray_budget::RayBudget;

/// The queue limit for each sensor. The oldest rays are dropped first.
const MAX_WAITING_RAYS: usize = 1 << 19;
/// A ray further ahead of the poses than this has a wrong time, and would hold up those behind it.
const MAX_WAIT_FOR_POSE_S: f64 = 1.0;
/// The beams of one firing may be listed out of order. Anything earlier means that the clock stepped back.
const REORDER_ALLOWANCE_S: f64 = 0.005;
/// Many sensors report "no return" as their maximum range, give or take noise.
const NO_RETURN_FRACTION_OF_MAX_RANGE: f64 = 0.99;
const BODY_ALLOWANCE_M: f64 = 0.1;
/// So many invalid readings in a row are a blocked view, not a dropout.
const BLOCKED_RUN: u32 = 16;
/// A return inside the minimum range is too uncertain to map, but shows that something is within this distance of it.
const BLIND_RANGE_ERROR_M: f64 = 1.0;
const MAX_DEPTH_M: f64 = 1e5;
const MAX_BLOCKED_BEAMS: usize = 2048;
/// The time of a ray that has not come yet. It is earlier than any real time, so its age exceeds every limit.
const NEVER_S: f64 = f64::MIN;

/// Counts of the rays and poses that were used or rejected so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InputCounts {
    /// Rays that went into the map.
    pub rays_used: u64,
    /// Rays with an impossible time, direction or range, or from a sensor that is not configured.
    pub rays_malformed: u64,
    /// Readings that the sensor marked invalid, or that lay inside its minimum range.
    pub rays_invalid: u64,
    /// Rays with no return whose neighbours hit a surface. They are treated as dropouts, and clear nothing.
    #[doc(alias = "dropouts")]
    pub rays_doubted: u64,
    /// Returns off the vehicle itself.
    pub rays_off_body: u64,
    /// Rays for whose time there was no pose.
    pub rays_without_pose: u64,
    /// Rays dropped because they came faster than they were used.
    pub rays_overflowed: u64,
    /// Poses that were impossible, or repeated the last.
    pub poses_dropped: u64,
}

/// The rays that were ready at one time.
#[derive(Default)]
pub(crate) struct Batch {
    pub rays: Vec<PlacedRay>,
    /// The segments of blocked beams that lie inside the minimum range.
    pub blocked_beams_m: Vec<(DVec3, DVec3)>,
    pub times: RayTimes,
}

/// How recent the rays so far are.
#[derive(Clone, Copy)]
pub(crate) struct RayTimes {
    /// Every sensor has given a reading since this time. A blocked sensor counts, so that the vehicle can turn from a
    /// wall.
    heard_s: f64,
    /// Some sensor has given a usable reading since this time.
    seen_s: f64,
}

impl Default for RayTimes {
    fn default() -> Self {
        Self { heard_s: NEVER_S, seen_s: NEVER_S }
    }
}

impl RayTimes {
    /// The time since which every sensor has given a reading, or `None` while some sensor has given none.
    pub(crate) fn all_heard_s(self) -> Option<f64> {
        (self.heard_s > NEVER_S).then_some(self.heard_s)
    }

    /// The ages of `heard_s` and of `seen_s`.
    pub(crate) fn ages_s(self, now_s: f64) -> [f64; 2] {
        [now_s - self.heard_s, now_s - self.seen_s]
    }
}

struct Stream {
    sensor: Sensor,
    waiting: VecDeque<Ray>,
    placed_until_s: f64,
    seen_until_s: f64,
    invalid_run: u32,
}

pub(crate) struct SensorInput {
    streams: Vec<Stream>,
    poses: PoseHistory,
    dropouts: Dropouts,
    /// The current sensor's rays with no return. They wait until its other rays show whether they are dropouts.
    no_returns: Vec<(Bearing, PlacedRay)>,
    body_radius_m: f64,
    cell_size_m: f64,
    has_scan_matching: bool,
    pub matcher: ScanMatcher,
    pub ray_budget: RayBudget,
    pub counts: InputCounts,
}

impl SensorInput {
    pub(crate) fn new(platform: &Platform, has_scan_matching: bool) -> Self {
        let stream = |&sensor| Stream {
            sensor,
            waiting: VecDeque::new(),
            placed_until_s: NEVER_S,
            seen_until_s: NEVER_S,
            invalid_run: 0,
        };
        Self {
            streams: platform.sensors.iter().map(stream).collect(),
            poses: PoseHistory::default(),
            dropouts: Dropouts::new(),
            no_returns: Vec::new(),
            body_radius_m: platform.vehicle.radius_m + BODY_ALLOWANCE_M,
            cell_size_m: platform.cell_size_m,
            has_scan_matching,
            matcher: ScanMatcher::new(platform.sensors.len()),
            ray_budget: RayBudget::new(),
            counts: InputCounts::default(),
        }
    }

    /// The latest pose, corrected by scan matching.
    pub(crate) fn latest_pose(&self) -> Option<Pose> {
        let mut pose = *self.poses.latest()?;
        pose.position_m += self.matcher.position_correction_m();
        pose.velocity_mps += self.matcher.velocity_correction_mps();
        Some(pose)
    }

    pub(crate) fn push_pose(&mut self, pose: Pose) {
        if self.poses.latest().is_some_and(|latest| pose.time_s <= latest.time_s) {
            // The clock stepped back, so the times of everything held have two meanings.
            self.poses = PoseHistory::default();
            for stream in &mut self.streams {
                self.counts.rays_without_pose += stream.waiting.drain(..).len() as u64;
                stream.placed_until_s = NEVER_S;
                stream.seen_until_s = NEVER_S;
            }
        }
        self.poses.push(Pose { world_from_body: pose.world_from_body.normalize(), ..pose });
    }

    pub(crate) fn push_rays(&mut self, sensor: usize, rays: &[Ray]) {
        let Some(stream) = self.streams.get_mut(sensor) else {
            self.counts.rays_malformed += rays.len() as u64;
            return;
        };
        for ray in rays {
            if !is_well_formed(ray, &stream.sensor) {
                self.counts.rays_malformed += 1;
                continue;
            }
            if stream.waiting.len() >= MAX_WAITING_RAYS {
                stream.waiting.pop_front();
                self.counts.rays_overflowed += 1;
            }
            stream.waiting.push_back(*ray);
        }
    }

    /// Takes every ray whose pose has arrived.
    pub(crate) fn take_batch(&mut self) -> Batch {
        let mut batch = Batch::default();
        let Some(latest_s) = self.poses.latest().map(|pose| pose.time_s) else { return batch };
        self.ray_budget.begin_batch(self.streams.iter().map(|stream| stream.waiting.len()).sum());
        for number in 0..self.streams.len() {
            let last_stamp_s = latest_s - self.matcher.clock_offset_s(number);
            let is_due = |ray: &mut Ray| ray.time_s <= last_stamp_s || ray.time_s > last_stamp_s + MAX_WAIT_FOR_POSE_S;
            self.dropouts.begin_batch();
            while let Some(ray) = self.streams[number].waiting.pop_front_if(is_due) {
                if self.ray_budget.admits_next() {
                    self.place(number, &ray, &mut batch)
                } else {
                    self.counts.rays_overflowed += 1
                }
            }
            for (bearing, ray) in self.no_returns.drain(..) {
                if self.dropouts.is_dropout(bearing) { self.counts.rays_doubted += 1 } else { batch.rays.push(ray) }
            }
        }
        if self.has_scan_matching {
            self.matcher.match_batch(latest_s);
        }
        let heard_s = |(number, stream): (usize, &Stream)| stream.placed_until_s + self.matcher.clock_offset_s(number);
        batch.times = RayTimes {
            heard_s: self.streams.iter().enumerate().map(heard_s).fold(f64::MAX, f64::min),
            seen_s: self.streams.iter().map(|stream| stream.seen_until_s).fold(NEVER_S, f64::max),
        };
        let keep_every = batch.blocked_beams_m.len().div_ceil(MAX_BLOCKED_BEAMS).max(1);
        batch.blocked_beams_m = batch.blocked_beams_m.into_iter().step_by(keep_every).collect();
        self.counts.rays_used += batch.rays.len() as u64;
        batch
    }

    fn place(&mut self, number: usize, ray: &Ray, batch: &mut Batch) {
        let stream = &mut self.streams[number];
        let is_in_order = ray.time_s >= stream.placed_until_s - REORDER_ALLOWANCE_S;
        let clock_offset_s = self.matcher.clock_offset_s(number);
        let pose = self.poses.at(ray.time_s + clock_offset_s);
        let (centre_m, world_from_body) = match pose {
            Some(pose) if is_in_order => pose,
            _ => {
                self.counts.rays_without_pose += 1;
                return;
            }
        };
        stream.placed_until_s = stream.placed_until_s.max(ray.time_s);
        let direction_body = ray.direction_body.as_dvec3().normalize();
        let direction = world_from_body * direction_body;
        let sensor = &stream.sensor;
        let mount_m = DVec3::from_array(sensor.mount_m);
        let sensor_m = centre_m + world_from_body * mount_m;
        let origin_m = sensor_m + self.matcher.position_correction_m();
        let range_m = if let Echo::Hit { range_m } = ray.echo { f64::from(range_m) } else { f64::INFINITY };
        if range_m.is_finite() && (mount_m + direction_body * range_m).length_squared() <= self.body_radius_m.powi(2) {
            self.counts.rays_off_body += 1;
        } else if ray.echo == Echo::Invalid || range_m < sensor.blind_range_m {
            self.counts.rays_invalid += 1;
            stream.invalid_run = stream.invalid_run.saturating_add(1);
            if range_m.is_finite() {
                let near_m = [-1.0, 1.0].map(|side| origin_m + direction * (range_m + side * BLIND_RANGE_ERROR_M));
                batch.blocked_beams_m.push(near_m.into());
            } else if stream.invalid_run >= BLOCKED_RUN {
                batch.blocked_beams_m.push((origin_m, origin_m + direction * sensor.blind_range_m));
            }
        } else {
            stream.invalid_run = 0;
            stream.seen_until_s = stream.placed_until_s;
            let surest_range_m = NO_RETURN_FRACTION_OF_MAX_RANGE * sensor.max_range_m;
            let mut placed = PlacedRay {
                origin: origin_m / self.cell_size_m,
                direction,
                blind_range: sensor.blind_range_m / self.cell_size_m,
                wire_range: sensor.wire_range_m.min(surest_range_m) / self.cell_size_m,
                hit_range: (range_m < surest_range_m).then(|| range_m / self.cell_size_m),
            };
            let range_error_m = sensor.range_error_per_m * range_m * range_m;
            if self.has_scan_matching && placed.hit_range.is_some() && self.matcher.samples(range_m, range_error_m) {
                let (offset_m, (velocity_mps, rotation_rps)) = (direction * range_m, self.poses.last_rates());
                let sweep_mps = velocity_mps + rotation_rps.cross(offset_m);
                self.matcher.add(ScanPoint { sensor: number, sensor_m, offset_m, sweep_mps, clock_offset_s });
            }
            let bearing = Bearing::of(direction_body.as_vec3());
            self.dropouts.count(bearing, placed.hit_range.is_none_or(|range| range > placed.wire_range));
            // With no return, a surface may still lie just short of the maximum range.
            let sure_m = sensor.sure_m(range_m.min(surest_range_m));
            placed.wire_range = placed.wire_range.min(sure_m.max(0.0) / self.cell_size_m);
            if placed.hit_range.is_some() { batch.rays.push(placed) } else { self.no_returns.push((bearing, placed)) }
        }
    }
}

fn is_well_formed(ray: &Ray, sensor: &Sensor) -> bool {
    // A camera gives a depth for distant scenery too.
    let max_m = if sensor.range_error_per_m > 0.0 { MAX_DEPTH_M } else { 2.0 * sensor.max_range_m };
    let range_is_possible = match ray.echo {
        Echo::Hit { range_m } => range_m > 0.0 && f64::from(range_m) <= max_m,
        Echo::Nothing | Echo::Invalid => true,
    };
    range_is_possible && ray.time_s.is_finite() && (1e-6..1e6).contains(&ray.direction_body.length())
}
