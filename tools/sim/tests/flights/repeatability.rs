//! What must not change a flight.

use hedgehop_engine::{BackendChoice, Gains, PlannerKind};
use hedgehop_sim::{learn_gains, synthetic_demonstration};

use super::*;

#[test]
fn long_test_the_scene_moved_far_away_gives_the_same_flight() {
    let track_at = |offset_m: DVec3| -> Vec<DVec3> {
        let house = Shape::Box { min_m: offset_m + dvec3(40.0, -8.0, 0.0), max_m: offset_m + dvec3(50.0, 9.0, 15.0) };
        let scenario = spinning_to(offset_m + dvec3(90.0, 0.0, 8.0), vec![house]);
        let scenario = Scenario { start_m: scenario.start_m + offset_m, ground_z_m: Some(offset_m.z), ..scenario };
        track_m(&passed(&scenario)).map(|point_m| point_m - offset_m).collect()
    };
    let at_origin_m = track_at(DVec3::ZERO);
    assert!(at_origin_m == track_at(dvec3(500_000.0, 5_500_000.0, 0.0)));
    assert!(at_origin_m == track_at(dvec3(-70_001.0, -333.0, -41.0)));
}

#[test]
fn the_back_ends_map_a_flight_identically() {
    // Steering uses floats from the device, so it is off: both flights then get the same rays.
    let mut scenario = Scenario { planner: Some(PlannerKind::None), dodger: None, ..built_in("village") };
    scenario.mission.waypoints_m = vec![dvec3(85.0, 0.0, 8.0), dvec3(20.0, 3.0, 10.0)];
    let on_gpu = flown_by(&scenario, Backend::open(BackendChoice::Gpu).unwrap(), 0, |simulation| simulation.step());
    assert!(on_gpu.mapped.len() > 5000 && on_gpu.mapped == flown(&scenario).mapped);
}

#[test]
fn the_default_gains_are_those_that_the_synthetic_demonstration_teaches() {
    let scenario = built_in("slalom");
    let learned =
        learn_gains(&scenario, &scenario.prepare().unwrap(), &synthetic_demonstration(), &Backend::CPU, 0).unwrap();
    let vector = |gains: Gains| dvec3(gains.repulsion_rps, gains.time_decay_per_s, gains.miss_decay);
    assert!(vector(learned.gains).abs_diff_eq(vector(Gains::default()), 1e-3), "{learned:?}");
    assert!(learned.mean_error_m < 0.2 * learned.undodged_error_m);
}
