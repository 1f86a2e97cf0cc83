//! What a flight's search for a landing site found, and when.

use std::collections::HashMap;

use glam::{DVec2, DVec3, I64Vec2};
use hedgehop_engine::land::CELL_M;
use hedgehop_engine::{Event, Phase};

/// A site drops out of the list briefly whenever its points change. It counts as lost after this long.
const ABSENCE_S: f64 = 5.0;

/// The history of a search for a landing site. It is empty for a mission that neither takes off nor lands.
#[derive(Clone, Debug, Default)]
pub struct SearchRecord {
    /// When each phase began, and why.
    pub phases: Vec<(f64, Phase, &'static str)>,
    /// Snapshots of the information-gain map, taken about once a second.
    pub frames: Vec<InformationGainFrame>,
    /// Each interval during which a cell held a landing site.
    pub sites: Vec<SiteInterval>,
    /// Each site that was approached.
    pub choices: Vec<Choice>,
    /// For each cell that holds a site, its index in `sites` and the time when it was last listed.
    open_intervals: HashMap<I64Vec2, (usize, f64)>,
}

/// A snapshot of the information gain expected from observing each cell.
#[derive(Clone, Debug)]
pub struct InformationGainFrame {
    /// The time of the snapshot.
    pub time_s: f64,
    /// The south-west corner.
    pub min_corner_m: DVec2,
    /// The side of a cell.
    pub cell_m: f64,
    /// The number of cells in a row.
    pub columns: usize,
    /// The gain of each cell, row by row from the south.
    pub gains: Vec<f32>,
}

/// An interval of time during which a landing site was known.
#[derive(Clone, Copy, Debug)]
pub struct SiteInterval {
    /// The site's position on the ground.
    pub position_m: DVec3,
    /// The time when the site was found.
    pub from_s: f64,
    /// The time when the site was lost, if it was.
    pub until_s: Option<f64>,
}

/// A site that was approached.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// The site's position on the ground.
    pub site_m: DVec3,
    /// The start of the final approach.
    pub approach_start_m: DVec3,
    /// The time when the site was chosen.
    pub from_s: f64,
    /// The time and the reason, if the approach was aborted.
    pub given_up: Option<(f64, &'static str)>,
}

impl SearchRecord {
    pub(crate) fn note(&mut self, event: Event, time_s: f64) {
        match event {
            Event::PhaseChanged { phase, reason, .. } => {
                self.phases.push((time_s, phase, reason));
                if matches!(phase, Phase::Search | Phase::GoAround)
                    && let Some(choice) = self.choices.last_mut()
                {
                    choice.given_up.get_or_insert((time_s, reason));
                }
            }
            Event::SiteChosen { site_m, approach_start_m, .. } => {
                self.choices.push(Choice { site_m, approach_start_m, from_s: time_s, given_up: None });
            }
            Event::Searched { sites_m, min_corner_m, cell_m, columns, gains, .. } => {
                self.frames.push(InformationGainFrame { time_s, min_corner_m, cell_m, columns, gains });
                self.list_sites(&sites_m, time_s);
            }
            _ => {}
        }
    }

    fn list_sites(&mut self, sites_m: &[DVec3], time_s: f64) {
        for &position_m in sites_m {
            let interval =
                self.open_intervals.entry((position_m.truncate() / CELL_M).floor().as_i64vec2()).or_insert_with(|| {
                    self.sites.push(SiteInterval { position_m, from_s: time_s, until_s: None });
                    (self.sites.len() - 1, time_s)
                });
            interval.1 = time_s;
        }
        for (_, (interval, listed_s)) in
            self.open_intervals.extract_if(|_, (_, listed_s)| time_s - *listed_s > ABSENCE_S)
        {
            self.sites[interval].until_s = Some(listed_s + 1.0);
        }
    }

    /// Returns the last phase of the mission, and the reason why it began.
    pub fn ending(&self) -> Option<(Phase, &'static str)> {
        self.phases.last().map(|&(_, phase, reason)| (phase, reason))
    }
}
