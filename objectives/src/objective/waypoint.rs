//! `waypoint`: the effort of getting there, and the distance left at the end.

use glam::{DVec2, DVec3};

use super::integral::softened;
use super::{Gradient, Objective, approach};
use crate::minima::lifted_m;
use crate::scene::{FREE_M, Scene};

/// Above 1, so that stopping short never pays.
const SHORTFALL: f64 = 2.0;

/// A metre up or down takes as long as this many on the level.
fn stretch(scene: &Scene, step_m: DVec3) -> DVec3 {
    let limit_mps = if step_m.z > 0.0 { scene.dynamics.climb_mps } else { scene.dynamics.sink_mps };
    DVec3::new(1.0, 1.0, (scene.cruise_mps / limit_mps).clamp(1.0, 5.0))
}

/// The level distance that takes about as long to fly as a step does.
pub(crate) fn effort_m(scene: &Scene, step_m: DVec3) -> f64 {
    (step_m * stretch(scene, step_m)).length()
}

pub(super) fn cost(scene: &Scene, trajectory_m: &[DVec3], gradient: Gradient) -> f64 {
    let Some(&end_m) = trajectory_m.last() else { return 0.0 };
    let steps_m = trajectory_m.windows(2).map(|pair| pair[1] - pair[0]);
    let (left_m, away) = softened(end_m - scene.target_m);
    if let Some(gradient) = gradient {
        for (index, step_m) in steps_m.clone().enumerate() {
            let slope = (step_m * stretch(scene, step_m)).normalize_or_zero() * stretch(scene, step_m);
            gradient[index] -= slope;
            gradient[index + 1] += slope;
        }
        gradient[trajectory_m.len() - 1] += away * SHORTFALL;
    }
    steps_m.map(|step_m| effort_m(scene, step_m)).sum::<f64>() + SHORTFALL * left_m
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

/// A blocked place on the edge gives way to the nearest free ones above it and to each side. The waypoint never does.
pub(super) fn minima_m(scene: &Scene) -> Vec<DVec3> {
    let (position_m, target_m) = (scene.start.position_m, scene.target_m);
    let slack_m = scene.slack_m(target_m);
    if target_m == scene.waypoint_m || slack_m >= FREE_M / 2.0 {
        return if slack_m >= 0.0 { vec![target_m] } else { Vec::new() };
    }
    let beside_m = |side: f64| {
        let swung_m = (1..=30).map(|step| {
            let ray_m = DVec2::from_angle(side * 0.05 * f64::from(step)).rotate((target_m - position_m).truncate());
            scene.domain.towards_m(position_m, position_m + (ray_m * 2.0).extend(0.0)).with_z(target_m.z)
        });
        swung_m.into_iter().find(|&place_m| scene.slack_m(place_m) >= FREE_M / 2.0)
    };
    [beside_m(1.0), beside_m(-1.0), lifted_m(scene, target_m)].into_iter().flatten().collect()
}

pub(super) fn is_reached(scene: &Scene, path_m: &[DVec3]) -> bool {
    path_m.iter().any(|point_m| point_m.distance(scene.target_m) < FREE_M)
}
