//! Geometry of polylines.

use glam::DVec3;

/// The distance between the points of a trajectory.
pub(crate) const SPACING_M: f64 = 2.0;
pub(crate) const MAX_POINTS: usize = 2048;
pub(crate) const MAX_LENGTH_M: f64 = (MAX_POINTS - 2) as f64 * SPACING_M;

pub(crate) fn length_m(path_m: &[DVec3]) -> f64 {
    path_m.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// Resamples a path in chords of `SPACING_M`, keeping its ends. The last chord may be up to half longer or shorter.
pub(crate) fn resampled(path_m: &[DVec3]) -> Vec<DVec3> {
    let (Some(&first_m), Some(&end_m)) = (path_m.first(), path_m.last()) else { return Vec::new() };
    let (mut points_m, mut last_m) = (vec![first_m], first_m);
    for pair in path_m.windows(2) {
        let (mut from_m, direction) = (pair[0], (pair[1] - pair[0]).normalize_or_zero());
        while last_m.distance_squared(pair[1]) >= SPACING_M * SPACING_M {
            if points_m.len() >= MAX_POINTS {
                return points_m;
            }
            // Where the segment leaves the sphere about the last point.
            let offset_m = from_m - last_m;
            let along_m = offset_m.dot(direction);
            let root_m = (along_m * along_m + SPACING_M * SPACING_M - offset_m.length_squared()).max(0.0).sqrt();
            from_m += direction * (root_m - along_m);
            last_m = from_m;
            points_m.push(last_m);
        }
    }
    if points_m.len() > 1 && last_m.distance(end_m) < SPACING_M / 2.0 {
        points_m.pop();
    }
    points_m.push(end_m);
    points_m
}

/// The point at a fractional index, held at the ends.
pub(crate) fn at(points: &[DVec3], index: f64) -> DVec3 {
    let index = index.max(0.0);
    match points.get(index as usize..) {
        Some([from, to, ..]) => from.lerp(*to, index - (index as usize) as f64),
        _ => points.last().copied().unwrap_or_default(),
    }
}

/// The index of the nearest point, and the distance to it.
pub(crate) fn nearest(path_m: &[DVec3], point_m: DVec3) -> Option<(usize, f64)> {
    let squares = path_m.iter().map(|other_m| other_m.distance_squared(point_m)).enumerate();
    squares.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, square_m2)| (index, square_m2.sqrt()))
}

/// How far along a segment, from 0 to 1, its nearest point lies.
pub(crate) fn fraction_along(from_m: DVec3, to_m: DVec3, point_m: DVec3) -> f64 {
    ((point_m - from_m).dot(to_m - from_m) / from_m.distance_squared(to_m).max(1e-12)).clamp(0.0, 1.0)
}

/// Returns the horizontal curvature through three points, positive to the left.
pub(crate) fn curvature_per_m(before_m: DVec3, here_m: DVec3, after_m: DVec3) -> f64 {
    let (into_m, out_m) = ((here_m - before_m).truncate(), (after_m - here_m).truncate());
    let span_m = (into_m.length() + out_m.length()) / 2.0;
    if span_m < 0.5 { 0.0 } else { into_m.perp_dot(out_m).atan2(into_m.dot(out_m)) / span_m }
}

/// What is left of an old trajectory ahead of the vehicle, or nothing if the vehicle has strayed from it.
pub(crate) fn remainder(old_m: &[DVec3], position_m: DVec3) -> Vec<DVec3> {
    const STRAYED_M: f64 = 20.0;
    /// Only the start is searched, since a later loop may pass nearer.
    const SEARCHED: usize = 30;
    let old_m = resampled(old_m);
    match nearest(&old_m[..old_m.len().min(SEARCHED)], position_m) {
        Some((index, distance_m)) if distance_m < STRAYED_M && index + 2 < old_m.len() => old_m[index..].to_vec(),
        _ => Vec::new(),
    }
}
