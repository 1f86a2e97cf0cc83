//! Decides which rays go into the map, and pairs each with the pose of its own time, so that a scan is deskewed.

use std::collections::VecDeque;

use glam::{DMat3, DVec3};

use super::bearing::Bearing;
use super::dropouts::{Dropouts, RecentRays};
use super::frame_monitor::{FrameMonitor, SensorPose};
use super::poses::PoseHistory;
use super::ray_budget::RayBudget;
use super::readings::{NEVER_S, SensorStatus};
use super::survey::Surveyor;
use super::validation::{MAX_DEPTH_M, lacks_direction};
use super::{FilterStatus, InputCounts, MAX_WAITING_RAYS, RayTimes, Readings, Survey};
use crate::map::ray_batch::{MAX_BATCH_POSES, MAX_BATCH_RAYS, MAX_RAY_CELLS, RawRay, RayBatch, RayPose};
use crate::map::scan_match::{ScanMatcher, ScanPoint};
use crate::types::{Echo, Platform, Ray, Sensor};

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
    /// Its number among the batch's poses.
    pose: u16,
}

struct Stream {
    sensor: Sensor,
    waiting: VecDeque<Ray>,
    recent: RecentRays,
    placed_until_s: f64,
    seen_until_s: f64,
    invalid_run: u32,
    surveys_ground: bool,
    monitor: FrameMonitor,
}

/// What a batch gave, apart from its rays.
pub(crate) struct Findings {
    pub status: FilterStatus,
    /// The segments of blocked beams that lie inside the minimum range.
    pub blocked_beams_m: Vec<(DVec3, DVec3)>,
    pub survey: Option<Survey>,
}

pub(crate) struct RayFilter {
    streams: Vec<Stream>,
    poses: PoseHistory,
    firing: Option<Firing>,
    dropouts: Dropouts,
    /// The current sensor's rays with no return. They wait until its other rays show whether they are dropouts.
    no_returns: Vec<(Bearing, RawRay)>,
    /// These are kept until the control thread has them, because a batch is lost if the GPU fails.
    blocked_beams_m: Vec<(DVec3, DVec3)>,
    body_radius_m: f64,
    cell_size_m: f64,
    has_scan_matching: bool,
    matcher: ScanMatcher,
    surveyor: Surveyor,
    ray_budget: RayBudget,
    counts: InputCounts,
    false_clearings: u64,
    next_number: u64,
    clock_resets: u64,
    /// The unexplained movement that the matcher has been told of.
    matched_unexplained_m: DVec3,
}

impl RayFilter {
    pub(crate) fn new(platform: &Platform, has_scan_matching: bool) -> Self {
        let stream = |&sensor: &Sensor| Stream {
            sensor,
            waiting: VecDeque::new(),
            recent: RecentRays::default(),
            placed_until_s: NEVER_S,
            seen_until_s: NEVER_S,
            invalid_run: 0,
            surveys_ground: platform.surveys_ground(&sensor),
            monitor: FrameMonitor::new(sensor, platform),
        };
        Self {
            streams: platform.sensors.iter().map(stream).collect(),
            poses: PoseHistory::default(),
            firing: None,
            dropouts: Dropouts::new(),
            no_returns: Vec::new(),
            blocked_beams_m: Vec::new(),
            body_radius_m: platform.vehicle.radius_m + BODY_ALLOWANCE_M,
            cell_size_m: platform.cell_size_m,
            has_scan_matching,
            matcher: ScanMatcher::new(platform.sensors.len()),
            surveyor: Surveyor::default(),
            ray_budget: RayBudget::new(),
            counts: InputCounts::default(),
            false_clearings: 0,
            next_number: 0,
            clock_resets: 0,
            matched_unexplained_m: DVec3::ZERO,
        }
    }

    /// Empties `readings`, and fills `batch` with every usable ray whose pose has arrived.
    pub(crate) fn filter(&mut self, readings: &mut Readings, batch: &mut RayBatch) -> Findings {
        batch.clear();
        // A batch that panicked may have left some, with the numbers of its own poses.
        self.no_returns.clear();
        let mut survey = None;
        // A mapper that was given up for hung may yet wake, and bring a batch that is out of date.
        if readings.number >= self.next_number {
            self.next_number = readings.number + 1;
            if readings.follows_accepted_batch {
                self.blocked_beams_m.clear();
            }
            self.enqueue(readings);
            if let Some(latest_s) = self.poses.latest().map(|pose| pose.time_s) {
                self.ray_budget.adapt(readings.last_batch_s);
                self.ray_budget.begin_batch(self.streams.iter().map(|stream| stream.waiting.len()).sum(), latest_s);
                self.surveyor.set_area(readings.survey_area);
                for number in 0..self.streams.len() {
                    self.filter_stream(number, latest_s, batch);
                }
                if readings.ends_period {
                    survey = self.surveyor.end_period();
                    self.match_scans(latest_s, readings.unexplained_m);
                }
            }
        }
        self.counts.rays_used += batch.rays.len() as u64;
        let keep_every = self.blocked_beams_m.len().div_ceil(MAX_BLOCKED_BEAMS).max(1);
        self.blocked_beams_m = self.blocked_beams_m.iter().copied().step_by(keep_every).collect();
        Findings { status: self.status(), blocked_beams_m: self.blocked_beams_m.clone(), survey }
    }

    fn enqueue(&mut self, readings: &mut Readings) {
        if std::mem::replace(&mut self.clock_resets, readings.clock_resets) != readings.clock_resets {
            self.poses = PoseHistory::default();
            for stream in &mut self.streams {
                self.counts.rays_without_pose += stream.waiting.drain(..).len() as u64;
                stream.recent = RecentRays::default();
                stream.placed_until_s = NEVER_S;
                stream.seen_until_s = NEVER_S;
            }
        }
        for pose in readings.poses.drain(..) {
            self.poses.push(pose);
        }
        for (stream, rays) in self.streams.iter_mut().zip(&mut readings.rays) {
            stream.waiting.append(rays);
            let excess = stream.waiting.len().saturating_sub(MAX_WAITING_RAYS);
            self.counts.rays_overflowed += stream.waiting.drain(..excess).len() as u64;
        }
    }

    fn filter_stream(&mut self, number: usize, latest_s: f64, batch: &mut RayBatch) {
        let last_stamp_s = latest_s - self.matcher.clock_offset_s(number);
        let is_due = |ray: &mut Ray| ray.time_s <= last_stamp_s || ray.time_s > last_stamp_s + MAX_WAIT_FOR_POSE_S;
        self.firing = None;
        // One ray may add two poses, and a frame of inferred misses. What does not fit waits for the next batch.
        while batch.poses.len() + 2 <= MAX_BATCH_POSES
            && batch.rays.len() < MAX_BATCH_RAYS / 2
            && let Some(ray) = self.streams[number].waiting.pop_front_if(is_due)
        {
            if self.ray_budget.admits_next() {
                self.place(number, &ray, batch);
            } else {
                self.counts.rays_overflowed += 1;
            }
        }
        let stream = &mut self.streams[number];
        stream.recent.end_batch();
        if !self.no_returns.is_empty() {
            self.dropouts.recount(&stream.recent);
        }
        for (bearing, ray) in self.no_returns.drain(..) {
            if self.dropouts.is_dropout(bearing) || stream.monitor.is_blocked(bearing) {
                self.counts.rays_doubted += 1;
            } else {
                batch.rays.push(ray);
            }
        }
        let has_been_covered = std::mem::take(&mut stream.monitor.has_been_covered);
        self.false_clearings += u64::from(has_been_covered && stream.sensor.reports_misses);
    }

    fn match_scans(&mut self, latest_s: f64, unexplained_m: DVec3) {
        if self.has_scan_matching {
            self.matcher.match_batch(latest_s, unexplained_m - self.matched_unexplained_m);
            self.matched_unexplained_m = unexplained_m;
        }
    }

    fn status(&self) -> FilterStatus {
        let mut status = FilterStatus {
            counts: self.counts,
            times: RayTimes { heard_s: f64::MAX, seen_s: NEVER_S },
            sensors: Default::default(),
            false_clearings: self.false_clearings,
            dropped_fraction: 1.0 - self.ray_budget.lowest_fraction(),
            position_correction_m: self.matcher.position_correction_m(),
            velocity_correction_integral_m: self.matcher.velocity_correction_integral_m(),
        };
        for (number, (stream, sensor)) in self.streams.iter().zip(&mut status.sensors).enumerate() {
            let unusable_for_s = stream.placed_until_s - stream.seen_until_s;
            *sensor = SensorStatus {
                is_seeing: stream.monitor.is_seeing() && unusable_for_s <= 2.0 / stream.sensor.scan.frames_per_s,
                is_blind: stream.monitor.is_blind(),
                clock_offset_s: self.matcher.clock_offset_s(number),
            };
            status.times.heard_s = status.times.heard_s.min(stream.placed_until_s + sensor.clock_offset_s);
            status.times.seen_s = status.times.seen_s.max(stream.seen_until_s);
        }
        status
    }

    /// The sensor's pose at a ray's time, if there is one.
    fn firing_at(&mut self, number: usize, time_s: f64, batch: &mut RayBatch) -> Option<Firing> {
        let stream = &mut self.streams[number];
        if time_s < stream.placed_until_s - REORDER_ALLOWANCE_S {
            return None;
        }
        if !self.firing.is_some_and(|firing| (time_s - firing.time_s).abs() < SAME_POSE_S) {
            let (centre_m, world_from_body) = self.poses.at(time_s + self.matcher.clock_offset_s(number))?;
            let sensor_m = centre_m + world_from_body * DVec3::from_array(stream.sensor.mount_m);
            let origin_m = sensor_m + self.matcher.position_correction_m();
            stream.monitor.advance(SensorPose { time_s, origin_m, world_from_body }, batch);
            let world_from_body = DMat3::from_quat(world_from_body);
            let pose = batch.add_pose(RayPose {
                origin: origin_m / self.cell_size_m,
                world_from_sensor: world_from_body,
                blind_range: stream.sensor.blind_range_m / self.cell_size_m,
            })?;
            self.firing = Some(Firing { time_s, world_from_body, sensor_m, origin_m, pose });
        }
        stream.placed_until_s = stream.placed_until_s.max(time_s);
        self.firing
    }

    fn place(&mut self, number: usize, ray: &Ray, batch: &mut RayBatch) {
        let Some(Firing { world_from_body, sensor_m, origin_m, pose, .. }) = self.firing_at(number, ray.time_s, batch)
        else {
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
                self.blocked_beams_m.push(near_m.into());
            } else if stream.invalid_run >= BLOCKED_RUN {
                self.blocked_beams_m.push((origin_m, origin_m + direction * sensor.blind_range_m));
            }
        } else {
            stream.invalid_run = 0;
            stream.seen_until_s = stream.placed_until_s;
            let surest_range_m = NO_RETURN_FRACTION_OF_MAX_RANGE * sensor.max_range_m;
            let has_hit = range_m < surest_range_m;
            let wire_range_m = sensor.wire_range_m.min(surest_range_m);
            let range_error_m = sensor.range_error_per_m * range_m * range_m;
            if self.has_scan_matching && has_hit && self.matcher.samples(range_m, range_error_m) {
                let (offset_m, (velocity_mps, rotation_rps)) = (direction * range_m, self.poses.last_rates());
                let sweep_mps = velocity_mps + rotation_rps.cross(offset_m);
                let clock_offset_s = self.matcher.clock_offset_s(number);
                self.matcher.add(ScanPoint { sensor: number, sensor_m, offset_m, sweep_mps, clock_offset_s });
            }
            let bearing = Bearing::of(direction_body.as_vec3());
            // A camera's distant depth comes from a surface too.
            if has_hit || !sensor.reports_misses {
                stream.monitor.add_return(bearing, origin_m, direction, range_m.min(MAX_DEPTH_M));
            }
            if stream.surveys_ground {
                self.surveyor.add(origin_m, direction, has_hit.then_some(range_m));
            }
            stream.recent.push(ray.time_s, bearing, range_m > wire_range_m || !has_hit);
            // With no return, a surface may still lie just short of the maximum range.
            let clear_m = wire_range_m.min(sensor.sure_m(range_m.min(surest_range_m)));
            let cells_per_m = self.cell_size_m.recip();
            let length = (cells_per_m * if has_hit { range_m } else { wire_range_m }).min(MAX_RAY_CELLS);
            let raw = RawRay::new(pose, direction_body * length, has_hit, clear_m * cells_per_m);
            if has_hit { batch.rays.push(raw) } else { self.no_returns.push((bearing, raw)) }
        }
    }
}
