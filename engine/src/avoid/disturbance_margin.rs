//! Adaptive inflation: the clearance to keep beyond the safety margin when gusts or drift may move the vehicle.

use std::collections::VecDeque;

use glam::DVec3;

use crate::types::Platform;

const MAX_M: f64 = 1.5;
const GUST_MEMORY_S: f64 = 15.0;
/// The margin allows for a gust of this many times the RMS, lasting for the vehicle's response time.
const GUST_DEVIATIONS: f64 = 1.5;
/// The assumed rate at which the position estimate drifts from a map that is not being renewed.
const DRIFT_MPS: f64 = 0.005;
/// The obstacles around the vehicle may have been mapped from any place this near.
const NEIGHBOURHOOD_M: f64 = 40.0;
const VISIT_PERIOD_S: f64 = 5.0;
const MAX_VISITS: usize = 64;

pub(super) struct DisturbanceMargin {
    lag_s: f64,
    /// A sensor that sees right up to the vehicle moves the map's obstacles with the estimate.
    is_blind_nearby: bool,
    mean_square_push_m2ps2: f64,
    /// The vehicle's earlier positions, latest first.
    visits_m: VecDeque<DVec3>,
    since_visit_s: f64,
    distance_m: f64,
}

impl DisturbanceMargin {
    pub(super) fn new(platform: &Platform) -> Self {
        Self {
            lag_s: platform.vehicle.forward.lag_s(),
            is_blind_nearby: platform.forward_sensors().all(|sensor| sensor.blind_range_m > platform.safe_radius_m),
            mean_square_push_m2ps2: 0.0,
            visits_m: VecDeque::new(),
            since_visit_s: 0.0,
            distance_m: 0.0,
        }
    }

    /// `push_mps` is the sideways speed that no command explains. Along the heading, a poor model would look like wind.
    pub(super) fn observe(&mut self, position_m: DVec3, push_mps: f64, elapsed_s: f64) {
        let fraction = (elapsed_s / GUST_MEMORY_S).min(1.0);
        self.mean_square_push_m2ps2 += (push_mps * push_mps - self.mean_square_push_m2ps2) * fraction;
        self.since_visit_s += elapsed_s;
        if self.is_blind_nearby && self.since_visit_s >= VISIT_PERIOD_S {
            self.since_visit_s = 0.0;
            self.visits_m.push_front(position_m);
            self.visits_m.truncate(MAX_VISITS);
        }
        let oldest = self.visits_m.iter().rposition(|visit_m| visit_m.distance(position_m) < NEIGHBOURHOOD_M);
        let drift_m = DRIFT_MPS * VISIT_PERIOD_S * oldest.unwrap_or(0) as f64;
        self.distance_m = (GUST_DEVIATIONS * self.mean_square_push_m2ps2.sqrt() * self.lag_s + drift_m).min(MAX_M);
    }

    pub(super) fn distance_m(&self) -> f64 {
        self.distance_m
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::{Sensor, Vehicle};

    fn after_100_s(sensor: Sensor, speed_mps: f64, push_mps: f64) -> f64 {
        let mut disturbance_margin = DisturbanceMargin::new(&Platform::with_defaults(Vehicle::RMAX, sensor));
        for step in 0..2000 {
            disturbance_margin.observe(DVec3::X * speed_mps * 0.05 * f64::from(step), push_mps, 0.05);
        }
        disturbance_margin.distance_m()
    }

    #[test]
    fn it_grows_with_gusts_up_to_a_limit() {
        assert_eq!(after_100_s(Sensor::SPINNING, 5.0, 0.0), 0.0);
        assert!((after_100_s(Sensor::SPINNING, 5.0, -0.2) - 0.91).abs() < 0.01);
        assert_eq!(after_100_s(Sensor::SPINNING, 5.0, 3.0), 1.5);
    }

    #[test]
    fn it_grows_while_a_vehicle_that_cannot_see_nearby_stays_in_one_place() {
        assert!((after_100_s(Sensor::FIBERTEK, 0.0, 0.0) - 0.5).abs() < 0.06);
        assert!(after_100_s(Sensor::FIBERTEK, 5.0, 0.0) < 0.06);
        assert_eq!(after_100_s(Sensor::SPINNING, 0.0, 0.0), 0.0);
    }
}
