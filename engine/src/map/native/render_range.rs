//! The CPU implementation of `stages/find_obstacles.wgsl` and `stages/render_range.wgsl`, which here need no list
//! between them.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use crate::map::evidence::{set_bits, words_of_run};
use crate::map::range_view::{self, BIN_COUNT, BINS_PER_SIDE, ViewUniform};
use crate::types::{CellBox, Window};

const BIN_RAD: f32 = range_view::BIN_RAD as f32;
const HALF_FIELD_RAD: f32 = range_view::HALF_FIELD_RAD as f32;
const PAD_RAD: f32 = 0.001;
const HALF_DIAGONAL: f32 = 0.7072;

/// The minimum and maximum of some horizontal distances.
type Span = (f32, f32);
/// A column's right and left edges.
type Wedge = (Vec2, Vec2);

pub(super) fn render_range(window: Window, view: &ViewUniform, occupied: &[u32]) -> Vec<u32> {
    let wedges: [Wedge; BINS_PER_SIDE] = std::array::from_fn(|column| {
        let azimuth = column as f32 * BIN_RAD - HALF_FIELD_RAD;
        let edge = |angle: f32| view.forward.rotate(Vec2::from_angle(angle));
        (edge(azimuth - PAD_RAD), edge(azimuth + BIN_RAD + PAD_RAD))
    });
    let bins: Vec<AtomicU32> = (0..BIN_COUNT).map(|_| AtomicU32::new(0)).collect();
    let (min, max) = (view.scan_corner.as_ivec3(), (view.scan_corner + view.scan_size).as_ivec3());
    (min.z..max.z).into_par_iter().for_each(|z| {
        let layer = CellBox { min: window.min() + min.with_z(z), max: window.min() + max.with_z(z + 1) };
        window.runs_in(layer).for_each(|(first, run)| {
            let local = first - window.min();
            for (word, mask) in words_of_run(run.clone()) {
                for bit in set_bits(occupied[word] & mask) {
                    let x = local.x + (32 * word + bit as usize - run.start) as i32;
                    draw_cell(local.with_x(x).as_vec3() - view.eye, view, &wedges, &bins);
                }
            }
        });
    });
    bins.into_iter().map(AtomicU32::into_inner).collect()
}

fn draw_cell(low: Vec3, view: &ViewUniform, wedges: &[Wedge], bins: &[AtomicU32]) {
    let centre = low.truncate() + 0.5;
    let along = centre.dot(view.box_axis);
    if along < -HALF_DIAGONAL || along > view.box_length || view.box_axis.perp_dot(centre).abs() > view.box_half_width {
        return;
    }
    let nearest = Vec3::ZERO.max(low).min(low + 1.0);
    let code = !nearest.length().to_bits();
    let columns = if centre.length() > 1.0 {
        let azimuth = view.forward.perp_dot(centre).atan2(view.forward.dot(centre)) + HALF_FIELD_RAD;
        let half_angle = (HALF_DIAGONAL / centre.length()).asin() + PAD_RAD;
        bins_between(azimuth - half_angle, azimuth + half_angle)
    } else {
        0..=BINS_PER_SIDE as i32 - 1
    };
    for column in columns {
        let Some((near, far)) = span_in_column(wedges[column as usize], low.truncate(), nearest.truncate()) else {
            continue;
        };
        let elevation = |height: f32, horizontal_distance: f32| {
            (height / horizontal_distance.max(1e-6)).atan() - view.lowest_elevation
        };
        let bottom = elevation(low.z, if low.z < 0.0 { near } else { far });
        let top = elevation(low.z + 1.0, if low.z + 1.0 < 0.0 { far } else { near });
        for row in bins_between(bottom, top) {
            let bin = &bins[row as usize * BINS_PER_SIDE + column as usize];
            if bin.load(Relaxed) < code {
                bin.fetch_max(code, Relaxed);
            }
        }
    }
}

fn bins_between(low_rad: f32, high_rad: f32) -> RangeInclusive<i32> {
    let bin = |angle: f32| (angle / BIN_RAD).floor() as i32;
    bin(low_rad - PAD_RAD).max(0)..=bin(high_rad + PAD_RAD).min(BINS_PER_SIDE as i32 - 1)
}

fn span_in_column((right, left): Wedge, low: Vec2, nearest: Vec2) -> Option<Span> {
    let points = [nearest, low, low + Vec2::X, low + Vec2::Y, low + 1.0].into_iter();
    let inside = points.filter(|&point| right.perp_dot(point) >= 0.0 && point.perp_dot(left) >= 0.0);
    let edges = [right, left].into_iter().filter_map(|edge| span_along(edge, low));
    inside.map(|point| (point.length(), point.length())).chain(edges).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn span_along(direction: Vec2, low: Vec2) -> Option<Span> {
    let inverse = Vec2::select(direction.abs().cmplt(Vec2::splat(1e-9)), Vec2::splat(1e-9), direction).recip();
    let (one, other) = (low * inverse, (low + 1.0) * inverse);
    let span = (one.min(other).max_element().max(0.0), one.max(other).min_element());
    (span.0 <= span.1).then_some(span)
}
