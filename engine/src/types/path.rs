//! A planned path, and the look-ahead point on it.

use glam::{DVec2, DVec3};

/// The tunnel around a path is never thinner than this, or the look-ahead point would collapse onto the vehicle.
const MIN_TUNNEL_SCALES: f64 = 0.3;
/// Cutting a corner may use this fraction of the path's clearance margin.
const TUNNEL_FRACTION: f64 = 0.4;
/// A bend is measured over this many points on each side.
const BEND_SPAN: usize = 3;
const ESCAPE_POINTS: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Path {
    points_m: Vec<DVec3>,
    /// The clearance margin at each point.
    margins_m: Vec<f64>,
    /// For each point, the highest speed from which the vehicle could stop along the tangent there. The list may be
    /// shorter than the path.
    pub speed_limits_mps: Vec<f64>,
    /// What the sensors are to face at the end of the path, if it leads to a viewpoint.
    pub look_at_m: Option<DVec3>,
}

impl Path {
    pub(crate) fn new(points_m: Vec<DVec3>, margins_m: Vec<f64>) -> Self {
        Self { points_m, margins_m, speed_limits_mps: Vec::new(), look_at_m: None }
    }

    pub(crate) fn points_m(&self) -> &[DVec3] {
        &self.points_m
    }

    /// Continues this path along another, after the point of that one at `index`.
    pub(crate) fn continue_along(&mut self, other: &Self, index: usize) {
        self.points_m.extend(other.points_m.iter().skip(index + 1));
        self.margins_m.extend(other.margins_m.iter().skip(index + 1));
        self.look_at_m = other.look_at_m;
    }

    /// Returns the smallest clearance margin. It skips the first few points if they have none, because the vehicle may
    /// start too near an obstacle.
    pub(crate) fn min_margin_m(&self) -> f64 {
        let first_clear = self.margins_m.iter().take(ESCAPE_POINTS).position(|&margin_m| margin_m >= 0.0);
        self.margins_m.iter().skip(first_clear.unwrap_or(ESCAPE_POINTS)).copied().fold(f64::INFINITY, f64::min)
    }

    /// Whether the guard would let the vehicle follow it.
    pub(crate) fn has_clearance(&self) -> bool {
        self.min_margin_m() >= 0.0
    }

    /// Returns the rest of the path, from the projection of `position_m` onto it.
    pub(crate) fn line_from_m(&self, position_m: DVec3) -> impl Iterator<Item = DVec3> {
        let points_m = self.points_from_m(position_m);
        let foot_m = points_m.first().map(|&nearest_m| {
            let along_m = points_m.get(1).map_or(DVec3::ZERO, |&next_m| next_m - nearest_m);
            nearest_m + along_m * ((position_m - nearest_m).dot(along_m) / along_m.length_squared().max(1e-9)).max(-0.5)
        });
        foot_m.into_iter().chain(points_m.iter().skip(1).copied())
    }

    pub(crate) fn nearest_to(&self, position_m: DVec3) -> Option<usize> {
        let distance_m = |index: &usize| self.points_m[*index].distance_squared(position_m);
        (0..self.points_m.len()).min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))
    }

    /// Returns the rest of the path, from the point nearest to `position_m`.
    pub(crate) fn points_from_m(&self, position_m: DVec3) -> &[DVec3] {
        &self.points_m[self.nearest_to(position_m).unwrap_or(0)..]
    }

    fn horizontal_points_from(&self, position_m: DVec3) -> Vec<DVec2> {
        self.points_from_m(position_m).iter().map(|point_m| point_m.truncate()).collect()
    }

    /// Returns the horizontal distance that is left to fly.
    pub(crate) fn length_from_m(&self, position_m: DVec3) -> f64 {
        self.horizontal_points_from(position_m).array_windows().map(|[from_m, to_m]| from_m.distance(*to_m)).sum()
    }

    /// Returns, for each point ahead, its distance along the path and the horizontal turn radius there.
    pub(crate) fn bends_from(&self, position_m: DVec3) -> Vec<(f64, f64)> {
        let mut ahead_m = 0.0;
        let points_m = self.horizontal_points_from(position_m);
        let bends = points_m.windows(2 * BEND_SPAN + 1).map(|span_m| {
            let (inward_m, outward_m) = (span_m[BEND_SPAN] - span_m[0], span_m[2 * BEND_SPAN] - span_m[BEND_SPAN]);
            let turn_rad = inward_m.perp_dot(outward_m).atan2(inward_m.dot(outward_m)).abs();
            let bend =
                (ahead_m + inward_m.length(), inward_m.length().midpoint(outward_m.length()) / turn_rad.max(1e-6));
            ahead_m += span_m[0].distance(span_m[1]);
            bend
        });
        bends.collect()
    }

    /// Returns the furthest point, from `min_m` to `max_m` ahead, to which a straight line stays in the path's tunnel.
    /// A fixed look-ahead distance would cut corners into the obstacles that the path goes around.
    pub(crate) fn lookahead_point_m(&self, position_m: DVec3, [min_m, max_m]: [f64; 2], scale_m: f64) -> Option<DVec3> {
        let distance_m = |index: &usize| self.points_m[*index].distance(position_m);
        let nearest = self.nearest_to(position_m)?;
        let off_path_m = distance_m(&nearest);
        let stays_in_tunnel = |target: usize| {
            let chord_m = self.points_m[target] - position_m;
            (nearest + 1..target).all(|index| {
                let offset_m = self.points_m[index] - position_m;
                let fraction = (offset_m.dot(chord_m) / chord_m.length_squared().max(1e-9)).clamp(0.0, 1.0);
                let tunnel_m = (TUNNEL_FRACTION * self.margins_m[index]).max(MIN_TUNNEL_SCALES * scale_m);
                offset_m.distance(chord_m * fraction) <= tunnel_m + off_path_m * (1.0 - fraction)
            })
        };
        let is_acceptable = |&target: &usize| {
            distance_m(&(target - 1)) < min_m || (distance_m(&target) <= max_m && stays_in_tunnel(target))
        };
        let target = (nearest + 1..self.points_m.len()).take_while(is_acceptable).last();
        self.points_m.get(target.unwrap_or(nearest + 1)).or(self.points_m.last()).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn right_angle(margin_m: f64) -> Path {
        let east = (0..10).map(|x| DVec3::new(f64::from(x), 0.0, 0.0));
        let north = (0..30).map(|y| DVec3::new(10.0, f64::from(y), 0.0));
        Path::new(east.chain(north).collect(), vec![margin_m; 40])
    }

    #[test]
    fn a_corner_is_cut_only_as_far_as_its_margin_allows() {
        assert_eq!(right_angle(0.0).lookahead_point_m(DVec3::ZERO, [3.0, 25.0], 1.0), Some(DVec3::new(10.0, 0.0, 0.0)));
        assert_eq!(right_angle(3.4).lookahead_point_m(DVec3::ZERO, [3.0, 25.0], 1.0), Some(DVec3::new(10.0, 1.0, 0.0)));
    }

    #[test]
    fn on_a_straight_the_lookahead_point_is_as_far_as_allowed() {
        let lookahead_m = right_angle(0.0).lookahead_point_m(DVec3::new(10.0, 2.0, 0.0), [3.0, 20.0], 1.0);
        assert_eq!(lookahead_m, Some(DVec3::new(10.0, 22.0, 0.0)));
    }
}
