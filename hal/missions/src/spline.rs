//! Points along a spline leg.

use glam::DVec3;

const SPACING_M: f64 = 20.0;
const MAX_PIECES: f64 = 16.0;

/// Returns points strictly between the middle two of four waypoints. The curve leaves and arrives along the chords
/// across each.
pub(crate) fn points_between_m([before_m, from_m, to_m, after_m]: [DVec3; 4]) -> impl Iterator<Item = DVec3> {
    let length_m = from_m.distance(to_m);
    // Cut to the leg's length, so that a long neighbour cannot swing a short leg wide.
    let [leaving_m, arriving_m] =
        [to_m - before_m, after_m - from_m].map(|chord_m| (0.5 * chord_m).clamp_length_max(length_m));
    let pieces = (length_m / SPACING_M).round().min(MAX_PIECES);
    (1..pieces as u32).map(move |piece| {
        let (share, rest) = (f64::from(piece) / pieces, 1.0 - f64::from(piece) / pieces);
        let point_m = from_m.lerp(to_m, share * share * (3.0 - 2.0 * share))
            + (leaving_m * rest - arriving_m * share) * share * rest;
        // It never dips under both of its ends.
        point_m.with_z(point_m.z.max(from_m.z.min(to_m.z)).min(from_m.z.max(to_m.z)))
    })
}
