//! Validates incoming poses and rays, and deskews the rays: each is placed in the local frame by its own pose.

mod batch;
mod bearing;
mod blockage;
mod counts;
mod dropouts;
mod frame_monitor;
mod poses;
mod ray_budget;
mod return_image;
mod validation;

use std::collections::VecDeque;

use glam::{DMat3, DVec3};

use super::PlacedRay;
use super::scan_match::{ScanMatcher, ScanPoint};
use crate::types::{Echo, Event, MAX_SENSORS, Platform, Pose, Ray, Sensor};
use batch::NEVER_S;
pub(crate) use batch::{Batch, RayTimes};
use bearing::Bearing;
pub use counts::InputCounts;
use dropouts::Dropouts;
use frame_monitor::{FrameMonitor, SensorPose};
use poses::PoseHistory;
use ray_budget::RayBudget;
use validation::{MAX_DEPTH_M, is_well_formed, lacks_direction};

/// The queue limit for each sensor. The oldest rays are dropped first.
const MAX_WAITING_RAYS: usize = 1 << 19;
/// A ray further ahead of the poses than this has a wrong time, and would hold up those behind it.
const MAX_WAIT_FOR_POSE_S: f64 = 1.0;
/// The beams of one firing may be listed out of order. Anything earlier means that the clock stepped back.
const REORDER_ALLOWANCE_S: f64 = 0.005;
/// Many sensors report "no return" as their maximum range, give or take noise.
const NO_RETURN_FRACTION_OF_MAX_RANGE: f64 = 0.99;
/// Rays this close in time share a pose. At 20 m/s and 120°/s, that is within 2 mm and 0.012°.
const SAME_POSE_S: f64 = 1e-4;
const BODY_ALLOWANCE_M: f64 = 0.1;
/// So many invalid readings in a row are a blocked view, not a dropout.
const BLOCKED_RUN: u32 = 16;
/// A return inside the minimum range is too uncertain to map, but shows that something is within this distance of it.
const BLIND_RANGE_ERROR_M: f64 = 1.0;
const MAX_BLOCKED_BEAMS: usize = 2048;

/// Where the sensor was for the latest ray.
#[derive(Clone, Copy)]
struct Firing {
    time_s: f64,
    world_from_body: DMat3,
    /// The sensor's position as the poses give it, and as scan matching corrects it.
    sensor_m: DVec3,
    origin_m: DVec3,
}

struct Stream {
    sensor: Sensor,
    waiting: VecDeque<Ray>,
    placed_until_s: f64,
    seen_until_s: f64,
    invalid_run: u32,
    surveys_ground: bool,
    monitor: FrameMonitor,
    /// Whether the sensor was last reported as blind. It is `None` for one that does not look ahead.
    was_blind: Option<bool>,
}

pub(crate) struct SensorInput {
    streams: Vec<Stream>,
    poses: PoseHistory,
    firing: Option<Firing>,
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
        let stream = |&sensor: &Sensor| Stream {
            sensor,
            waiting: VecDeque::new(),
            placed_until_s: NEVER_S,
            seen_until_s: NEVER_S,
            invalid_run: 0,
            surveys_ground: platform.surveys_ground(&sensor),
            monitor: FrameMonitor::new(sensor, platform),
            was_blind: sensor.looks_ahead().then_some(false),
        };
        Self {
            streams: platform.sensors.iter().map(stream).collect(),
            poses: PoseHistory::default(),
            firing: None,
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
        let mut numbers: Vec<_> = (0..self.streams.len()).collect();
        numbers.sort_by_key(|&number| !self.streams[number].surveys_ground);
        for number in numbers {
            let last_stamp_s = latest_s - self.matcher.clock_offset_s(number);
            let is_due = |ray: &mut Ray| ray.time_s <= last_stamp_s || ray.time_s > last_stamp_s + MAX_WAIT_FOR_POSE_S;
            self.dropouts.begin_batch();
            self.firing = None;
            while let Some(ray) = self.streams[number].waiting.pop_front_if(is_due) {
                if self.ray_budget.admits_next() {
                    self.place(number, &ray, &mut batch)
                } else {
                    self.counts.rays_overflowed += 1
                }
            }
            for (bearing, ray) in self.no_returns.drain(..) {
                if self.dropouts.is_dropout(bearing) || self.streams[number].monitor.is_blocked(bearing) {
                    self.counts.rays_doubted += 1;
                } else {
                    batch.rays.push(ray);
                }
            }
            if self.streams[number].surveys_ground {
                batch.survey_rays = batch.rays.len();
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

    /// For each sensor, whether its latest beams could have hit a wire.
    pub(crate) fn seeing_sensors(&self) -> [bool; MAX_SENSORS] {
        let mut is_seeing = [false; MAX_SENSORS];
        for (is_seeing, stream) in is_seeing.iter_mut().zip(&self.streams) {
            let unusable_for_s = stream.placed_until_s - stream.seen_until_s;
            *is_seeing = stream.monitor.is_seeing() && unusable_for_s <= 2.0 / stream.sensor.scan.frames_per_s;
        }
        is_seeing
    }

    /// Whether a sensor that reports misses has been found to be covered, since the last call. Its misses were believed
    /// until then, so they may have cleared space that is not free.
    pub(crate) fn take_false_clearing(&mut self) -> bool {
        let mut has_cleared_falsely = false;
        for stream in &mut self.streams {
            has_cleared_falsely |= std::mem::take(&mut stream.monitor.has_been_covered) && stream.sensor.reports_misses;
        }
        has_cleared_falsely
    }

    /// Adds an event for each sensor that has gone blind, or has recovered, since the last call.
    pub(crate) fn report_blind_sensors(&mut self, events: &mut Vec<Event>) {
        for (sensor, stream) in self.streams.iter_mut().enumerate() {
            let is_blind = stream.monitor.is_blind();
            if stream.was_blind == Some(!is_blind) {
                stream.was_blind = Some(is_blind);
                events.push(Event::SensorBlind { sensor, is_blind });
            }
        }
    }

    /// The sensor's pose at a ray's time, if there is one.
    fn firing_at(&mut self, number: usize, time_s: f64, batch: &mut Batch) -> Option<Firing> {
        let stream = &mut self.streams[number];
        if time_s < stream.placed_until_s - REORDER_ALLOWANCE_S {
            return None;
        }
        if !self.firing.is_some_and(|firing| (time_s - firing.time_s).abs() < SAME_POSE_S) {
            let (centre_m, world_from_body) = self.poses.at(time_s + self.matcher.clock_offset_s(number))?;
            let sensor_m = centre_m + world_from_body * DVec3::from_array(stream.sensor.mount_m);
            let origin_m = sensor_m + self.matcher.position_correction_m();
            stream.monitor.advance(SensorPose { time_s, origin_m, world_from_body }, &mut batch.rays);
            self.firing =
                Some(Firing { time_s, world_from_body: DMat3::from_quat(world_from_body), sensor_m, origin_m });
        }
        stream.placed_until_s = stream.placed_until_s.max(time_s);
        self.firing
    }

    fn place(&mut self, number: usize, ray: &Ray, batch: &mut Batch) {
        let Some(Firing { world_from_body, sensor_m, origin_m, .. }) = self.firing_at(number, ray.time_s, batch) else {
            self.counts.rays_without_pose += 1;
            return;
        };
        let stream = &mut self.streams[number];
        let sensor = &stream.sensor;
        let mount_m = DVec3::from_array(sensor.mount_m);
        if lacks_direction(ray, sensor) {
            if ray.echo == Echo::Invalid {
                self.counts.rays_invalid += 1;
                stream.monitor.add_unplaced_obstruction();
            }
            return;
        }
        let direction_body = ray.direction_body.as_dvec3().normalize();
        let direction = world_from_body * direction_body;
        let range_m = if let Echo::Hit { range_m } = ray.echo { f64::from(range_m) } else { f64::INFINITY };
        if range_m.is_finite() && (mount_m + direction_body * range_m).length_squared() <= self.body_radius_m.powi(2) {
            self.counts.rays_off_body += 1;
            stream.monitor.add_obstruction(direction);
        } else if ray.echo == Echo::Invalid || range_m < sensor.blind_range_m {
            self.counts.rays_invalid += 1;
            stream.monitor.add_obstruction(direction);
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
            let cells_per_m = 1.0 / self.cell_size_m;
            let mut placed = PlacedRay {
                origin: origin_m * cells_per_m,
                direction,
                blind_range: sensor.blind_range_m * cells_per_m,
                wire_range: sensor.wire_range_m.min(surest_range_m) * cells_per_m,
                hit_range: (range_m < surest_range_m).then_some(range_m * cells_per_m),
            };
            let range_error_m = sensor.range_error_per_m * range_m * range_m;
            if self.has_scan_matching && placed.hit_range.is_some() && self.matcher.samples(range_m, range_error_m) {
                let (offset_m, (velocity_mps, rotation_rps)) = (direction * range_m, self.poses.last_rates());
                let sweep_mps = velocity_mps + rotation_rps.cross(offset_m);
                let clock_offset_s = self.matcher.clock_offset_s(number);
                self.matcher.add(ScanPoint { sensor: number, sensor_m, offset_m, sweep_mps, clock_offset_s });
            }
            let bearing = Bearing::of(direction_body.as_vec3());
            // A camera's distant depth comes from a surface too.
            if placed.hit_range.is_some() || !sensor.reports_misses {
                stream.monitor.add_return(bearing, origin_m, direction, range_m.min(MAX_DEPTH_M));
            }
            self.dropouts.count(bearing, placed.hit_range.is_none_or(|range| range > placed.wire_range));
            // With no return, a surface may still lie just short of the maximum range.
            let sure_m = sensor.sure_m(range_m.min(surest_range_m));
            placed.wire_range = placed.wire_range.min(sure_m.max(0.0) * cells_per_m);
            if placed.hit_range.is_some() { batch.rays.push(placed) } else { self.no_returns.push((bearing, placed)) }
        }
    }
}
