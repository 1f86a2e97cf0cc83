//! The other planners, masking, MPC and prior maps, in flight.

use hedgehop_engine::{LegOutcome, PlannerKind, PriorMap, Tracker, Vehicle};
use hedgehop_hal::onboard::Outcome;
use hedgehop_prisms::Replica;
use hedgehop_sim::prior_map;

use super::rig::with_rig;
use super::*;

/// A quad, in a small window, with a lidar that is quick to simulate.
fn hop(length_m: f64, shapes: Vec<Shape>) -> Scenario {
    let mut scenario = Scenario { vehicle: Vehicle::QUAD, ..spinning_to(dvec3(length_m, 0.0, 8.0), shapes) };
    scenario.lidars[0].sensor.scan.rays_per_s = 64_000.0;
    scenario.map.size_m = Some([160.0, 96.0, 48.0]);
    scenario
}

fn prior_of(shapes: Vec<Shape>) -> PriorMap {
    let believed = hop(100.0, shapes);
    prior_map(&believed.world().unwrap(), &believed.points_m(), 1.1, 1.0).unwrap()
}

fn asides_m(path_m: &[DVec3]) -> f64 {
    path_m.iter().map(|point_m| point_m.y.hypot(point_m.z - 8.0)).fold(0.0, f64::max)
}

#[test]
fn by_stereo_it_goes_round_without_stopping_and_its_packets_rebuild_the_obstacle() {
    let record = passed(&built_in("stereo-round"));
    let beside_m = crossing_m(&record, 45.5);
    assert!(beside_m.y.abs() > 4.8 && beside_m.z < 10.0, "{beside_m}");
    let cornering = record.steps.iter().filter(|sim_step| (35.0..55.0).contains(&sim_step.state.position_m.x));
    assert!(cornering.map(|sim_step| sim_step.state.velocity_mps.length()).fold(9.0, f64::min) > 0.3);

    let mut replica = Replica::default();
    for packet in &record.prism_packets {
        replica.receive(packet).unwrap();
    }
    let placement = replica.placement().unwrap();
    let tops_m = replica.prisms().flat_map(|it| it.outline.iter().map(|&corner| placement.corner_m(corner, it.top)));
    let standing_m: Vec<_> = tops_m.filter(|top_m| top_m.z > 7.0).collect();
    assert!(standing_m.iter().all(|top_m| (top_m.x - 45.5).abs() < 5.0 && top_m.y.abs() < 6.0), "{standing_m:?}");
    assert!([-1.0, 1.0].iter().all(|side| standing_m.iter().any(|top_m| side * top_m.y >= 3.0)));
}

#[test]
fn by_stereo_it_goes_over_a_low_wall() {
    let over_m = crossing_m(&passed(&built_in("stereo-over")), 45.5);
    assert!(over_m.y.abs() < 8.0 && over_m.z > 8.8, "{over_m}");
}

#[test]
fn by_stereo_it_drops_a_waypoint_in_a_wall_and_says_why() {
    let legs = flown(&built_in("stereo-dropped")).legs;
    let outcomes: Vec<_> = legs.iter().map(|leg| leg.outcome).collect();
    assert_eq!(outcomes, [LegOutcome::Reached, LegOutcome::Reached, LegOutcome::Unreachable]);
    assert_eq!(legs[2].reason, "the waypoint is too close to an obstacle");
}

#[test]
fn under_mpc_masking_takes_it_lower_and_round_what_it_would_cross() {
    let mut scenario =
        Scenario { tracker: Some(Tracker::Mpc), ..hop(90.0, vec![block([40.0, -14.0, 0.0], [50.0, 14.0, 8.0])]) };
    assert!(crossing_m(&passed(&scenario), 45.0).z > 9.0);
    scenario.mission.masking = 1.0;
    let beside_m = crossing_m(&passed(&scenario), 45.0);
    assert!(beside_m.y.abs() > 15.0 && beside_m.z < 7.0, "{beside_m}");
}

#[test]
fn it_holds_a_height_over_a_rise() {
    let hill = Shape::Ball { centre_m: dvec3(80.0, 0.0, -244.0), radius_m: 250.0 };
    let mut scenario = Scenario { planner: Some(PlannerKind::Grid), ..hop(160.0, vec![hill]) };
    scenario.mission.terrain_height_m = Some(8.0);
    let over_m = crossing_m(&passed(&scenario), 80.0);
    assert!((over_m.z - 14.0).abs() < 2.5, "{over_m}");
}

#[test]
fn a_waypoint_above_the_ground_rises_with_a_hill_that_was_not_known() {
    let hill = Shape::Ball { centre_m: dvec3(90.0, 0.0, -238.0), radius_m: 250.0 };
    let (mut scenario, mut pace) = (hop(90.0, vec![hill]), hedgehop_engine::Pace::default());
    pace.terrain_height_m = Some(8.0);
    scenario.mission.paces = vec![pace];
    let end_m = track_m(&passed(&scenario)).last().unwrap();
    assert!(end_m.distance(dvec3(90.0, 0.0, 20.0)) < 1.5, "{end_m}");
}

#[test]
fn a_prior_shapes_the_first_plan_and_rays_correct_it() {
    let mut scenario = hop(100.0, vec![]);
    scenario.mission.prior = Some(prior_of(vec![block([75.0, -8.0, 0.0], [77.0, 8.0, 16.0])]));
    let record = passed(&scenario);
    assert!(asides_m(&record.plans_m[0].1) > 8.0, "{:?}", record.plans_m[0]);
    assert!(crossing_m(&record, 76.0).y.abs() < 8.0 && crossing_m(&record, 76.0).z < 16.0);
}

#[test]
fn a_prior_that_shows_open_air_does_not_carry_it_into_a_wall() {
    let mut scenario = hop(70.0, vec![block([40.0, -9.0, 0.0], [42.0, 9.0, 30.0])]);
    scenario.mission.prior = Some(prior_of(vec![]));
    assert!(passed(&scenario).min_clearance_m() > 0.6);
    let blind = flown_by(&scenario, Backend::CPU, 0, |simulation| {
        if simulation.state().time_s > 4.0 {
            simulation.emergency_stop();
        }
        simulation.step_with_ray_hook(|rays| {
            for ray in rays {
                ray.echo = hedgehop_engine::Echo::Invalid;
            }
        })
    });
    assert!(track_m(&blind).all(|point_m| point_m.x < 7.1));
}

#[test]
fn on_board_the_grid_and_the_road_map_pass_a_tower() {
    let choices: [fn(&mut hedgehop_hal::onboard::Settings); 2] = [
        |settings| (settings.engine.planner, settings.engine.tracker) = (PlannerKind::Grid, Tracker::Mpc),
        |settings| settings.engine.planner = PlannerKind::Roadmap,
    ];
    for choose in choices {
        with_rig(50.0, vec![block([24.0, -4.0, 0.0], [28.0, 4.0, 20.0])], choose, |rig| {
            assert_eq!(rig.finish().outcome, Outcome::Done, "{:?}", rig.events);
            assert!((rig.pose.position_m.x - 50.0).abs() < 7.0);
        });
    }
}
