//! Initial guesses (thesis 6.2.3 and 6.2.5.4).

mod dubins;
mod exploration;
mod grid;
mod routes;
mod shortcut;

use glam::DVec3;
use rayon::prelude::*;

pub(crate) use dubins::Dubins;

use crate::feasibility::is_open;
use crate::model::Pose;
use crate::objective::{Forecast, Objective, join_m};
use crate::scene::Scene;
use crate::{minima, path};

const MAX_MINIMA: usize = 8;
/// The minimum time for turning through a radian.
const MIN_TURN_S: f64 = 1.5;
/// The budget of grid expansions for one cycle, divided among the minima. Only a quarter is used while the last cycle's
/// trajectory is still clear.
const EXPANSIONS: usize = 12_000;

pub(crate) fn all(scene: &Scene) -> Vec<Vec<DVec3>> {
    let mut minima_m = minima::of_expression(scene, &Forecast::now(scene), scene.start);
    minima_m.truncate(MAX_MINIMA);
    if scene.is_exploring() {
        return exploration::guesses(scene, &minima_m);
    }
    let mut guesses_m: Vec<_> = warm_start(scene, &minima_m).into_iter().collect();
    let has_clear_previous =
        guesses_m.iter().any(|old_m| old_m.iter().all(|&point_m| scene.clearance_margin_m(point_m) >= 0.0));
    let expansions = if has_clear_previous { EXPANSIONS / 4 } else { EXPANSIONS };
    let lead_to = |&minimum_m: &DVec3| guesses_to(scene, minimum_m, expansions / minima_m.len());
    guesses_m.extend(minima_m.par_iter().flat_map_iter(lead_to).collect::<Vec<_>>());
    guesses_m
}

/// Returns the thesis's simple guess, a Dubins curve. It turns a little wider than the vehicle must, and never so
/// tightly that it jerks an agile vehicle.
fn dubins_guess(scene: &Scene, from: Pose, to_m: DVec3) -> Vec<DVec3> {
    let radius_m = (1.05 * scene.dynamics.turn_radius_m(from.speed_mps)).max(MIN_TURN_S * from.speed_mps);
    Dubins::new(from, to_m.truncate(), radius_m).points_m(to_m)
}

fn guesses_to(scene: &Scene, minimum_m: DVec3, expansions: usize) -> Vec<Vec<DVec3>> {
    let position_m = scene.start.position_m;
    let mut guesses_m = vec![dubins_guess(scene, scene.start, minimum_m)];
    // Braking and turning tightly may beat a full-speed circuit.
    if path::length_m(&guesses_m[0]) > 1.1 * position_m.distance(minimum_m) {
        guesses_m.push(path::resampled(&[position_m, minimum_m]));
    }
    let mut is_blocked = !is_open(scene, &guesses_m[0]);
    if scene.weights.has(Objective::Approach) && scene.domain.contains(join_m(scene)) {
        let lined_up_m = path::resampled(&[position_m, join_m(scene), minimum_m]);
        is_blocked |= !is_open(scene, &lined_up_m);
        guesses_m.push(shortcut::round_corners(scene, &lined_up_m));
    }
    if is_blocked {
        guesses_m.extend(routes::alternatives(scene, scene.start, minimum_m, 3, expansions));
    }
    guesses_m
}

/// Returns the last cycle's trajectory, extended to the minimum nearest its end.
fn warm_start(scene: &Scene, minima_m: &[DVec3]) -> Option<Vec<DVec3>> {
    let (index, moved_m) = path::nearest(minima_m, *scene.previous_m.last()?)?;
    // The further the minimum has moved, the sooner the old path is left, so that no kink forms.
    let dropped = 1 + (3.0 * moved_m / path::SPACING_M) as usize;
    let kept_m = &scene.previous_m[..scene.previous_m.len().saturating_sub(dropped).max(scene.previous_m.len() / 2)];
    Some(path::resampled(&[kept_m, &[minima_m[index]]].concat()))
}
