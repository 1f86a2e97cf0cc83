//! The sites as a table, and as GeoJSON.

use glam::DVec3;
use hedgehop_engine::land::{Assessment, Site};
use hedgehop_formats::{Crs, GeoFeature};
use serde_json::{Map, Value, json};

use crate::rounding::to_thousandths;

/// This many of the best sites are drawn with their approach, abort and walking paths.
pub(super) const BEST_SITES: usize = 10;
/// The GeoJSON holds at most this many sites. The CSV table holds all of them.
pub(super) const MAX_SITES_ON_A_MAP: usize = 20_000;

type Column = (&'static str, fn(&Site) -> Option<f64>);

const COLUMNS: [Column; 15] = [
    ("x", |site| Some(site.position_m.x)),
    ("y", |site| Some(site.position_m.y)),
    ("z", |site| Some(site.position_m.z)),
    ("heading_deg", |site| Some(site.heading_deg)),
    ("slope_deg", |site| Some(site.slope_deg)),
    ("approach_deg", |site| Some(site.approach_deg)),
    ("score", |site| Some(site.score)),
    ("abort_deg", |site| Some(site.abort_deg)),
    ("roll_deg", |site| Some(site.roll_deg)),
    ("pitch_deg", |site| Some(site.pitch_deg)),
    ("gear_gap_m", |site| Some(site.gear_gap_m)),
    ("tip_reserve_deg", |site| Some(site.tip_reserve_deg)),
    ("hidden_object_m", |site| Some(site.hidden_object_m)),
    ("unseen_approach", |site| Some(site.unseen_approach)),
    ("walk_m", |site| site.walk_m),
];

pub(super) fn csv_header() -> String {
    COLUMNS.map(|(name, _)| name).join(",") + "\n"
}

pub(super) fn csv_row(site: &Site) -> String {
    let cells =
        COLUMNS.map(|(_, figure)| figure(site).map_or_else(String::new, |value| to_thousandths(value).to_string()));
    cells.join(",") + "\n"
}

pub(super) fn figures(site: &Site) -> Map<String, Value> {
    COLUMNS.iter().map(|(name, figure)| ((*name).to_owned(), json!(figure(site).map(to_thousandths)))).collect()
}

pub(super) fn arrays(points_m: &[DVec3]) -> Vec<[f64; 3]> {
    points_m.iter().map(DVec3::to_array).collect()
}

pub(super) fn geojson(crs: &Crs, assessment: &Assessment) -> Option<String> {
    let mut features = Vec::new();
    for (rank, site) in (1..=MAX_SITES_ON_A_MAP).zip(&assessment.sites) {
        let mut add = |kind: &str, points_m: &[DVec3], mut properties: Map<String, Value>| {
            properties.extend([("kind".to_owned(), kind.into()), ("rank".to_owned(), rank.into())]);
            if !points_m.is_empty() {
                features.push(GeoFeature { points_m: arrays(points_m), is_outline: false, properties });
            }
        };
        add("site", &[site.position_m], figures(site));
        if rank <= BEST_SITES {
            add("approach", &site.flight_path_m[..2], Map::new());
            add("abort", &site.flight_path_m[1..], Map::new());
            add("walk", &assessment.walk_to_m(site), Map::new());
        }
    }
    hedgehop_formats::geojson(crs, &features)
}
