//! Ground that can be walked over but not landed on, with clearings in it.

use glam::{DVec2, dvec3};
use hedgehop_world::Shape;

/// No gear of any preset fits between two ridges.
const SPACING_M: f64 = 1.9;
const RIDGE_M: [f64; 2] = [0.4, 0.25];

/// Ridges from west to east, over a square around a place. `clearings_m` are the middles and radii of discs left bare.
pub(crate) fn ploughed(middle_m: DVec2, reach_m: f64, clearings_m: &[(DVec2, f64)]) -> Vec<Shape> {
    let ([width_m, height_m], mut ridges) = (RIDGE_M, Vec::new());
    for row in 0..=(2.0 * reach_m / SPACING_M) as u32 {
        let y_m = middle_m.y - reach_m + SPACING_M * f64::from(row);
        let gap_m = |&(centre_m, radius_m): &(DVec2, f64)| {
            let half_m = (radius_m.powi(2) - (y_m + 0.5 * width_m - centre_m.y).powi(2)).sqrt();
            (half_m > 0.0).then_some([centre_m.x - half_m, centre_m.x + half_m])
        };
        let mut gaps_m: Vec<_> = clearings_m.iter().filter_map(gap_m).chain([[middle_m.x + reach_m; 2]]).collect();
        gaps_m.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut west_m = middle_m.x - reach_m;
        for [from_m, to_m] in gaps_m {
            let ridge = Shape::Box { min_m: dvec3(west_m, y_m, 0.0), max_m: dvec3(from_m, y_m + width_m, height_m) };
            if from_m > west_m + width_m {
                ridges.push(ridge);
            }
            west_m = west_m.max(to_m);
        }
    }
    ridges
}
