//! The distance that a vehicle needs to stop in, as a function of its speed.

/// The guard's margin grows by this much for each metre of a stop, to cover errors of heading.
pub(crate) const MARGIN_GROWTH_PER_M: f64 = 0.02;
/// The speeds in the table, which lie closer together at its slow end.
const STEPS: u32 = 32;

/// Each entry is a stopping distance and the speed that it belongs to. Both rise from zero.
#[derive(Clone, Debug)]
pub(crate) struct StoppingDistances(Vec<(f64, f64)>);

impl StoppingDistances {
    pub(crate) fn tabulate(max_speed_mps: f64, distance_m: impl Fn(f64) -> f64) -> Self {
        let speeds_mps = (0..=STEPS).map(|step| max_speed_mps * (f64::from(step) / f64::from(STEPS)).powi(2));
        Self(speeds_mps.map(|speed_mps| (distance_m(speed_mps), speed_mps)).collect())
    }

    /// The speed from which a stop takes this distance. It is infinite if the distance is enough at the top speed.
    pub(crate) fn speed_mps(&self, distance_m: f64) -> f64 {
        let longer = self.0.partition_point(|&(stop_m, _)| stop_m <= distance_m).max(1);
        let Some(&[(from_m, from_mps), (to_m, to_mps)]) = self.0.get(longer - 1..=longer) else {
            return f64::INFINITY;
        };
        from_mps + (to_mps - from_mps) * (distance_m - from_m) / (to_m - from_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_inverts_the_distance() {
        let stops = StoppingDistances::tabulate(20.0, |speed_mps| 0.3 * speed_mps + speed_mps * speed_mps / 16.0);
        assert!((stops.speed_mps(6.4) - 8.0).abs() < 0.02 && stops.speed_mps(0.0) == 0.0);
        assert_eq!(stops.speed_mps(31.1), f64::INFINITY);
    }
}
