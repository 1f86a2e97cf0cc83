//! Whatever the cells, the prisms are well formed, hold them all, and hold little else.

use std::collections::HashSet;

use super::*;

fn assert_simple_and_anticlockwise(prism: &Prism) {
    assert!(prism.bottom < prism.top && area(prism) > 0.0, "{prism:?}");
    let side = |(a, b): (IVec2, IVec2), point: IVec2| (b - a).perp_dot(point - a).signum();
    let sides: Vec<_> = edges(prism).collect();
    for (index, &edge) in sides.iter().enumerate() {
        for (other_index, &other) in sides.iter().enumerate().filter(|&(other_index, _)| other_index != index) {
            let crosses =
                side(edge, other.0) * side(edge, other.1) < 0 && side(other, edge.0) * side(other, edge.1) < 0;
            let starts_on_edge = side(edge, other.0) == 0 && (edge.0 - other.0).dot(edge.1 - other.0) <= 0;
            assert!(!crosses && starts_on_edge == (other_index == (index + 1) % sides.len()), "{prism:?}");
        }
    }
}

fn cuts((a, b): (IVec2, IVec2), cell: IVec2) -> bool {
    let sides = || [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE].map(|corner| (b - a).perp_dot(cell + corner - a));
    let is_alongside = a.min(b).cmple(cell).all() && a.max(b).cmpgt(cell).all();
    is_alongside && sides().iter().any(|&side| side < 0) && sides().iter().any(|&side| side > 0)
}

fn assert_enclosed(cells: &[IVec3]) {
    let model = built(cells.iter().copied());
    let mut left: HashSet<IVec3> = cells.iter().copied().collect();
    assert_eq!(model.cell_count(), left.len());
    for prism in model.prisms() {
        assert_simple_and_anticlockwise(prism);
        let (min, max) = prism.bounds();
        for cell in cells_in(min.into(), max.into()) {
            if is_inside(prism, cell.as_dvec3() + 0.5) && !edges(prism).any(|edge| cuts(edge, cell.truncate())) {
                left.remove(&cell);
            }
        }
    }
    assert!(left.is_empty(), "{left:?} are not enclosed");
}

#[test]
fn blobs_are_enclosed_even_far_from_zero() {
    for (seed, shift) in (0..30).zip([0, -(1 << 29), (1 << 29) - 50].into_iter().cycle()) {
        let mut rng = seeded(seed);
        assert_enclosed(&(0..12).flat_map(|_| blob(&mut rng)).map(|cell| cell + shift).collect::<Vec<_>>());
    }
}

#[test]
fn noise_of_any_density_is_enclosed() {
    let mut rng = seeded(1);
    for density in [0.002, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.9] {
        let noise: Vec<_> = cells_in([-40, -40, -6], [40, 40, 6]).filter(|_| rng.random_bool(density)).collect();
        assert_enclosed(&noise);
    }
}

#[test]
fn walls_rings_and_slopes_are_enclosed() {
    for step in 0..24 {
        let (normal, size) = (DVec2::from_angle(f64::from(step) * std::f64::consts::PI / 24.0), f64::from(step));
        let shapes: [&dyn Fn(DVec3) -> bool; 3] = [
            &|at| at.truncate().dot(normal).abs() < 0.5,
            &|at| ((at.truncate() + 16.0).length() % (size + 4.0) - 3.0).abs() < 0.5,
            &|at| (at.truncate().dot(normal) * size / 40.0 - at.z).abs() < 0.7,
        ];
        for is_in_shape in shapes {
            let cells = cells_in([-36, -36, -5], [20, 20, 5]).filter(|cell| is_in_shape(cell.as_dvec3()));
            assert_enclosed(&cells.collect::<Vec<_>>());
        }
    }
}

#[test]
fn a_town_is_enclosed_closely_and_in_few_bytes() {
    for (is_solid, slope, max_bytes) in [(true, 0.0, 700), (true, 0.1, 1000), (false, 0.0, 2800), (false, 0.1, 3900)] {
        let cells = town(is_solid, slope);
        assert_enclosed(&cells);
        let mut model = filled(cells.iter().copied());
        let bytes = model.refresh().encode(&PLACEMENT).len();
        assert!(bytes <= max_bytes, "{bytes} bytes, solid: {is_solid}, slope: {slope}");

        let occupied: HashSet<_> = cells.into_iter().collect();
        let has_cell_within =
            |cell: IVec3, reach: i32| cells_in([-reach; 3], [reach + 1; 3]).any(|by| occupied.contains(&(cell + by)));
        for prism in model.prisms() {
            let (min, max) = prism.bounds();
            for cell in cells_in(min.into(), max.into()).filter(|cell| is_inside(prism, cell.as_dvec3() + 0.5)) {
                assert!((0..=2).any(|reach| has_cell_within(cell, reach)), "{cell} is far from every cell");
            }
        }
    }
}
