//! Advisory mode: the nearest obstacle at the vehicle's altitude in each of 72 sectors, for `OBSTACLE_DISTANCE`.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use hedgehop_engine::{Echo, EngineConfig, Pose, Ray, Sensor};

use super::ground::GroundFilter;
use crate::mavlink::messages::ObstacleDistance;

pub(super) const SECTORS: usize = 72;
pub(super) const OBSTACLE_DISTANCE_PERIOD_S: f64 = 0.095;
/// A wire is not hit in every scan, so hits are kept for this many periods.
const SLICES: usize = 10;
const MAX_AGE_S: f64 = 0.25;
const UNKNOWN_CM: u16 = u16::MAX;
const BODY_FRD: u8 = 12;

/// What one period showed, by bearing clockwise from north.
#[derive(Clone, Copy)]
struct Slice {
    /// The time of the latest ray, if there was one.
    time_s: Option<f64>,
    /// The nearest hit, with its distance when it was seen.
    hits_m: [Option<(f64, DVec2)>; SECTORS],
    is_seen: [bool; SECTORS],
}

const BLANK: Slice = Slice { time_s: None, hits_m: [None; SECTORS], is_seen: [false; SECTORS] };

impl Slice {
    fn is_newer_than(&self, age_s: f64, now_s: f64) -> bool {
        self.time_s.is_some_and(|time_s| now_s - time_s < age_s)
    }

    fn add_hit(&mut self, sector: usize, offset_m: DVec3, position_m: DVec3) {
        let horizontal_m = offset_m.truncate().length();
        if self.hits_m[sector].is_none_or(|(nearest_m, _)| horizontal_m < nearest_m) {
            self.hits_m[sector] = Some((horizontal_m, position_m.truncate()));
        }
    }
}

/// A message that shows only that the sensor is alive.
pub(super) fn unknown_distances(now_s: f64) -> ObstacleDistance {
    ObstacleDistance {
        time_usec: (now_s * 1e6) as u64,
        distances: [UNKNOWN_CM; SECTORS],
        min_distance: 10,
        max_distance: 1000,
        increment: (360 / SECTORS) as u8,
        frame: BODY_FRD,
        ..ObstacleDistance::ZERO
    }
}

pub(super) struct Sectors {
    sensors: Vec<Sensor>,
    body_radius_m: f64,
    half_height_m: f64,
    /// A sector is reported clear only to this range, at which a wire would still be detected.
    range_m: f64,
    pose: Option<Pose>,
    /// Everything below a vehicle that stands on the ground is the ground.
    pub is_landed: bool,
    ground: GroundFilter,
    /// The recent periods, newest first.
    slices: [Slice; SLICES],
    sent_s: Option<f64>,
}

/// The sector of a direction, clockwise from the one that is centred on `ahead`.
fn sector_of(direction: DVec2, ahead: DVec2) -> usize {
    (direction.angle_to(ahead) / TAU * SECTORS as f64).round().rem_euclid(SECTORS as f64) as usize
}

impl Sectors {
    pub(super) fn new(config: &EngineConfig) -> Self {
        Self {
            sensors: config.sensors.clone(),
            body_radius_m: config.vehicle.radius_m,
            half_height_m: config.vehicle.radius_m + config.margin_m,
            range_m: config
                .sensors
                .iter()
                .filter(|it| it.looks_ahead())
                .map(|it| it.wire_range_m)
                .fold(600.0, f64::min),
            pose: None,
            is_landed: false,
            ground: GroundFilter::new(),
            slices: [BLANK; SLICES],
            sent_s: None,
        }
    }

    pub(super) fn set_pose(&mut self, pose: Pose) {
        self.pose = Some(pose);
    }

    pub(super) fn add(&mut self, sensor: usize, rays: &[Ray]) {
        let (Some(pose), Some(sensor), slice) = (self.pose, self.sensors.get(sensor), &mut self.slices[0]) else {
            return;
        };
        for ray in rays.iter().filter(|ray| (ray.time_s - pose.time_s).abs() < MAX_AGE_S) {
            let range_m = match ray.echo {
                Echo::Hit { range_m } if range_m.is_finite() => f64::from(range_m),
                Echo::Nothing if ray.direction_body != glam::Vec3::ZERO => sensor.max_range_m,
                // Such a ray shows no open air, but the autopilot needs messages for as long as the sensor runs.
                Echo::Nothing => {
                    slice.time_s = Some(ray.time_s);
                    continue;
                }
                _ => continue,
            };
            let Some(direction) = ray.direction_body.as_dvec3().try_normalize() else { continue };
            let offset_m = pose.world_from_body * (DVec3::from(sensor.mount_m) + direction * range_m);
            if offset_m.length() <= self.body_radius_m || offset_m.truncate() == DVec2::ZERO {
                continue;
            }
            let (sector, horizontal_m) = (sector_of(offset_m.truncate(), DVec2::Y), offset_m.truncate().length());
            let is_hit =
                ray.echo != Echo::Nothing && offset_m.z.abs() < self.half_height_m && horizontal_m < self.range_m;
            let (position_m, direction) = (pose.position_m + offset_m, pose.world_from_body * direction);
            if offset_m.z >= 0.0 {
                if is_hit {
                    slice.add_hit(sector, offset_m, position_m);
                }
            } else if ray.echo == Echo::Nothing {
                self.ground.add_miss(sector, direction);
            } else if !self.is_landed {
                self.ground.add_return(sector, direction, offset_m, is_hit.then_some(position_m));
            }
            // Only a ray that stayed near the vehicle's altitude for its whole range shows that the sector is clear.
            slice.is_seen[sector] |=
                horizontal_m >= self.range_m && offset_m.z.abs() / horizontal_m * self.range_m < self.half_height_m;
            slice.time_s = Some(ray.time_s);
        }
    }

    /// Returns a message ten times a second, while there are fresh rays and poses.
    pub(super) fn obstacle_distances(&mut self, now_s: f64) -> Option<ObstacleDistance> {
        if self.sent_s.is_some_and(|sent_s| now_s - sent_s < OBSTACLE_DISTANCE_PERIOD_S) {
            return None;
        }
        let pose = self.pose.filter(|pose| now_s - pose.time_s < MAX_AGE_S)?;
        for (sector, offset_m, position_m) in self.ground.take_obstacles() {
            self.slices[0].add_hit(sector, offset_m, position_m);
        }
        let (slices, nose) = (self.slices, (pose.world_from_body * DVec3::X).truncate().normalize_or(DVec2::Y));
        self.slices.rotate_right(1);
        self.slices[0] = BLANK;
        self.sent_s = Some(now_s);
        let recent = slices
            .iter()
            .filter(|slice| slice.is_newer_than(MAX_AGE_S + OBSTACLE_DISTANCE_PERIOD_S * SLICES as f64, now_s));
        let (centimetres, tick) = (|length_m: f64| (100.0 * length_m) as u16, sector_of(nose, DVec2::Y));
        let is_seen = |sector: usize| recent.clone().any(|slice| slice.is_seen[(sector + tick) % SECTORS]);
        let mut distances =
            std::array::from_fn(|sector| if is_seen(sector) { centimetres(self.range_m) + 1 } else { UNKNOWN_CM });
        let blind_m = self.sensors.iter().map(|sensor| sensor.blind_range_m).fold(f64::INFINITY, f64::min).max(0.1);
        for (_, hit_m) in recent.clone().flat_map(|slice| slice.hits_m).flatten() {
            let offset_m = hit_m - pose.position_m.truncate();
            let distance: &mut u16 =
                &mut distances[offset_m.try_normalize().map_or(0, |direction| sector_of(direction, nose))];
            // The autopilot ignores a distance below `min_distance`.
            *distance =
                centimetres(offset_m.length().clamp(blind_m + 0.02, self.range_m.max(blind_m + 0.02))).min(*distance);
        }
        slices.iter().any(|slice| slice.is_newer_than(MAX_AGE_S, now_s)).then(|| ObstacleDistance {
            distances,
            min_distance: centimetres(blind_m),
            max_distance: centimetres(self.range_m),
            ..unknown_distances(now_s)
        })
    }
}
