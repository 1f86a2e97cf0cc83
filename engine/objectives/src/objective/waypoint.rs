//! `waypoint`: the effort of getting there, and the distance left at the end.

use glam::{DVec2, DVec3};

use super::integral::pseudo_huber;
use super::{Gradient, Objective, approach};
use crate::feasibility::is_clear;
use crate::minima::column_m;
use crate::scene::{MAX_MARGIN_M, Scene};

/// The weight on the distance left at the end. It is above 1, so that stopping short never pays.
const TERMINAL_WEIGHT: f64 = 2.0;

/// Returns the scale of each axis: a metre of climb or descent takes as long as several metres of horizontal flight.
fn stretch(scene: &Scene, step_m: DVec3) -> DVec3 {
    let limit_mps = if step_m.z > 0.0 { scene.dynamics.climb_mps } else { scene.dynamics.descent_mps };
    DVec3::new(1.0, 1.0, (scene.cruise_mps / limit_mps).clamp(1.0, 5.0))
}

/// Returns the horizontal distance that takes about as long to fly as the step does.
pub(crate) fn effort_m(scene: &Scene, step_m: DVec3) -> f64 {
    (step_m * stretch(scene, step_m)).length()
}

pub(super) fn cost(scene: &Scene, trajectory_m: &[DVec3], gradient: Gradient) -> f64 {
    let Some(&end_m) = trajectory_m.last() else { return 0.0 };
    let steps_m = trajectory_m.windows(2).map(|pair| pair[1] - pair[0]);
    let (left_m, away) = pseudo_huber(end_m - scene.target_m);
    if let Some(gradient) = gradient {
        for (index, step_m) in steps_m.clone().enumerate() {
            let slope = (step_m * stretch(scene, step_m)).normalize_or_zero() * stretch(scene, step_m);
            gradient[index] -= slope;
            gradient[index + 1] += slope;
        }
        gradient[trajectory_m.len() - 1] += away * TERMINAL_WEIGHT;
    }
    steps_m.map(|step_m| effort_m(scene, step_m)).sum::<f64>() + TERMINAL_WEIGHT * left_m
}

/// The waypoint if it is in the domain, or else the place on the edge that leads to it.
pub(crate) fn target_m(scene: &Scene) -> DVec3 {
    let (domain, position_m, waypoint_m) = (&scene.domain, scene.start.position_m, scene.waypoint_m);
    if domain.contains(waypoint_m) {
        return waypoint_m;
    } else if scene.weights.has(Objective::Approach) {
        let join_m = approach::join_m(scene);
        return if domain.contains(join_m) {
            domain.towards_m(join_m, waypoint_m)
        } else {
            domain.towards_m(position_m, join_m)
        };
    }
    let edge_m = domain.towards_m(position_m, waypoint_m);
    let is_on_the_way = scene.weights.has(Objective::Height) && edge_m.truncate() != waypoint_m.truncate();
    if is_on_the_way { edge_m.with_z(scene.wanted_z_m(edge_m.truncate())) } else { edge_m }
}

/// Returns the target. If that is on the domain's edge and is blocked, or lies close behind an obstacle, the nearest
/// better places above it and to each side are candidates too. The waypoint itself has no such substitutes.
pub(super) fn minima_m(scene: &Scene) -> Vec<DVec3> {
    const RUN_M: f64 = 30.0;
    let (position_m, target_m) = (scene.start.position_m, scene.target_m);
    let has_margin = |place_m: &DVec3| scene.clearance_margin_m(*place_m) >= MAX_MARGIN_M / 2.0;
    let has_run_up = |&place_m: &DVec3| {
        let run_m = (place_m - position_m).with_z(0.0).clamp_length_max(RUN_M);
        has_margin(&place_m) && is_clear(scene, place_m - run_m, place_m, 0.0)
    };
    if target_m == scene.waypoint_m || has_run_up(&target_m) {
        return if scene.clearance_margin_m(target_m) >= 0.0 { vec![target_m] } else { Vec::new() };
    }
    let beside_m = |side: f64| {
        let swung_m = (1..=30).map(|step| {
            let ray_m = DVec2::from_angle(side * 0.05 * f64::from(step)).rotate((target_m - position_m).truncate());
            scene.domain.towards_m(position_m, position_m + (ray_m * 2.0).extend(0.0)).with_z(target_m.z)
        });
        swung_m.collect()
    };
    let rows_m: [Vec<DVec3>; 3] = [beside_m(1.0), beside_m(-1.0), column_m(scene, target_m).skip(1).collect()];
    // The run up is judged from the vehicle, so it misses the mouth of a street that lies at an angle.
    let nearest_m = |row_m: &Vec<DVec3>| {
        if has_margin(&target_m) {
            row_m.iter().copied().find(has_run_up)
        } else {
            let first_with_margin = row_m.iter().position(has_margin)?;
            row_m[first_with_margin..].iter().copied().take(4).find(has_run_up).or(Some(row_m[first_with_margin]))
        }
    };
    Some(target_m).filter(has_margin).into_iter().chain(rows_m.iter().filter_map(nearest_m)).collect()
}

pub(super) fn is_reached(scene: &Scene, path_m: &[DVec3]) -> bool {
    path_m.iter().any(|point_m| point_m.distance(scene.target_m) < MAX_MARGIN_M)
}
