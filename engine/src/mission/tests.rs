//! The ways in which a leg ends, and the limits that a mission keeps.

use super::sequencer::Sequencer;
use super::*;
use crate::map::MapConfig;
use crate::map::OccupancySnapshot;
use crate::types::{Event, LegOutcome, Platform, Pose, Sensor};

/// A step of one second.
pub(super) fn at_rest(position_m: DVec3, time_s: f64) -> Progress {
    let pose = Pose { time_s, position_m, velocity_mps: DVec3::ZERO, world_from_body: glam::DQuat::IDENTITY };
    Progress {
        ground_at_goal_z_m: None,
        may_move: true,
        is_paused: false,
        position_m,
        velocity_mps: DVec3::ZERO,
        yaw_rad: 0.0,
        stopping_point_m: position_m,
        commanded_climb_mps: 0.0,
        speed_limit_mps: f64::INFINITY,
        scan: crate::avoid::ScanStatus { pose, mapped_until_s: Some(time_s), is_seeing: [true; _] },
        clock_s: time_s,
        blockage: None,
        elapsed_s: 1.0,
    }
}

/// Moves along `position_at` until the leg to 100 m east ends. Returns how and when.
fn leg_ending(has_no_route: bool, position_at: impl Fn(f64) -> DVec3) -> (LegOutcome, f64) {
    let mut sequencer = Sequencer::new(
        Mission::new(vec![DVec3::X * 100.0], 5.0),
        &Platform::with_defaults(Vehicle::RMAX, Sensor::SPINNING),
        DVec3::ZERO,
    );
    let occupancy = OccupancySnapshot::centred_on(DVec3::ZERO, &MapConfig::default());
    let ending = |time_s: f64| {
        let blockage = has_no_route.then_some(crate::plan::Blockage::Way);
        let progress = Progress { blockage, ..at_rest(position_at(time_s), time_s) };
        let Event::LegEnded { outcome, .. } = sequencer.advance(&progress, &occupancy)? else { return None };
        Some((outcome, time_s))
    };
    (1..1000).map(f64::from).find_map(ending).unwrap()
}

fn circling(centre_m: DVec3, time_s: f64) -> DVec3 {
    centre_m + glam::DVec2::from_angle(0.3 * time_s).extend(0.0) * 10.0
}

#[test]
fn every_leg_ends_in_bounded_time() {
    assert_eq!(leg_ending(false, |time_s| DVec3::X * time_s), (LegOutcome::Reached, 98.0));
    assert_eq!(leg_ending(false, |_| DVec3::ZERO), (LegOutcome::Unreachable, 31.0));
    assert_eq!(leg_ending(true, |_| DVec3::X * 90.0), (LegOutcome::Unreachable, 5.0));
    assert_eq!(leg_ending(false, |time_s| circling(DVec3::X * 100.0, time_s)), (LegOutcome::Unreachable, 92.0));
    assert_eq!(leg_ending(false, |time_s| circling(DVec3::ZERO, time_s)), (LegOutcome::Timeout, 246.0));
}

#[test]
fn a_mission_that_cannot_be_flown_names_its_fault() {
    let good = Mission::new(vec![DVec3::new(50.0, 0.0, 20.0)], 6.0);
    let field_of = |mission: Mission| mission.check(&Vehicle::RMAX).unwrap_err().field;
    assert_eq!(field_of(Mission { speed_mps: 40.0, ..good.clone() }), "speed_mps");
    assert_eq!(field_of(Mission { ceiling_z_m: Some(15.0), ..good.clone() }), "ceiling_z_m");
    assert_eq!(field_of(Mission { paces: vec![Pace::default(); 2], ..good.clone() }), "paces");
    assert_eq!(field_of(Mission { waypoints_m: vec![], ..good.clone() }), "waypoints_m");
    assert_eq!(field_of(Mission { waypoints_m: vec![DVec3::NAN], ..good }), "waypoints_m");
}
