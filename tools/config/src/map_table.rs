//! The `[map]` table of a scenario or an on-board config.

use hedgehop_engine::{EngineConfig, MapConfig};
use serde::Deserialize;

/// The occupancy grid's settings. Each that is left out is chosen to suit the vehicle and the other.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MapTable {
    /// The side of a voxel.
    pub cell_size_m: Option<f64>,
    /// The grid's extent east, north and up.
    pub size_m: Option<[f64; 3]>,
}

impl MapTable {
    /// Returns the settings, given the default ones.
    pub fn over(&self, default: &EngineConfig) -> MapConfig {
        let mut map = match (self.cell_size_m, self.size_m) {
            (Some(cell_size_m), _) => MapConfig::with_cell_size(cell_size_m),
            // An extent by itself has always meant 1 m voxels, whatever the sensors.
            (None, Some(_)) if !default.vehicle.flies_tight_spaces => MapConfig::default(),
            (None, _) => default.map,
        };
        map.size_m = self.size_m.unwrap_or(map.size_m);
        map
    }
}
