//! A prism, and where its grid lies in the world.

use glam::{DVec2, DVec3, IVec2, IVec3};

/// An upright prism with a horizontal base and top: an extruded polygon.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias("extruded polygon"))]
pub struct Prism {
    /// A simple polygon, anticlockwise from above, whose first corner is not repeated at the end.
    pub outline: Vec<IVec2>,
    /// The height of the base.
    pub bottom: i32,
    /// The height of the top, which is one more than that of the highest cell inside.
    pub top: i32,
    /// Whether this is part of a zone's ground slab.
    pub is_ground: bool,
}

impl Prism {
    /// The minimum and maximum corners of the box round it.
    pub(crate) fn bounds(&self) -> (IVec3, IVec3) {
        let min = self.outline.iter().copied().fold(IVec2::MAX, IVec2::min);
        let max = self.outline.iter().copied().fold(IVec2::MIN, IVec2::max);
        (min.extend(self.bottom), max.extend(self.top))
    }
}

/// Where the grid lies in the world: it is scaled, turned about z, and then moved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("transform", "grid_to_world"))]
pub struct Placement {
    /// The world position of the minimum corner of cell zero.
    pub origin_m: DVec3,
    /// The angle from the world's x axis to the grid's, anticlockwise.
    pub yaw_rad: f64,
    /// The side of a cell.
    pub cell_size_m: f64,
}

impl Placement {
    /// Where a corner of an outline is in the world, at height `z` in the grid.
    pub fn corner_m(&self, corner: IVec2, z: i32) -> DVec3 {
        let turned = DVec2::from_angle(self.yaw_rad).rotate(corner.as_dvec2());
        self.origin_m + turned.extend(f64::from(z)) * self.cell_size_m
    }
}

/// Returns a rectangle's outline, anticlockwise from its minimum corner.
pub(crate) fn rectangle(min: IVec2, max: IVec2) -> Vec<IVec2> {
    vec![min, IVec2::new(max.x, min.y), max, IVec2::new(min.x, max.y)]
}

/// Positive if the way from `a` through `b` to `c` turns left. Exact for the corners of one zone.
pub(crate) fn turn(a: IVec2, b: IVec2, c: IVec2) -> f64 {
    (b.as_dvec2() - a.as_dvec2()).perp_dot(c.as_dvec2() - a.as_dvec2())
}

/// Whether any of `points`, other than its own corners, is inside an anticlockwise triangle or on its edge.
pub(crate) fn triangle_holds_any([a, b, c]: [IVec2; 3], mut points: impl Iterator<Item = IVec2>) -> bool {
    points.any(|point| {
        ![a, b, c].contains(&point) && turn(a, b, point) >= 0.0 && turn(b, c, point) >= 0.0 && turn(c, a, point) >= 0.0
    })
}

pub(crate) fn squared_distance_to_segment(point: DVec2, from: DVec2, to: DVec2) -> f64 {
    let (along, offset) = (to - from, point - from);
    let fraction = (offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (offset - along * fraction).length_squared()
}
