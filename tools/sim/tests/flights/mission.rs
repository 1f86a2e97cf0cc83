//! It works through its waypoints.

use hedgehop_engine::{LegOutcome, Motion};

use super::*;

#[test]
fn long_test_it_gives_up_on_a_waypoint_inside_a_building_and_goes_on() {
    for lidar in [Lidar::FIBERTEK, Lidar::SPINNING] {
        let legs = flown(&Scenario { lidars: vec![lidar], ..built_in("blocked-waypoint") }).legs;
        assert_eq!([legs[0].outcome, legs[1].outcome], [LegOutcome::Unreachable, LegOutcome::Reached]);
        assert!(legs[0].end_time_s < 120.0, "{legs:?}");
    }
}

#[test]
fn long_test_it_flies_through_waypoints_unless_told_to_hover() {
    let mut scenario = spinning_to(dvec3(60.0, 0.0, 8.0), vec![]);
    scenario.mission.waypoints_m.push(dvec3(120.0, 10.0, 8.0));
    let seconds_at_first = |scenario: &Scenario| {
        0.05 * track_m(&passed(scenario)).filter(|point_m| point_m.distance(dvec3(60.0, 0.0, 8.0)) < 2.0).count() as f64
    };
    assert!(seconds_at_first(&scenario) < 1.0);
    scenario.mission.hover_s = Some(5.0);
    assert!((5.0..15.0).contains(&seconds_at_first(&scenario)));
}

#[test]
fn long_test_it_reaches_waypoints_behind_above_and_below_it() {
    for lidar in [Lidar::SPINNING, Lidar::FIBERTEK] {
        let mut scenario = Scenario { lidars: vec![lidar], ..spinning_to(dvec3(50.0, 0.0, 8.0), vec![]) };
        scenario.mission.waypoints_m.extend([dvec3(40.0, 0.0, 8.0), dvec3(40.0, 0.0, 28.0), dvec3(45.0, 0.0, 6.0)]);
        passed(&scenario);
    }
}

#[test]
fn after_an_emergency_stop_every_command_is_a_stop() {
    let record = flown_by(&spinning_to(dvec3(200.0, 0.0, 8.0), vec![]), Backend::CPU, 0, |simulation| {
        if simulation.state().time_s == 12.0 {
            simulation.emergency_stop();
        }
        simulation.step()
    });
    let mut after = record.steps.iter().filter(|sim_step| sim_step.state.time_s > 12.0);
    assert!(after.all(|sim_step| sim_step.output.motion == Motion::STOP));
    assert!(!record.has_passed() && record.flight_time_s() < 30.0);
    assert!(record.steps.last().unwrap().state.velocity_mps.length() < 0.4);
}
