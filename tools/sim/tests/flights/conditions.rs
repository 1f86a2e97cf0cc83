//! Noise and weather that make a flight hard.

use hedgehop_engine::{Echo, PlannerKind, Ray};
use hedgehop_sim::Wind;

use super::*;

#[test]
fn with_one_echo_in_ten_lost_it_never_plans_through_a_building() {
    let mut scenario = spinning_to(dvec3(110.0, 0.0, 8.0), vec![block([45.0, -20.0, 0.0], [70.0, 20.0, 40.0])]);
    scenario.lidars = vec![Lidar::FIBERTEK];
    scenario.conditions.missed_echoes = 0.1;
    let record = passed(&scenario);
    assert!(record.min_clearance_m() > 1.5 && record.input.rays_doubted > 0, "{}", record.min_clearance_m());
}

#[test]
fn long_test_in_strong_gusts_it_waits_further_from_a_wall() {
    let mut scenario = spinning_to(dvec3(90.0, 0.0, 8.0), vec![block([60.0, -200.0, 0.0], [62.0, 200.0, 60.0])]);
    scenario.planner = Some(PlannerKind::None);
    scenario.dodger = None;
    scenario.wind = Wind { from_deg: 270.0, speed: 12.0, gust: 4.8 };
    for seed in 0..3 {
        let record = flown_by(&scenario, Backend::CPU, seed, |simulation| simulation.step());
        assert!(record.min_clearance_m() > 0.3, "seed {seed}: {}", record.min_clearance_m());
    }
}

#[test]
fn a_slow_helicopter_that_holds_its_position_does_not_add_to_the_gusts() {
    let hold_m = dvec3(0.0, 0.0, 12.0);
    let mut scenario = Scenario { start_m: hold_m, ..spinning_to(hold_m, vec![]) };
    scenario.lidars[0].sensor.scan.rays_per_s = 20_000.0;
    scenario.map.size_m = Some([64.0, 64.0, 32.0]);
    scenario.mission.hover_s = Some(150.0);
    scenario.wind = Wind { from_deg: 240.0, speed: 10.8, gust: 3.5 };
    scenario.conditions.sluggishness = 1.24;
    let record = passed(&scenario);
    let squared_m2: f64 = track_m(&record).map(|point_m| (point_m - hold_m).truncate().length_squared()).sum();
    let rms_m = (squared_m2 / record.steps.len() as f64).sqrt();
    assert!(record.flight_time_s() > 150.0 && rms_m < 1.25, "{rms_m} m");
}

#[test]
fn it_takes_a_second_look_at_dust_on_its_waypoint() {
    let goal_m = dvec3(80.0, 0.0, 8.0);
    let (scenario, mut is_puffed) = (Scenario { lidars: vec![Lidar::FIBERTEK], ..spinning_to(goal_m, vec![]) }, false);
    let record = flown_by(&scenario, Backend::CPU, 0, |simulation| {
        let range_m = simulation.state().position_m.distance(goal_m) as f32;
        simulation.step_with_ray_hook(|rays| {
            if range_m < 30.0 && !std::mem::replace(&mut is_puffed, true) {
                rays[0] = Ray { direction_body: glam::Vec3::X, echo: Echo::Hit { range_m }, ..rays[0] };
            }
        })
    });
    assert!(
        record.mapped.iter().any(|interval| interval.centre_m.distance(goal_m) < 2.0 && interval.until_s.is_some())
    );
    assert!(record.has_passed(), "{:?}", record.legs);
}

#[test]
fn long_test_it_takes_a_last_look_at_a_goal_that_a_wall_and_unseen_cells_close_between_them() {
    let scenario = built_in(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/flights/goal_by_a_wall.toml"));
    assert!(flown_by(&scenario, Backend::CPU, scenario.seed, |simulation| simulation.step()).has_passed());
}
