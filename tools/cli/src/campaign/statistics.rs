//! Summary statistics over a campaign's legs.

use hedgehop_sim::campaign::LegResult;
use serde::Serialize;

use crate::rounding::to_thousandths;

/// The statistics of one kind of campaign.
pub(super) trait Statistics: Serialize {
    /// The headings of the columns. The verdict already states the first five values.
    const HEADINGS: &[&str];

    fn of<'a>(legs: impl Iterator<Item = &'a LegResult> + Clone) -> Self;
    /// Returns whether the campaign passed, and a sentence that says why. `shard_note` is empty for a whole campaign.
    fn verdict(&self, shard_note: &str) -> (bool, String);
    /// Returns one formatted value for each heading.
    fn cells(&self) -> Vec<String>;
}

const HEADINGS: [&str; 9] = [
    "Legs",
    "Blocked",
    "Collisions",
    "Reachable",
    "Reached",
    "Least clearance",
    "Speed / commanded",
    "Length / shortest",
    "Cruise",
];

#[derive(Serialize)]
pub(super) struct LegStatistics {
    legs: usize,
    blocked: usize,
    collisions: usize,
    reachable: usize,
    /// The number of reachable legs that were reached.
    reached: usize,
    min_clearance_m: Option<f64>,
    /// The median ratio of mean speed to commanded speed, over the legs that were reached.
    median_speed_share: Option<f64>,
    median_length_ratio: Option<f64>,
    median_cruise_mps: Option<f64>,
}

pub(super) fn shown(value: Option<f64>, decimals: usize, unit: &str) -> String {
    value.map_or_else(|| "–".to_owned(), |value| format!("{value:.decimals$}{unit}"))
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().map(to_thousandths)
}

impl Statistics for LegStatistics {
    const HEADINGS: &[&str] = &HEADINGS;

    fn of<'a>(legs: impl Iterator<Item = &'a LegResult> + Clone) -> Self {
        let count = |is_counted: fn(&LegResult) -> bool| legs.clone().filter(|leg| is_counted(leg)).count();
        let reached = legs.clone().filter(|leg| leg.reached);
        Self {
            legs: count(|_| true),
            blocked: count(|leg| leg.blocked),
            collisions: count(|leg| leg.collided),
            reachable: count(|leg| leg.shortest_m.is_some()),
            reached: count(|leg| leg.shortest_m.is_some() && leg.reached),
            min_clearance_m: legs.clone().map(|leg| to_thousandths(leg.min_clearance_m)).reduce(f64::min),
            median_speed_share: median(reached.clone().map(|leg| leg.length_m / leg.time_s / leg.speed_mps)),
            median_length_ratio: median(reached.filter_map(|leg| Some(leg.length_m / leg.shortest_m?))),
            median_cruise_mps: median(legs.clone().filter_map(|leg| leg.cruise_mps)),
        }
    }

    fn verdict(&self, shard_note: &str) -> (bool, String) {
        let Self { legs, collisions, reached, reachable, .. } = *self;
        let text = format!(
            "In {legs} simulated legs{shard_note}, {collisions} collided, and {reached} of the {reachable} reachable were reached."
        );
        (collisions == 0 && reached == reachable, text)
    }

    fn cells(&self) -> Vec<String> {
        let counts =
            [self.legs, self.blocked, self.collisions, self.reachable, self.reached].map(|count| count.to_string());
        let measures = [
            (self.min_clearance_m, " m"),
            (self.median_speed_share, ""),
            (self.median_length_ratio, ""),
            (self.median_cruise_mps, " m/s"),
        ];
        [&counts[..], &measures.map(|(value, unit)| shown(value, 2, unit))].concat()
    }
}
