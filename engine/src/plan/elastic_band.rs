//! Turns a graph search's result, which wanders or zigzags, into a short, smooth path with clearance. The path stays on
//! the same side of each obstacle.

use glam::DVec3;

use super::clearance::ClearanceField;
use super::corridor::Corridor;
use crate::types::Path;

pub(crate) const SPACING_SCALES: f64 = 1.5;
const RELAXATION_PASSES: usize = 40;
/// Each pass pushes a point outwards by this fraction of the clearance margin that it lacks.
const PUSH_RATE: f64 = 0.12;
/// The gradient spans a voxel, so it changes little over this distance.
const SAME_GRADIENT_CELLS: f64 = 0.15;
/// Shortcuts keep this clearance margin, unless the original path had less.
const SHORTCUT_MARGIN_SCALES: f64 = 0.7;
/// This many passes spread a kink over about ten points in each direction.
const SMOOTHING_PASSES: usize = 300;
/// Each move is this fraction of the gradient. A sixth would minimise the energy for that point alone.
const SMOOTHING_RATE: f64 = 0.27;
const MIN_CHECK_CELLS: f64 = 0.03;
/// Smoothing may use up any clearance margin beyond this.
const SMOOTHING_MARGIN_SCALES: f64 = 2.0;
/// Below this speed, a path may leave in any direction.
const MIN_COURSE_MPS: f64 = 1.0;

/// Shortcuts and relaxes a line inside its corridor. If the path will be timed, it is also smoothed, and made to leave
/// along the vehicle's velocity.
pub(super) fn shortcut(
    line_m: &[DVec3],
    velocity_mps: DVec3,
    clearance: &ClearanceField<'_>,
    corridor: &Corridor<'_>,
) -> Path {
    let spacing_m = SPACING_SCALES * clearance.scale_m;
    let mut points_m = resample(line_m, spacing_m);
    let corridor = &corridor.with_cruise_ceiling();
    for point_m in points_m.iter_mut().filter(|point_m| corridor.clamp_under_mask_m(**point_m) != **point_m) {
        let lowered_m = corridor.clamp_under_mask_m(*point_m);
        if clearance.margin_at_m(lowered_m) >= clearance.tracking_margin_m()
            && !clearance.is_too_steep(lowered_m)
            && !clearance.occupancy.has_obstacle_between(*point_m, lowered_m)
        {
            *point_m = lowered_m;
        }
    }
    relax(&mut points_m, clearance, corridor, RELAXATION_PASSES / 8);
    points_m = resample(&cut_corners(&points_m, clearance, corridor), spacing_m);
    relax(&mut points_m, clearance, corridor, RELAXATION_PASSES);
    if clearance.is_path_timed {
        points_m = evenly(&points_m, spacing_m);
        smooth(&mut points_m, velocity_mps, clearance, corridor);
    }
    let margins_m = points_m.iter().map(|&point_m| clearance.margin_at_m(point_m)).collect();
    Path::new(points_m, margins_m)
}

/// Resamples a line at equal intervals of at most `spacing_m`, and keeps both of its ends.
pub(crate) fn evenly(line_m: &[DVec3], spacing_m: f64) -> Vec<DVec3> {
    let length_m: f64 = line_m.array_windows().map(|[from_m, to_m]| from_m.distance(*to_m)).sum();
    let steps = (length_m / spacing_m).ceil().max(1.0);
    let mut points_m = Vec::new();
    let mut next_m = 0.0;
    for &[from_m, to_m] in line_m.array_windows() {
        while next_m < from_m.distance(to_m) && points_m.len() < steps as usize {
            points_m.push(from_m.lerp(to_m, next_m / from_m.distance(to_m)));
            next_m += length_m / steps;
        }
        next_m -= from_m.distance(to_m);
    }
    points_m.extend(line_m.last());
    points_m
}

fn steps_between(from_m: DVec3, to_m: DVec3, spacing_m: f64) -> u32 {
    (from_m.distance(to_m) / spacing_m).ceil().max(1.0) as u32
}

fn points_between(from_m: DVec3, to_m: DVec3, spacing_m: f64) -> impl Iterator<Item = DVec3> {
    let steps = steps_between(from_m, to_m, spacing_m);
    (1..=steps).map(move |step| from_m.lerp(to_m, f64::from(step) / f64::from(steps)))
}

fn resample(line_m: &[DVec3], spacing_m: f64) -> Vec<DVec3> {
    let mut corners_m = line_m.to_vec();
    corners_m.dedup_by(|next, kept| next.distance(*kept) < 0.5 * spacing_m && Some(&*next) != line_m.last());
    let rest = corners_m.windows(2).flat_map(|pair| points_between(pair[0], pair[1], spacing_m));
    line_m.first().copied().into_iter().chain(rest).collect()
}

/// Joins each corner to the furthest later point that it can reach in a straight line.
fn cut_corners(points_m: &[DVec3], clearance: &ClearanceField<'_>, corridor: &Corridor<'_>) -> Vec<DVec3> {
    let segment_costs: Vec<f64> =
        points_m.array_windows().filter_map(|&[from_m, to_m]| clearance.segment_cost(from_m, to_m)).collect();
    let margins_m: Vec<f64> = points_m.iter().map(|&point_m| clearance.margin_at_m(point_m)).collect();
    let mut blocked_step = 1;
    let mut can_join = |from: usize, to: usize| {
        let (from_m, to_m) = (points_m[from], points_m[to]);
        let steps = steps_between(from_m, to_m, 0.7 * clearance.occupancy.cell_size_m());
        let is_clear = |step: u32| {
            let point_m = from_m.lerp(to_m, f64::from(step) / f64::from(steps));
            // Near an end that lacks clearance, the margin need only grow with the distance from that end.
            let near_end = |end: usize| margins_m[end] + 0.05 * (point_m.distance(points_m[end]) - clearance.scale_m);
            corridor.contains(point_m)
                && !clearance.is_too_steep(point_m)
                && clearance.margin_at_m(point_m)
                    >= corridor
                        .min_margin_m(point_m)
                        .max(SHORTCUT_MARGIN_SCALES * clearance.scale_m)
                        .min(near_end(from))
                        .min(near_end(to))
        };
        // The last line was much like this one, so the search starts where that was blocked.
        let first = blocked_step.min(steps);
        if let Some(step) = (first..=steps).chain((1..first).rev()).find(|&step| !is_clear(step)) {
            blocked_step = step;
            return false;
        }
        !clearance.occupancy.has_obstacle_between(from_m, to_m)
            && clearance
                .segment_cost(from_m, to_m)
                .is_none_or(|segment_cost| segment_cost <= segment_costs[from..to].iter().sum::<f64>() + 1e-6)
    };
    let next_corner = |&from: &usize| {
        let later = from + 1..points_m.len();
        later.clone().rev().find(|&to| can_join(from, to)).or(later.min())
    };
    std::iter::successors((!points_m.is_empty()).then_some(0), next_corner).map(|index| points_m[index]).collect()
}

/// Relaxes the path as an elastic band: tension straightens it, and obstacles push it out to the target margin.
fn relax(points_m: &mut [DVec3], clearance: &ClearanceField<'_>, corridor: &Corridor<'_>, passes: usize) {
    let probe_m = 0.5 * clearance.occupancy.cell_size_m();
    let target_m = clearance.target_margin_m();
    let mut margins_m: Vec<_> = points_m.iter().map(|&point_m| clearance.margin_at_m(point_m)).collect();
    // Only a timed path is smoothed afterwards, which removes the traces of a stale gradient.
    let same_gradient_m =
        if clearance.is_path_timed { SAME_GRADIENT_CELLS * clearance.occupancy.cell_size_m() } else { 0.0 };
    // Where each point's gradient was last taken, and its value there.
    let mut gradients = vec![(DVec3::INFINITY, DVec3::ZERO); points_m.len()];
    for _ in 0..passes {
        for index in 1..points_m.len().saturating_sub(1) {
            let [before_m, point_m, after_m] = [index - 1, index, index + 1].map(|n| points_m[n]);
            let margin_m = margins_m[index];
            let mut moved_m = point_m.lerp(before_m.midpoint(after_m), 0.6);
            if margin_m < target_m - 0.01 * clearance.scale_m {
                let rise = |axis: DVec3| {
                    clearance.margin_at_m(point_m + axis * probe_m) - clearance.margin_at_m(point_m - axis * probe_m)
                };
                let (taken_at_m, gradient) = &mut gradients[index];
                if taken_at_m.distance_squared(point_m) > same_gradient_m * same_gradient_m {
                    *taken_at_m = point_m;
                    *gradient = (DVec3::from_array(DVec3::AXES.map(rise)) / (2.0 * probe_m)).clamp_length_max(1.0);
                }
                let across = gradient.reject_from_normalized((after_m - before_m).normalize_or_zero());
                moved_m += across * PUSH_RATE * (target_m - margin_m);
            }
            let moved_margin_m = clearance.margin_at_m(moved_m);
            let keeps_clearance = moved_margin_m >= margin_m.min(SHORTCUT_MARGIN_SCALES * clearance.scale_m);
            if keeps_clearance && (corridor.contains(moved_m) || !corridor.contains(point_m)) {
                points_m[index] = moved_m;
                margins_m[index] = moved_margin_m;
            }
        }
    }
}

/// Minimises the path's bending energy. Unlike tension, this evens out the bends without pulling them tight around the
/// obstacles.
fn smooth(points_m: &mut [DVec3], velocity_mps: DVec3, clearance: &ClearanceField<'_>, corridor: &Corridor<'_>) {
    let min_margins_m: Vec<_> = points_m
        .iter()
        .map(|&point_m| clearance.margin_at_m(point_m).min(SMOOTHING_MARGIN_SCALES * clearance.scale_m))
        .collect();
    let last = points_m.len().saturating_sub(1);
    let first_step_m = match points_m {
        [first_m, second_m, ..]
            if velocity_mps.length() > MIN_COURSE_MPS && velocity_mps.dot(*second_m - *first_m) > 0.0 =>
        {
            Some(velocity_mps.normalize() * first_m.distance(*second_m))
        }
        _ => None,
    };
    // Where each point was last checked, and how far it may move from there before it is checked again.
    let min_check_m = MIN_CHECK_CELLS * clearance.occupancy.cell_size_m();
    let mut checks: Vec<_> = points_m.iter().map(|&point_m| (point_m, 0.0)).collect();
    for _ in 0..SMOOTHING_PASSES {
        for index in 1..last {
            let bend_m = |at: usize| {
                if (1..last).contains(&at) {
                    points_m[at - 1] - 2.0 * points_m[at] + points_m[at + 1]
                } else if let Some(step_m) = first_step_m.filter(|_| at == 0) {
                    points_m[1] - points_m[0] - step_m
                } else {
                    DVec3::ZERO
                }
            };
            let move_m = (2.0 * bend_m(index) - bend_m(index - 1) - bend_m(index + 1)) * SMOOTHING_RATE;
            let (point_m, moved_m) = (points_m[index], points_m[index] + move_m);
            let (checked_m, free_m) = checks[index];
            if moved_m.distance_squared(checked_m) > free_m * free_m {
                let spare_m = clearance.margin_at_m(moved_m) - min_margins_m[index];
                if spare_m < 0.0 || (!corridor.nearly_contains(moved_m) && corridor.nearly_contains(point_m)) {
                    continue;
                }
                checks[index] = (moved_m, (0.5 * spare_m).clamp(min_check_m, 10.0 * min_check_m));
            }
            points_m[index] = moved_m;
        }
    }
}
