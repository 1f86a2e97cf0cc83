//! Fits a surfel, a small piece of surface, to the points in one voxel.
//!
//! A scan's own pattern moves with the sensor. A surfel fitted to the pattern would report that the vehicle never
//! moves, so most of this file refuses such fits.

use glam::{DVec2, DVec3};
use nalgebra::{Matrix3, Vector3};

const MIN_PLANE_POINTS: usize = 10;
/// The greatest standard deviation of the points from their plane.
const MAX_THICKNESS_M: f64 = 0.06;
/// The points' standard deviation across the plane's narrower direction, as a fraction of the voxel.
const MIN_WIDTH_FRACTION: f64 = 0.13;
/// Any two scan lines can lie in one plane, even on different surfaces. They leave a wider gap than this.
const MAX_GAP_FRACTION: f64 = 0.6;
const GAP_DIRECTIONS: u32 = 8;
/// One scan line that turns a corner lies in a plane through the sensor.
const MIN_INCIDENCE_COSINE: f64 = 0.12;

const MIN_POLE_POINTS: usize = 4;
const MIN_POLE_VERTICALITY: f64 = 0.8;
/// The limits on the points' standard deviations, along the pole and across it.
const MIN_POLE_LENGTH_M: f64 = 0.35;
const MAX_POLE_WIDTH_M: f64 = 0.25;
/// Further off, one column of a scan on a wall looks like a pole.
const MAX_POLE_RANGE_M: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Surfel {
    pub centre_m: DVec3,
    /// The normal faces the sensor that saw the surfel.
    pub normal: DVec3,
    /// The variance of the points along the normal.
    pub variance_m2: f64,
    /// A pole or a trunk gives only the distance to its near side, and only from about the same bearing.
    pub is_pole: bool,
}

/// The eigenvalues of a symmetric matrix, least first, each with its unit eigenvector.
pub(super) fn principal_axes(matrix: Matrix3<f64>) -> Option<[(f64, DVec3); 3]> {
    const MAX_ITERATIONS: usize = 60;
    let eigen = matrix.try_symmetric_eigen(1e-9, MAX_ITERATIONS)?;
    let mut axes = [0, 1, 2].map(|index| {
        let axis = eigen.eigenvectors.column(index);
        (eigen.eigenvalues[index].max(0.0), DVec3::new(axis[0], axis[1], axis[2]))
    });
    axes.sort_by(|one, other| one.0.total_cmp(&other.0));
    Some(axes)
}

pub(super) fn outer_square(vector: DVec3) -> Matrix3<f64> {
    let vector = Vector3::from(vector.to_array());
    vector * vector.transpose()
}

impl Surfel {
    /// Returns `None` unless the points, seen from `sensor_m`, clearly show a plane or a pole.
    pub(super) fn fit(points_m: &[DVec3], voxel_size_m: f64, sensor_m: DVec3) -> Option<Self> {
        if points_m.len() < MIN_POLE_POINTS {
            return None;
        }
        let count = points_m.len() as f64;
        let centre_m = points_m.iter().sum::<DVec3>() / count;
        let covariance = points_m.iter().map(|&point_m| outer_square(point_m - centre_m)).sum::<Matrix3<f64>>() / count;
        let [(thickness_m2, normal), (width_m2, across), (length_m2, along)] = principal_axes(covariance)?;
        let to_sensor = (sensor_m - centre_m).try_normalize()?;

        let is_plane = points_m.len() >= MIN_PLANE_POINTS
            && thickness_m2.sqrt() < MAX_THICKNESS_M
            && width_m2.sqrt() > MIN_WIDTH_FRACTION * voxel_size_m
            && normal.dot(to_sensor).abs() > MIN_INCIDENCE_COSINE
            && !has_wide_gap(points_m, [along, across]);
        if is_plane {
            let normal = normal * normal.dot(to_sensor).signum();
            return Some(Self { centre_m, normal, variance_m2: thickness_m2, is_pole: false });
        }
        let is_pole = along.z.abs() > MIN_POLE_VERTICALITY
            && length_m2.sqrt() > MIN_POLE_LENGTH_M
            && width_m2.sqrt() < MAX_POLE_WIDTH_M
            && sensor_m.distance(centre_m) < MAX_POLE_RANGE_M;
        if is_pole {
            let normal = to_sensor.reject_from_normalized(along).try_normalize()?;
            return Some(Self { centre_m, normal, variance_m2: thickness_m2 + 0.25 * width_m2, is_pole: true });
        }
        None
    }

    /// The signed distance of a point from the surfel, which is positive in front of it.
    pub(super) fn distance_m(&self, point_m: DVec3) -> f64 {
        self.normal.dot(point_m - self.centre_m)
    }
}

/// Whether the points fall into two bands, in any direction of their plane.
fn has_wide_gap(points_m: &[DVec3], [along, across]: [DVec3; 2]) -> bool {
    let mut places_m = Vec::with_capacity(points_m.len());
    for step in 0..GAP_DIRECTIONS {
        let turn = DVec2::from_angle(std::f64::consts::PI * f64::from(step) / f64::from(GAP_DIRECTIONS));
        let direction = along * turn.x + across * turn.y;
        places_m.clear();
        places_m.extend(points_m.iter().map(|point_m| point_m.dot(direction)));
        places_m.sort_unstable_by(f64::total_cmp);
        let gaps_m = places_m.array_windows().map(|[before, after]| after - before);
        if gaps_m.clone().fold(0.0, f64::max) > MAX_GAP_FRACTION * gaps_m.sum::<f64>() {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;

    fn lines(heights_and_ranges_m: &[(f64, f64)]) -> Vec<DVec3> {
        let line = |&(z_m, x_m): &(f64, f64)| (0..6).map(move |step| dvec3(x_m, 0.18 * f64::from(step), z_m));
        heights_and_ranges_m.iter().flat_map(line).collect()
    }

    #[test]
    fn three_scan_lines_on_a_wall_give_its_plane() {
        let surfel = Surfel::fit(&lines(&[(0.1, 5.0), (0.5, 5.0), (0.9, 5.0)]), 1.0, DVec3::ZERO).unwrap();
        assert!(surfel.normal.abs_diff_eq(-DVec3::X, 1e-6) && !surfel.is_pole);
        assert!((surfel.distance_m(dvec3(4.7, 3.0, 1.0)) - 0.3).abs() < 1e-6);
    }

    #[test]
    fn one_scan_line_or_two_on_different_surfaces_give_nothing() {
        let sensor_m = DVec3::Z * 3.0;
        assert!(Surfel::fit(&lines(&[(0.0, 5.0), (0.0, 5.02)]), 1.0, sensor_m).is_none());
        assert!(Surfel::fit(&lines(&[(0.0, 5.1), (0.6, 5.8)]), 1.0, sensor_m).is_none());
    }

    #[test]
    fn a_pole_faces_the_sensor_and_counts_only_from_near() {
        let pole_m: Vec<_> = (0..5).map(|step| dvec3(0.0, 6.0, 0.5 * f64::from(step))).collect();
        let surfel = Surfel::fit(&pole_m, 2.5, DVec3::ZERO).unwrap();
        assert!(surfel.is_pole && surfel.normal.abs_diff_eq(-DVec3::Y, 1e-6));
        assert!(Surfel::fit(&pole_m, 2.5, DVec3::Y * -14.0).is_none());
    }
}
