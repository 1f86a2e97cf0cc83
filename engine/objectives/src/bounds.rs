//! Axis-aligned bounding boxes.

use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub(crate) min_m: DVec3,
    pub(crate) max_m: DVec3,
}

impl Bounds {
    pub(crate) fn around(centre_m: DVec3, reach_m: f64) -> Self {
        Self { min_m: centre_m - reach_m, max_m: centre_m + reach_m }
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self { min_m: self.min_m.max(other.min_m), max_m: self.max_m.min(other.max_m) }
    }

    pub(crate) fn including(self, point_m: DVec3) -> Self {
        Self { min_m: self.min_m.min(point_m), max_m: self.max_m.max(point_m) }
    }

    /// Returns the box with its vertical sides moved in, each by at most a quarter of the width.
    pub(crate) fn narrowed(self, by_m: f64) -> Self {
        let by_m = ((self.max_m - self.min_m) / 4.0).min(DVec3::new(by_m, by_m, 0.0));
        Self { min_m: self.min_m + by_m, max_m: self.max_m - by_m }
    }

    pub(crate) fn contains(&self, point_m: DVec3) -> bool {
        point_m.cmpge(self.min_m).all() && point_m.cmple(self.max_m).all()
    }

    pub(crate) fn nearest_m(&self, point_m: DVec3) -> DVec3 {
        point_m.max(self.min_m).min(self.max_m)
    }

    /// Returns `to_m` if it is inside. Otherwise returns where the line to it crosses a side, with the height clamped
    /// to the box.
    pub(crate) fn towards_m(&self, from_m: DVec3, to_m: DVec3) -> DVec3 {
        let (wanted_m, allowed_m) = (to_m - from_m, self.nearest_m(to_m) - from_m);
        let fraction = |axis: usize| if wanted_m[axis].abs() > 1e-9 { allowed_m[axis] / wanted_m[axis] } else { 1.0 };
        let fraction = fraction(0).min(fraction(1)).max(0.0);
        self.nearest_m(if fraction < 1.0 { from_m + wanted_m * fraction } else { to_m })
    }
}
