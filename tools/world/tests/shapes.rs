//! Worlds of shapes, against brute force and cases worked out on paper.
#![cfg(test)]

mod common;

use common::{BEAM, direction, empty_spec, point_between};
use glam::{DVec2, DVec3, dvec2, dvec3};
use hedgehop_world::{Beam, Shape, World, WorldSpec};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn world_of(shapes: &[Shape], ground_z_m: Option<f64>) -> World {
    World::build(&WorldSpec { shapes: shapes.to_vec(), ground_z_m, ..empty_spec(DVec3::ZERO) }).unwrap()
}

fn somewhere(rng: &mut Pcg64) -> DVec3 {
    (point_between(rng, dvec3(-60.0, -60.0, 0.5), dvec3(60.0, 60.0, 25.0)) * 100.0).round() / 100.0
}

/// Cycles through box, pole, ball and wire, or through the first `kinds` of them.
fn scatter(rng: &mut Pcg64, kinds: usize, shift_m: DVec3) -> Vec<Shape> {
    let shape = |index: usize| {
        let (at_m, size_m) = (somewhere(rng) + shift_m, f64::from(rng.random_range(1..12)));
        match index % kinds {
            0 => Shape::Box { min_m: at_m, max_m: at_m + dvec3(size_m, 8.0, 5.0) },
            1 => Shape::Pole { base_m: at_m, height_m: 10.0, radius_m: size_m / 8.0 },
            2 => Shape::Ball { centre_m: at_m, radius_m: size_m / 2.0 },
            _ => Shape::Wire { from_m: at_m, to_m: somewhere(rng) + shift_m, diameter_m: 0.006, sag_m: size_m / 4.0 },
        }
    };
    (0..120).map(shape).collect()
}

/// Its reach does not depend on the angle to a wire, which leaves only the geometry to test.
const ANY_ANGLE: Beam = Beam { wire_reach: hedgehop_world::WireReach::Camera { range_m: 58.0 }, ..BEAM };

fn wire_point_m(from_m: DVec3, to_m: DVec3, sag_m: f64, along: f64) -> DVec3 {
    from_m.lerp(to_m, along) - DVec3::Z * sag_m * (1.0 - (2.0 * along - 1.0).powi(2))
}

fn exact_distance_m(shapes: &[Shape], point_m: DVec3) -> f64 {
    let to_shape_m = |shape: &Shape| match *shape {
        Shape::Box { min_m, max_m } => point_m.distance(point_m.clamp(min_m, max_m)),
        Shape::Ball { centre_m, radius_m } => point_m.distance(centre_m) - radius_m,
        Shape::Pole { base_m, height_m, radius_m } => {
            let offset_m = point_m - base_m;
            offset_m.distance(offset_m.truncate().clamp_length_max(radius_m).extend(offset_m.z.clamp(0.0, height_m)))
        }
        Shape::Wire { from_m, to_m, diameter_m, sag_m } => {
            let samples_m = (0..=4000).map(|step| wire_point_m(from_m, to_m, sag_m, f64::from(step) / 4000.0));
            samples_m.map(|at_m| at_m.distance(point_m)).fold(f64::MAX, f64::min) - diameter_m / 2.0
        }
    };
    shapes.iter().map(to_shape_m).fold(point_m.z, f64::min).max(0.0)
}

#[test]
fn distances_match_brute_force() {
    let rng = &mut Pcg64::seed_from_u64(1);
    let shapes = scatter(rng, 4, DVec3::ZERO);
    let world = world_of(&shapes, Some(0.0));
    for _ in 0..500 {
        let point_m = somewhere(rng);
        assert!((world.distance_m(point_m, 4.1) - exact_distance_m(&shapes, point_m).min(4.1)).abs() < 0.005);
    }
    assert_eq!(world.distance_m(dvec3(0.0, 0.0, 500.0), 4.1), 4.1);
    assert!(world.distance_m(dvec3(0.0, 0.0, -1.0), 4.1) <= 0.0);
}

#[test]
fn rays_at_solids_match_marching_by_exact_distances() {
    let rng = &mut Pcg64::seed_from_u64(2);
    let shapes = scatter(rng, 3, DVec3::ZERO);
    let world = world_of(&shapes, Some(0.0));
    for _ in 0..3000 {
        let (origin_m, direction) = (point_between(rng, DVec3::ZERO, DVec3::splat(30.0)), direction(rng));
        let step_m = |range_m: f64| exact_distance_m(&shapes, origin_m + direction * range_m);
        let marched_m = std::iter::successors(Some(0.0), |&range_m| Some(range_m + step_m(range_m)))
            .take_while(|&range_m| range_m <= BEAM.max_range_m)
            .find(|&range_m| step_m(range_m) < 1e-6);
        let cast_m = world.cast(origin_m, direction, &BEAM);
        assert!((cast_m.unwrap_or(-1.0) - marched_m.unwrap_or(-1.0)).abs() < 0.005, "{cast_m:?}, {marched_m:?}");
    }
}

#[test]
fn rays_at_wires_match_sampling_the_wire() {
    let rng = &mut Pcg64::seed_from_u64(3);
    let mut echoes = 0;
    for _ in 0..1000 {
        let (from_m, to_m, sag_m) = (somewhere(rng), somewhere(rng), rng.random_range(0.0..3.0));
        let world = world_of(&[Shape::Wire { from_m, to_m, diameter_m: 0.006, sag_m }], None);
        let aim_m = wire_point_m(from_m, to_m, sag_m, rng.random()) + direction(rng) * 0.05;
        let origin_m = somewhere(rng);
        let direction = (aim_m - origin_m).normalize();
        let first_lit_m = |slack_m: f64| {
            let samples_m =
                (0..=40_000).map(|step| wire_point_m(from_m, to_m, sag_m, f64::from(step) / 4e4) - origin_m);
            let lit_m = samples_m.filter_map(|at_m| {
                let range_m = at_m.dot(direction);
                let in_cone = at_m.distance(direction * range_m) <= 0.003 + 0.001 * range_m + slack_m;
                (in_cone && (14.0 - slack_m..58.0 + slack_m).contains(&range_m)).then_some(range_m)
            });
            lit_m.fold(f64::INFINITY, f64::min)
        };
        let cast_m = world.cast(origin_m, direction, &ANY_ANGLE).unwrap_or(f64::INFINITY);
        assert!(first_lit_m(0.005) - 0.01 <= cast_m && cast_m <= first_lit_m(-0.005) + 0.01, "{cast_m}");
        echoes += u32::from(cast_m.is_finite());
    }
    assert!(echoes > 100, "{echoes}");
}

#[test]
fn a_wire_echoes_between_the_blind_range_and_a_reach_set_by_its_diameter() {
    let wall = Shape::Box { min_m: dvec3(140.0, -9.0, -9.0), max_m: dvec3(141.0, 9.0, 9.0) };
    for (x_m, diameter_m, expected_m) in [
        (13.0, 0.006, 140.0),
        (57.0, 0.006, 57.0),
        (59.0, 0.006, 140.0),
        (115.0, 0.048, 115.0),
        (117.0, 0.048, 140.0),
        (145.0, 0.2, 140.0),
    ] {
        let wire = Shape::Wire { from_m: dvec3(x_m, -9.0, 0.0), to_m: dvec3(x_m, 9.0, 0.0), diameter_m, sag_m: 0.0 };
        let world = world_of(&[wall, wire], None);
        assert!((world.cast(DVec3::ZERO, DVec3::X, &BEAM).unwrap() - expected_m).abs() < 1e-3, "wire at {x_m}");
        assert_eq!(world.cast(DVec3::ZERO, DVec3::X, &Beam { max_range_m: 50.0, ..BEAM }), None);
    }
}

#[test]
fn a_wire_that_is_met_at_a_shallow_angle_echoes_only_from_nearer() {
    // The sine is an eighth, so the range is half.
    let along_m = dvec3(63.0_f64.sqrt(), 1.0, 0.0);
    for (x_m, is_hit) in [(28.0, true), (30.0, false)] {
        let [from_m, to_m] = [-1.0, 1.0].map(|side| DVec3::X * x_m + along_m * side);
        let world = world_of(&[Shape::Wire { from_m, to_m, diameter_m: 0.006, sag_m: 0.0 }], None);
        assert_eq!(world.cast(DVec3::ZERO, DVec3::X, &BEAM).is_some(), is_hit, "at {x_m} m");
    }
}

#[test]
fn a_beam_along_a_wire_meets_it_where_the_cone_has_grown_wide_enough() {
    let wire = Shape::Wire { from_m: DVec3::ZERO, to_m: DVec3::X * 99.0, diameter_m: 0.006, sag_m: 0.0 };
    let range_m = world_of(&[wire], None).cast(DVec3::Z * 0.043, DVec3::X, &ANY_ANGLE).unwrap();
    assert!((range_m - 40.0).abs() < 0.01, "{range_m}");
}

#[test]
fn a_shifted_scene_gives_identical_results() {
    let shift_m = dvec3(500_000.0, 5_500_000.0, 0.0);
    let [near, far] = [DVec3::ZERO, shift_m].map(|shift_m| {
        let shapes = scatter(&mut Pcg64::seed_from_u64(4), 4, shift_m);
        World::build(&WorldSpec { shapes, ground_z_m: Some(0.0), ..empty_spec(dvec3(0.3, 0.7, 8.1) + shift_m) })
            .unwrap()
    });
    let rng = &mut Pcg64::seed_from_u64(5);
    for _ in 0..2000 {
        let (point_m, direction) = (somewhere(rng), direction(rng));
        assert_eq!(near.cast(point_m, direction, &BEAM), far.cast(point_m + shift_m, direction, &BEAM));
        assert_eq!(near.distance_m(point_m, 30.0), far.distance_m(point_m + shift_m, 30.0));
    }
}

#[test]
fn tops_tell_what_stands_from_what_hangs() {
    let (from_m, to_m) = (dvec3(-50.0, 0.0, 30.0), dvec3(50.0, 0.0, 30.0));
    let shapes = [
        Shape::Box { min_m: dvec3(-1.0, -1.0, 4.0), max_m: dvec3(9.0, 1.0, 6.0) },
        Shape::Box { min_m: dvec3(-1.0, -1.0, 0.0), max_m: dvec3(1.0, 1.0, 4.0) },
        Shape::Pole { base_m: dvec3(20.0, 0.0, 0.0), height_m: 5.0, radius_m: 0.1 },
        Shape::Ball { centre_m: dvec3(20.0, 0.0, 7.0), radius_m: 3.0 },
        Shape::Wire { from_m, to_m, diameter_m: 0.006, sag_m: 2.0 },
    ];
    let world = world_of(&shapes, Some(0.0));
    for (x_m, expected_m) in [(0.0, (6.0, 6.0)), (5.0, (0.0, 6.0)), (20.4, (5.0, 10.0)), (40.0, (0.0, 0.0))] {
        assert_eq!(world.top_z_m(dvec2(x_m, 0.0), 0.5), Some(expected_m), "x = {x_m}");
    }
    let wire_m = &world.wires_m()[0];
    assert_eq!([wire_m[0], wire_m[wire_m.len() / 2], wire_m[wire_m.len() - 1]], [from_m, DVec3::Z * 28.0, to_m]);
    assert_eq!(world_of(&[], None).top_z_m(DVec2::ZERO, 0.5), None);
}
