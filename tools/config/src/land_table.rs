//! The `[land]` table of a scenario, and of the config of `fly`.

use hedgehop_engine::land::{Lander, Prior};
use hedgehop_engine::{Landing, SearchPattern};
use serde::Deserialize;

/// The `[land]` table as it is written in a file. The engine validates the values.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LandTable {
    goal: [f64; 2],
    radius: Option<f64>,
    search_time: Option<f64>,
    least_search_time: Option<f64>,
    search_height: Option<f64>,
    wind_from_deg: Option<f64>,
    #[serde(default)]
    pattern: SearchPattern,
    #[serde(default)]
    prior: Vec<PriorTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PriorTable {
    centre: [f64; 2],
    radius: f64,
}

impl LandTable {
    /// Builds the engine's landing request for a vehicle with this landing geometry.
    pub fn landing(&self, lander: Lander) -> Landing {
        let mut landing = Landing::new(lander, self.goal.into());
        landing.radius_m = self.radius.unwrap_or(landing.radius_m);
        landing.most_search_s = self.search_time.unwrap_or(landing.most_search_s);
        landing.least_search_s = self.least_search_time.unwrap_or(landing.least_search_s);
        landing.search_height_m = self.search_height;
        landing.wind_from_deg = self.wind_from_deg;
        landing.priors =
            self.prior.iter().map(|it| Prior { centre_m: it.centre.into(), radius_m: it.radius }).collect();
        landing.pattern = self.pattern;
        landing
    }
}

/// Returns the file key that sets a field of the engine's `Landing`.
pub(crate) fn key_of(field: &str) -> &str {
    match field {
        "goal_m" => "goal",
        "radius_m" => "radius",
        "most_search_s" => "search_time",
        "least_search_s" => "least_search_time",
        "search_height_m" => "search_height",
        "priors" => "prior.centre",
        "priors.radius_m" => "prior.radius",
        other => other,
    }
}
