//! Follows one sensor from frame to frame. It notices when the sensor is covered and, for one that reports only
//! returns, makes the rays that had none.

use glam::{DQuat, DVec2, DVec3, Vec3};

use super::bearing::Bearing;
use super::blockage::{BlockageDetector, SectorState};
use super::return_image::ReturnImage;
use crate::map::ray_batch::{MAX_RAY_CELLS, RawRay, RayBatch, RayPose};
use crate::types::{Platform, ScanPattern, SelfFilter, Sensor};

/// Rounding must not let a frame swallow the first rays of the next, which for a camera is all of them.
const FRAME_FRACTION: f64 = 0.98;
/// A frame that lasts longer than this many periods was interrupted.
const MAX_FRAME_PERIODS: f64 = 2.5;
/// A faster sensor's frames are taken several at a time.
const MIN_FRAME_S: f64 = 0.05;
/// The vehicle tilts much during a slow frame, so what is in view is worked out in parts of this length.
const MAX_PART_S: f64 = 0.11;
/// This many inferred rays cross each voxel at the end of their range, in each frame.
const RAYS_PER_FAR_VOXEL: f64 = 3.0;
const MAX_INFERRED_RAYS: f64 = 32_768.0;
/// The steps of the R2 sequence, which fills a square evenly and never repeats.
const R2_STEPS: DVec2 = DVec2::new(0.754_877_666_246_693, 0.569_840_290_998_053);
/// If more of a frame's beams were stopped in unknown directions, its gaps cannot be taken for open air.
const MAX_UNPLACED_FRACTION: f64 = 0.01;
/// The sensor is reported as blind once it has been so for this long.
const BLIND_AFTER_S: f64 = 1.5;

/// Where the sensor is at one time, in the local frame.
#[derive(Clone, Copy)]
pub(super) struct SensorPose {
    pub time_s: f64,
    pub origin_m: DVec3,
    pub world_from_body: DQuat,
}

pub(super) struct FrameMonitor {
    sensor: Sensor,
    period_s: f64,
    cell_size_m: f64,
    looks_ahead: bool,
    self_filter: SelfFilter,
    blockage: BlockageDetector,
    /// This is `None` for a sensor that reports its misses.
    image: Option<ReturnImage>,
    frame_start: Option<SensorPose>,
    part_start: Option<SensorPose>,
    sequence: DVec2,
    unplaced_obstructions: u32,
    blind_for_s: f64,
    is_covered: bool,
    /// The view ahead has become blocked since this was last reset.
    pub has_been_covered: bool,
}

impl FrameMonitor {
    pub(super) fn new(mut sensor: Sensor, platform: &Platform) -> Self {
        sensor.scan.frames_per_s /= (MIN_FRAME_S * sensor.scan.frames_per_s).ceil();
        Self {
            sensor,
            period_s: 1.0 / sensor.scan.frames_per_s,
            cell_size_m: platform.cell_size_m,
            self_filter: SelfFilter::new(&platform.self_filter_m, &sensor),
            blockage: BlockageDetector::new(sensor),
            image: (!sensor.reports_misses).then(|| ReturnImage::new(&sensor)),
            frame_start: None,
            part_start: None,
            sequence: DVec2::ZERO,
            looks_ahead: sensor.looks_ahead(),
            unplaced_obstructions: 0,
            blind_for_s: 0.0,
            is_covered: false,
            has_been_covered: false,
        }
    }

    /// Whether the sensor's last frame showed what lies ahead of it.
    pub(super) fn is_seeing(&self) -> bool {
        self.blind_for_s == 0.0
    }

    /// Whether a sensor that looks ahead has failed to for long enough to report.
    pub(super) fn is_blind(&self) -> bool {
        self.looks_ahead && self.blind_for_s > BLIND_AFTER_S
    }

    /// Takes a bearing in the body's frame.
    pub(super) fn is_blocked(&self, bearing: Bearing) -> bool {
        self.blockage.state(bearing) == SectorState::Blocked
    }

    /// Notes a return from a surface. `bearing` is in the body's frame, and `direction` in the local frame.
    pub(super) fn add_return(&mut self, bearing: Bearing, origin_m: DVec3, direction: DVec3, range_m: f64) {
        if self.image.as_mut().is_none_or(|image| image.add(direction, range_m)) {
            self.blockage.add_return(bearing, origin_m + direction * range_m, range_m);
        }
    }

    /// Notes a beam that was stopped close by, or whose reading cannot be used.
    pub(super) fn add_obstruction(&mut self, direction: DVec3) {
        if let Some(image) = &mut self.image {
            image.add(direction, 0.0);
        }
    }

    /// Notes such a beam, whose direction is not known.
    pub(super) fn add_unplaced_obstruction(&mut self) {
        self.unplaced_obstructions = self.unplaced_obstructions.saturating_add(1);
    }

    /// Call this as the rays' time advances. When a frame ends, its inferred misses are added to `batch`.
    pub(super) fn advance(&mut self, pose: SensorPose, batch: &mut RayBatch) {
        let start = *self.frame_start.get_or_insert(pose);
        let periods = (pose.time_s - start.time_s) / self.period_s;
        let is_over = !(-0.5..FRAME_FRACTION).contains(&periods);
        let part_start = *self.part_start.get_or_insert(pose);
        if is_over || pose.time_s - part_start.time_s > MAX_PART_S {
            self.blockage.expect_returns(&part_start, &pose);
            self.part_start = Some(pose);
        }
        if !is_over {
            return;
        }
        self.frame_start = Some(pose);
        let unplaced = std::mem::take(&mut self.unplaced_obstructions);
        let mut is_working = false;
        if (0.0..MAX_FRAME_PERIODS).contains(&periods) {
            is_working = self.blockage.end_frame()
                && f64::from(unplaced) <= MAX_UNPLACED_FRACTION * self.sensor.scan.rays_per_frame();
        } else {
            self.blockage.discard_frame();
        }
        let ahead = [0.1, -0.1].map(|left| self.blockage.state(Bearing::of(Vec3::new(1.0, left, 0.0))));
        let is_covered = ahead.contains(&SectorState::Blocked);
        self.has_been_covered |= is_covered && !self.is_covered;
        self.is_covered = is_covered;
        let is_seeing = match self.image {
            Some(_) => is_working && (ahead == [SectorState::Working; 2] || !self.looks_ahead),
            None => !is_covered,
        };
        self.blind_for_s =
            if is_seeing { 0.0 } else { self.blind_for_s + periods.clamp(1.0, MAX_FRAME_PERIODS) * self.period_s };
        if let Some(mut image) = self.image.take() {
            // With no surface in range, a working sensor cannot be told from a covered one.
            if is_working {
                image.fill_holes();
                self.infer_misses(&image, &start, &pose, batch);
            }
            image.begin_frame(is_working);
            self.image = Some(image);
        }
    }

    fn infer_misses(&mut self, image: &ReturnImage, start: &SensorPose, end: &SensorPose, batch: &mut RayBatch) {
        let sensor = self.sensor;
        let body_from_sensor = sensor.body_from_sensor();
        // A camera took its whole image at the start. A lidar's rays came from all along the way.
        let end = if sensor.scan.pattern == ScanPattern::Image { start } else { end };
        let origin_m = start.origin_m.midpoint(end.origin_m);
        let allowance_m = self.cell_size_m + origin_m.distance(end.origin_m);
        let start_from_world = (start.world_from_body * body_from_sensor).inverse();
        // The outermost rings lie on the edges. Any other scan thins out there.
        let margin_rad = sensor.ring_spacing_rad().map_or(0.25 * image.bin_rad, |spacing_rad| -0.5 * spacing_rad);
        let far_voxels = sensor.solid_angle_sr() * (sensor.wire_range_m / self.cell_size_m).powi(2);
        let count = (RAYS_PER_FAR_VOXEL * far_voxels).min(sensor.scan.rays_per_frame()).min(MAX_INFERRED_RAYS);
        let pose = RayPose::level(origin_m / self.cell_size_m, sensor.blind_range_m / self.cell_size_m);
        let Some(pose) = batch.add_pose(pose) else { return };
        for _ in 0..count as u32 {
            self.sequence = (self.sequence + R2_STEPS).fract();
            let own_direction = self.scanned_direction(self.sequence);
            let direction_body = body_from_sensor * own_direction;
            let direction = end.world_from_body * direction_body;
            let Some(open_m) = image.open_range_m(direction) else { continue };
            let free_m = sensor.sure_m(open_m.min(sensor.max_range_m)) - allowance_m;
            if free_m > sensor.blind_range_m
                && self.blockage.state(Bearing::of(direction_body.as_vec3())) == SectorState::Working
                && sensor.covers(own_direction, margin_rad)
                && sensor.covers(start_from_world * direction, margin_rad)
                && !self.self_filter.blocks(direction_body)
            {
                let range = (free_m.min(sensor.wire_range_m) / self.cell_size_m).min(MAX_RAY_CELLS);
                batch.rays.push(RawRay::new(pose, direction * range, false, range));
            }
        }
    }

    /// A direction in which the sensor fires, in its own frame. `fractions` say how far across and up its field of view.
    fn scanned_direction(&self, fractions: DVec2) -> DVec3 {
        let [lower_rad, upper_rad] = self.sensor.own_edges_rad();
        let elevation_rad = match self.sensor.ring_spacing_rad() {
            Some(spacing_rad) => lower_rad + (fractions.y * f64::from(self.sensor.scan.beams)).floor() * spacing_rad,
            None => lower_rad + fractions.y * (upper_rad - lower_rad),
        };
        let azimuth_rad = (fractions.x - 0.5) * self.sensor.horizontal_field_deg.to_radians();
        if self.sensor.scan.pattern == ScanPattern::Image {
            return DVec3::new(1.0, azimuth_rad.tan(), elevation_rad.tan()).normalize();
        }
        let elevation = DVec2::from_angle(elevation_rad);
        (DVec2::from_angle(azimuth_rad) * elevation.x).extend(elevation.y)
    }
}
