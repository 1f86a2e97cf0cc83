//! Shortcuts and smooths a grid route, because the controller would slow down at each of its corners.

use glam::DVec3;

use super::grid::Grid;
use crate::feasibility::is_clear;
use crate::objective::effort_m;
use crate::path;
use crate::scene::{MAX_MARGIN_M, Scene};

/// Replaces runs of cells by straight lines that cost no more. The opening turn, which speed dictates, is kept.
pub(super) fn shortcut_route(grid: &Grid, route_m: &[DVec3]) -> Vec<DVec3> {
    let cost = |from_m: DVec3, to_m: DVec3| {
        let samples = (from_m.distance(to_m) / 3.0).ceil().max(1.0);
        let costs_per_m = (0..samples as usize)
            .map(|index| grid.relative_cost_per_m(from_m.lerp(to_m, (index as f64 + 0.5) / samples)));
        effort_m(grid.scene, to_m - from_m) + costs_per_m.sum::<f64>() / samples * from_m.distance(to_m)
    };
    let opening = (0.4 * grid.scene.dynamics.turn_radius_m(grid.from.speed_mps) / grid.cell_m.x) as usize;
    let (kept_m, rest_m) = route_m.split_at((opening + 1).min(route_m.len()));
    let mut short_m = kept_m.to_vec();
    for &next_m in rest_m {
        if let [.., anchor_m, corner_m] = short_m[kept_m.len() - 1..]
            && is_clear(grid.scene, anchor_m, next_m, 0.5)
            && cost(anchor_m, next_m) <= cost(anchor_m, corner_m) + cost(corner_m, next_m) + 1e-6
        {
            short_m.pop();
        }
        short_m.push(next_m);
    }
    short_m
}

/// Rounds the corners as far as is possible without losing clearance margin.
pub(super) fn round_corners(scene: &Scene, route_m: &[DVec3]) -> Vec<DVec3> {
    const PASSES: usize = 16;
    let fine_m = path::resampled(route_m);
    let body_m = fine_m.iter().take(fine_m.len().saturating_sub(1)).step_by(2);
    let mut points_m: Vec<DVec3> = body_m.chain(fine_m.last()).copied().collect();
    for _ in 0..PASSES {
        for index in 1..points_m.len().saturating_sub(1) {
            let moved_m = points_m[index].lerp(points_m[index - 1].midpoint(points_m[index + 1]), 0.7);
            let clearance_margin_m = scene.clearance_margin_m(moved_m);
            if clearance_margin_m >= MAX_MARGIN_M - 1.0
                || clearance_margin_m >= scene.clearance_margin_m(points_m[index])
            {
                points_m[index] = moved_m;
            }
        }
    }
    path::resampled(&points_m)
}
