//! Turns a streamline, which wanders to the middle of every space, into a short path with room round it.
//! It stays on the same side of each obstacle.

use glam::DVec3;

use super::Path;
use super::corridor::Corridor;
use super::room::{COMFORTABLE_SLACK_M, Room};

const SPACING_CELLS: f64 = 1.5;
const RELAXATIONS: usize = 40;
/// Per relaxation, as a share of the slack that a point lacks.
const PUSH_RATE: f64 = 0.12;
/// Short cuts keep this much slack, unless the streamline had less.
const SHORT_CUT_SLACK_M: f64 = 0.3;

pub(super) fn tighten(streamline_m: &[DVec3], room: &Room<'_>, corridor: &Corridor) -> Path {
    let spacing_m = SPACING_CELLS * room.known.cell_size_m();
    let mut points_m = resample(streamline_m, spacing_m);
    relax(&mut points_m, room, corridor, RELAXATIONS / 8);
    points_m = resample(&cut_corners(&points_m, room, corridor), spacing_m);
    relax(&mut points_m, room, corridor, RELAXATIONS);
    let slacks_m = points_m.iter().map(|&point_m| room.slack_at_m(point_m)).collect();
    Path::new(points_m, slacks_m)
}

fn points_between(from_m: DVec3, to_m: DVec3, spacing_m: f64) -> impl DoubleEndedIterator<Item = DVec3> {
    let steps = (from_m.distance(to_m) / spacing_m).ceil().max(1.0);
    (1..=steps as u32).map(move |step| from_m.lerp(to_m, f64::from(step) / steps))
}

fn resample(line_m: &[DVec3], spacing_m: f64) -> Vec<DVec3> {
    let mut corners_m = line_m.to_vec();
    corners_m.dedup_by(|next, kept| next.distance(*kept) < 0.5 * spacing_m && Some(&*next) != line_m.last());
    let rest = corners_m.windows(2).flat_map(|pair| points_between(pair[0], pair[1], spacing_m));
    line_m.first().copied().into_iter().chain(rest).collect()
}

/// Joins each corner to the furthest later point that it can reach in a straight line.
fn cut_corners(points_m: &[DVec3], room: &Room<'_>, corridor: &Corridor) -> Vec<DVec3> {
    let slacks_m: Vec<f64> = points_m.iter().map(|&point_m| room.slack_at_m(point_m)).collect();
    let can_join = |from: usize, to: usize| {
        let (from_m, to_m) = (points_m[from], points_m[to]);
        points_between(from_m, to_m, 0.7 * room.known.cell_size_m()).all(|point_m| {
            // Near an end that is short of room, the line need only be getting better.
            let near_end = |end: usize| slacks_m[end] - 0.05 + 0.05 * point_m.distance(points_m[end]);
            corridor.contains(point_m)
                && !room.is_too_steep(point_m)
                && room.slack_at_m(point_m)
                    >= corridor.least_slack_m(point_m).max(SHORT_CUT_SLACK_M).min(near_end(from)).min(near_end(to))
        }) && !room.known.has_obstacle_between(from_m, to_m)
    };
    let next_corner = |&from: &usize| {
        let later = from + 1..points_m.len();
        later.clone().rev().find(|&to| can_join(from, to)).or(later.min())
    };
    std::iter::successors((!points_m.is_empty()).then_some(0), next_corner).map(|index| points_m[index]).collect()
}

/// An elastic band: tension straightens it, and obstacles push it out to a comfortable distance.
fn relax(points_m: &mut [DVec3], room: &Room<'_>, corridor: &Corridor, rounds: usize) {
    let probe_m = 0.5 * room.known.cell_size_m();
    for _ in 0..rounds {
        for index in 1..points_m.len().saturating_sub(1) {
            let [before_m, point_m, after_m] = [index - 1, index, index + 1].map(|n| points_m[n]);
            let slack_m = room.slack_at_m(point_m);
            let mut moved_m = point_m.lerp(before_m.midpoint(after_m), 0.6);
            if slack_m < COMFORTABLE_SLACK_M - 0.01 {
                let rise =
                    |axis: DVec3| room.slack_at_m(point_m + axis * probe_m) - room.slack_at_m(point_m - axis * probe_m);
                let gradient = (DVec3::from_array(DVec3::AXES.map(rise)) / (2.0 * probe_m)).clamp_length_max(1.0);
                let across = gradient.reject_from_normalized((after_m - before_m).normalize_or_zero());
                moved_m += across * PUSH_RATE * (COMFORTABLE_SLACK_M - slack_m);
            }
            let keeps_room = room.slack_at_m(moved_m) >= slack_m.min(SHORT_CUT_SLACK_M);
            if keeps_room && (corridor.contains(moved_m) || !corridor.contains(point_m)) {
                points_m[index] = moved_m;
            }
        }
    }
}
