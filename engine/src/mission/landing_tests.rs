//! The choice of a site, the air above it, and the place from which it is checked.

use std::sync::Arc;

use glam::{DQuat, DVec2, DVec3, IVec3};
use hedgehop_objectives::Information;

use super::approach::{Advance, Approach};
use super::choice::{Choice, Decision};
use super::descent::Descent;
use super::inspection::Inspection;
use super::landing_context::LandingContext;
use super::search::Search;
use super::site_watch::SiteWatch;
use super::target::Target;
use super::tests::at_rest;
use super::{Landing, Mission, MissionConfig};
use crate::avoid::GuidanceCommand;
use crate::gpu::Backend;
use crate::land::evaluator::{Candidate, Evaluation};
use crate::land::{Lander, LandingMap, Site};
use crate::map::{MapConfig, OccupancySnapshot};
use crate::types::{Platform, SearchMap, Sensor, Vehicle};

fn context_of(platform: Platform, lander: Lander, ceiling_z_m: Option<f64>) -> LandingContext {
    let landing = Some(Landing::new(lander, DVec2::ZERO));
    let mission = Mission { landing, ceiling_z_m, ..Mission::new(Vec::new(), 5.0) };
    LandingContext::of(&mission, &MissionConfig { platform, map_depth_m: 25.6, has_objective_planner: false }).unwrap()
}

pub(super) fn quad_with_a_mid360() -> LandingContext {
    let sensor = Sensor { mount_deg: [0.0, -20.0, 0.0], ..Sensor::MID360 };
    context_of(Platform::with_defaults(Vehicle::QUAD, sensor), Lander::quad(), None)
}

pub(super) fn candidate_at(position_m: DVec3, earlier_rise_m: f64) -> Candidate {
    let mut lawn = LandingMap::new(Lander::rmax(), &Backend::CPU, 1000).unwrap();
    for n in 0..3600 {
        _ = lawn.push_point(0.0, glam::ivec3(n % 60, n / 60, 0).as_dvec3() * 0.3, false);
    }
    lawn.evaluate(usize::MAX).unwrap();
    Candidate { site: Site { position_m, ..lawn.assess().sites[0] }, earlier_rise_m }
}

pub(super) fn evaluation_of(is_thorough: bool, candidates: Vec<Candidate>) -> Evaluation {
    let information =
        Information { min_corner_m: DVec2::ZERO, cell_m: 6.0, columns: 1, gains: vec![0.0], half_swath_m: 10.0 };
    let search_map =
        Arc::new(SearchMap { information, mean_gains: vec![0.0], wanted_z_m: vec![10.0], clear_z_m: vec![5.0] });
    Evaluation {
        clock_s: 0.0,
        candidates,
        sites_m: Vec::new(),
        recheck: None,
        search_map,
        is_behind: false,
        is_thorough,
    }
}

pub(super) fn empty_map() -> OccupancySnapshot {
    OccupancySnapshot::centred_on(DVec3::ZERO, &MapConfig::default())
}

#[test]
fn a_site_that_is_judged_again_does_not_lift_the_approach_through_the_ceiling() {
    let context = context_of(Platform::with_defaults(Vehicle::RMAX, Sensor::SPINNING), Lander::rmax(), Some(4.0));
    let start_m = DVec3::new(-40.0, 0.0, 4.0);
    let target = Target::over(candidate_at(DVec3::ZERO, 0.0), &context);
    let mut approach = Approach::along(target, start_m, context.leg(start_m, target.hover_m), Some(0.0));
    approach.follow(target, &context);
    assert!(target.hover_m.z > 5.0 && approach.leg.goal_m == target.hover_m.with_z(4.0));
}

#[test]
fn the_pad_holds_the_voxels_in_which_an_earlier_estimate_put_the_ground_but_no_more() {
    let context = quad_with_a_mid360();
    let holds_layer_zero = |site_z_m: f64, earlier_rise_m| {
        let target = Target::over(candidate_at(DVec3::Z * site_z_m, earlier_rise_m), &context);
        target.pad.holds(IVec3::ZERO, context.platform.cell_size_m)
    };
    assert!(holds_layer_zero(-0.4, 0.4));
    assert!(!holds_layer_zero(-0.4, 0.3));
    assert!(!holds_layer_zero(-0.65, 5.0));
}

#[test]
fn a_vehicle_that_leans_back_in_a_tailwind_moves_round_to_see_the_site_and_no_lower() {
    let (context, occupancy) = (quad_with_a_mid360(), empty_map());
    let target = Target::over(candidate_at(DVec3::ZERO, 0.0), &context);
    let viewpoint_m = |nose_up_deg: f64| {
        let start_m = DVec3::new(-40.0, 0.0, 12.0);
        let mut approach = Approach::along(target, start_m, context.leg(start_m, target.hover_m), Some(0.0));
        let mut inspection = Inspection::new(&context);
        for second in 0..9 {
            let mut progress = at_rest(approach.leg.goal_m, second.into());
            progress.scan.pose.world_from_body = DQuat::from_rotation_y(-nose_up_deg.to_radians());
            let advance = approach.advance(&context, &mut inspection, &SiteWatch::default(), &progress, &occupancy);
            assert!(matches!(advance, Advance::Flying | Advance::NewLeg));
        }
        approach.leg.goal_m
    };
    let level_m = viewpoint_m(0.0);
    assert!(level_m.x < -5.0 && level_m.y.abs() < 0.01, "{level_m}");
    for leaning_m in [10.0, 15.0].map(viewpoint_m) {
        assert!(leaning_m.y.abs() > 3.0 && leaning_m.z >= level_m.z, "{leaning_m}");
    }
}

#[test]
fn the_second_pass_shuns_a_site_at_which_the_first_found_a_hazard() {
    let (context, occupancy, progress) = (quad_with_a_mid360(), empty_map(), at_rest(DVec3::Z * 10.0, 0.0));
    let mut search = Search::default();
    search.is_exhausted = true;
    for has_hazard in [false, true] {
        let mut choice = Choice::default();
        choice.give_up(DVec2::ZERO, has_hazard, &context);
        // The first pass tries its abandoned sites again before it ends.
        for _ in 0..2 {
            choice.decide(&context, &search, Some(&evaluation_of(false, Vec::new())), &progress, &occupancy);
        }
        assert!(choice.is_thorough);
        let second = evaluation_of(true, vec![candidate_at(DVec3::ZERO, 0.0)]);
        let decision = choice.decide(&context, &search, Some(&second), &progress, &occupancy);
        assert_eq!(matches!(decision, Decision::Take(_)), !has_hazard);
        assert_eq!(matches!(decision, Decision::NoSite(_)), has_hazard);
    }
}

#[test]
fn a_gust_that_holds_the_vehicle_up_is_met_with_more_descent_and_is_no_landing() {
    let context = quad_with_a_mid360();
    let target = Target::over(candidate_at(DVec3::ZERO, 0.0), &context);
    // Returns the last commanded climb, and whether the vehicle was ever taken to have landed.
    let after_3_s = |velocity_mps: DVec3, wander_mps: f64| {
        let (mut descent, mut has_landed) = (Descent::new(target, 0.0, &context), false);
        for step in 0..30 {
            let time_s = 0.1 * f64::from(step);
            let mut progress = at_rest(DVec3::Z * (0.5 + wander_mps * time_s) + velocity_mps * time_s, time_s);
            progress.velocity_mps = velocity_mps;
            progress.yaw_rad = (90.0 - target.site.heading_deg).to_radians();
            progress.commanded_climb_mps = -0.3;
            progress.elapsed_s = 0.1;
            descent.advance(&context, &progress, true);
            has_landed |= descent.has_landed(&context);
        }
        let GuidanceCommand::Vertical { climb_mps, .. } = descent.guidance(&context) else { panic!() };
        (climb_mps, has_landed)
    };
    assert_eq!(after_3_s(DVec3::ZERO, 0.0), (-0.6, true));
    assert_eq!(after_3_s(DVec3::Z * -0.3, 0.0), (-0.3, false));
    assert_eq!(after_3_s(DVec3::X * 0.25, 0.0), (-0.6, false));
    assert!(!after_3_s(DVec3::Z * 0.12, 0.0).1);
    assert!(!after_3_s(DVec3::Z * -0.1, 0.1).1, "the estimate's height hides a slow descent");
}

#[test]
fn the_search_takes_a_low_viewpoint_before_a_nearer_one_over_a_tall_tree() {
    let (context, near, far) = (quad_with_a_mid360(), 7, 11);
    let chosen_m = |near_z_m: f32| {
        let (mut gains, mut wanted_z_m) = (vec![0.0; 144], vec![16.0; 144]);
        (gains[near], gains[far], wanted_z_m[near]) = (1.0, 1.0, near_z_m);
        let information =
            Information { min_corner_m: DVec2::splat(-3.0), cell_m: 6.0, columns: 12, gains, half_swath_m: 16.0 };
        let clear_z_m = wanted_z_m.clone();
        let search_map = SearchMap { mean_gains: information.gains.clone(), information, wanted_z_m, clear_z_m };
        let mut search = Search::default();
        search.advance(&context, Some(&search_map), &at_rest(DVec3::Z * 16.0, 0.0), &empty_map());
        search.viewpoint.unwrap().leg.goal_m
    };
    assert_eq!(chosen_m(16.0), DVec3::new(42.0, 0.0, 16.0));
    assert_eq!(chosen_m(32.0), DVec3::new(66.0, 0.0, 16.0));
}
