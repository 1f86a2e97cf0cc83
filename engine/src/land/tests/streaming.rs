//! Points that come a few at a time.

use rand::seq::SliceRandom;

use super::*;

/// Rolling, noisy ground with rocks and trees.
fn countryside() -> Vec<DVec3> {
    let mut random = Pcg64::seed_from_u64(3);
    ground(75.0, |at_m| {
        let object_m = [(0.0002, 9.0), (0.002, 0.2)].into_iter().find(|&(chance, _)| random.random_bool(chance));
        Some((at_m.x / 14.0).sin() + random.random_range(-0.02..0.02) + object_m.map_or(0.0, |(_, height_m)| height_m))
    })
}

#[test]
fn points_in_pieces_give_the_same_sites_as_all_at_once() {
    let (mut points_m, goal_m) = (countryside(), Some(DVec2::new(20.0, -20.0)));
    let at_once = assess(&points_m, goal_m, Some(40.0));
    assert!(at_once.sites.len() > 100 && at_once.cells.iter().any(|cell| cell.verdict == Err(Refusal::Rotor)));
    for backend in Backend::both() {
        let mut map = map_of(Lander::little_bird(), &backend, &[]);
        map.aim(goal_m, Some(40.0)).unwrap();
        for piece_m in points_m.chunks(7001) {
            for &point_m in piece_m {
                assert!(map.push_point(0.0, point_m, false));
            }
            map.evaluate(150).unwrap();
            map.assess();
        }
        assert!(finish(&mut map) == at_once);
        points_m.shuffle(&mut Pcg64::seed_from_u64(4));
    }
}

#[test]
fn only_what_changed_is_evaluated_again_and_it_holds_no_site_meanwhile() {
    let mut map = map_of(Lander::little_bird(), &Backend::CPU, &flat_ground(90.0));
    let before = finish(&mut map);
    map.push_point(1.0, DVec3::new(1.5, 1.5, 0.08), false);
    assert_eq!(map.evaluate(0).unwrap(), 25);
    assert_eq!(map.assess().sites.len(), before.sites.len() - 25);
}

#[test]
fn the_cells_nearest_the_goal_come_first() {
    let (mut map, goal_m) = (map_of(Lander::quad(), &Backend::CPU, &flat_ground(90.0)), DVec2::new(22.5, 1.5));
    map.aim(Some(goal_m), None).unwrap();
    assert_eq!(map.evaluate(49).unwrap(), 900 - 49);
    for cell in map.assess().cells {
        assert_eq!(cell.verdict == Err(Refusal::NotYetEvaluated), cell.centre_m.distance(goal_m) > 12.0);
    }
}

#[test]
fn old_cells_scroll_out() {
    let mut map = LandingMap::new(Lander::rmax(), &Backend::CPU, 400).unwrap();
    for patch in (0..12).map(f64::from) {
        for &point_m in &flat_ground(30.0) {
            assert!(map.push_point(patch, point_m + DVec3::X * 30.0 * patch, false));
        }
    }
    let assessment = finish(&mut map);
    assert_eq!(assessment.cells.len() + map.forgotten_cells(), 1200);
    assert!(assessment.cells.len() <= 400 && assessment.cells.iter().all(|cell| cell.centre_m.x > 220.0));
    assert!(assessment.sites.iter().any(|site| site.position_m.x > 330.0));
}

#[test]
fn impossible_points_are_refused() {
    let mut map = map_of(Lander::quad(), &Backend::CPU, &[]);
    let points = [(0.0, DVec3::NAN), (0.0, DVec3::X * 1e30), (0.0, DVec3::Z * 1e6), (f64::NAN, DVec3::ZERO)];
    assert!(points.iter().all(|&(time_s, point_m)| !map.push_point(time_s, point_m, false)));
    assert!(finish(&mut map).cells.is_empty());
}

#[test]
fn when_the_device_is_lost_the_native_code_finishes_the_job() {
    let backend = Backend::open(crate::gpu::BackendChoice::Gpu).unwrap();
    let mut map = map_of(Lander::little_bird(), &backend, &flat_ground(30.0));
    map.evaluate(10).unwrap();
    backend.destroy_devices();
    assert!(map.evaluate(usize::MAX).is_err());
    assert!(finish(&mut map) == assess(&flat_ground(30.0), None, None));
}
