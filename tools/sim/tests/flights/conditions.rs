//! Noise and weather that once ended in a collision.

use hedgehop_engine::PlannerKind;
use hedgehop_sim::Wind;

use super::*;

#[test]
fn with_one_echo_in_ten_lost_it_never_plans_through_a_building() {
    let mut scenario = spinning_to(dvec3(110.0, 0.0, 8.0), vec![block([45.0, -20.0, 0.0], [70.0, 20.0, 40.0])]);
    (scenario.lidars, scenario.conditions.missed_echoes) = (vec![Lidar::FIBERTEK], 0.1);
    let record = passed(&scenario);
    assert!(record.min_clearance_m() > 1.5 && record.input.rays_doubted > 0, "{}", record.min_clearance_m());
}

#[test]
fn in_strong_gusts_it_waits_further_from_a_wall() {
    let mut scenario = spinning_to(dvec3(90.0, 0.0, 8.0), vec![block([60.0, -200.0, 0.0], [62.0, 200.0, 60.0])]);
    (scenario.planner, scenario.dodger) = (PlannerKind::None, None);
    scenario.wind = Wind { from_deg: 270.0, speed: 12.0, gust: 4.8 };
    for seed in 0..3 {
        let record = flown_by(&scenario, Backend::CPU, seed, |simulation| simulation.step());
        assert!(record.min_clearance_m() > 0.3, "seed {seed}: {}", record.min_clearance_m());
    }
}
