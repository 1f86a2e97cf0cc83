//! Fits the information map's frames into a fixed size. `web/flight/search/information.js` is the other half.

use serde::Serialize;

use super::model::InformationFrame;
use crate::column::Column;
use crate::flight::model::in_time_order;
use crate::geometry::Origin;

/// Base64 makes this 750 kB, which leaves room for the sites within a megabyte.
const BUDGET_BYTES: usize = 560_000;
/// What a frame adds to the seven columns of floats.
const HEADER_BYTES: usize = 7 * size_of::<f32>();
/// Keeps 0.5, never seen, exact.
const GAIN_STEP: f32 = 0.25;
const TOP_LEVEL: f32 = 15.0;
const LONGEST_RUN: usize = 16;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Frames {
    gain_step: f32,
    time_s: Column,
    west_m: Column,
    south_m: Column,
    cell_m: Column,
    columns: Column,
    rows: Column,
    /// Where each frame's runs end, and the next one's start.
    run_ends: Column,
    /// A byte for each run of like cells: the gain in steps in its high half, the length less one in its low half.
    runs: Column,
}

impl Frames {
    pub(super) fn pack(origin: Origin, frames: &[InformationFrame]) -> Self {
        let coded: Vec<_> = in_time_order(frames, |frame| frame.time_s).into_iter().filter_map(Coded::new).collect();
        let kept = thinned(&coded);
        let column = |field: &dyn Fn(&InformationFrame) -> f64| Column::floats(kept.iter().map(|it| field(it.frame)));
        let run_ends = kept.iter().scan(0, |end, coded| {
            *end += coded.runs.len();
            Some(*end as f64)
        });
        Self {
            gain_step: GAIN_STEP,
            time_s: column(&|frame| frame.time_s),
            west_m: column(&|frame| origin.local_m(frame.min_corner_m)[0]),
            south_m: column(&|frame| origin.local_m(frame.min_corner_m)[1]),
            cell_m: column(&|frame| frame.cell_m),
            columns: column(&|frame| frame.columns as f64),
            rows: column(&|frame| frame.gains.len().div_ceil(frame.columns) as f64),
            run_ends: Column::floats(run_ends),
            runs: Column::bytes(&kept.iter().flat_map(|coded| &coded.runs).copied().collect::<Vec<_>>()),
        }
    }
}

struct Coded<'a> {
    frame: &'a InformationFrame,
    runs: Vec<u8>,
}

impl<'a> Coded<'a> {
    /// `None` for a frame that has no place, no whole row, or no room beside another.
    fn new(frame: &'a InformationFrame) -> Option<Self> {
        let placed = frame.min_corner_m.iter().all(|axis| axis.is_finite()) && frame.cell_m.is_finite();
        let has_row = frame.cell_m > 0.0 && (1..=frame.gains.len()).contains(&frame.columns);
        let levels: Vec<u8> = frame.gains.iter().map(|&gain| level(gain)).collect();
        let runs = levels.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(LONGEST_RUN));
        let coded = Self { frame, runs: runs.map(|run| (run[0] << 4) | (run.len() - 1) as u8).collect() };
        (placed && has_row && coded.size_bytes() <= BUDGET_BYTES / 2).then_some(coded)
    }

    fn size_bytes(&self) -> usize {
        HEADER_BYTES + self.runs.len()
    }
}

/// No gain rounds down to zero, which would show the ground as seen.
fn level(gain: f32) -> u8 {
    if gain.is_finite() && gain > 0.0 { (gain / GAIN_STEP).round().clamp(1.0, TOP_LEVEL) as u8 } else { 0 }
}

/// Every nth frame and the last, which the page opens on, for the least n that is within the budget.
fn thinned<'a>(frames: &'a [Coded<'a>]) -> Vec<&'a Coded<'a>> {
    let Some((last, earlier)) = frames.split_last() else { return Vec::new() };
    (1..=frames.len())
        .map(|stride| earlier.iter().step_by(stride).chain([last]).collect::<Vec<_>>())
        .find(|kept| kept.iter().map(|coded| coded.size_bytes()).sum::<usize>() <= BUDGET_BYTES)
        .unwrap_or_default()
}
