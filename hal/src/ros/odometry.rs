//! Reads `nav_msgs/Odometry` as the vehicle's pose, and notices where its track breaks.

use glam::{DQuat, DVec3};
use hedgehop_ros::{Decoder, Header, read_pose};

use super::OdometrySource;
use super::clock::{Arrival, StampClock};

/// An older pose is of no use to the autopilot or to the guard.
const MAX_AGE_S: f64 = 0.5;
/// A pose may stray this far from where the last two lead, besides what an acceleration explains.
const MAX_JUMP_M: f64 = 0.3;
const MAX_ACCELERATION_MPS2: f64 = 20.0;
const MAX_JUMP_RAD: f64 = 0.15;
const MAX_TURN_RPS: f64 = 8.0;
/// Noise would swamp a velocity that was taken over a shorter time.
const MIN_SPAN_S: f64 = 0.04;
/// A slower vehicle may come to rest between two poses, in a simulator that has no noise.
const MOVING_MPS: f64 = 0.2;

/// The vehicle's pose in the odometry's fixed frame, which need not be level.
#[derive(Clone, Debug, PartialEq)]
pub struct Odometry {
    /// The time, on the host's clock.
    pub time_s: f64,
    /// The `frame_id` of the fixed frame.
    pub frame: String,
    /// The position.
    pub position_m: DVec3,
    /// The change of the position with time. The message's twist is not used: FAST-LIO leaves it at zero, and others
    /// disagree about its frame. It is `None` for the first poses of a segment.
    pub velocity_mps: Option<DVec3>,
    /// The rotation from the body's FLU frame to the fixed frame.
    pub rotation: DQuat,
    /// This changes at a jump, a gap or a restart, after which the fixed frame may be another.
    pub segment: u32,
}

/// Where the odometry's fixed frame lies in the engine's world frame.
#[derive(Clone, Debug)]
pub(crate) struct OdometryFrame {
    pub name: String,
    pub origin_m: DVec3,
    pub world_from_odometry: DQuat,
}

impl OdometryFrame {
    pub(crate) fn to_world_m(&self, point_m: DVec3) -> DVec3 {
        self.origin_m + self.world_from_odometry * point_m
    }
}

/// Turns one topic's messages into the vehicle's poses.
pub struct OdometryFeed {
    source: OdometrySource,
    clock: StampClock,
    last: Option<Odometry>,
    /// The time and the position from which the next velocity is taken.
    anchor: (f64, DVec3),
    segment: u32,
}

impl OdometryFeed {
    /// Creates a feed that has had no message.
    pub fn new(source: OdometrySource) -> Self {
        Self { source, clock: StampClock::new(), last: None, anchor: (0.0, DVec3::ZERO), segment: 0 }
    }

    /// Takes a message. It gives `None` for one that has been overtaken. An error follows the words "the odometry".
    pub fn receive(&mut self, message: &[u8], arrival: Arrival) -> Result<Option<Odometry>, String> {
        let read = self.read(message, arrival);
        let mut next = read.map_err(|problem| format!("has a message on {} that {problem}", self.source.topic))?;
        match &self.last {
            Some(last) if next.time_s <= last.time_s => return Ok(None),
            Some(last) if has_frozen(last, &next) => return Err("has frozen in mid-movement".to_owned()),
            Some(last) if follows_on(last, &next) => next.velocity_mps = last.velocity_mps,
            _ => {
                self.segment = self.segment.wrapping_add(1);
                self.anchor = (next.time_s, next.position_m);
            }
        }
        let (anchor_s, anchor_m) = self.anchor;
        if next.time_s - anchor_s >= MIN_SPAN_S {
            next.velocity_mps = Some((next.position_m - anchor_m) / (next.time_s - anchor_s));
            self.anchor = (next.time_s, next.position_m);
        }
        next.segment = self.segment;
        self.last = Some(next.clone());
        Ok(Some(next))
    }

    fn read(&mut self, message: &[u8], arrival: Arrival) -> Result<Odometry, String> {
        let mut decoder = Decoder::cdr(message)?;
        let (header, _child_frame) = (Header::read(&mut decoder)?, decoder.name()?);
        let (mut position_m, mut rotation) = read_pose(&mut decoder)?;
        if header.stamp_s == 0.0 {
            return Err("has no time stamp".to_owned());
        } else if !(position_m.length() < 1e7 && (rotation.length() - 1.0).abs() < 0.02) {
            return Err("holds no valid pose".to_owned());
        }
        let time_s = header.stamp_s + self.clock.offset_s(header.stamp_s, arrival);
        if arrival.now_s - time_s > MAX_AGE_S {
            return Err(format!("came {:.1} s after its time stamp", arrival.now_s - time_s));
        }
        rotation = rotation.normalize();
        if let Some(mount) = &self.source.sensor {
            rotation = (rotation * DQuat::from_mat3(&mount.body_from_lidar.as_dmat3()).inverse()).normalize();
            position_m -= rotation * mount.position_m.as_dvec3();
        }
        Ok(Odometry { time_s, frame: header.frame.to_owned(), position_m, velocity_mps: None, rotation, segment: 0 })
    }
}

/// The velocity comes from the positions, so a pose that is sent again with a new stamp would read as a perfect hover.
fn has_frozen(last: &Odometry, next: &Odometry) -> bool {
    next.position_m == last.position_m
        && next.rotation == last.rotation
        && last.velocity_mps.is_some_and(|velocity_mps| velocity_mps.length() > MOVING_MPS)
}

/// Whether a vehicle could have moved from one pose to the next.
fn follows_on(last: &Odometry, next: &Odometry) -> bool {
    let gap_s = next.time_s - last.time_s;
    let is_in_reach = last.velocity_mps.is_none_or(|velocity_mps| {
        let reach_m = MAX_JUMP_M + 0.5 * MAX_ACCELERATION_MPS2 * gap_s * gap_s;
        next.position_m.distance(last.position_m + velocity_mps * gap_s) < reach_m
    });
    is_in_reach
        && gap_s < MAX_AGE_S
        && next.frame == last.frame
        && next.rotation.angle_between(last.rotation) < MAX_JUMP_RAD + MAX_TURN_RPS * gap_s
}

/// Knows whether poses are coming, and why not.
#[derive(Default)]
pub(crate) struct OdometryWatch {
    pub last: Option<Odometry>,
    /// What the topic's thread has found wrong since the last pose.
    pub problem: Option<String>,
}

impl OdometryWatch {
    /// Returns whether the pose begins a new segment.
    pub(crate) fn note(&mut self, odometry: &Odometry) -> bool {
        self.problem = None;
        self.last.replace(odometry.clone()).is_none_or(|last| last.segment != odometry.segment)
    }

    /// The latest pose, if it is fresh. An error is a whole clause.
    pub(crate) fn fresh(&self, now_s: f64) -> Result<&Odometry, String> {
        self.last.as_ref().filter(|last| now_s - last.time_s < MAX_AGE_S).ok_or_else(|| {
            let silence = if self.last.is_some() { "has stopped" } else { "has not come yet" };
            format!("the odometry {}", self.problem.as_deref().unwrap_or(silence))
        })
    }
}
