//! Familiar things come out as one would draw them.

use glam::ivec2;

use super::*;
use crate::obj;

fn heights(model: &Model) -> Vec<(i32, i32, bool)> {
    model.prisms().map(|prism| (prism.bottom, prism.top, prism.is_ground)).collect()
}

fn courtyard() -> impl Iterator<Item = IVec3> {
    cells_in([4, 4, 0], [24, 24, 8]).filter(|cell| !(10..18).contains(&cell.x) || !(10..18).contains(&cell.y))
}

#[test]
fn a_box_or_a_cell_or_a_wire_is_one_prism_of_four_corners() {
    for [x, y, z] in [[15, 20, 9], [2, 2, 3], [32, 2, 3]] {
        let outline = vec![ivec2(1, 1), ivec2(x, 1), ivec2(x, y), ivec2(1, y)];
        let model = built(cells_in([1, 1, 2], [x, y, z]));
        assert_eq!(model.prisms().collect::<Vec<_>>(), [&Prism { outline, bottom: 2, top: z, is_ground: false }]);
    }
}

#[test]
fn a_diagonal_wall_is_one_thin_prism_without_stairs() {
    let model = built(cells_in([0; 3], [30, 30, 6]).filter(|cell| cell.x == cell.y));
    let [prism] = model.prisms().collect::<Vec<_>>()[..] else { panic!("{:?}", heights(&model)) };
    assert!(prism.outline.len() <= 7 && area(prism) < 95.0, "{prism:?}");
}

#[test]
fn a_tree_is_a_trunk_and_a_crown() {
    let model = built(cells_in([15, 15, 0], [16, 16, 6]).chain(cells_in([11, 11, 6], [20, 20, 12])));
    assert_eq!(heights(&model), [(0, 6, false), (6, 12, false)]);
    assert!(cells_in([11, 11, 0], [15, 20, 6]).all(|cell| is_open(&model, cell)));
}

#[test]
fn a_narrower_storey_does_not_raise_the_roof_round_it() {
    let model = built(cells_in([2, 2, 0], [22, 12, 6]).chain(cells_in([2, 2, 6], [14, 12, 12])));
    assert_eq!(heights(&model), [(0, 6, false), (6, 12, false)]);
}

#[test]
fn air_under_a_bridge_and_a_wire_stays_open() {
    let piers = cells_in([0, 4, 1], [32, 10, 6]).filter(|cell| !(4..28).contains(&cell.x));
    let spans = cells_in([0, 4, 6], [32, 10, 7]).chain(cells_in([0, 20, 4], [32, 21, 5]));
    let model = built(cells_in([0; 3], [32, 32, 1]).chain(piers).chain(spans));
    assert!(cells_in([4, 4, 1], [28, 10, 6]).chain(cells_in([0, 20, 1], [32, 21, 4])).all(|at| is_open(&model, at)));
}

#[test]
fn a_courtyard_stays_open() {
    let model = built(courtyard());
    assert_eq!(model.prisms().count(), 2);
    assert!(cells_in([10, 10, 0], [18, 18, 8]).all(|cell| is_open(&model, cell)));
}

#[test]
fn level_ground_is_one_slab() {
    let mut rng = seeded(2);
    let patchy: Vec<_> = cells_in([0, 0, -2], [32, 32, 0]).filter(|_| rng.random_bool(0.3)).collect();
    let model = built(patchy.iter().copied());
    assert_eq!(heights(&model), [(-2, 0, true)]);
    assert!(model.prisms().all(|prism| prism.outline.len() == 4));

    let with_stray = built(patchy.into_iter().chain([ivec3(5, 5, -9)]));
    assert_eq!(heights(&with_stray), [(-2, 0, true), (-9, -8, false)]);
    let with_building = built(cells_in([0, 0, -9], [32, 32, 0]).chain(cells_in([0; 3], [32, 18, 10])));
    assert_eq!(heights(&with_building), [(-9, 0, true), (0, 10, false)]);
}

#[test]
fn air_over_a_slope_stays_open() {
    for (run, depth) in [(2, 1), (5, 1), (12, 1), (2, 40), (5, 40), (12, 40)] {
        let space = || cells_in([0, 0, -5], [32, 32, 20]);
        let model = built(space().filter(|cell| (0..depth).contains(&(cell.x / run - cell.z))));
        assert!(space().filter(|cell| cell.z > cell.x / run + 2).all(|cell| is_open(&model, cell)), "1 in {run}");
    }
}

#[test]
fn a_placement_scales_then_turns_then_moves() {
    let placement = Placement { yaw_rad: std::f64::consts::FRAC_PI_2, ..PLACEMENT };
    assert!(placement.corner_m(ivec2(4, 2), 6).abs_diff_eq(DVec3::new(11.5, -38.0, 6.0), 1e-12));
}

#[test]
fn the_mesh_has_the_volume_and_skin_of_the_prisms() {
    let model = built(courtyard());
    let text = obj(model.prisms(), &PLACEMENT);
    let rows = |tag| text.lines().filter_map(move |line| line.strip_prefix(tag)).map(|row| row.split(' '));
    let vertices: Vec<_> =
        rows("v ").map(|row| DVec3::from_slice(&row.map(|x| x.parse().unwrap()).collect::<Vec<_>>())).collect();
    let (mut volume, mut horizontal_area) = (0.0, 0.0);
    for row in rows("f ") {
        let face: Vec<_> = row.map(|index| vertices[index.parse::<usize>().unwrap() - 1] - vertices[0]).collect();
        for &[b, c] in face[1..].array_windows() {
            volume += face[0].dot(b.cross(c)) / 6.0;
            horizontal_area += (b - face[0]).cross(c - face[0]).z.abs() / 2.0;
        }
    }
    assert_eq!(rows("o ").count(), 2);
    // The volume is positive only if the faces look outwards, and the area is right only if no triangles overlap.
    assert!((volume - 336.0).abs() < 0.2 && (horizontal_area - 168.0).abs() < 0.1, "{volume}, {horizontal_area}");
}
