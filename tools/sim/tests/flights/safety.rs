//! It flies no faster than it can see, and touches nothing.

use glam::Vec3;
use hedgehop_engine::{Echo, LegOutcome, Ray};

use super::*;

#[test]
fn it_misses_a_six_millimetre_wire_on_a_leg_that_reaches_nine_metres_a_second() {
    // The Fibertek's own scan is too sparse to hold that speed, so it is flown at its top speed too.
    let mut faster_scan = built_in("wire");
    faster_scan.lidars[0].sensor.scan.frames_per_s *= 3.0;
    let top_mps = built_in("wire").engine_config().envelope().unwrap().max_speed_mps;
    let flights = (0..3).map(|seed| (faster_scan.clone(), seed, 9.0)).chain([(built_in("wire"), 0, top_mps)]);
    for (scenario, seed, min_peak_mps) in flights {
        let record = flown_by(&scenario, Backend::CPU, seed, |simulation| simulation.step());
        let approach = record.steps.iter().take_while(|sim_step| sim_step.state.position_m.x < 150.0);
        let peak_mps = approach.map(|sim_step| sim_step.state.velocity_mps.length()).fold(0.0, f64::max);
        assert!(record.has_passed() && peak_mps >= min_peak_mps, "{peak_mps}");
        assert!(record.steps.iter().all(|sim_step| sim_step.output.motion.velocity_mps.length() <= 10.0 + 1e-9));
    }
}

#[test]
fn long_test_with_planner_and_dodger_off_it_stops_short_of_a_wall_from_every_speed() {
    for speed_mps in (2..=10).map(f64::from) {
        let mut scenario = built_in("wall");
        scenario.mission.speed_mps = speed_mps;
        let record = flown(&scenario);
        let top_mps = speed_mps.min(scenario.engine_config().envelope().unwrap().max_speed_mps);
        assert!(record.peak_speed_mps() > 0.95 * top_mps, "{} of {speed_mps}", record.peak_speed_mps());
        assert!((0.6..4.0).contains(&record.min_clearance_m()), "{} from {speed_mps}", record.min_clearance_m());
        assert_eq!(record.legs[0].outcome, LegOutcome::Unreachable);
    }
}

#[test]
fn seeing_ten_metres_it_flies_a_speed_that_stops_in_ten() {
    let mut scenario = spinning_to(dvec3(100.0, 0.0, 8.0), vec![]);
    scenario.lidars[0].sensor.wire_range_m = 10.0;
    scenario.lidars[0].sensor.vertical_field_deg = 90.0;
    // The RMax flies on for 3.26 m for each metre a second, and its radius is 1.8 m.
    let peak_mps = passed(&scenario).peak_speed_mps();
    assert!(peak_mps > 1.0 && 3.26 * peak_mps + 1.8 < 10.0, "{peak_mps}");
}

#[test]
fn it_does_not_dive_into_ground_that_a_building_hides() {
    let hidden_terrace = block([66.0, -300.0, 0.0], [120.0, 300.0, 13.0]);
    let shapes = vec![block([60.0, -300.0, 0.0], [66.0, 300.0, 19.0]), hidden_terrace];
    for lidar in [Lidar::SPINNING, Lidar::FIBERTEK] {
        let scenario = spinning_to(dvec3(170.0, 0.0, 6.0), shapes.clone());
        let record = passed(&Scenario { start_m: dvec3(0.0, 0.0, 16.0), lidars: vec![lidar], ..scenario });
        assert!(record.min_clearance_m() > 0.6);
    }
}

#[test]
fn from_inside_the_margin_it_moves_away_slowly() {
    for wall in [block([-20.0, 2.1, 0.0], [20.0, 4.0, 20.0]), block([2.1, -6.0, 0.0], [4.0, 6.0, 12.0])] {
        let record = passed(&spinning_to(dvec3(60.0, 0.0, 8.0), vec![wall]));
        assert!(record.min_clearance_m() > 0.25, "it went nearer: {}", record.min_clearance_m());
        let mut inside = record.steps.iter().take_while(|sim_step| sim_step.clearance_m < 0.6);
        assert!(inside.all(|sim_step| sim_step.state.velocity_mps.length() < 1.0));
    }
}

#[test]
fn a_false_return_at_two_metres_brings_a_brief_reaction() {
    let scenario = spinning_to(dvec3(100.0, 0.0, 8.0), vec![]);
    let undisturbed_s = passed(&scenario).flight_time_s();
    for puff_s in [0.5, 12.0] {
        let record = flown_by(&scenario, Backend::CPU, 0, |simulation| {
            let is_due = simulation.state().time_s == puff_s;
            simulation.step_with_ray_hook(|rays| {
                if is_due && let Some(ray) = rays.last_mut() {
                    *ray = Ray { direction_body: Vec3::X, echo: Echo::Hit { range_m: 2.0 }, ..*ray };
                }
            })
        });
        let intervals: Vec<_> = record.mapped.iter().filter(|interval| interval.centre_m.z > 3.0).collect();
        assert!(
            matches!(intervals[..], [interval] if interval.until_s.is_some_and(|until_s| until_s < puff_s + 6.0)),
            "{intervals:?}"
        );
        assert!(record.steps.iter().any(|sim_step| sim_step.output.guard_intervened));
        assert!(record.has_passed() && record.flight_time_s() < undisturbed_s + 8.0, "{}", record.flight_time_s());
    }
}
