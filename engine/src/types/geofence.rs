//! The geofence, which limits where the vehicle may fly.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{ConfigError, Frame, MAX_COORDINATE_M, require_between, require_coordinates};

const MAX_CORNERS: usize = 1024;

/// A geofence, which binds both the planner and the guard. The vehicle stays its radius plus the safety margin from
/// each limit.
#[doc(alias = "geofence")]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Fence {
    /// The inclusion zones. The vehicle stays inside every one.
    #[doc(alias = "inclusion")]
    pub keep_in: Vec<Area>,
    /// The exclusion zones. The vehicle stays outside every one.
    #[doc(alias = "exclusion")]
    pub keep_out: Vec<Area>,
    /// The highest allowed z. The vehicle stays under it, even if that leaves no path.
    pub top_z_m: Option<f64>,
    /// The lowest allowed z. It does not apply to a take-off or a touchdown.
    pub bottom_z_m: Option<f64>,
}

/// A zone of a geofence. It extends to any altitude.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Area {
    /// A polygon, given by its vertices in order, as east and north in metres.
    Polygon(Vec<DVec2>),
    /// A circle, given by its centre and its radius in metres.
    Circle(DVec2, f64),
}

impl Area {
    /// The signed distance from the boundary, which is negative outside.
    fn depth_m(&self, at_m: DVec2) -> f64 {
        let corners_m = match self {
            Self::Circle(centre_m, radius_m) => return radius_m - centre_m.distance(at_m),
            Self::Polygon(corners_m) => corners_m,
        };
        let (mut nearest_m2, mut is_inside) = (f64::INFINITY, false);
        for (&from_m, &to_m) in corners_m.iter().zip(corners_m.iter().cycle().skip(1)) {
            let (edge_m, offset_m) = (to_m - from_m, at_m - from_m);
            let fraction = (offset_m.dot(edge_m) / edge_m.length_squared().max(1e-12)).clamp(0.0, 1.0);
            nearest_m2 = nearest_m2.min(offset_m.distance_squared(edge_m * fraction));
            is_inside ^= (from_m.y > at_m.y) != (to_m.y > at_m.y) && offset_m.x < edge_m.x * offset_m.y / edge_m.y;
        }
        if is_inside { nearest_m2.sqrt() } else { -nearest_m2.sqrt() }
    }

    fn points_m(&self) -> &[DVec2] {
        match self {
            Self::Polygon(corners_m) => corners_m,
            Self::Circle(centre_m, _) => std::slice::from_ref(centre_m),
        }
    }
}

impl Fence {
    /// Returns the signed distance from a point to the nearest limit. It is negative if the point breaches the fence.
    #[doc(alias = "clearance")]
    pub fn room_m(&self, at_m: DVec3) -> f64 {
        self.clearances_m(at_m).fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn horizontal_clearance_m(&self, at_m: DVec2) -> f64 {
        self.clearances_m(at_m.extend(0.0)).take(self.keep_in.len() + self.keep_out.len()).fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn vertical_clearance_m(&self, z_m: f64) -> f64 {
        (self.top_z_m.unwrap_or(f64::INFINITY) - z_m).min(z_m - self.bottom_z_m.unwrap_or(f64::NEG_INFINITY))
    }

    /// The signed distance from each limit in turn.
    fn clearances_m(&self, at_m: DVec3) -> impl Iterator<Item = f64> {
        let inside_m = self.keep_in.iter().map(move |area| area.depth_m(at_m.truncate()));
        let outside_m = self.keep_out.iter().map(move |area| -area.depth_m(at_m.truncate()));
        let vertical_m = [self.top_z_m.map(|z_m| z_m - at_m.z), self.bottom_z_m.map(|z_m| at_m.z - z_m)];
        inside_m.chain(outside_m).chain(vertical_m.into_iter().flatten())
    }

    /// The smallest clearance of any of these points from each limit, up to `max_m`. Each limit has its own value, so
    /// that a breach of one loosens no other.
    pub(crate) fn min_clearances_m(&self, points_m: impl Iterator<Item = DVec3>, max_m: f64) -> Vec<f64> {
        let mut min_m = vec![max_m; self.clearances_m(DVec3::ZERO).count()];
        for point_m in points_m {
            for (min_m, clearance_m) in min_m.iter_mut().zip(self.clearances_m(point_m)) {
                *min_m = min_m.min(clearance_m);
            }
        }
        min_m
    }

    /// Whether a point has at least these clearances, one for each limit.
    pub(crate) fn has_clearances(&self, at_m: DVec3, min_clearances_m: &[f64], tolerance_m: f64) -> bool {
        self.clearances_m(at_m).zip(min_clearances_m).all(|(clearance_m, min_m)| clearance_m >= min_m - tolerance_m)
    }

    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        let areas = || self.keep_in.iter().chain(&self.keep_out);
        let corner_count = areas().flat_map(Area::points_m).count();
        require_between("fence.corners", corner_count as f64, 0.0, MAX_CORNERS as f64)?;
        for point_m in areas().flat_map(Area::points_m) {
            require_coordinates("fence", &point_m.to_array())?;
        }
        require_coordinates("fence", self.top_z_m.as_slice())?;
        require_coordinates("fence", self.bottom_z_m.as_slice())?;
        if self.bottom_z_m.zip(self.top_z_m).is_some_and(|(bottom_z_m, top_z_m)| bottom_z_m >= top_z_m) {
            return Err(ConfigError::new("fence", "its bottom must be below its top".to_owned()));
        }
        for area in areas() {
            match area {
                Area::Circle(_, radius_m) => require_between("fence.radius_m", *radius_m, 0.0, MAX_COORDINATE_M)?,
                Area::Polygon(corners_m) => {
                    require_between("fence.corners", corners_m.len() as f64, 3.0, MAX_CORNERS as f64)?;
                }
            }
        }
        Ok(())
    }

    /// Adds the limits of another geofence, so that both apply.
    pub(crate) fn intersect(&mut self, other: &Self) {
        self.keep_in.extend_from_slice(&other.keep_in);
        self.keep_out.extend_from_slice(&other.keep_out);
        self.top_z_m = self.top_z_m.into_iter().chain(other.top_z_m).reduce(f64::min);
        self.bottom_z_m = self.bottom_z_m.into_iter().chain(other.bottom_z_m).reduce(f64::max);
    }

    pub(crate) fn to_local(&self, frame: Frame) -> Self {
        let moved_m = |at_m: &DVec2| frame.to_local_m(at_m.extend(0.0)).truncate();
        let moved = |area: &Area| match area {
            Area::Polygon(corners_m) => Area::Polygon(corners_m.iter().map(moved_m).collect()),
            Area::Circle(centre_m, radius_m) => Area::Circle(moved_m(centre_m), *radius_m),
        };
        Self {
            keep_in: self.keep_in.iter().map(moved).collect(),
            keep_out: self.keep_out.iter().map(moved).collect(),
            top_z_m: self.top_z_m.map(|z_m| frame.to_local_m(DVec3::Z * z_m).z),
            bottom_z_m: self.bottom_z_m.map(|z_m| frame.to_local_m(DVec3::Z * z_m).z),
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{dvec2, dvec3};

    use super::*;

    #[test]
    fn the_clearance_is_to_the_nearest_limit_of_any_kind() {
        let ell = [[0.0, 0.0], [40.0, 0.0], [40.0, 10.0], [10.0, 10.0], [10.0, 40.0], [0.0, 40.0]].map(DVec2::from);
        let keep_out = vec![Area::Circle(dvec2(30.0, 5.0), 2.0)];
        let fence =
            Fence { keep_in: vec![Area::Polygon(ell.into())], keep_out, top_z_m: Some(20.0), bottom_z_m: Some(-9.0) };
        let places_m = [[5.0, 30.0, 0.0], [13.0, 30.0, 0.0], [27.0, 5.0, 0.0], [30.0, 5.0, 0.0], [5.0, 5.0, 19.0]];
        assert_eq!(places_m.map(|at_m| fence.room_m(at_m.into())), [5.0, -3.0, 1.0, -2.0, 1.0]);
        assert_eq!(Fence::default().room_m(dvec3(1.0, 2.0, 3.0)), f64::INFINITY);
    }
}
