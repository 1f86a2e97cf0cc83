//! Objects planted at random in a real field. With `--nocapture` it prints the rates that the manual quotes.

use std::collections::HashMap;

use glam::{DVec2, IVec2};
use hedgehop_engine::Backend;
use hedgehop_engine::land::{Assessment, CELL_M, Lander, LandingMap};
use hedgehop_formats::{CloudPoint, read_cloud};
use rand::{RngExt, SeedableRng};

use super::*;

/// The radius of the circle around the Little Bird's skids.
const GEAR_RADIUS_M: f64 = 1.31;
/// One object is planted in each square of this side.
const PLOT_M: f64 = 12.0;

fn square_of(at_m: DVec2, side_m: f64) -> IVec2 {
    (at_m / side_m).floor().as_ivec2()
}

fn field() -> Vec<CloudPoint> {
    let mut points = Vec::new();
    read_cloud(public_data_path("sites/ign_field.laz").as_ref(), |point| points.push(point)).unwrap();
    points
}

fn assess(points: &[CloudPoint]) -> Assessment {
    let mut map = LandingMap::new(Lander::little_bird(), &Backend::CPU, 20_000).unwrap();
    for point in points.iter() {
        assert!(map.push_point(0.0, point.position_m, false));
    }
    map.evaluate(usize::MAX).unwrap();
    map.assess()
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn most_of_the_open_ground_holds_a_site() {
    let points = field();
    let mut is_bare = HashMap::new();
    for point in &points {
        *is_bare.entry(square_of(point.position_m.truncate(), CELL_M)).or_insert(true) &= point.class == 2;
    }
    let cells = assess(&points).cells;
    let open: Vec<_> = cells.iter().filter(|cell| is_bare[&square_of(cell.centre_m, CELL_M)]).collect();
    let sites = open.iter().filter(|cell| cell.verdict.is_ok()).count();
    println!("{sites} of {} cells of bare ground hold a site", open.len());
    assert!(10 * sites >= 7 * open.len());
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn objects_that_a_point_fell_on_are_not_under_accepted_gear() {
    let bare = field();
    // The survey's noise is 2 cm. Where it takes 6 cm off the only point on a 10 cm object, that reads as ground.
    for (height_m, max_missed) in [(0.1, 1), (0.2, 0), (0.4, 0)] {
        let (mut planted, mut seen, mut landed_on, mut passed_as_flat) = (0, 0, 0, 0);
        for (seed, width_m) in (0..).zip([0.3, 0.3, 0.6, 1.0]) {
            let mut random = rand_pcg::Pcg64::seed_from_u64(seed + (100.0 * height_m) as u64);
            let (mut points, mut objects) = (bare.clone(), HashMap::new());
            for point in &mut points {
                let (at_m, plot) = (point.position_m.truncate(), square_of(point.position_m.truncate(), PLOT_M));
                let (centre_m, hits_m) = objects.entry(plot).or_insert_with(|| {
                    let shares = DVec2::new(random.random_range(0.1..0.9), random.random_range(0.1..0.9));
                    ((plot.as_dvec2() + shares) * PLOT_M, Vec::new())
                });
                if (at_m - *centre_m).abs().max_element() < 0.5 * width_m {
                    point.position_m.z += height_m;
                    hits_m.push(at_m);
                }
            }
            let Assessment { sites, cells, .. } = assess(&points);
            let is_flat: HashMap<_, _> =
                cells.iter().map(|cell| (square_of(cell.centre_m, CELL_M), cell.is_flat)).collect();
            let is_landed_on =
                |at_m: &DVec2| sites.iter().any(|site| site.position_m.truncate().distance(*at_m) < GEAR_RADIUS_M);
            for (_, hits_m) in
                objects.values().filter(|(centre_m, _)| is_flat.contains_key(&square_of(*centre_m, CELL_M)))
            {
                planted += 1;
                seen += usize::from(!hits_m.is_empty());
                landed_on += usize::from(hits_m.iter().any(is_landed_on));
                passed_as_flat += usize::from(hits_m.iter().any(|&at_m| is_flat[&square_of(at_m, CELL_M)]));
            }
        }
        println!(
            "{height_m} m: {planted} planted, {seen} seen, {landed_on} under gear, {passed_as_flat} in flat cells"
        );
        assert!(seen > 1500 && landed_on <= max_missed);
    }
}
