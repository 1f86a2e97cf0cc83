//! What an autopilot is sent, for odometry in a tilted frame that drifts, jumps or is wrongly described.

use glam::dvec3;

use super::*;
use crate::autopilot::ned;
use crate::mavlink::messages::{ARMED, Attitude, EkfStatusReport, Heartbeat, LocalPositionNed, VisionPositionEstimate};
use crate::mavlink::{Codec, Message};

struct Bench {
    vision: ExternalVision,
    session: Session,
    autopilot: Codec,
    is_armed: bool,
    /// The autopilot's attitude. It has no position.
    attitude: DQuat,
    now_s: f64,
}

impl Bench {
    fn new() -> Self {
        let (session, autopilot) = (Session::new([1, 191], None), Codec::new([1, 1], None));
        let attitude = DQuat::from_rotation_z(0.5);
        Self { vision: ExternalVision::new(None), session, autopilot, is_armed: false, attitude, now_s: 0.0 }
    }

    /// Gives the same pose for this long, and returns the last that was passed on in the final tenth of a second.
    fn hold(
        &mut self,
        duration_s: f64,
        segment: u32,
        position_m: DVec3,
        rotation: DQuat,
    ) -> Option<VisionPositionEstimate> {
        let mut sent = Vec::new();
        for _ in 0..(10.0 * duration_s) as u32 {
            self.now_s += 0.1;
            let base_mode = if self.is_armed { ARMED } else { 0 };
            let frames = [
                self.autopilot.frame(Heartbeat { kind: 2, autopilot: 3, base_mode, ..Heartbeat::ZERO }),
                self.autopilot.frame(EkfStatusReport { flags: 1, ..EkfStatusReport::ZERO }),
                self.autopilot
                    .frame(Attitude { roll_pitch_yaw: ned::to_roll_pitch_yaw_rad(self.attitude), ..Attitude::ZERO }),
            ];
            self.session.receive(&frames.concat(), self.now_s);
            let frame = "camera_init".to_owned();
            let odometry = Odometry { time_s: self.now_s, frame, position_m, velocity_mps: None, rotation, segment };
            self.vision.receive(&odometry, &mut self.session);
            self.vision.tick(&mut self.session, self.now_s);
            sent = self.autopilot.read(&self.session.outgoing(self.now_s).concat());
        }
        sent.into_iter().find_map(|(_, it)| if let Message::VisionPositionEstimate(it) = it { Some(it) } else { None })
    }

    fn fault(&self) -> &str {
        self.session.telemetry.vision_fault.as_deref().unwrap_or_default()
    }
}

/// A level vehicle, as FAST-LIO sees it from a lidar that is tilted 20° nose down.
fn level() -> DQuat {
    DQuat::from_rotation_y(-20_f64.to_radians())
}

#[test]
fn a_level_flight_in_a_tilted_frame_is_passed_on_as_level_and_along_the_autopilots_heading() {
    let mut bench = Bench::new();
    assert!(bench.hold(0.8, 1, DVec3::ZERO, level()).is_none() && bench.fault().contains("being aligned"));
    assert!(bench.hold(1.0, 1, DVec3::ZERO, level()).is_some() && bench.fault().is_empty());
    let sent = bench.hold(0.1, 1, level() * dvec3(10.0, 0.0, 0.0), level()).unwrap();
    assert!(ned::to_enu(sent.position).distance(bench.attitude * dvec3(10.0, 0.0, 0.0)) < 1e-3, "{sent:?}");
    assert!(ned::to_rotation(sent.roll_pitch_yaw).angle_between(bench.attitude) < 1e-3);
    bench.vision.tick(&mut bench.session, bench.now_s + 0.6);
    assert_eq!(bench.fault(), "the odometry has stopped");
}

#[test]
fn the_frame_follows_an_autopilot_that_is_still_finding_its_tilt_but_only_until_it_is_armed() {
    let (mut bench, far_m) = (Bench::new(), level() * dvec3(10.0, 0.0, 0.0));
    let (truth, error) = (bench.attitude, DQuat::from_rotation_y(3_f64.to_radians()));
    bench.attitude = truth * error;
    bench.hold(2.0, 1, DVec3::ZERO, level());
    bench.attitude = truth;
    assert!(ned::to_enu(bench.hold(10.0, 1, DVec3::ZERO, level()).unwrap().position).length() < 1e-3);
    bench.is_armed = true;
    bench.attitude = truth * error;
    assert!(bench.hold(10.0, 1, far_m, level()).unwrap().position[2].abs() < 0.02);
}

#[test]
fn a_restart_is_never_passed_on_as_a_movement() {
    let mut bench = Bench::new();
    let before = bench.hold(2.0, 1, dvec3(30.0, 0.0, 0.0), level()).unwrap();
    assert!(bench.hold(0.5, 2, DVec3::ZERO, level()).is_none() && bench.fault().contains("jumped"));
    let after = bench.hold(1.0, 2, DVec3::ZERO, level()).unwrap();
    assert!(ned::to_enu(after.position).length() < 1e-3 && after.reset_counter != before.reset_counter);
    // After a mere gap, the frame still fits and is kept.
    assert_eq!(bench.hold(0.1, 3, DVec3::ZERO, level()).unwrap().reset_counter, after.reset_counter);
}

#[test]
fn an_autopilot_that_has_lost_its_position_gets_the_last_one_back_and_not_the_origin() {
    let mut bench = Bench::new();
    bench.is_armed = true;
    for step in 0..20 {
        bench.now_s += 0.02;
        let position = LocalPositionNed { time_boot_ms: step, position: [30.0, 0.0, -2.0], ..LocalPositionNed::ZERO };
        bench
            .session
            .receive(&[bench.autopilot.frame(Attitude::ZERO), bench.autopilot.frame(position)].concat(), bench.now_s);
    }
    bench.hold(2.0, 1, DVec3::ZERO, level());
    let sent = bench.hold(3.0, 2, dvec3(9.0, 9.0, 0.0), level()).unwrap();
    assert!(ned::to_enu(sent.position).distance(dvec3(0.0, 30.0, 2.0)) < 1e-3, "{sent:?}");
}

#[test]
fn odometry_that_runs_away_is_never_aligned() {
    let mut bench = Bench::new();
    for step in 0..50 {
        assert!(bench.hold(0.1, 1, DVec3::X * 0.08 * f64::from(step), level()).is_none());
    }
}

#[test]
fn odometry_that_leans_the_other_way_in_flight_is_withheld() {
    let mut bench = Bench::new();
    bench.hold(2.0, 1, DVec3::ZERO, level());
    bench.is_armed = true;
    let lean = DQuat::from_rotation_y(10_f64.to_radians());
    bench.attitude *= lean;
    assert!(bench.hold(2.0, 1, DVec3::ZERO, level() * lean).is_some());
    assert!(bench.hold(0.8, 1, DVec3::ZERO, level() * lean.inverse()).is_none() && bench.fault().contains("mount_deg"));
}
