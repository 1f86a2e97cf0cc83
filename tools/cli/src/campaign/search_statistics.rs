//! Summary statistics over a campaign of landing-site searches.

use hedgehop_sim::campaign::{LegResult, SearchResult};
use serde::Serialize;

use super::statistics::{Statistics, median, shown};

const HEADINGS: [&str; 10] = [
    "Missions",
    "Collisions",
    "Refused touchdowns",
    "With a site",
    "Landed",
    "Aborts",
    "Time to find",
    "Time to land",
    "Lawnmower: find",
    "Lawnmower: land",
];

/// The times are medians. With a lawnmower, they are over the worlds in which both landed.
#[derive(Serialize)]
pub(super) struct SearchStatistics {
    missions: usize,
    collisions: usize,
    refused: usize,
    with_site: usize,
    /// The number of missions that had a site and landed safely.
    landed: usize,
    aborts: usize,
    median_time_to_find_s: Option<f64>,
    median_time_to_land_s: Option<f64>,
    lawnmower_landed: usize,
    lawnmower_median_time_to_find_s: Option<f64>,
    lawnmower_median_time_to_land_s: Option<f64>,
}

impl Statistics for SearchStatistics {
    const HEADINGS: &[&str] = &HEADINGS;

    fn of<'a>(legs: impl Iterator<Item = &'a LegResult> + Clone) -> Self {
        let all: Vec<_> = legs.filter_map(|leg| Some((leg, leg.search?))).collect();
        let count =
            |is_counted: fn(&LegResult, &SearchResult) -> bool| all.iter().filter(|it| is_counted(it.0, &it.1)).count();
        let lawnmower_landed = count(|_, search| search.lawnmower_s.is_some());
        let timed =
            all.iter().filter(|(leg, search)| leg.reached && (lawnmower_landed == 0 || search.lawnmower_s.is_some()));
        let lawnmower_median_s =
            |index: usize| median(timed.clone().filter_map(|(_, search)| Some(search.lawnmower_s?[index])));
        Self {
            missions: all.len(),
            collisions: count(|leg, _| leg.collided),
            refused: count(|_, search| search.refused),
            with_site: count(|_, search| search.has_site),
            landed: count(|leg, search| search.has_site && leg.reached),
            aborts: all.iter().map(|(_, search)| search.aborts).sum(),
            median_time_to_find_s: median(timed.clone().filter_map(|(_, search)| search.found_s)),
            median_time_to_land_s: median(timed.clone().map(|(leg, _)| leg.time_s)),
            lawnmower_landed,
            lawnmower_median_time_to_find_s: lawnmower_median_s(0),
            lawnmower_median_time_to_land_s: lawnmower_median_s(1),
        }
    }

    fn verdict(&self, shard_note: &str) -> (bool, String) {
        let Self { missions, collisions, refused, with_site, landed, .. } = *self;
        let text = format!(
            "In {missions} simulated missions{shard_note}, {collisions} collided, {refused} touched down badly, and {landed} of the {with_site} with a site landed."
        );
        (collisions == 0 && refused == 0 && landed == with_site, text)
    }

    fn cells(&self) -> Vec<String> {
        let counts = [self.missions, self.collisions, self.refused, self.with_site, self.landed, self.aborts];
        let times_s = [
            self.median_time_to_find_s,
            self.median_time_to_land_s,
            self.lawnmower_median_time_to_find_s,
            self.lawnmower_median_time_to_land_s,
        ];
        [&counts.map(|count| count.to_string())[..], &times_s.map(|time_s| shown(time_s, 0, " s"))].concat()
    }
}
