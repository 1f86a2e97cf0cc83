//! The sensors' input. The control thread only validates and queues it. The mapper's thread filters the rays, and gives
//! each the pose of its own time.

mod bearing;
mod blockage;
mod counts;
mod dropouts;
mod frame_monitor;
mod poses;
mod ray_budget;
mod ray_filter;
mod readings;
mod return_image;
mod survey;
mod validation;

use glam::DVec3;

use super::scan_match::DriftRate;
use crate::types::{Event, MAX_SENSORS, Platform, Pose, Ray, Sensor};
pub use counts::InputCounts;
pub(crate) use ray_filter::{Findings, RayFilter};
pub(crate) use readings::{FilterStatus, RayTimes, Readings};
pub(crate) use survey::{Survey, SurveyArea};
use validation::is_well_formed;

/// The queue limit for each sensor. The oldest rays are dropped first.
const MAX_WAITING_RAYS: usize = 1 << 19;
const MAX_POSES: usize = 4096;

/// The control thread's side of the input.
pub(crate) struct SensorInput {
    sensors: Vec<Sensor>,
    latest_pose: Option<Pose>,
    queued: Readings,
    /// Queues that the filter has emptied, which spare the next batch an allocation.
    spare: Option<Readings>,
    status: FilterStatus,
    position_rate: DriftRate,
    velocity_rate: DriftRate,
    reported_false_clearings: u64,
    reported_blind: [bool; MAX_SENSORS],
    /// What was rejected before it reached the filter.
    pub rejected: InputCounts,
}

impl SensorInput {
    pub(crate) fn new(platform: &Platform) -> Self {
        Self {
            sensors: platform.sensors.clone(),
            latest_pose: None,
            queued: Readings::default(),
            spare: None,
            status: FilterStatus::default(),
            position_rate: DriftRate::default(),
            velocity_rate: DriftRate::default(),
            reported_false_clearings: 0,
            reported_blind: [false; MAX_SENSORS],
            rejected: InputCounts::default(),
        }
    }

    pub(crate) fn push_pose(&mut self, pose: Pose) {
        if self.latest_pose.is_some_and(|latest| pose.time_s <= latest.time_s) {
            // The clock stepped back, so the times of everything held have two meanings.
            self.queued.clock_resets += 1;
            self.queued.poses.clear();
            self.status.times = RayTimes::default();
            for rays in &mut self.queued.rays {
                self.rejected.rays_without_pose += rays.drain(..).len() as u64;
            }
        }
        let pose = Pose { world_from_body: pose.world_from_body.normalize(), ..pose };
        self.latest_pose = Some(pose);
        if self.queued.poses.len() >= MAX_POSES {
            self.queued.poses.pop_front();
        }
        self.queued.poses.push_back(pose);
    }

    pub(crate) fn push_rays(&mut self, sensor: usize, rays: &[Ray]) {
        let Some((sensor, queue)) = self.sensors.get(sensor).zip(self.queued.rays.get_mut(sensor)) else {
            self.rejected.rays_malformed += rays.len() as u64;
            return;
        };
        for ray in rays {
            if !is_well_formed(ray, sensor) {
                self.rejected.rays_malformed += 1;
                continue;
            }
            if queue.len() >= MAX_WAITING_RAYS {
                queue.pop_front();
                self.rejected.rays_overflowed += 1;
            }
            queue.push_back(*ray);
        }
    }

    /// Takes how much further the caller's position has moved than its velocity says.
    pub(crate) fn add_unexplained_movement(&mut self, movement_m: DVec3) {
        self.queued.unexplained_m += movement_m;
    }

    /// Hands over all that has been queued, for the filter.
    pub(crate) fn take_readings(&mut self) -> Readings {
        let Readings { number, clock_resets, unexplained_m, .. } = self.queued;
        let spare = self.spare.take().unwrap_or_default();
        let next = Readings { number: number + 1, clock_resets, follows_accepted_batch: false, unexplained_m, ..spare };
        std::mem::replace(&mut self.queued, next)
    }

    /// Takes what the filter found, with the readings that it emptied.
    pub(crate) fn accept(&mut self, status: FilterStatus, emptied: Readings) {
        self.status = status;
        // Times from before the clock stepped back would make an old map look fresh when the clock passes them again.
        if emptied.clock_resets != self.queued.clock_resets {
            self.status.times = RayTimes::default();
        }
        self.queued.follows_accepted_batch = true;
        self.spare = Some(emptied);
    }

    /// Advances the corrections' rates by the time between two control steps.
    pub(crate) fn advance(&mut self, elapsed_s: f64) {
        self.position_rate.advance(self.status.position_correction_m, elapsed_s);
        self.velocity_rate.advance(self.status.velocity_correction_integral_m, elapsed_s);
    }

    /// The latest pose, corrected by scan matching.
    pub(crate) fn latest_pose(&self) -> Option<Pose> {
        let mut pose = self.latest_pose?;
        pose.position_m += self.position_correction_m();
        pose.velocity_mps += self.velocity_correction_mps();
        Some(pose)
    }

    /// What to add to the caller's position.
    pub(crate) fn position_correction_m(&self) -> DVec3 {
        self.status.position_correction_m
    }

    /// The rate of change of the position correction.
    pub(crate) fn position_correction_rate_mps(&self) -> DVec3 {
        self.position_rate.rate_mps
    }

    /// What to add to the caller's velocity. It differs from that rate, for an estimator that is pulled towards a wrong
    /// position does not report the pull as velocity.
    pub(crate) fn velocity_correction_mps(&self) -> DVec3 {
        self.velocity_rate.rate_mps
    }

    /// What is added to a sensor's time stamps.
    pub(crate) fn clock_offset_s(&self, sensor: usize) -> f64 {
        self.status.sensors.get(sensor).map_or(0.0, |sensor| sensor.clock_offset_s)
    }

    /// The times of the newest rays that have reached the map.
    pub(crate) fn ray_times(&self) -> RayTimes {
        self.status.times
    }

    /// The fraction of the latest rays that the mapper could take.
    pub(crate) fn mapped_fraction(&self) -> f64 {
        1.0 - self.status.dropped_fraction
    }

    pub(crate) fn counts(&self) -> InputCounts {
        self.rejected.plus(self.status.counts)
    }

    /// For each sensor, whether its latest beams could have hit a wire.
    pub(crate) fn seeing_sensors(&self) -> [bool; MAX_SENSORS] {
        self.status.sensors.map(|sensor| sensor.is_seeing)
    }

    /// Whether a sensor that reports misses has been found to be covered, since the last call. Its misses were believed
    /// until then, so they may have cleared space that is not free.
    pub(crate) fn take_false_clearing(&mut self) -> bool {
        std::mem::replace(&mut self.reported_false_clearings, self.status.false_clearings) < self.status.false_clearings
    }

    /// Adds an event for each sensor that looks ahead and has gone blind, or has recovered, since the last call.
    pub(crate) fn report_blind_sensors(&mut self, events: &mut Vec<Event>) {
        for (sensor, (status, reported)) in self.status.sensors.iter().zip(&mut self.reported_blind).enumerate() {
            if status.is_blind != *reported {
                *reported = status.is_blind;
                events.push(Event::SensorBlind { sensor, is_blind: status.is_blind });
            }
        }
    }
}
