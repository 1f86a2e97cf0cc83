//! It flies small, tight and steadily: through doors and forests, out of yards and over ridges.

use glam::{DVec2, dvec2};
use hedgehop_engine::{Area, LimitedBy, PlannerKind, Tracker};
use hedgehop_sim::campaign::{Campaign, Family, Layers, Settings};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

/// A level leg east, with a Mid-360 that is tilted by 20°.
fn eastwards(vehicle: Vehicle, speed_mps: f64, [length_m, z_m]: [f64; 2], shapes: Vec<Shape>) -> Scenario {
    let mut scenario = multirotor_to(dvec3(length_m, 0.0, z_m), vehicle, pitched(Lidar::MID360, -20.0), shapes);
    scenario.start_m.z = z_m;
    scenario.mission.speed_mps = speed_mps;
    scenario
}

/// An endless wall at x = 4, with one door.
fn wall_with_door(middle_y_m: f64, width_m: f64) -> Vec<Shape> {
    let [south_m, north_m] = [middle_y_m - 0.5 * width_m, middle_y_m + 0.5 * width_m];
    vec![
        block([4.0, -200.0, 0.0], [4.3, south_m, 200.0]),
        block([4.0, north_m, 0.0], [4.3, 200.0, 200.0]),
        block([4.0, south_m, 2.5], [4.3, north_m, 200.0]),
    ]
}

/// The least and the greatest speed between two values of x.
fn speeds_mps(record: &FlightRecord, x_m: std::ops::Range<f64>) -> (f64, f64) {
    let within = record.steps.iter().filter(|sim_step| x_m.contains(&sim_step.state.position_m.x));
    let speeds_mps = within.map(|sim_step| sim_step.state.velocity_mps.length());
    speeds_mps.fold((f64::MAX, 0.0), |(min_mps, max_mps), speed_mps| (min_mps.min(speed_mps), max_mps.max(speed_mps)))
}

fn racer_through_door(width_m: f64) -> Scenario {
    eastwards(Vehicle::RACER, 3.0, [7.0, 1.5], wall_with_door(1.04, width_m))
}

#[test]
fn with_its_defaults_the_racer_passes_a_door_of_1_2_m() {
    assert!(passed(&racer_through_door(1.2)).min_clearance_m() > 0.15);
}

#[test]
fn long_test_the_racer_does_not_pass_a_door_that_lacks_its_margin() {
    let mut too_narrow = racer_through_door(0.65);
    too_narrow.mission.fence.keep_in.push(Area::Circle(dvec2(3.0, 0.0), 5.0));
    too_narrow.mission.fence.top_z_m = Some(3.0);
    let record = flown(&too_narrow);
    assert!(!record.has_passed() && track_m(&record).all(|point_m| point_m.x < 4.0));
}

#[test]
fn long_test_with_fine_voxels_the_quad_passes_a_door_of_2_m() {
    // The second door's sides lie on the faces of coarse voxels, which narrows it most in the coarse grid.
    for (cell_size_m, middle_y_m) in [(0.1, 0.33), (0.125, 0.0)] {
        let mut scenario = eastwards(Vehicle::QUAD, 2.0, [8.0, 1.4], wall_with_door(middle_y_m, 2.0));
        scenario.margin_m = Some(0.3);
        scenario.map.cell_size_m = Some(cell_size_m);
        assert!(passed(&scenario).min_clearance_m() > 0.3);
    }
}

#[test]
fn long_test_every_planner_and_tracker_takes_the_racer_through_a_door_and_so_do_the_finest_voxels() {
    let scenario = eastwards(Vehicle::RACER, 2.0, [7.0, 1.5], wall_with_door(0.8, 1.5));
    for planner in [PlannerKind::Laplace, PlannerKind::Roadmap, PlannerKind::Objective] {
        passed(&Scenario { planner: Some(planner), ..scenario.clone() });
    }
    passed(&Scenario { tracker: Some(Tracker::Dodger), ..scenario.clone() });
    let mut finest = scenario;
    finest.map.cell_size_m = Some(0.05);
    passed(&finest);
}

#[test]
fn the_racer_keeps_its_speed_and_its_fence_in_a_forest_and_feeds_its_acceleration_forward() {
    let (mut random, mut trunks_m) = (Pcg64::seed_from_u64(3), Vec::<DVec2>::new());
    while trunks_m.len() < 16 {
        let at_m = dvec2(random.random_range(4.0..27.0), random.random_range(-7.0..7.0));
        if trunks_m.iter().all(|other_m| other_m.distance(at_m) > 3.7) {
            trunks_m.push(at_m);
        }
    }
    let trunks = trunks_m.iter().map(|at_m| Shape::Pole { base_m: at_m.extend(0.0), height_m: 6.0, radius_m: 1.1 });
    let mut scenario = eastwards(Vehicle::RACER, 4.0, [31.0, 2.0], trunks.collect());
    let corners_m = [[-3.0, -7.0], [35.0, -7.0], [35.0, 7.0], [-3.0, 7.0]];
    scenario.mission.fence.keep_in.push(Area::Polygon(corners_m.map(DVec2::from).into()));
    scenario.mission.fence.bottom_z_m = Some(1.0);
    scenario.mission.fence.top_z_m = Some(3.5);
    let record = passed(&scenario);
    assert!(record.legs[0].end_time_s < 10.5, "{:?}", record.legs);
    assert!(track_m(&record).all(|point_m| scenario.mission.fence.room_m(point_m) > 0.25));

    // The true acceleration, a little later, is compared with what was fed forward.
    let (mut product, mut fed_squared, mut true_squared, mut steps) = (0.0, 0.0, 0.0, 0);
    for [now, _, next, later] in record.steps.array_windows() {
        let Some(feed_forward) = now.output.feed_forward else { continue };
        let true_mps2 = (later.state.velocity_mps - next.state.velocity_mps).with_z(0.0) / 0.05;
        product += feed_forward.acceleration_mps2.dot(true_mps2);
        fed_squared += feed_forward.acceleration_mps2.length_squared();
        true_squared += true_mps2.length_squared();
        steps += 1;
    }
    let correlation = product / (fed_squared * true_squared).sqrt();
    assert!(steps > 100 && correlation > 0.75, "{correlation} over {steps} steps");
}

#[test]
fn a_waypoint_is_reached_at_the_radius_that_is_set() {
    let left_m = |radius_m: f64| {
        let mut scenario = eastwards(Vehicle::QUAD, 4.0, [12.0, 6.0], vec![]);
        scenario.mission.arrival_radius_m = Some(radius_m);
        let record = passed(&scenario);
        let ending = record.steps.iter().find(|sim_step| sim_step.state.time_s >= record.legs[0].end_time_s);
        ending.unwrap().state.position_m.distance(record.legs[0].waypoint_m)
    };
    assert!(left_m(0.3) < 0.45 && left_m(5.0) > 4.5);
}

#[test]
fn it_climbs_out_of_a_walled_yard() {
    let walls = [[-7.0, -7.0, -6.0, 7.0], [6.0, -7.0, 7.0, 7.0], [-7.0, -7.0, 7.0, -6.0], [-7.0, 6.0, 7.0, 7.0]];
    let walls = walls.map(|[west, south, east, north]| block([west, south, 0.0], [east, north, 6.0]));
    let mut scenario = eastwards(Vehicle::ARDUPILOT_QUAD, 4.0, [20.0, 10.0], walls.into());
    scenario.start_m.z = 3.0;
    passed(&scenario);
}

#[test]
fn long_test_it_climbs_a_ridge_that_is_taller_than_its_map() {
    let ridge = block([40.0, -1000.0, 0.0], [60.0, 1000.0, 45.0]);
    let mut scenario = eastwards(Vehicle::QUAD, 8.0, [100.0, 8.0], vec![ridge]);
    scenario.lidars[0] = Lidar::MID360;
    scenario.lidars[0].sensor.field_middle_deg = 0.0;
    assert!(passed(&scenario).path_length_m() < 500.0);
}

#[test]
fn in_open_air_the_rmax_and_the_quad_hold_their_speed() {
    let rmax = Scenario { lidars: vec![Lidar::FIBERTEK], ..spinning_to(dvec3(200.0, 0.0, 8.0), vec![]) };
    let quad = multirotor_to(dvec3(140.0, 0.0, 10.0), Vehicle::QUAD, Lidar::SPINNING, vec![]);
    // At its top speed, the RMax slows on many seeds for a voxel that its scan has missed. At 6.7 m/s it has time.
    let flights = [(&rmax, 9.0, 0..1, 60.0..160.0), (&rmax, 6.7, 1..4, 60.0..160.0), (&quad, 9.0, 0..1, 50.0..110.0)];
    for (scenario, speed_mps, seeds, cruise_m) in flights {
        let mut scenario = scenario.clone();
        scenario.mission.speed_mps = speed_mps;
        let wanted_mps = scenario.engine_config().envelope().unwrap().max_speed_mps.min(speed_mps);
        for seed in seeds {
            let record = flown_by(&scenario, Backend::CPU, seed, |simulation| simulation.step());
            assert!(record.has_passed(), "{seed}: {:?}", record.legs);
            let (min_mps, max_mps) = speeds_mps(&record, cruise_m.clone());
            assert!(min_mps > 0.95 * wanted_mps && max_mps < 1.05 * wanted_mps, "{seed}: {min_mps} to {max_mps}");
            let mut cruise = record.steps.iter().filter(|sim_step| cruise_m.contains(&sim_step.state.position_m.x));
            assert!(cruise.all(|sim_step| sim_step.output.limited_by != Some(LimitedBy::Guard)));
        }
    }
}

#[test]
fn long_test_the_racer_finds_its_way_through_each_kind_of_building() {
    let settings = Settings {
        legs: 5,
        seed: 0,
        vehicle: "racer".to_owned(),
        sensors: vec![concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/mid360-tilted.toml").to_owned()],
        speeds_mps: [2.0, 5.0],
        families: vec![Family::Indoor],
        clouds: Vec::new(),
        has_faults: false,
        layers: Layers::All,
        planner: PlannerKind::Grid,
        tracker: Tracker::Mpc,
        is_of_searches: false,
        has_lawnmower: false,
        dynamics: Dynamics::RigidBody,
        severity: 1.0,
    };
    let campaign = Campaign::new(settings).unwrap();
    for number in 0..5 {
        let result = campaign.fly(number, &Backend::CPU).unwrap();
        assert!(result.blocked && result.shortest_m.is_some() && result.reached, "{number}: {}", result.reason);
    }
}

#[test]
fn a_multirotor_that_needs_most_of_its_acceleration_for_the_nutation_still_keeps_to_its_trajectory() {
    let mut vehicle = Vehicle::ARDUPILOT_QUAD;
    vehicle.max_acceleration_mps2 = 0.5;
    vehicle.cruise_acceleration_mps2 = 0.36;
    let record = passed(&multirotor_to(dvec3(40.0, 0.0, 10.0), vehicle, Lidar::SPINNING, vec![]));
    assert!(record.legs[0].end_time_s < 25.0 && track_m(&record).all(|point_m| point_m.y.abs() < 1.0));
}
