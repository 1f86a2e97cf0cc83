//! It finds the way.

use glam::dvec2;
use hedgehop_engine::{Area, LegOutcome, PlannerKind, Vehicle};

use super::*;

#[test]
fn long_test_it_goes_round_a_u_shaped_wall_from_outside_and_from_deep_inside() {
    passed(&built_in("dead-end"));
    let inside = Scenario { start_m: dvec3(88.0, 0.0, 8.0), lidars: vec![Lidar::SPINNING], ..built_in("dead-end") };
    assert!(track_m(&passed(&inside)).any(|point_m| point_m.x < 70.0));
}

#[test]
fn long_test_it_flies_a_duct_thirty_times_as_long_as_it_is_wide() {
    for (vehicle, width_m) in [(Vehicle::QUAD, 6.0), (Vehicle::RMAX, 10.0)] {
        let (length_m, half_m) = (30.0 * width_m, 0.5 * width_m);
        let duct = vec![
            block([-12.0, -half_m - 1.0, 0.0], [length_m, -half_m, width_m]),
            block([-12.0, half_m, 0.0], [length_m, half_m + 1.0, width_m]),
            block([-12.0, -half_m - 1.0, width_m], [length_m, half_m + 1.0, width_m + 1.0]),
            block([-13.0, -half_m - 1.0, 0.0], [-12.0, half_m + 1.0, width_m + 1.0]),
        ];
        let scenario = spinning_to(dvec3(length_m + 30.0, 25.0, 8.0), duct);
        passed(&Scenario { vehicle, start_m: dvec3(0.0, 0.0, half_m), ..scenario });
    }
}

#[test]
fn long_test_with_a_pole_dead_ahead_it_picks_a_side_and_keeps_it() {
    for planner in [PlannerKind::None, PlannerKind::Laplace] {
        for (seed, aside_m) in (0..).zip([0.0, 0.01, -0.01]) {
            let mut scenario = Scenario { planner: Some(planner), ..built_in("pole") };
            scenario.start_m.y = aside_m;
            let record = flown_by(&scenario, Backend::CPU, seed, |simulation| simulation.step());
            let side = crossing_m(&record, 60.0).y.signum();
            let wrong_side_m = track_m(&record)
                .filter(|point_m| point_m.x < 60.0)
                .map(|point_m| -side * point_m.y)
                .fold(0.0, f64::max);
            assert!(record.has_passed() && wrong_side_m < 0.5, "{planner:?}, seed {seed}: {wrong_side_m}");
        }
    }
}

#[test]
fn it_flies_between_two_poles_ten_metres_apart() {
    for planner in [PlannerKind::None, PlannerKind::Laplace] {
        let at_gate_m = crossing_m(&passed(&Scenario { planner: Some(planner), ..built_in("gate") }), 60.0);
        assert!(at_gate_m.y.abs() < 2.0 && at_gate_m.z < 12.0, "{at_gate_m}");
    }
}

#[test]
fn dodger_alone_flies_the_slalom_and_goes_over_a_wire() {
    assert!(passed(&built_in("slalom")).min_clearance_m() > 1.0);
    assert!(passed(&Scenario { planner: Some(PlannerKind::None), ..built_in("wire") }).min_clearance_m() > 0.6);
}

#[test]
fn after_a_gust_the_next_plan_starts_where_it_is() {
    let record = flown_by(&spinning_to(dvec3(120.0, 0.0, 8.0), vec![]), Backend::CPU, 0, |simulation| {
        if simulation.state().time_s == 11.75 {
            simulation.displace(DVec3::Y * 3.0);
        }
        simulation.step()
    });
    // A plan takes 0.3 s, so this is the first that was asked for after the gust.
    let (planned_s, path_m) = record.plans_m.iter().find(|(time_s, _)| *time_s > 12.36).unwrap();
    let asked = record.steps.iter().find(|sim_step| sim_step.state.time_s > planned_s - 0.31).unwrap();
    assert!(path_m[0].y > 2.0 && path_m[0].distance(asked.state.position_m) < 0.4, "{}", path_m[0]);
    assert!(record.has_passed());
}

#[test]
fn it_breaks_its_ceiling_for_a_long_tree_line_and_comes_down_again() {
    let record = passed(&built_in("tree-line"));
    assert!(crossing_m(&record, 90.0).z > 17.0);
    assert!(crossing_m(&record, 180.0).z < 12.5, "{}", crossing_m(&record, 180.0));
}

#[test]
fn it_keeps_under_its_ceiling_where_there_is_a_way_round() {
    let mut scenario = spinning_to(dvec3(120.0, 0.0, 8.0), vec![block([55.0, -18.0, 0.0], [65.0, 18.0, 9.0])]);
    assert!(crossing_m(&passed(&scenario), 60.0).z > 11.0);
    scenario.mission.ceiling_z_m = Some(10.0);
    assert!(track_m(&passed(&scenario)).all(|point_m| point_m.z < 10.5));
}

#[test]
fn it_looks_at_a_goal_behind_a_building_from_where_it_can_be_seen() {
    let scenario = spinning_to(dvec3(81.0, 0.0, 6.0), vec![block([62.0, -30.0, 0.0], [76.0, 30.0, 13.0])]);
    assert!(passed(&Scenario { lidars: vec![Lidar::FIBERTEK], ..scenario }).flight_time_s() < 120.0);
}

#[test]
fn a_narrow_sensor_does_not_search_a_cul_de_sac_for_ever() {
    let walls = vec![
        block([60.0, -27.0, 0.0], [90.0, -14.0, 51.0]),
        block([60.0, 14.0, 0.0], [90.0, 27.0, 51.0]),
        block([90.0, -27.0, 0.0], [93.0, 27.0, 51.0]),
    ];
    let record = passed(&Scenario { lidars: vec![Lidar::FIBERTEK], ..spinning_to(dvec3(130.0, 6.0, 9.0), walls) });
    assert!(record.path_length_m() < 330.0, "{}", record.path_length_m());
}

#[test]
fn it_comes_down_to_a_goal_that_is_too_steeply_below_to_be_seen() {
    let scenario = spinning_to(dvec3(25.0, 0.0, 7.0), vec![]);
    let record = passed(&Scenario { start_m: dvec3(0.0, 0.0, 30.0), lidars: vec![Lidar::FIBERTEK], ..scenario });
    assert!(record.flight_time_s() < 120.0, "{}", record.flight_time_s());
}

#[test]
fn it_goes_round_what_is_fenced_off_and_gives_up_a_waypoint_beyond_the_fence() {
    let mut scenario = Scenario { vehicle: Vehicle::QUAD, ..spinning_to(dvec3(60.0, 0.0, 8.0), vec![]) };
    scenario.mission.waypoints_m.push(dvec3(90.0, 0.0, 8.0));
    scenario.mission.fence.keep_in.push(Area::Circle(dvec2(0.0, 0.0), 75.0));
    scenario.mission.fence.keep_out.push(Area::Circle(dvec2(30.0, 1.0), 10.0));
    for (planner, first) in [(PlannerKind::Laplace, true), (PlannerKind::None, false)] {
        let record = flown(&Scenario { planner: Some(planner), ..scenario.clone() });
        assert_eq!([0, 1].map(|leg| record.legs[leg].outcome == LegOutcome::Reached), [first, false]);
        assert!(track_m(&record).all(|point_m| scenario.mission.fence.room_m(point_m) > 0.8));
    }
}

#[test]
fn being_beyond_one_limit_of_the_fence_loosens_no_other() {
    let mut scenario = Scenario { vehicle: Vehicle::QUAD, ..spinning_to(dvec3(60.0, 0.0, 8.0), vec![]) };
    scenario.mission.fence.keep_out.push(Area::Circle(dvec2(15.0, 0.0), 8.0));
    let fenced_off = scenario.mission.fence.clone();
    scenario.mission.fence.keep_in.push(Area::Circle(dvec2(60.0, 0.0), 25.0));
    let record = flown(&Scenario { planner: Some(PlannerKind::None), ..scenario });
    assert!(record.path_length_m() > 2.0 && track_m(&record).all(|point_m| fenced_off.room_m(point_m) > 0.8));
}
