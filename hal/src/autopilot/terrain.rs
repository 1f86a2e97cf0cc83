//! Asks ArduPilot for the height of the terrain under a mission's waypoints.

use std::collections::{BTreeMap, BTreeSet};

use hedgehop_missions::Item;

use super::place::units_of;
use crate::mavlink::messages::{TerrainCheck, TerrainReport};

const RESEND_S: f64 = 0.4;
/// A request makes ArduPilot load that part of its database, from its card or from a ground station. That takes a while.
const MAX_SENDS: u32 = 25;
/// An autopilot that had no data is not waited for as long again: armed and idle, it disarms within 10 s.
const MAX_SENDS_AFTER_FAILURE: u32 = 2;

/// The terrain's height above sea level, by latitude and longitude in MAVLink's units.
pub(crate) type TerrainHeights = BTreeMap<[i32; 2], f64>;

pub(super) struct TerrainReader {
    wanted: BTreeSet<[i32; 2]>,
    sends: u32,
    due_s: f64,
    /// The last place that was asked for, by this reader or an earlier one, never came.
    pub has_failed: bool,
}

impl TerrainReader {
    /// An item may keep the place of the one before, so one height above terrain calls for every place.
    pub(super) fn new(items: &[Item], home: [i32; 2], has_failed: bool) -> Self {
        let mut wanted = BTreeSet::new();
        if items.iter().any(Item::is_above_terrain) {
            wanted.extend(items.iter().filter_map(Item::destination_deg).map(units_of).chain([home]));
        }
        Self { wanted, sends: 0, due_s: 0.0, has_failed }
    }

    pub(super) fn is_done(&self) -> bool {
        self.wanted.is_empty()
    }

    /// A report with no spacing says that there is no data yet.
    pub(super) fn handle(&mut self, report: &TerrainReport, heights: &mut TerrainHeights) {
        if report.spacing > 0 && report.terrain_height.is_finite() && self.wanted.remove(&report.place) {
            heights.insert(report.place, report.terrain_height.into());
            self.sends = 0;
            self.due_s = 0.0;
            self.has_failed = false;
        }
    }

    /// One place that never comes makes the mission unfit, so the rest are not waited for.
    pub(super) fn due(&mut self, now_s: f64) -> Option<TerrainCheck> {
        if now_s < self.due_s || self.is_done() {
            return None;
        } else if self.sends >= if self.has_failed { MAX_SENDS_AFTER_FAILURE } else { MAX_SENDS } {
            self.wanted.clear();
            self.has_failed = true;
        }
        self.sends += 1;
        self.due_s = now_s + RESEND_S;
        Some(TerrainCheck { place: *self.wanted.first()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_mission_above_terrain_asks_and_only_real_data_answers() {
        let item = Item { command: 16, frame: 3, place_deg: [1.0, 2.0], ..Item::default() };
        assert!(TerrainReader::new(&[item], [5, 6], false).is_done());

        let (mut reader, mut heights) =
            (TerrainReader::new(&[Item { frame: 10, ..item }], [5, 6], false), TerrainHeights::new());
        assert_eq!([0.0, 0.1].map(|now_s| reader.due(now_s)), [Some(TerrainCheck { place: [5, 6] }), None]);
        let report = TerrainReport { place: [5, 6], terrain_height: 400.0, current_height: 0.0, spacing: 100 };
        reader.handle(&TerrainReport { spacing: 0, ..report }, &mut heights);
        reader.handle(&TerrainReport { place: [7, 8], ..report }, &mut heights);
        assert!(heights.is_empty());
        reader.handle(&report, &mut heights);
        assert_eq!(reader.due(0.2), Some(TerrainCheck { place: [10_000_000, 20_000_000] }));
        assert_eq!((1..100).filter_map(|second| reader.due(second.into())).count(), 24);
        assert!(reader.is_done() && heights == TerrainHeights::from([([5, 6], 400.0)]));

        let mut again = TerrainReader::new(&[Item { frame: 10, ..item }], [5, 6], reader.has_failed);
        assert_eq!((1..100).filter_map(|second| again.due(second.into())).count(), 2);
    }
}
