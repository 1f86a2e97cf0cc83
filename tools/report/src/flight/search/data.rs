//! The numbers that the search's scripts draw.

use serde::Serialize;

use super::frames::Frames;
use super::model::SearchReport;
use crate::column::Column;
use crate::flight::model::in_time_order;
use crate::geometry::{Origin, Points};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::flight) struct SearchData {
    area: Circle,
    priors: Vec<Circle>,
    frames: Frames,
    sites: Intervals,
    choices: Intervals,
    /// One for each choice.
    approach_starts: Points,
    phase_times_s: Column,
    phase_labels: Vec<String>,
}

impl SearchData {
    pub(in crate::flight) fn pack(origin: Origin, search: &SearchReport) -> Self {
        let sites = in_time_order(&search.sites, |site| site.from_s);
        let choices = in_time_order(&search.choices, |choice| choice.from_s);
        let phases = in_time_order(&search.phases, |&(time_s, _)| time_s);
        let circle = |&(centre_m, radius_m): &([f64; 2], f64)| Circle::pack(origin, centre_m, radius_m);
        Self {
            area: Circle::pack(origin, search.goal_m, search.radius_m),
            priors: search.priors.iter().map(circle).collect(),
            frames: Frames::pack(origin, &search.frames),
            sites: Intervals::pack(origin, sites.iter().map(|site| (site.position_m, site.from_s, site.until_s))),
            choices: Intervals::pack(
                origin,
                choices.iter().map(|choice| (choice.site_m, choice.from_s, choice.until_s)),
            ),
            approach_starts: Points::pack(origin, choices.iter().map(|choice| choice.approach_start_m)),
            phase_times_s: Column::floats(phases.iter().map(|(time_s, _)| *time_s)),
            phase_labels: phases.iter().map(|(_, label)| label.clone()).collect(),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Circle {
    x: f64,
    y: f64,
    radius_m: f64,
}

impl Circle {
    fn pack(origin: Origin, centre_m: [f64; 2], radius_m: f64) -> Self {
        let [x, y] = origin.local_m(centre_m);
        // A canvas throws at a negative radius.
        Self { x, y, radius_m: if radius_m.is_finite() { radius_m.max(0.0) } else { 0.0 } }
    }
}

/// Places that each hold for a time.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Intervals {
    positions: Points,
    from_s: Column,
    until_s: Column,
}

impl Intervals {
    fn pack(origin: Origin, intervals: impl Iterator<Item = ([f64; 3], f64, Option<f64>)> + Clone) -> Self {
        Self {
            positions: Points::pack(origin, intervals.clone().map(|(position_m, _, _)| position_m)),
            from_s: Column::floats(intervals.clone().map(|(_, from_s, _)| from_s)),
            until_s: Column::floats(intervals.map(|(_, _, until_s)| until_s.unwrap_or(f64::NAN))),
        }
    }
}
