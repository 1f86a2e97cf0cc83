//! Passes odometry on to the autopilot as external vision, so that it flies with no GPS.
//!
//! FAST-LIO's fixed frame is wherever its lidar stood at the start, tilt and all. So the frame is first aligned with the
//! autopilot's own estimate. The autopilot then gets a level frame, with no step in its position or heading.

use std::collections::VecDeque;

use glam::{DQuat, DVec3};

use crate::StatusEvent;
use crate::autopilot::{GeoPosition, Session};
use crate::ros::{Odometry, OdometryFrame, OdometryWatch};

/// The two estimates must move alike for this long before one is aligned with the other.
const ALIGNING_S: f64 = 1.0;
const SAME_PLACE_M: f64 = 0.5;
const SAME_ATTITUDE_DEG: f64 = 5.0;
/// The autopilot's own attitude errs by some degrees in a hard turn.
const MAX_TILT_IN_FLIGHT_DEG: f64 = 15.0;
const DISAGREEING_S: f64 = 0.5;
/// Until the vehicle is armed, the frame follows the autopilot's tilt with this time constant.
const LEVELLING_S: f64 = 2.0;
/// The autopilot's estimates are kept for as long as the odometry may be late.
const HISTORY_S: f64 = 0.6;
const MIN_SAMPLE_GAP_S: f64 = 0.01;
/// This spares a serial link. Neither autopilot gains from a higher rate.
const MIN_SEND_GAP_S: f64 = 0.03;
/// The autopilot has been asked for its origin twice by then.
const ORIGIN_WAIT_S: f64 = 5.0;
/// Both autopilots need an origin to take off and to hold. This one is in the open sea, so no real mission is near it.
const NOMINAL_ORIGIN: GeoPosition = GeoPosition { latitude: 10_000_000, longitude: 10_000_000, altitude_m: 0.0 };

/// The autopilot's estimate at one time.
#[derive(Clone, Copy)]
struct Estimate {
    time_s: f64,
    position_m: DVec3,
    rotation: DQuat,
}

impl Estimate {
    /// The frame in which the odometry would be this estimate.
    fn frame_of(&self, odometry: &Odometry) -> OdometryFrame {
        let world_from_odometry = (self.rotation * odometry.rotation.inverse()).normalize();
        let origin_m = self.position_m - world_from_odometry * odometry.position_m;
        OdometryFrame { name: odometry.frame.clone(), origin_m, world_from_odometry }
    }

    fn agrees_with(&self, odometry: &Odometry, frame: &OdometryFrame) -> bool {
        frame.name == odometry.frame
            && frame.to_world_m(odometry.position_m).distance(self.position_m) < SAME_PLACE_M
            && self.has_attitude(frame.world_from_odometry * odometry.rotation)
    }

    fn has_attitude(&self, rotation: DQuat) -> bool {
        self.rotation.angle_between(rotation).to_degrees() < SAME_ATTITUDE_DEG
    }

    fn tilt_from_deg(&self, rotation: DQuat) -> f64 {
        (self.rotation.inverse() * DVec3::Z).angle_between(rotation.inverse() * DVec3::Z).to_degrees()
    }
}

pub(super) struct ExternalVision {
    pub watch: OdometryWatch,
    /// It is `None` until the odometry has been aligned, and nothing is sent until then.
    pub frame: Option<OdometryFrame>,
    origin: Option<GeoPosition>,
    estimates: VecDeque<Estimate>,
    /// The last position that the autopilot could be trusted with, or zero. Home and the fence are measured from it.
    position_m: DVec3,
    /// A frame that may be adopted, and since when it has fitted.
    candidate: Option<(OdometryFrame, f64)>,
    /// When the odometry's attitude last agreed with the autopilot's.
    agreed_s: f64,
    /// Why the last alignment was dropped.
    cause: &'static str,
    reset_count: u8,
    sent_s: Option<f64>,
    /// Since when the autopilot has had a position and no origin.
    lacks_origin_since_s: Option<f64>,
    /// The operator was last told that the odometry is in use.
    is_announced: bool,
}

impl ExternalVision {
    pub(super) fn new(origin: Option<GeoPosition>) -> Self {
        Self {
            watch: OdometryWatch::default(),
            frame: None,
            origin,
            estimates: VecDeque::new(),
            position_m: DVec3::ZERO,
            candidate: None,
            agreed_s: 0.0,
            cause: "is being aligned with the autopilot's attitude; keep the vehicle still",
            reset_count: 0,
            sent_s: None,
            lacks_origin_since_s: None,
            is_announced: false,
        }
    }

    /// Sends a pose on, if it fits the autopilot's estimate.
    pub(super) fn receive(&mut self, odometry: &Odometry, session: &mut Session) {
        let is_new_segment = self.watch.note(odometry);
        let gap_s = |estimate: &Estimate| (estimate.time_s - odometry.time_s).abs();
        let estimate = self.estimates.iter().copied().min_by(|a, b| gap_s(a).total_cmp(&gap_s(b)));
        if is_new_segment {
            self.candidate = None;
            if let Some(frame) = &self.frame
                && !estimate.is_some_and(|estimate| estimate.agrees_with(odometry, frame))
            {
                self.drop_frame("has jumped or restarted, and is being aligned again");
            }
        }
        // A link that has fallen silent may still carry poses to the autopilot, which needs them.
        if let Some(estimate) = estimate {
            self.check_attitude(odometry, &estimate, session.telemetry.is_armed);
            self.align(odometry, &estimate);
        }
        if let Some(frame) = &self.frame
            && self.sent_s.is_none_or(|sent_s| odometry.time_s - sent_s >= MIN_SEND_GAP_S)
        {
            self.sent_s = Some(odometry.time_s);
            let (position_m, rotation) =
                (frame.to_world_m(odometry.position_m), frame.world_from_odometry * odometry.rotation);
            session.send_vision_pose(odometry.time_s, position_m, rotation, self.reset_count);
        }
    }

    fn drop_frame(&mut self, cause: &'static str) {
        self.frame = None;
        self.cause = cause;
    }

    /// The autopilot takes its position and heading from the odometry, but never its tilt, so that can show a fault.
    fn check_attitude(&mut self, odometry: &Odometry, estimate: &Estimate, is_armed: bool) {
        let Some(frame) = &mut self.frame else { return };
        let rotation = frame.world_from_odometry * odometry.rotation;
        let agrees = if is_armed {
            estimate.tilt_from_deg(rotation) < MAX_TILT_IN_FLIGHT_DEG
        } else {
            estimate.has_attitude(rotation)
        };
        if agrees && !is_armed {
            // An autopilot that has just started is still finding its tilt.
            let error = DQuat::from_rotation_arc(rotation * (estimate.rotation.inverse() * DVec3::Z), DVec3::Z);
            let turn = DQuat::IDENTITY.slerp(error, ((odometry.time_s - self.agreed_s) / LEVELLING_S).min(1.0));
            let position_m = frame.to_world_m(odometry.position_m);
            frame.world_from_odometry = (turn * frame.world_from_odometry).normalize();
            frame.origin_m += position_m - frame.to_world_m(odometry.position_m);
        }
        if agrees {
            self.agreed_s = odometry.time_s;
        } else if odometry.time_s - self.agreed_s > DISAGREEING_S {
            self.drop_frame("disagrees with the autopilot's attitude; check odometry_of and mount_deg");
        }
    }

    fn align(&mut self, odometry: &Odometry, estimate: &Estimate) {
        if self.frame.is_some() {
            return;
        }
        match self.candidate.take().filter(|(frame, _)| estimate.agrees_with(odometry, frame)) {
            Some((_, since_s)) if odometry.time_s - since_s >= ALIGNING_S => {
                self.frame = Some(estimate.frame_of(odometry));
                self.agreed_s = odometry.time_s;
                self.reset_count = self.reset_count.wrapping_add(1);
            }
            Some(candidate) => self.candidate = Some(candidate),
            None => self.candidate = Some((estimate.frame_of(odometry), odometry.time_s)),
        }
    }

    /// Follows the autopilot's estimate, and marks it unsound while no odometry reaches it.
    pub(super) fn tick(&mut self, session: &mut Session, now_s: f64) -> Vec<StatusEvent> {
        let telemetry = &mut session.telemetry;
        self.estimates.retain(|estimate| now_s - estimate.time_s < HISTORY_S);
        if let Some(rotation) = telemetry.attitude(now_s)
            && self.estimates.back().is_none_or(|last| now_s - last.time_s >= MIN_SAMPLE_GAP_S)
        {
            // With nothing to navigate by, PX4's position wanders off as it stands on the ground.
            let has_position = telemetry.has_poses(now_s) && (telemetry.is_navigating() || telemetry.is_armed);
            self.position_m = telemetry.pose.filter(|_| has_position).map_or(self.position_m, |pose| pose.position_m);
            self.estimates.push_back(Estimate { time_s: now_s, position_m: self.position_m, rotation });
        }
        let fresh = self.watch.fresh(now_s);
        let in_use = fresh.and_then(|it| Ok((it, self.frame.as_ref().ok_or(format!("the odometry {}", self.cause))?)));
        let mut notes = Vec::new();
        if std::mem::replace(&mut self.is_announced, in_use.is_ok()) != in_use.is_ok() {
            notes.push(match &in_use {
                Ok((odometry, frame)) => {
                    let tilt_deg = (frame.world_from_odometry * DVec3::Z).angle_between(DVec3::Z).to_degrees();
                    let late_ms = 1e3 * (now_s - odometry.time_s);
                    let text =
                        format!("Passing on the odometry: {late_ms:.0} ms old, levelled by {tilt_deg:.0} degrees");
                    StatusEvent::info("odometry-in-use", text)
                }
                Err(fault) => StatusEvent::warning("odometry-lost", format!("The autopilot gets no position: {fault}")),
            });
        }
        telemetry.vision_fault = in_use.err();
        notes.extend(self.give_origin(session, now_s));
        notes
    }

    /// An autopilot that has a position and no origin is navigating by the odometry.
    fn give_origin(&mut self, session: &mut Session, now_s: f64) -> Option<StatusEvent> {
        let telemetry = &session.telemetry;
        let may_give = telemetry.is_mode_confirmed && !telemetry.is_armed && telemetry.is_estimate_healthy(now_s);
        if telemetry.has_origin() || !may_give {
            self.lacks_origin_since_s = None;
            return None;
        } else if now_s - *self.lacks_origin_since_s.get_or_insert(now_s) < ORIGIN_WAIT_S {
            return None;
        }
        self.lacks_origin_since_s = None;
        // A GPS that got its fix later would put the vehicle thousands of kilometres from a false origin.
        if self.origin.is_none() && !session.is_gps_off() {
            let text = "The autopilot has no origin, and its GPS is on: give ros.origin, or turn the GPS off";
            return Some(StatusEvent::warning("caution", text));
        }
        session.set_origin(self.origin.unwrap_or(NOMINAL_ORIGIN));
        let which = if self.origin.is_some() { "the config's" } else { "a nominal one, so its latitude is false" };
        Some(StatusEvent::info("origin-set", format!("The autopilot had no origin, and is given {which}")))
    }
}

#[cfg(test)]
#[path = "vision_tests.rs"]
mod tests;
