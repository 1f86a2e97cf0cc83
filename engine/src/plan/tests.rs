//! The planners on maps that are wholly known, with no flight.

use glam::{DVec2, DVec3, IVec3, UVec3, dvec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::planner::Planner;
use super::*;
use crate::gpu::Backend;
use crate::map::{MapUpdate, OccupancySnapshot, VoxelState};
use crate::types::{CellBox, Platform, Sensor, SpeedLimits, StoppingDistances, TimedPoint, Vehicle, Window, set_times};

const PLANNERS: [PlannerKind; 4] =
    [PlannerKind::Laplace, PlannerKind::Grid, PlannerKind::Roadmap, PlannerKind::Objective];
const SIZE: UVec3 = UVec3::new(160, 100, 48);
const START_M: DVec3 = dvec3(20.0, 50.0, 10.0);
const GOAL_M: DVec3 = dvec3(140.0, 50.0, 10.0);
const HOUSE: CellBox = block([70, 36, 0], [90, 62, 10]);

const fn block(min: [i32; 3], max: [i32; 3]) -> CellBox {
    CellBox { min: IVec3::from_array(min), max: IVec3::from_array(max) }
}

fn config(planner: PlannerKind) -> PlannerConfig {
    PlannerConfig::with_defaults(Platform::with_defaults(Vehicle::RMAX, Sensor::SPINNING), planner)
}

fn update_to(cells: impl Iterator<Item = IVec3>, state: VoxelState) -> [MapUpdate; 1] {
    [MapUpdate::new(Window::new(IVec3::ZERO, SIZE), cells.map(|cell| (cell, state)).collect())]
}

/// Over ground whose top is at z = 1.
fn planner_among(blocks: &[CellBox], config: PlannerConfig) -> Planner {
    let mut planner = Planner::new(
        &Backend::CPU,
        OccupancySnapshot::filled(Window::new(IVec3::ZERO, SIZE), 1.0, VoxelState::Free),
        config,
    );
    let cells =
        blocks.iter().chain([&block([0; 3], [160, 100, 1])]).flat_map(|block| block.cells()).collect::<Vec<_>>();
    planner.planner_map.catch_up(&update_to(cells.into_iter(), VoxelState::Occupied), None);
    planner
}

fn request() -> PlanRequest {
    PlanRequest { is_map_known: true, ..PlanRequest::from_hover(START_M, GOAL_M, 6.0, 2.0) }
}

fn path_m(planner: &mut Planner, request: &PlanRequest) -> Vec<DVec3> {
    let plan = planner.plan(request).unwrap();
    let path_m = plan.path.unwrap().points_m().to_vec();
    assert_eq!((plan.blockage, path_m.last()), (None, Some(&request.goal_m)));
    let occupancy = &planner.planner_map.occupancy;
    let mut near = path_m.iter().flat_map(|&point_m| occupancy.non_free_cells_within(point_m, 2.4));
    assert!(near.all(|(cell, _)| occupancy.state(cell) != VoxelState::Occupied));
    path_m
}

fn crossing_m(path_m: &[DVec3], x_m: f64) -> DVec3 {
    *path_m.iter().find(|point_m| point_m.x >= x_m).unwrap()
}

#[test]
fn each_planner_finds_a_window_that_is_the_only_way_and_says_what_is_blocked_when_it_is_shut() {
    let (wall, window) = (block([80, 0, 0], [82, 100, 48]), block([80, 71, 21], [82, 79, 29]));
    for kind in PLANNERS {
        let mut planner = planner_among(&wall.without(window), config(kind));
        assert!(crossing_m(&path_m(&mut planner, &request()), 80.0).distance(dvec3(81.0, 75.0, 25.0)) < 2.5);
        planner.planner_map.catch_up(&update_to(window.cells(), VoxelState::Occupied), None);
        assert_eq!(planner.plan(&request()).unwrap().blockage, Some(Blockage::Way), "{kind:?}");
        let in_wall = PlanRequest { leg: 1, goal_m: dvec3(80.5, 50.0, 10.0), ..request() };
        assert_eq!(planner.plan(&in_wall).unwrap().blockage, Some(Blockage::Goal), "{kind:?}");
    }
}

#[test]
fn a_fine_planner_goes_to_look_at_stray_voxels_only_if_they_are_all_that_shuts_the_way() {
    let (wall, window) = (block([80, 0, 0], [83, 100, 48]), block([80, 46, 6], [83, 54, 14]));
    let (stray, far_stray) = (block([81, 50, 10], [82, 51, 11]), block([40, 20, 10], [41, 21, 11]));
    let in_flight = PlanRequest { is_map_known: false, ..request() };
    let fine = PlannerConfig { level: Level::Fine, ..config(PlannerKind::Grid) };
    let mut planner = planner_among(&[&wall.without(window)[..], &[stray, far_stray]].concat(), fine.clone());
    let path = planner.plan(&in_flight).unwrap().path.unwrap();
    assert_eq!(path.look_at_m, Some(dvec3(81.5, 50.5, 10.5)));
    assert!(path.points_m().iter().all(|point_m| point_m.x < 80.0), "the voxel is still an obstacle");
    assert_eq!(planner.planner_map.obstacles.offset(stray.min), Some(IVec3::ZERO));

    planner.planner_map.catch_up(&update_to(stray.cells(), VoxelState::Free), None);
    assert!(crossing_m(&path_m(&mut planner, &in_flight), 81.0).distance(dvec3(81.0, 50.0, 10.0)) < 2.5);
    assert_eq!(planner_among(&[wall, far_stray], fine).plan(&in_flight).unwrap().blockage, Some(Blockage::Way));
}

#[test]
fn the_searches_repair_their_last_answer_to_the_cost_of_a_fresh_one_with_less_work() {
    let (house, pole) = (block([100, 30, 0], [110, 70, 30]), block([34, 56, 0], [36, 64, 30]));
    for kind in [PlannerKind::Grid, PlannerKind::Roadmap] {
        let mut planner = planner_among(&[house], config(kind));
        path_m(&mut planner, &request());
        planner.planner_map.catch_up(&update_to(pole.cells(), VoxelState::Occupied), None);
        planner.forget_path();
        let [repaired, fresh] =
            [planner, planner_among(&[house, pole], config(kind))].map(|mut it| it.plan(&request()).unwrap());
        let [repaired_m, fresh_m] = [&repaired, &fresh].map(|plan| plan.path.as_ref().unwrap().length_from_m(START_M));
        assert!((repaired_m - fresh_m).abs() < 0.5, "{kind:?}: {repaired_m} and {fresh_m} m");
        assert!(repaired.effort < fresh.effort / 2, "{kind:?}: {} and {}", repaired.effort, fresh.effort);
    }
}

#[test]
fn the_grid_goes_over_or_around_by_its_climb_weight() {
    let over_house_m = |climb_weight: f64| {
        let mut config = config(PlannerKind::Grid);
        config.grid.climb_weight = climb_weight;
        crossing_m(&path_m(&mut planner_among(&[HOUSE], config), &request()), 80.0)
    };
    assert!(over_house_m(1.0).z > 12.9 && (over_house_m(1.0).y - 50.0).abs() < 5.0, "{}", over_house_m(1.0));
    assert!(over_house_m(50.0).z < 12.0 && over_house_m(50.0).y > 64.0, "{}", over_house_m(50.0));
}

#[test]
fn the_grid_keeps_away_or_stays_near_as_it_is_asked() {
    let tower = block([76, 30, 0], [84, 52, 48]);
    let passing_m = |obstacle_weight: f64, reach_m: Option<f64>, stay_near_m: Option<f64>| {
        let mut config = config(PlannerKind::Grid);
        config.grid = GridCosts { obstacle_weight, reach_m, stay_near_m, ..config.grid };
        let request = PlanRequest {
            position_m: START_M.with_z(18.0),
            predicted_position_m: START_M.with_z(18.0),
            goal_m: GOAL_M.with_z(18.0),
            ..request()
        };
        let path_m = path_m(&mut planner_among(&[tower], config), &request);
        (crossing_m(&path_m, 80.0).y - 52.0, crossing_m(&path_m, 50.0).z - 1.0)
    };
    assert!(passing_m(0.0, None, None).0 < 4.5, "{:?}", passing_m(0.0, None, None));
    assert!(passing_m(10.0, Some(14.0), None).0 > 11.0, "{:?}", passing_m(10.0, Some(14.0), None));
    let (aside_m, height_m) = passing_m(20.0, Some(16.0), Some(6.0));
    assert!(aside_m < 8.0 && (height_m - 6.0).abs() < 2.0, "{aside_m} m aside, and {height_m} m up");
}

#[test]
fn masking_goes_around_what_it_can_and_the_lifted_ceiling_leaves_a_path_over_the_rest() {
    for kind in PLANNERS {
        let masked = PlanRequest { masking: 1.0, ..request() };
        let around_m = crossing_m(&path_m(&mut planner_among(&[HOUSE], config(kind)), &masked), 80.0);
        assert!(around_m.z < 7.7, "{kind:?}: {around_m}");
        let over_m = path_m(&mut planner_among(&[block([100, 0, 0], [104, 100, 10])], config(kind)), &masked);
        assert!(crossing_m(&over_m, 102.0).z < 17.0 && crossing_m(&over_m, 46.0).z < 7.7, "{kind:?}: {over_m:?}");
    }
}

#[test]
fn a_height_is_held_over_a_hill() {
    let ground_z_m = |x_m: f64| 8.0 - 7.0 * ((x_m - 20.0) / 120.0 * std::f64::consts::TAU).cos();
    let hill: Vec<_> =
        (0..160).map(|x| block([x, 0, 0], [x + 1, 100, ground_z_m(f64::from(x) + 0.5).ceil() as i32])).collect();
    for kind in PLANNERS {
        let held = PlanRequest { terrain_height_m: Some(9.0), ..request() };
        for point_m in path_m(&mut planner_among(&hill, config(kind)), &held) {
            assert!((point_m.z - ground_z_m(point_m.x) - 9.0).abs() < 3.5, "{kind:?}: {point_m}");
        }
    }
}

#[test]
fn with_the_goal_behind_it_a_moving_vehicle_turns_in_an_arc_and_a_hovering_one_doubles_back() {
    // The objective planner flies its own model of the vehicle, in which a quad may as well brake and go back.
    for kind in PLANNERS.into_iter().filter(|&kind| kind != PlannerKind::Objective) {
        let sharpest_deg = |speed_mps: f64| {
            let (position_m, velocity_mps) = (dvec3(100.0, 50.0, 10.0), DVec3::X * speed_mps);
            let predicted_position_m = position_m + velocity_mps;
            let request = PlanRequest {
                position_m,
                velocity_mps,
                predicted_position_m,
                leg_start_m: position_m,
                goal_m: START_M,
                ..request()
            };
            let path_m =
                [vec![position_m - DVec3::X], path_m(&mut planner_among(&[], config(kind)), &request)].concat();
            let turns =
                path_m.array_windows().map(|[from_m, at_m, to_m]| (*at_m - *from_m).angle_between(*to_m - *at_m));
            turns.fold(0.0, f64::max).to_degrees()
        };
        assert!(sharpest_deg(0.0) > 170.0 && sharpest_deg(6.0) < 45.0, "{kind:?}: {}", sharpest_deg(6.0));
    }
}

#[test]
fn a_prior_is_avoided_until_rays_clear_it_and_comes_into_the_window_as_that_scrolls() {
    let tower_z_m =
        |min_m: DVec2, _| Vec::from_iter((min_m.distance(DVec2::new(-50.0, 0.0)) < 4.0).then_some([-9.0, 40.0]));
    let prior = PriorMap::new(dvec3(-60.0, -10.0, 0.0), 1.0, UVec3::new(20, 20, 48), tower_z_m).unwrap();
    let prior = prior.moved(-std::f64::consts::FRAC_PI_2, dvec3(80.0, 0.0, 0.0));
    let occupancy = OccupancySnapshot::new(Window::new(IVec3::X * -100, SIZE), 1.0);
    let mut planner = Planner::new(&Backend::CPU, occupancy, config(PlannerKind::Grid));
    planner.planner_map.catch_up(&[], Some(&prior));
    assert_eq!(planner.planner_map.occupancy.occupied_cells().count(), 0);
    planner.planner_map.catch_up(&update_to(std::iter::empty(), VoxelState::Free), Some(&prior));
    assert!((crossing_m(&path_m(&mut planner, &request()), 80.0).y - 50.0).abs() > 6.0);

    planner.planner_map.catch_up(&update_to(block([70, 40, 0], [90, 60, 48]).cells(), VoxelState::Free), Some(&prior));
    let request = PlanRequest { leg: 1, ..request() };
    assert!((crossing_m(&path_m(&mut planner, &request), 80.0).y - 50.0).abs() < 0.1);
}

#[test]
fn a_pole_in_a_finer_prior_fills_its_cell_wherever_it_stands() {
    for pole_m in [DVec2::new(0.1, 0.1), DVec2::new(0.9, 0.3), DVec2::new(0.6, 0.6)] {
        let filled_z_m =
            |min_m: DVec2, max_m| Vec::from_iter((pole_m.clamp(min_m, max_m) == pole_m).then_some([0.0, 1.0]));
        let prior = PriorMap::new(DVec3::ZERO, 0.25, UVec3::splat(8), filled_z_m).unwrap();
        assert_eq!(prior.cells_in(block([0; 3], [2; 3]), 1.0).collect::<Vec<_>>(), [IVec3::ZERO]);
    }
}

#[test]
fn a_slalom_is_bent_to_be_quicker_and_keeps_its_ends_and_its_clearance() {
    let walls = [block([50, 0, 0], [54, 54, 48]), block([84, 46, 0], [88, 100, 48])];
    let stops = StoppingDistances::tabulate(25.0, |speed_mps| 0.5 * speed_mps + speed_mps * speed_mps / 13.0);
    let config =
        PlannerConfig::with_defaults(Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING), PlannerKind::Grid);
    let (mut planner, request) = (planner_among(&walls, config.clone()), PlanRequest { speed_mps: 15.0, ..request() });
    let plain = planner.plan(&request).unwrap().path.unwrap();

    let (map, visibility) = (&planner.planner_map, visibility::Visibility::unlimited(&config));
    let clearance = clearance::ClearanceField::new(&map.occupancy, &map.obstacles, &visibility, &config, &request);
    let corridor = corridor::Corridor::attempts(&request, &clearance, None, corridor::Reach::Near)[0];
    let quick = minimum_time::quicken(&plain, &clearance, &corridor, &stops, &request);
    assert!(quick.min_margin_m() >= clearance.tracking_margin_m());
    assert_eq!([quick.points_m().first(), quick.points_m().last()], [Some(&START_M), Some(&GOAL_M)]);

    let [plain_s, quick_s] = [plain, quick].map(|path| {
        let limits_mps = minimum_time::speed_limits_mps(path.points_m(), &clearance, &stops, 15.0);
        assert!(limits_mps.iter().any(|&limit_mps| limit_mps < 15.0) && limits_mps.last() == Some(&f64::INFINITY));
        let points = path.points_m().iter().copied().zip(limits_mps.into_iter().chain([15.0]));
        let mut profile = SpeedLimits::for_tracking(&config.platform, 15.0).speeds(points.collect(), [0.0; 2]);
        set_times(&mut profile);
        profile.last().unwrap().time_s
    });
    assert!(quick_s < plain_s - 0.1, "{quick_s} s against {plain_s}");
}

#[test]
fn a_vertical_descent_keeps_to_the_hover_descent_rate() {
    let timed = SpeedLimits::of(&Vehicle::QUAD, 10.0)
        .shape(&elastic_band::evenly(&[DVec3::Z * 40.0, DVec3::ZERO], 1.0), [0.0; 2]);
    assert_eq!(timed.iter().map(|point| point.speed_mps).fold(0.0, f64::max), Vehicle::QUAD.max_hover_sink_mps);
}

#[test]
fn a_straight_run_takes_the_least_time_that_its_limits_allow() {
    let line_m = elastic_band::evenly(&[DVec3::ZERO, DVec3::X * 100.0], 0.5);
    let limits = SpeedLimits { acceleration_mps2: 2.0, ..SpeedLimits::of(&Vehicle::RMAX, 10.0) };
    let time_s = limits.shape(&line_m, [0.0; 2]).last().unwrap().time_s;
    assert!((15.0..15.2).contains(&time_s), "{time_s}");
    assert!(limits.shape(&[DVec3::ZERO, DVec3::Z], [0.0; 2]).last().unwrap().time_s < 1.5);
    assert_eq!(limits.shape(&[DVec3::ONE; 3], [0.0; 2]).len(), 1);
}

#[test]
fn no_velocity_profile_of_a_random_path_breaks_its_limits() {
    let mut random = Pcg64::seed_from_u64(1);
    for case in 0..500 {
        let mut at_m = DVec3::ZERO;
        let mut direction = DVec3::X;
        let wildness = random.random_range(0.0_f64..1.3).powi(3);
        let mut step = |_| {
            direction = (direction + DVec3::ONE.map(|_| random.random_range(-1.0..1.0)) * wildness).normalize();
            at_m += direction * random.random_range(0.3..3.0);
            at_m
        };
        let line_m: Vec<_> = (0..80).map(&mut step).collect();
        let mut limits = SpeedLimits::of(&Vehicle::GTMAX, random.random_range(1.0..70.0));
        if case % 2 == 1 {
            limits.acceleration_mps2 = f64::INFINITY;
            limits.load_factor = random.random_range(1.2..4.5);
        }
        let timed = limits.shape(&line_m, [0.0; 2]);
        let piece = |[from, to]: &[TimedPoint; 2]| {
            (from.time_s.midpoint(to.time_s), (to.position_m - from.position_m) / (to.time_s - from.time_s))
        };
        let pieces: Vec<_> = timed.array_windows().map(piece).collect();
        for [(from_s, from_mps), (to_s, to_mps)] in pieces.array_windows() {
            let change_mps2 = (to_mps - from_mps) / (to_s - from_s);
            assert!(to_mps.length() <= limits.speed_mps + 1e-9, "case {case}");
            assert!((-limits.descent_mps - 1e-9..=limits.climb_mps + 1e-9).contains(&to_mps.z), "case {case}");
            assert!(change_mps2.length() <= limits.acceleration_mps2, "case {case}: {change_mps2}");
            assert!((change_mps2 / 9.80665 + DVec3::Z).length() <= limits.load_factor, "case {case}: {change_mps2}");
        }
    }
}
