//! An iterated Kalman filter on point-to-plane distances.
//!
//! Its state is what must be added to the caller's position, to its attitude, and to each sensor's time stamps. The
//! attitude is estimated only so that its error is not blamed on the other two.

use glam::DVec3;
use nalgebra::{DMatrix, DVector, Matrix3};

use super::ScanPoint;
use super::surfel::{Surfel, outer_square, principal_axes};
use super::surfel_map::SurfelMap;

const POSITION: usize = 0;
const ATTITUDE: usize = 3;
const FIRST_CLOCK: usize = 6;

/// The position's process noise is large enough that a wall in plain view overrules the prior at once, and small enough
/// that a few stray points do not.
const POSITION_WALK_M2_PER_S: f64 = 0.02;
const ATTITUDE_DEVIATION_RAD: f64 = 0.5_f64.to_radians();
const ATTITUDE_MEMORY_S: f64 = 3.0;
const FIRST_CLOCK_DEVIATION_S: f64 = 0.03;
const CLOCK_WALK_S2_PER_S: f64 = 1e-7;

const RANGE_NOISE_M: f64 = 0.03;
const BEARING_NOISE_RAD: f64 = 0.002;
/// The points on one surfel share its error, so each is worth less than an independent one.
const POINT_WEIGHT: f64 = 0.2;
/// The scale of the Cauchy loss in each iteration. It starts wide, to catch an estimate that is moving fast.
const LOSS_SCALES_M: [f64; 4] = [0.3, 0.15, 0.08, 0.06];

/// A direction is observed only by surfaces that face it within 60°. Noise in the others' normals must not add up to it.
const MIN_FACING_COSINE: f64 = 0.5;
/// So many of those surfaces' points must then lie this close to them, on more than one surfel.
const MIN_INLIERS: u32 = 12;
const MIN_INLIER_FRACTION: f64 = 0.7;
const MAX_INLIER_M: f64 = 0.1;
const MIN_SURFELS: usize = 2;
/// A narrow view of distant ground cannot tell a shift from a tilt, and leaves the position less sure than this.
const MAX_POSITION_DEVIATION_M: f64 = 0.025;

pub(super) struct Filter {
    state: DVector<f64>,
    covariance: DMatrix<f64>,
}

fn vector_at(state: &DVector<f64>, first: usize) -> DVec3 {
    DVec3::new(state[first], state[first + 1], state[first + 2])
}

fn shift_position(state: &mut DVector<f64>, shift_m: DVec3) {
    for axis in 0..3 {
        state[POSITION + axis] += shift_m[axis];
    }
}

fn corrected_m(state: &DVector<f64>, point: &ScanPoint) -> DVec3 {
    point.sensor_m
        + point.offset_m
        + vector_at(state, POSITION)
        + vector_at(state, ATTITUDE).cross(point.offset_m)
        + point.sweep_mps * (state[FIRST_CLOCK + point.sensor] - point.clock_offset_s)
}

/// The part of a vector that lies along these orthogonal unit directions.
pub(super) fn projected(vector: DVec3, directions: &[DVec3]) -> DVec3 {
    directions.iter().map(|&direction| direction * direction.dot(vector)).sum()
}

/// A point, the surfel that it met, and whether it lies on that as closely as its noise allows.
type Match<'a> = (&'a ScanPoint, &'a Surfel, bool);

/// The orthogonal directions in which these matches fix the position. Over flat ground that is only the vertical.
fn observed_directions(matches: &[Match<'_>]) -> Vec<DVec3> {
    let normals = matches.iter().map(|(_, surfel, _)| outer_square(surfel.normal)).sum::<Matrix3<f64>>();
    let mut directions = Vec::new();
    for (_, direction) in principal_axes(normals).into_iter().flatten() {
        let (mut facing, mut inliers, mut centres_m) = (0, 0, Vec::new());
        for &(_, surfel, is_inlier) in matches {
            if surfel.normal.dot(direction).abs() < MIN_FACING_COSINE {
                continue;
            }
            facing += 1;
            inliers += u32::from(is_inlier);
            if is_inlier && centres_m.len() < MIN_SURFELS && !centres_m.contains(&surfel.centre_m) {
                centres_m.push(surfel.centre_m);
            }
        }
        if inliers >= MIN_INLIERS
            && f64::from(inliers) >= MIN_INLIER_FRACTION * f64::from(facing)
            && centres_m.len() >= MIN_SURFELS
        {
            directions.push(direction);
        }
    }
    directions
}

impl Filter {
    pub(super) fn new(sensors: usize) -> Self {
        let variance = |index: usize, _| match index {
            POSITION..ATTITUDE => RANGE_NOISE_M.powi(2),
            ATTITUDE..FIRST_CLOCK => ATTITUDE_DEVIATION_RAD.powi(2),
            _ => FIRST_CLOCK_DEVIATION_S.powi(2),
        };
        let variances = DVector::from_fn(FIRST_CLOCK + sensors, variance);
        Self { state: DVector::zeros(variances.len()), covariance: DMatrix::from_diagonal(&variances) }
    }

    pub(super) fn position_correction_m(&self) -> DVec3 {
        vector_at(&self.state, POSITION)
    }

    /// What to add to a sensor's time stamps, and its standard deviation.
    pub(super) fn clock_offset_s(&self, sensor: usize) -> (f64, f64) {
        let index = FIRST_CLOCK + sensor;
        (self.state[index], self.covariance[(index, index)].sqrt())
    }

    /// Where a point belongs in the map. The caller's attitude is kept, for it does not drift, and a map that took up
    /// each correction of it would slowly tip over.
    pub(super) fn mapped_m(&self, point: &ScanPoint) -> DVec3 {
        corrected_m(&self.state, point) - vector_at(&self.state, ATTITUDE).cross(point.offset_m)
    }

    pub(super) fn shift_position(&mut self, shift_m: DVec3) {
        shift_position(&mut self.state, shift_m);
    }

    /// The prediction step, which adds the process noise of `elapsed_s`.
    pub(super) fn predict(&mut self, elapsed_s: f64) {
        let kept = (-elapsed_s / ATTITUDE_MEMORY_S).exp();
        for index in ATTITUDE..FIRST_CLOCK {
            self.state[index] *= kept;
            self.covariance.row_mut(index).scale_mut(kept);
            self.covariance.column_mut(index).scale_mut(kept);
        }
        for index in 0..self.state.len() {
            self.covariance[(index, index)] += match index {
                POSITION..ATTITUDE => POSITION_WALK_M2_PER_S * elapsed_s,
                ATTITUDE..FIRST_CLOCK => ATTITUDE_DEVIATION_RAD.powi(2) * (1.0 - kept * kept),
                _ => CLOCK_WALK_S2_PER_S * elapsed_s,
            };
        }
        // The map is all that the position is measured from, so only its change since the last scan is uncertain. If
        // its variance built up in an unobserved direction, the first slanted surface would move it a long way.
        for index in POSITION..ATTITUDE {
            let excess = (self.covariance[(index, index)] / (2.0 * POSITION_WALK_M2_PER_S * elapsed_s)).sqrt().max(1.0);
            self.covariance.row_mut(index).unscale_mut(excess);
            self.covariance.column_mut(index).unscale_mut(excess);
        }
    }

    /// Matches a scan to the map, and returns the directions in which that fixed the position. The search starts with
    /// the position moved by `guess_m`.
    pub(super) fn update(&mut self, points: &[ScanPoint], map: &SurfelMap, guess_m: DVec3) -> Option<Vec<DVec3>> {
        let prior_information = self.covariance.clone().cholesky()?.inverse();
        let mut prior = self.state.clone();
        shift_position(&mut prior, guess_m);
        let (mut state, mut information) = (prior.clone(), prior_information.clone());
        let (mut matches, mut directions) = (Vec::new(), Vec::new());
        for (iteration, loss_scale_m) in LOSS_SCALES_M.into_iter().enumerate() {
            // The search is the costly part, and its answers change little.
            if iteration % 2 == 0 {
                matches.clear();
                for point in points {
                    let point_m = corrected_m(&state, point);
                    if let Some(surfel) = map.nearest(point_m, point.offset_m.normalize()) {
                        // Before the first iteration the error of the pose is still in every distance.
                        let is_inlier = iteration == 0 || surfel.distance_m(point_m).abs() < MAX_INLIER_M;
                        matches.push((point, surfel, is_inlier));
                    }
                }
                directions = observed_directions(&matches);
            }
            information.copy_from(&prior_information);
            let mut gradient = &prior_information * (&state - &prior);
            for &(point, surfel, _) in &matches {
                let residual_m = surfel.distance_m(corrected_m(&state, point));
                let variance_m2 = surfel.variance_m2
                    + RANGE_NOISE_M.powi(2)
                    + BEARING_NOISE_RAD.powi(2) * point.offset_m.length_squared();
                let weight = POINT_WEIGHT / variance_m2 / (1.0 + (residual_m / loss_scale_m).powi(2));
                let (shift, turn) = (projected(surfel.normal, &directions), point.offset_m.cross(surfel.normal));
                let slopes = [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, surfel.normal.dot(point.sweep_mps)];
                let indices = [0, 1, 2, 3, 4, 5, FIRST_CLOCK + point.sensor];
                for (row, row_slope) in indices.into_iter().zip(slopes) {
                    gradient[row] += weight * row_slope * residual_m;
                    for (column, column_slope) in indices.into_iter().zip(slopes) {
                        information[(row, column)] += weight * row_slope * column_slope;
                    }
                }
            }
            state -= information.clone().cholesky()?.solve(&gradient);
        }
        let covariance = information.cholesky()?.inverse();
        if !state.iter().chain(covariance.iter()).all(|value| value.is_finite()) {
            return None;
        }
        directions.retain(|direction| {
            let direction = DVector::from_column_slice(&direction.to_array());
            direction.dot(&(covariance.view((POSITION, POSITION), (3, 3)) * &direction)).sqrt()
                < MAX_POSITION_DEVIATION_M
        });
        let shift_m = projected(vector_at(&state, POSITION) - self.position_correction_m(), &directions);
        state.rows_mut(POSITION, 3).copy_from(&self.state.rows(POSITION, 3));
        shift_position(&mut state, shift_m);
        self.state = state;
        self.covariance = covariance;
        Some(directions)
    }
}
