//! Tests an upright cylinder, swept along a segment, against a prism.

use glam::{DVec2, DVec3, IVec2, IVec3};

use crate::model::EXTENT;
use crate::prism::{Prism, squared_distance_to_segment};
use crate::zone::StoredPrism;

/// Added to the clearance, so that rounding cannot make a segment clear even at the edge of the grid.
const MARGIN: f64 = 1e-5;

pub(crate) struct Sweep {
    from: DVec3,
    to: DVec3,
    /// The cylinder's radius, and half its height.
    reach: f64,
    /// The minimum and maximum cells that it could touch.
    pub min: IVec3,
    pub max: IVec3,
}

impl Sweep {
    pub(crate) fn new(from: DVec3, to: DVec3, clearance: f64) -> Option<Self> {
        let is_in_grid = |end: DVec3| end.abs().cmple(DVec3::splat(f64::from(EXTENT))).all();
        (is_in_grid(from) && is_in_grid(to) && clearance.is_finite()).then(|| {
            let reach = clearance.max(0.0) + MARGIN;
            let (min, max) = ((from.min(to) - reach).floor().as_ivec3(), (from.max(to) + reach).floor().as_ivec3());
            Self { from, to, reach, min, max }
        })
    }

    #[inline]
    pub(crate) fn intersects(&self, stored: &StoredPrism) -> bool {
        let (min, max) = stored.bounds;
        (self.max.cmpge(min) & self.min.cmplt(max)).all()
            && self
                .clip_to_height_of(&stored.prism)
                .is_some_and(|(from, to)| self.is_near_outline(&stored.prism.outline, from, to))
    }

    /// Returns the part of the segment, seen from above, along which the cylinder overlaps the prism in height.
    fn clip_to_height_of(&self, prism: &Prism) -> Option<(DVec2, DVec2)> {
        let along = self.to - self.from;
        let low = f64::from(prism.bottom) - self.reach - self.from.z;
        let high = f64::from(prism.top) + self.reach - self.from.z;
        if along.z == 0.0 {
            return (low <= 0.0 && high >= 0.0).then(|| (self.from.truncate(), self.to.truncate()));
        }
        let (at_low, at_high) = (low / along.z, high / along.z);
        let (enter, leave) = (at_low.min(at_high).max(0.0), at_low.max(at_high).min(1.0));
        (enter <= leave).then(|| ((self.from + along * enter).truncate(), (self.from + along * leave).truncate()))
    }

    fn is_near_outline(&self, outline: &[IVec2], from: DVec2, to: DVec2) -> bool {
        let is_near = |point, a, b| squared_distance_to_segment(point, a, b) <= self.reach * self.reach;
        let Some(mut a) = outline.last().map(|corner| corner.as_dvec2()) else { return false };
        let mut starts_inside = false;
        for b in outline.iter().map(|corner| corner.as_dvec2()) {
            let crosses = separates(a, b, from, to) && separates(from, to, a, b);
            if crosses || is_near(b, from, to) || is_near(from, a, b) || is_near(to, a, b) {
                return true;
            }
            starts_inside ^= (a.y > from.y) != (b.y > from.y) && ((b - a).perp_dot(from - a) > 0.0) == (b.y > a.y);
            a = b;
        }
        starts_inside
    }
}

/// Whether the line through `a` and `b` has the two points on opposite sides.
fn separates(a: DVec2, b: DVec2, one: DVec2, other: DVec2) -> bool {
    (b - a).perp_dot(one - a) * (b - a).perp_dot(other - a) < 0.0
}
