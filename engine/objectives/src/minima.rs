//! Finds an expression's minima, which are the places that it wants the vehicle to reach.

use glam::{DVec3, dvec3};

use crate::language::Node;
use crate::model::Pose;
use crate::objective::{Forecast, Objective, Weights, information_cost, peaks};
use crate::scene::{MAX_MARGIN_M, Scene};

const MAX_SOURCES: usize = 8;
const SAMPLES_PER_SIDE: u32 = 24;
/// A cost per metre counts for this many metres at a minimum, which is flown over and not just touched.
const MINIMUM_EXTENT_M: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Own(Objective),
    Evaluated(Weights),
}

/// The union of the minima that are left after `forecast`, each source's best first.
pub(crate) fn of_expression(scene: &Scene, forecast: &Forecast, from: Pose) -> Vec<DVec3> {
    let (mut sources, mut minima_m) = (Vec::new(), Vec::new());
    collect(scene, scene.root, &mut sources);
    for source in sources {
        let found_m = match source {
            Source::Own(objective) => objective.minima_m(scene, forecast, from),
            Source::Evaluated(weights) => evaluated(scene, weights, forecast, from),
        };
        for minimum_m in found_m {
            if !minima_m.contains(&minimum_m) {
                minima_m.push(minimum_m);
            }
        }
    }
    minima_m
}

fn collect(scene: &Scene, node: &Node, sources: &mut Vec<Source>) {
    let source = match node {
        Node::Objective(objective) => Source::Own(*objective),
        Node::Min(inner) => Source::Evaluated(inner.weights(scene.mode)),
        Node::Scale(factor, _) if *factor == 0.0 => return,
        Node::Scale(_, inner) | Node::Limit(inner, _) | Node::Smooth(inner, _) => {
            return collect(scene, inner, sources);
        }
        Node::Sum(terms) => {
            for term in terms {
                collect(scene, term, sources);
            }
            return;
        }
        Node::Select(arms) => return collect(scene, &arms[scene.mode as usize], sources),
    };
    if node.weights(scene.mode).has_minima() && sources.len() < MAX_SOURCES && !sources.contains(&source) {
        sources.push(source);
    }
}

/// The cheapest places for a weighted sum, best first and on different bearings.
pub(crate) fn evaluated(scene: &Scene, weights: Weights, forecast: &Forecast, from: Pose) -> Vec<DVec3> {
    let mut places: Vec<(DVec3, f64)> = Vec::new();
    if weights.has(Objective::Information) {
        // A place on the very edge would leave no room to turn away from it.
        let inside = scene
            .inner_domain
            .narrowed(scene.dynamics.turn_radius_m(scene.cruise_mps).min(scene.gain_map.half_swath_m / 2.0));
        for peak in peaks(scene, &forecast.gains, from) {
            let place_m = inside.towards_m(from.position_m, peak.centre_m.extend(from.position_m.z)).truncate();
            let place_m = lifted_m(scene, place_m.extend(scene.wanted_z_m(place_m)));
            let is_far_enough = |place_m: &DVec3| (*place_m - from.position_m).truncate().length() > 5.0;
            if let Some(place_m) = place_m.filter(is_far_enough) {
                places.push((place_m, peak.score));
            }
        }
    }
    let wanted = if places.is_empty() { 1 } else { 6 };
    if weights.has_destination() && !forecast.has_arrived {
        let own_m = Objective::Waypoint.minima_m(scene, forecast, from);
        places.extend(own_m.into_iter().chain(lattice_m(scene)).map(|place_m| (place_m, 0.0)));
    }
    let pull = weights.of(Objective::Waypoint) + weights.of(Objective::Approach);
    for (place_m, value) in &mut places {
        *value = MINIMUM_EXTENT_M * weights.cost_per_m(scene, *place_m)
            + weights.of(Objective::Information) * information_cost(scene, *value)
            + pull * MINIMUM_EXTENT_M * place_m.distance(scene.target_m);
    }
    places.sort_by(|a, b| a.1.total_cmp(&b.1));
    let bearing = |place_m: DVec3| (place_m - from.position_m).truncate().normalize_or_zero();
    let mut minima_m: Vec<DVec3> = Vec::new();
    for (place_m, _) in places {
        if minima_m.len() == wanted {
            break;
        } else if minima_m.iter().all(|&other_m| bearing(other_m).dot(bearing(place_m)) < 0.9) {
            minima_m.push(place_m);
        }
    }
    minima_m
}

fn lattice_m(scene: &Scene) -> impl Iterator<Item = DVec3> {
    (0..SAMPLES_PER_SIDE * SAMPLES_PER_SIDE).filter_map(|index| {
        let fraction = (dvec3(f64::from(index % SAMPLES_PER_SIDE), f64::from(index / SAMPLES_PER_SIDE), 0.0) + 0.5)
            / f64::from(SAMPLES_PER_SIDE);
        let place_m = (scene.domain.min_m + fraction * (scene.domain.max_m - scene.domain.min_m)).truncate();
        lifted_m(scene, place_m.extend(scene.wanted_z_m(place_m)))
    })
}

/// Returns the lowest place at or above a point that has ample clearance margin, if the domain has one.
fn lifted_m(scene: &Scene, point_m: DVec3) -> Option<DVec3> {
    column_m(scene, point_m).find(|&above_m| scene.clearance_margin_m(above_m) >= MAX_MARGIN_M / 2.0)
}

/// A point and those above it, up to the top of the domain.
pub(crate) fn column_m(scene: &Scene, point_m: DVec3) -> impl Iterator<Item = DVec3> {
    let column_m = (0..40).map(move |step| point_m + DVec3::Z * (MAX_MARGIN_M * f64::from(step)));
    column_m.take_while(|&above_m| scene.domain.contains(above_m))
}
