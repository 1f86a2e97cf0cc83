//! Drops corners from a contour without giving up any of its area.
//!
//! The test is Ramer's: a chord may stand for a stretch of contour that stays near it. But chords are built from the
//! bottom up, one hollow corner at a time, so that each step adds a triangle and the polygon stays simple.

use glam::IVec2;

use crate::prism::{squared_distance_to_segment, triangle_holds_any, turn};

/// The fractions of the tolerance that are used in turn. Small steps go first, so that chords follow the run of a wall
/// and not its last stair.
const STAGES: [f64; 3] = [0.5, 0.75, 1.0];
/// This is added to the tolerance, so that a notch exactly as deep as the tolerance is filled despite rounding.
const EPSILON: f64 = 1e-9;

/// `contour` is simple and anticlockwise, and so is the result. The leftmost of the lowest corners is never dropped.
pub(crate) fn simplified(contour: &[IVec2], tolerance: f64) -> Vec<IVec2> {
    let mut kept: Vec<usize> = (0..contour.len()).collect();
    for fraction in STAGES {
        let (mut place, mut failures) = (0, 0);
        while failures < kept.len() && kept.len() > 3 {
            place %= kept.len();
            if can_drop(contour, &kept, place, tolerance * fraction + EPSILON) {
                kept.remove(place);
                failures = 0;
            } else {
                failures += 1;
            }
            place += 1;
        }
    }
    kept.into_iter().map(|index| contour[index]).collect()
}

fn can_drop(contour: &[IVec2], kept: &[usize], place: usize, tolerance: f64) -> bool {
    let (first, last) = (kept[(place + kept.len() - 1) % kept.len()], kept[(place + 1) % kept.len()]);
    let (from, corner, to) = (contour[first], contour[kept[place]], contour[last]);
    let bend = turn(from, corner, to);
    if bend >= 0.0 {
        return bend == 0.0;
    }
    let mut stretch = contour.iter().cycle().skip(first).take((last + contour.len() - first) % contour.len());
    stretch.all(|point| {
        squared_distance_to_segment(point.as_dvec2(), from.as_dvec2(), to.as_dvec2()) <= tolerance * tolerance
    }) && !triangle_holds_any([from, to, corner], kept.iter().map(|&index| contour[index]))
}
