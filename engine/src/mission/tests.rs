//! The ways in which a leg ends, and the limits that a mission keeps.

use super::approach::Approach;
use super::landing_context::LandingContext;
use super::sequencer::Sequencer;
use super::target::Target;
use super::*;
use crate::gpu::Backend;
use crate::land::{Lander, LandingMap};
use crate::map::MapConfig;
use crate::map::OccupancySnapshot;
use crate::types::{Event, LegOutcome, Platform, Sensor};

/// Moves along `position_at` until the leg to 100 m east ends. Returns how and when.
fn leg_ending(has_no_route: bool, position_at: impl Fn(f64) -> DVec3) -> (LegOutcome, f64) {
    let mut sequencer = Sequencer::new(
        Mission::new(vec![DVec3::X * 100.0], 5.0),
        &Platform::with_defaults(Vehicle::RMAX, Sensor::SPINNING),
        DVec3::ZERO,
    );
    let occupancy = OccupancySnapshot::centred_on(DVec3::ZERO, &MapConfig::default());
    let ending = |time_s: f64| {
        let position_m = position_at(time_s);
        let progress = Progress {
            ground_at_goal_z_m: None,
            may_move: true,
            is_paused: false,
            position_m,
            velocity_mps: DVec3::ZERO,
            yaw_rad: 0.0,
            stopping_point_m: position_m,
            commanded_climb_mps: 0.0,
            speed_limit_mps: f64::INFINITY,
            scan: crate::avoid::ScanStatus {
                pose: crate::types::Pose {
                    time_s,
                    position_m,
                    velocity_mps: DVec3::ZERO,
                    world_from_body: glam::DQuat::IDENTITY,
                },
                mapped_until_s: Some(time_s),
                is_seeing: [true; _],
            },
            clock_s: time_s,
            blockage: has_no_route.then_some(crate::plan::Blockage::Way),
            elapsed_s: 1.0,
        };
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

#[test]
fn a_site_that_is_judged_again_does_not_lift_the_approach_through_the_ceiling() {
    let mut lawn = LandingMap::new(Lander::rmax(), &Backend::CPU, 1000).unwrap();
    for n in 0..3600 {
        _ = lawn.push_point(0.0, glam::ivec3(n % 60, n / 60, 0).as_dvec3() * 0.3, false);
    }
    lawn.evaluate(usize::MAX).unwrap();
    let landing = Some(Landing::new(Lander::rmax(), glam::DVec2::ZERO));
    let mission = Mission { landing, ceiling_z_m: Some(4.0), ..Mission::new(Vec::new(), 5.0) };
    let platform = Platform::with_defaults(Vehicle::RMAX, Sensor::SPINNING);
    let config = MissionConfig { platform, map_depth_m: 25.6, has_objective_planner: false };
    let context = LandingContext::of(&mission, &config).unwrap();
    let start_m = DVec3::new(-40.0, 0.0, 4.0);
    let target = Target::over(lawn.assess().sites[0], &context);
    let mut approach = Approach::along(target, start_m, context.leg(start_m, target.hover_m), Some(0.0));
    approach.follow(target, &context);
    assert!(target.hover_m.z > 5.0 && approach.leg.goal_m == target.hover_m.with_z(4.0));
}
