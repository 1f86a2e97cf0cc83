//! Errors of the estimate, of the clocks and of the vehicle's description, which the engine must find for itself.

use hedgehop_engine::{PlannerKind, Vehicle};

use super::*;

fn quad_to(goal_m: DVec3, shapes: Vec<Shape>) -> Scenario {
    Scenario { vehicle: Vehicle::QUAD, ..spinning_to(goal_m, shapes) }
}

#[test]
fn a_hover_holds_off_a_wall_while_the_estimate_drifts() {
    let mut scenario = quad_to(dvec3(20.0, 0.0, 8.0), vec![block([5.0, 2.5, 0.0], [60.0, 12.0, 15.0])]);
    scenario.lidars = vec![Lidar::STEREO];
    scenario.mission.hover_s = Some(25.0);
    scenario.conditions.drift_mps = [0.0, -0.1, 0.0];
    let record = passed(&scenario);
    assert!(record.min_clearance_m() > 0.9, "{}", record.min_clearance_m());
}

#[test]
fn rays_that_are_stamped_early_or_late_are_put_right() {
    for clock_offset_s in [-0.03, 0.0, 0.03] {
        let mut scenario = quad_to(dvec3(30.0, 0.0, 8.0), vec![]);
        scenario.conditions.clock_offset_s = clock_offset_s;
        let mut found_s = 0.0;
        flown_by(&scenario, Backend::CPU, 0, |simulation| {
            found_s = simulation.clock_offset_s(0);
            simulation.step()
        });
        assert!((found_s + clock_offset_s).abs() < 0.005, "{found_s} for {clock_offset_s}");
    }
}

#[test]
fn a_vehicle_that_is_far_slower_than_its_description_still_stops_short_of_a_wall() {
    let mut scenario = quad_to(dvec3(120.0, 0.0, 8.0), vec![block([90.0, -200.0, 0.0], [92.0, 200.0, 60.0])]);
    scenario.vehicle = Vehicle::ARDUPILOT_QUAD;
    scenario.planner = Some(PlannerKind::None);
    scenario.dodger = None;
    scenario.mission.speed_mps = 10.0;
    scenario.conditions.sluggishness = 2.0;
    let record = flown(&scenario);
    assert!(record.notes.iter().any(|(_, note)| note.contains("more slowly than described")), "{:?}", record.notes);
    assert!(record.min_clearance_m() > 0.5, "{}", record.min_clearance_m());
}
