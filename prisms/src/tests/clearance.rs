//! `is_clear` against brute force.

use super::*;

#[test]
fn a_segment_is_never_clear_near_a_cell_and_is_clear_far_from_all() {
    let mut rng = seeded(3);
    let cells: Vec<_> = (0..25).flat_map(|_| blob(&mut rng)).collect();
    let model = built(cells.iter().copied());
    let (mut near, mut far) = (0, 0);
    for trial in 0..4000 {
        let from = random_cell(&mut rng, 45).as_dvec3() + DVec3::splat(rng.random());
        let axes = [DVec3::ONE, DVec3::new(1.0, 1.0, 0.0), DVec3::Z, DVec3::ZERO][trial % 4];
        let to = from + random_cell(&mut rng, 8).as_dvec3() * 0.8 * axes;
        let clearance = rng.random_range(0.01..3.0);
        let nearby = cells.iter().map(|cell| cell.as_dvec3()).filter(|cell| cell.distance(from) < 25.0);
        let distances = nearby.flat_map(|cell| {
            (0..=30)
                .map(move |step| from.lerp(to, f64::from(step) / 30.0))
                .map(move |at| at.distance(at.clamp(cell, cell + 1.0)))
        });
        let distance = distances.fold(f64::MAX, f64::min);
        if distance < clearance {
            near += 1;
            assert!(!model.is_clear(from, to, clearance), "{from} to {to} passes at {distance}");
        } else if distance > clearance * 1.42 + 4.0 {
            far += 1;
            assert!(model.is_clear(from, to, clearance), "{from} to {to} passes at {distance}");
        }
    }
    assert!(near > 500 && far > 500, "{near} near and {far} far");
}

#[test]
fn clearance_from_a_box_is_exact_at_its_faces() {
    let model = built(cells_in([0; 3], [20, 20, 20]));
    for (from, to) in [([-2.0, -5.0, 5.0], [-2.0, 30.0, 9.0]), ([-5.0, 3.0, 22.0], [30.0, 9.0, 22.0])] {
        assert!(model.is_clear(from.into(), to.into(), 1.99) && !model.is_clear(from.into(), to.into(), 2.01));
    }
    assert!(!model.is_clear(DVec3::splat(9.0), DVec3::splat(11.0), 0.0));
    assert!(!model.is_clear(DVec3::new(-1e9, 5.0, 5.0), DVec3::new(1e9, 5.0, 5.0), -1.0));
}

#[test]
fn nonsense_is_not_clear() {
    let model = built([IVec3::ZERO, IVec3::MAX, IVec3::MIN]);
    let away = DVec3::splat(50.0);
    for bad in [f64::NAN, f64::INFINITY, f64::MAX] {
        assert!(!model.is_clear(away, away.with_y(bad), 1.0) && !model.is_clear(away, away, bad));
    }
}
