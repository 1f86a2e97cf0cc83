//! Worlds from real surveys, against their raw points.
#![cfg(test)]

mod common;

#[path = "../../../tests/data/public_data.rs"]
mod public_data;

use common::{BEAM, direction, empty_spec, point_between};
use glam::{DVec3, dvec3};
use hedgehop_formats::{CloudPoint, read_cloud};
use hedgehop_world::{World, WorldSpec};
use rand::SeedableRng;
use rand_pcg::Pcg64;

fn site(name: &str) -> (World, Vec<CloudPoint>) {
    let path = public_data::public_data(&format!("sites/{name}"));
    let mut points = Vec::new();
    read_cloud(&path, |point| points.push(point)).unwrap();
    points.retain(|point| ![7, 18].contains(&point.class));
    (World::build(&WorldSpec { clouds: vec![path], ..empty_spec(points[0].position_m) }).unwrap(), points)
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn no_point_is_nearer_than_the_world_says_and_nothing_is_hollow() {
    for name in ["ign_town", "st_barth.laz", "ign_field.laz", "ign_village.laz", "autzen_trim.laz"] {
        let (world, points) = site(name);
        for point in points.iter().step_by(7) {
            let depth_m = if [2, 6].contains(&point.class) { 1.5 } else { 0.0 };
            assert!(world.distance_m(point.position_m - DVec3::Z * depth_m, 1.0) <= 0.0, "{name}: {point:?}");
        }
        let (min_m, max_m) = world.survey_bounds_m().unwrap();
        let rng = &mut Pcg64::seed_from_u64(1);
        for _ in 0..200 {
            let at_m = point_between(rng, min_m, max_m);
            let nearest_m2 =
                points.iter().map(|point| point.position_m.distance_squared(at_m)).fold(f64::MAX, f64::min);
            let distance_m = world.distance_m(at_m, 30.0);
            assert!(distance_m <= nearest_m2.sqrt(), "{name}: {at_m}");
            assert!(world.cast(at_m, direction(rng), &BEAM).is_none_or(|range_m| range_m >= distance_m));
        }
    }
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn the_crane_has_a_jib_with_air_under_it() {
    let (world, _) = site("st_barth.laz");
    let (start_m, goal_m) = (dvec3(515031.6, 1981010.0, 22.7), dvec3(515011.5, 1981085.5, 22.2));
    let least_clearance_m = |drop_m: f64| {
        let line_m = (0..=800).map(|step| start_m.lerp(goal_m, f64::from(step) / 800.0) - DVec3::Z * drop_m);
        line_m.skip(500).map(|point_m| world.distance_m(point_m, 30.0)).fold(f64::MAX, f64::min)
    };
    assert!(world.distance_m(start_m, 30.0) > 4.0 && world.distance_m(goal_m, 30.0) > 4.0);
    assert!(least_clearance_m(0.0) < 1.0, "{}", least_clearance_m(0.0));
    assert!(least_clearance_m(10.0) > 1.8, "{}", least_clearance_m(10.0));
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn the_town_mission_has_clear_waypoints_and_a_blocked_line() {
    let (world, _) = site("ign_town");
    let stops_m =
        [dvec3(770564.0, 6277590.0, 33.2), dvec3(770640.8, 6277541.2, 32.8), dvec3(770571.3, 6277592.0, 33.2)];
    assert!(stops_m.iter().all(|&stop_m| world.distance_m(stop_m, 30.0) > 3.0));
    let leg_m = (0..=900).map(|step| stops_m[0].lerp(stops_m[1], f64::from(step) / 900.0));
    assert!(leg_m.map(|point_m| world.distance_m(point_m, 30.0)).any(|distance_m| distance_m < 1.0));
}
