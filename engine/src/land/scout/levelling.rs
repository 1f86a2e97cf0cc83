//! Follows the navigation's errors of height and tilt, which are as large as the objects that matter under the gear.
//! Without it, two looks at the same lawn would read as rough ground.

use glam::{DMat3, DVec2, DVec3};

/// How fast the errors wander, in a second: of height, and of the two tilts.
const WANDER: DVec3 = DVec3::new(0.025, 0.0012, 0.0012);
/// The wander is counted for no longer than this, since the errors themselves are bounded.
const MEMORY_S: f64 = 8.0;
const POINT_NOISE_M: f64 = 0.03;
/// The points of one sweep share their errors, so more than this tell nothing more.
const MOST_INDEPENDENT: f64 = 300.0;
const LEAST_MATCHES: usize = 20;
/// Further than this from the median, a point is on something new.
const GATE_M: f64 = 0.12;

/// A Kalman filter of the plane by which echoes lie above the ground that was mapped before.
pub(super) struct Levelling {
    /// Under the sensor, and its rise for each metre east and north.
    error: DVec3,
    covariance: DMat3,
}

impl Default for Levelling {
    fn default() -> Self {
        Self { error: DVec3::ZERO, covariance: DMat3::from_diagonal(WANDER * WANDER * 0.1) }
    }
}

fn row(offset_m: DVec2) -> DVec3 {
    DVec3::new(1.0, offset_m.x, offset_m.y)
}

impl Levelling {
    /// At this offset from the sensor.
    pub(super) fn error_m(&self, offset_m: DVec2) -> f64 {
        self.error.dot(row(offset_m))
    }

    /// One standard deviation of that.
    pub(super) fn doubt_m(&self, offset_m: DVec2) -> f64 {
        row(offset_m).dot(self.covariance * row(offset_m)).max(0.0).sqrt()
    }

    /// `matches` are offsets from the sensor, each with its echo's height above the mapped ground.
    pub(super) fn update(&mut self, matches: &[(DVec2, f64)], elapsed_s: f64) {
        let growth = WANDER * WANDER;
        // A map that leaned a little would otherwise be carried on at that lean for ever.
        self.error *= DVec3::splat((-elapsed_s.max(0.0) / MEMORY_S).exp()).with_x(1.0);
        let room = (growth * MEMORY_S - self.covariance.diagonal()).max(DVec3::ZERO);
        self.covariance += DMat3::from_diagonal((growth * elapsed_s).min(room).max(growth * 1e-3));
        if matches.len() < LEAST_MATCHES {
            return;
        }
        let mut surprises_m: Vec<_> =
            matches.iter().map(|&(offset_m, rise_m)| rise_m - self.error_m(offset_m)).collect();
        let median_m = *surprises_m.select_nth_unstable_by(matches.len() / 2, f64::total_cmp).1;
        let weight = (MOST_INDEPENDENT / matches.len() as f64).min(1.0) / (POINT_NOISE_M * POINT_NOISE_M);
        let (mut information, mut pull) = (self.covariance.inverse(), DVec3::ZERO);
        for &(offset_m, rise_m) in matches {
            let (row, surprise_m) = (row(offset_m), rise_m - self.error_m(offset_m));
            if (surprise_m - median_m).abs() < GATE_M {
                information += DMat3::from_cols(row * row.x, row * row.y, row * row.z) * weight;
                pull += row * surprise_m * weight;
            }
        }
        let covariance = information.inverse();
        if covariance.is_finite() {
            (self.error, self.covariance) = (self.error + covariance * pull, covariance);
        }
    }
}
