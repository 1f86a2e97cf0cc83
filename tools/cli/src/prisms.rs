//! The road map's prisms as files and figures.

use glam::DVec3;
use hedgehop_formats::{Crs, FileError, GeoFeature, OutputDir, geojson, read_crs_in};
use hedgehop_prisms::{Model, Placement, Prism, obj};
use hedgehop_sim::{FlightRecord, Scenario};
use serde_json::{Map, Value, json};

const NAMES: [&str; 2] = ["prisms.obj", "prisms.geojson"];
/// What a list of the occupied cells would take: three 16-bit coordinates each.
const BYTES_PER_LISTED_CELL: usize = 6;

pub(crate) struct Prisms {
    model: Model,
    placement: Placement,
    bytes: usize,
}

impl Prisms {
    /// `model` has not been refreshed, so its first update holds all of it.
    pub(crate) fn of(mut model: Model, placement: Placement) -> Self {
        let bytes = model.refresh().encode(&placement).len();
        Self { model, placement, bytes }
    }

    /// Builds prisms from every voxel that was occupied at the end of a flight, including those that had left the
    /// rolling map.
    pub(crate) fn mapped_in(record: &FlightRecord) -> Self {
        let cell_size_m = record.cell_size_m;
        let centres_m =
            record.mapped.iter().filter(|interval| interval.until_s.is_none()).map(|interval| interval.centre_m);
        let origin_m = centres_m.clone().next().map_or(DVec3::ZERO, |centre_m| centre_m - 0.5 * cell_size_m);
        let mut model = Model::default();
        for centre_m in centres_m {
            model.set(((centre_m - origin_m) / cell_size_m).floor().as_ivec3(), true);
        }
        Self::of(model, Placement { origin_m, yaw_rad: 0.0, cell_size_m })
    }

    pub(crate) fn json(&self) -> Value {
        json!({
            "prisms": self.model.prisms().count(),
            "bytes": self.bytes,
            "occupied_cells": self.model.cell_count(),
            "occupied_cells_bytes": BYTES_PER_LISTED_CELL * self.model.cell_count(),
        })
    }

    fn geojson(&self, crs: &Crs) -> Option<String> {
        let feature = |prism: &Prism| {
            let corners_m = |z: i32| prism.outline.iter().map(move |&corner| self.placement.corner_m(corner, z));
            let mut properties = Map::new();
            properties.insert("top_z_m".to_owned(), json!(corners_m(prism.top).next().map(|corner_m| corner_m.z)));
            properties
                .insert("survey_z_m".to_owned(), json!(corners_m(prism.bottom).next().map(|corner_m| corner_m.z)));
            properties.insert("ground".to_owned(), json!(prism.is_ground));
            GeoFeature { points_m: corners_m(prism.bottom).map(Into::into).collect(), is_outline: true, properties }
        };
        geojson(crs, &self.model.prisms().map(feature).collect::<Vec<_>>())
    }
}

/// Writes a run's results, with its prisms if it has any, and removes those of an earlier run.
pub(crate) fn write_with_prisms(
    out: &OutputDir,
    files: &[(&str, String)],
    prisms: Option<&Prisms>,
    scenario: &Scenario,
) -> Result<(), FileError> {
    let crs = || scenario.clouds.first().and_then(|cloud| read_crs_in(cloud, scenario.units).ok()?);
    let texts = [
        prisms.map(|prisms| obj(prisms.model.prisms(), &prisms.placement)),
        prisms.and_then(|prisms| prisms.geojson(&crs()?)),
    ];
    let extras = NAMES.into_iter().zip(&texts).filter_map(|(name, text)| Some((name, text.as_ref()?.as_bytes())));
    out.write_all(&files.iter().map(|(name, text)| (*name, text.as_bytes())).chain(extras).collect::<Vec<_>>())?;
    for (name, text) in NAMES.into_iter().zip(&texts) {
        if text.is_none() {
            out.remove_stale(name)?;
        }
    }
    Ok(())
}
