//! Worlds from made-up surveys whose true geometry is known.
#![cfg(test)]

mod common;

use common::{BEAM, direction, empty_spec, point_between};
use glam::{DVec2, DVec3, dvec2, dvec3};
use hedgehop_world::{World, WorldSpec};
use las::point::Classification;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::NamedTempFile;

type Points = Vec<(DVec3, u8)>;

/// 100 m square: a gabled house with a skylight, a block round a courtyard, a tree, a jib, a lake and some noise.
fn hamlet(points_per_m2: usize, kept_classes: &[u8]) -> Points {
    let rng = &mut Pcg64::seed_from_u64(1);
    let mut points = vec![(dvec3(50.0, 10.0, 30.0), 18), (dvec3(50.0, 10.0, -30.0), 7)];
    for _ in 0..points_per_m2 * 10_000 {
        let at_m = point_between(rng, dvec3(0.0, 0.0, -0.03), dvec3(100.0, 100.0, 0.03));
        let within = |x_m: f64, y_m: f64, half_m: f64| (at_m.truncate() - dvec2(x_m, y_m)).abs().max_element() < half_m;
        let (z_m, class) = if within(20.0, 23.0, 1.5) || within(75.0, 75.0, 15.0) {
            continue;
        } else if within(20.0, 20.0, 8.0) {
            (10.0 - 0.6 * (at_m.x - 20.0).abs(), 6)
        } else if within(25.0, 70.0, 15.0) && !within(25.0, 70.0, 6.0) {
            (15.0, 6)
        } else if within(70.0, 20.0, 6.0) && rng.random_ratio(9, 10) {
            (rng.random_range(8.0..14.0), 5)
        } else if (at_m.y - 45.0).abs() < 0.6 && rng.random_ratio(3, 4) {
            (22.0, 1)
        } else {
            (0.0, 2)
        };
        points.push((at_m + DVec3::Z * z_m, if kept_classes.contains(&class) { class } else { 1 }));
    }
    points
}

fn save(points: &Points, shift_m: DVec3) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".las").unwrap();
    let mut builder = las::Builder::from((1, 2));
    builder.transforms.x.offset = shift_m.x;
    builder.transforms.y.offset = shift_m.y;
    let mut writer = las::Writer::from_path(&file, builder.into_header().unwrap()).unwrap();
    for &(point_m, class) in points {
        let DVec3 { x, y, z } = (point_m * 1000.0).round() / 1000.0 + shift_m;
        let classification = Classification::new(class).unwrap();
        writer.write_point(las::Point { x, y, z, classification, ..Default::default() }).unwrap();
    }
    writer.close().unwrap();
    file
}

fn world_of(points: &Points, shift_m: DVec3) -> World {
    let file = save(points, shift_m);
    World::build(&WorldSpec { clouds: vec![file.path().into()], ..empty_spec(shift_m + 0.3) }).unwrap()
}

#[test]
fn buildings_are_solid_and_air_stays_air_at_any_density_and_classification() {
    for points_per_m2 in [2, 8, 50] {
        for kept_classes in [&[2, 5, 6][..], &[2], &[]] {
            let world = world_of(&hamlet(points_per_m2, kept_classes), DVec3::ZERO);
            let case = format!("{points_per_m2} points/m², classes {kept_classes:?}");
            let rng = &mut Pcg64::seed_from_u64(2);
            for (what, min_m, max_m, clearance_m) in [
                ("house", dvec3(14.5, 14.5, 1.0), dvec3(25.5, 25.5, 4.0), -1.0..=0.0),
                ("block", dvec3(12.5, 57.5, 1.0), dvec3(16.5, 82.5, 14.0), -1.0..=0.0),
                ("under the lake", dvec3(62.0, 62.0, -3.0), dvec3(88.0, 88.0, -0.1), -1.0..=0.0),
                ("over the lake", dvec3(62.0, 62.0, 2.0), dvec3(88.0, 88.0, 2.0), 1.9..=2.1),
                ("beyond the edge", dvec3(-900.0, -900.0, 2.0), dvec3(-1.0, 900.0, 2.0), 1.9..=2.1),
                ("courtyard", dvec3(24.0, 69.0, 4.0), dvec3(26.0, 71.0, 20.0), 3.0..=9.0),
                ("under the tree", dvec3(64.0, 14.0, 4.0), dvec3(76.0, 26.0, 4.0), 3.0..=4.1),
                ("under the jib", dvec3(0.0, 44.0, 6.0), dvec3(100.0, 46.0, 16.0), 5.0..=9.0),
                ("jib", dvec3(2.0, 45.0, 22.0), dvec3(98.0, 45.0, 22.0), -1.0..=1.8),
                ("noise", dvec3(50.0, 10.0, 30.0), dvec3(50.0, 10.0, 30.0), 9.0..=9.0),
            ] {
                for point_m in (0..200).map(|_| point_between(rng, min_m, max_m)) {
                    let distance_m = world.distance_m(point_m, 9.0);
                    assert!(clearance_m.contains(&distance_m), "{case}: {what} at {point_m} is {distance_m} m clear");
                }
            }
        }
    }
}

#[test]
fn a_rough_unclassified_hillside_is_solid() {
    let rng = &mut Pcg64::seed_from_u64(3);
    let on_hill_m = |at_m: DVec3| at_m + DVec3::Z * 0.7 * at_m.x;
    let echoes_m = (0..60_000).map(|index| {
        let scrub_m = if index % 3 == 0 { 0.1 } else { 3.0 };
        point_between(rng, DVec3::ZERO, dvec3(100.0, 100.0, scrub_m))
    });
    let world = world_of(&echoes_m.map(|at_m| (on_hill_m(at_m), 1)).collect(), DVec3::ZERO);
    for _ in 0..1000 {
        let under_m = on_hill_m(point_between(rng, dvec3(15.0, 2.0, -10.0), dvec3(98.0, 98.0, -1.5)));
        assert!(world.distance_m(under_m, 5.0) <= 0.0, "{under_m}");
    }
}

#[test]
fn a_column_is_filled_wherever_something_is_and_nowhere_far_from_it() {
    let world = world_of(&hamlet(8, &[2, 5, 6]), DVec3::ZERO);
    let rng = &mut Pcg64::seed_from_u64(5);
    for _ in 0..20_000 {
        let at_m = point_between(rng, dvec3(-10.0, -10.0, -3.0), dvec3(110.0, 110.0, 25.0));
        let spans_m = world.filled_z_m(at_m.truncate() - 0.5, at_m.truncate() + 0.5);
        let is_filled = spans_m.iter().any(|&[bottom_m, top_m]| bottom_m < at_m.z + 0.5 && at_m.z - 0.5 < top_m);
        let distance_m = world.distance_m(at_m, 9.0);
        assert!(if is_filled { distance_m < 2.0 } else { distance_m > 0.49 }, "{at_m} is {distance_m} m clear");
    }
}

#[test]
fn rays_stop_at_the_first_surface() {
    let world = world_of(&hamlet(8, &[2, 5, 6]), DVec3::ZERO);
    let rng = &mut Pcg64::seed_from_u64(4);
    for _ in 0..3000 {
        let origin_m = point_between(rng, dvec3(-30.0, -30.0, 1.0), dvec3(130.0, 130.0, 25.0));
        let direction = direction(rng);
        let clearance_m = |range_m: f64| world.distance_m(origin_m + direction * range_m, 20.0);
        let hit_m = world.cast(origin_m, direction, &BEAM);
        assert!(hit_m.is_none_or(|range_m| clearance_m(range_m) <= 0.0), "{origin_m} {direction} stops in the air");
        let mut range_m = 0.0;
        while range_m < hit_m.unwrap_or(BEAM.max_range_m) - 0.01 {
            // Distances are understated by 2 mm, so only that figure means "inside".
            assert!(clearance_m(range_m) > -0.001_999, "{origin_m} {direction} passes through at {range_m}");
            range_m += clearance_m(range_m).max(0.02);
        }
    }
}

#[test]
fn a_shifted_survey_gives_identical_results() {
    let shift_m = dvec3(500_000.0, 5_500_000.0, 0.0);
    let [near, far] = [DVec3::ZERO, shift_m].map(|shift_m| world_of(&hamlet(8, &[]), shift_m));
    let rng = &mut Pcg64::seed_from_u64(5);
    for _ in 0..2000 {
        let (point_m, direction) = (point_between(rng, DVec3::ZERO, dvec3(100.0, 100.0, 25.0)).round(), direction(rng));
        assert_eq!(near.cast(point_m, direction, &BEAM), far.cast(point_m + shift_m, direction, &BEAM));
        assert_eq!(near.distance_m(point_m, 30.0), far.distance_m(point_m + shift_m, 30.0));
    }
}

#[test]
fn one_point_makes_an_endless_ground() {
    let world = world_of(&vec![(dvec3(5.0, 5.0, 2.0), 0)], DVec3::ZERO);
    let range_m = world.cast(dvec3(-400.0, 70.0, 12.0), DVec3::NEG_Z, &BEAM).unwrap();
    assert!((range_m - 10.0).abs() < 0.001);
}

#[test]
fn the_region_crops_a_survey_and_must_not_miss_it() {
    let points = vec![(DVec3::ZERO, 2), (dvec3(10.0, 20.0, 1.0), 2), (dvec3(1500.0, 0.0, 2.0), 2)];
    let [here, next_door, abroad] = [0.0, 2000.0, 500_000.0].map(|x_m| save(&points, DVec3::X * x_m));
    let build = |files: &[&NamedTempFile]| {
        let clouds = files.iter().map(|file| file.path().into()).collect();
        World::build(&WorldSpec { clouds, ..empty_spec(DVec3::ZERO) }).map_err(|error| error.to_string())
    };
    let world = build(&[&here, &next_door]).unwrap();
    assert_eq!(world.survey_bounds_m(), Some((DVec3::ZERO, dvec3(10.0, 20.0, 1.0))));
    assert_eq!(world.top_z_m(DVec2::ZERO, 30.0), Some((1.0, 1.0)));
    let message = build(&[&next_door]).err().unwrap();
    assert!(message.contains("x 2000 to 3500, y 0 to 20") && message.contains("x -1000 to 1000"), "{message}");
    assert!(build(&[&here, &abroad]).is_err());
    assert!(build(&[&save(&vec![(DVec3::ZERO, 7)], DVec3::ZERO)]).err().unwrap().contains("only noise"));
}

#[test]
fn with_rough_unknown_ground_only_surveyed_dry_ground_echoes_as_smooth() {
    let wet = |&(point_m, class): &(DVec3, u8)| {
        (point_m, if class == 2 && point_m.x > 90.0 && point_m.y < 30.0 { 9 } else { class })
    };
    let world = world_of(&hamlet(8, &[2, 5, 6]).iter().map(wet).collect(), DVec3::ZERO).with_rough_unknown_ground();
    let is_rough = |at_m: DVec2| {
        let range_m =
            |step: i32| world.cast((at_m + DVec2::X * 0.1 * f64::from(step)).extend(20.0), -DVec3::Z, &BEAM).unwrap();
        (0..10).any(|step| (range_m(step) - range_m(step + 1)).abs() > 0.2)
    };
    let [lawn, hole, water, beyond] =
        [dvec2(50.0, 30.0), dvec2(75.0, 75.0), dvec2(95.0, 10.0), dvec2(-40.0, 30.0)].map(is_rough);
    assert_eq!([lawn, hole, water, beyond], [false, true, true, true]);
}
