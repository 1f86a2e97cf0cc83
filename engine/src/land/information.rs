//! The information gain map: how much an observation of each cell would help the search for a landing site.

use glam::{DVec2, IVec2};
use serde::{Deserialize, Serialize};

use super::assessment::Assessment;
use super::cells::{CELL_M, CellSet, cell_of, cells_between, centre_of_m};
use super::lander::Lander;
use super::refusal::Refusal;
use super::spot::Terrain;

// The thesis's Table 5.3.
const NO_DATA: f32 = 0.5;
const OBSERVED: f32 = 0.05;
const FADING_S: f64 = 100.0;
const PER_CELL_NEARER_GOAL: f32 = 0.022;
const ON_APPROACH: f32 = 0.15;
const HOLE: f32 = 0.03;
const FRONTIER: f32 = 0.7;

const GOAL_REACH_CELLS: i32 = 50;
const BORDER_CELLS: i32 = 8;
/// The map reaches no further than this from the goal, or else from the middle of what was seen.
const MAX_REACH_CELLS: i32 = 512;
/// The gain of flat ground that needs more points. The thesis has no such case.
const PROMISING: f32 = 3.0;
/// The gain inside a prior. The table's 0.75 is small beside the gain near the goal, and a search would then skip the
/// priors.
const PRIOR: f32 = 4.0;
/// Extra gain goes to the corridors of this many best sites, and to the ground paths of this many cells cut off from
/// the goal.
const PATHS_OF_INTEREST: usize = 10;
/// A Gaussian kernel with a standard deviation of one cell, for the uncertainty in where a scan will fall.
const BLUR: [f32; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];

/// The point counts below which a cell still has gain: one for any cell, and one for a flat cell.
#[derive(Clone, Copy)]
pub(super) struct MinPoints {
    pub any: u32,
    pub flat: u32,
}

impl MinPoints {
    /// The gain of a cell, unless it counts as unobserved.
    pub(super) fn observed_gain(self, terrain: Terrain<'_>, cell: IVec2, now_s: f64) -> Option<f32> {
        let stats = terrain.stats.get(&cell).filter(|stats| stats.count >= self.any)?;
        let age_s = (now_s - terrain.cell_points.get(&cell)?.seen_s).max(0.0);
        if stats.verdict.is_ok() && stats.count < self.flat {
            return Some(PROMISING);
        }
        Some(OBSERVED * (1.0 - (-age_s / FADING_S).exp()) as f32)
    }
}

/// A hint from the operator: a disc in which a landing site is expected.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[doc(alias("site hint"))]
pub struct Prior {
    /// The centre of the disc, east and north.
    pub centre_m: DVec2,
    /// The radius of the disc.
    pub radius_m: f64,
}

/// The information gain of each cell, row by row from the south-west.
#[derive(Clone, Debug, PartialEq)]
pub struct InformationMap {
    low: IVec2,
    high: IVec2,
    gains: Vec<f32>,
}

/// The cells whose centres lie within a distance of a segment.
fn along(from_m: DVec2, to_m: DVec2, reach_m: f64, [low, high]: [IVec2; 2]) -> impl Iterator<Item = IVec2> {
    let (low, high) = (cell_of(from_m.min(to_m) - reach_m).max(low), cell_of(from_m.max(to_m) + reach_m).min(high));
    let (direction, length_m) = (to_m - from_m).normalize_and_length();
    cells_between(low, high).filter(move |&cell| {
        let offset_m = centre_of_m(cell) - from_m;
        offset_m.distance(direction * offset_m.dot(direction).max(0.0).min(length_m)) <= reach_m
    })
}

fn bounds(assessment: &Assessment, priors: &[Prior]) -> [IVec2; 2] {
    let goal = assessment.goal_m.map(cell_of);
    let middle = assessment.cells.get(assessment.cells.len() / 2).map(|cell| cell_of(cell.centre_m));
    let middle = goal.or(middle).unwrap_or_default();
    let reach = if goal.is_some() { GOAL_REACH_CELLS } else { 0 };
    let seen = assessment.cells.iter().map(|cell| cell_of(cell.centre_m));
    let expected =
        priors.iter().flat_map(|prior| [-1.0, 1.0].map(|side| cell_of(prior.centre_m + side * prior.radius_m)));
    let (low, high) = seen
        .chain(expected)
        .fold((middle - reach, middle + reach), |(low, high), cell| (low.min(cell), high.max(cell)));
    [
        low.saturating_sub(IVec2::splat(BORDER_CELLS)).max(middle - MAX_REACH_CELLS),
        high.saturating_add(IVec2::splat(BORDER_CELLS)).min(middle + MAX_REACH_CELLS),
    ]
}

/// The cells under the best sites' approaches and aborts, and those between the goal and sites cut off from it.
fn paths_of_interest(lander: &Lander, assessment: &Assessment, bounds: [IVec2; 2]) -> [CellSet; 2] {
    let legs_m = assessment.sites.iter().take(PATHS_OF_INTEREST).flat_map(|site| site.flight_path_m.windows(2));
    let flown =
        legs_m.flat_map(|leg_m| along(leg_m[0].truncate(), leg_m[1].truncate(), lander.swept_radius_m(), bounds));
    let goal_m = assessment.goal_m.unwrap_or_default();
    let cut_off = assessment.cells.iter().filter(|cell| cell.verdict == Err(Refusal::NoGroundPath));
    let mut cut_off_m: Vec<_> = cut_off.map(|cell| cell.centre_m).collect();
    cut_off_m.sort_by(|a, b| a.distance_squared(goal_m).total_cmp(&b.distance_squared(goal_m)));
    let walked = cut_off_m.iter().take(PATHS_OF_INTEREST).flat_map(|&site_m| along(goal_m, site_m, CELL_M, bounds));
    [flown.collect(), walked.collect()]
}

impl InformationMap {
    /// `observed_gain` gives the gain of a cell that has been observed.
    pub(super) fn new(
        observed_gain: &dyn Fn(IVec2) -> Option<f32>,
        lander: &Lander,
        assessment: &Assessment,
        priors: &[Prior],
    ) -> Self {
        let [low, high] = bounds(assessment, priors);
        let [approaches, holes] = paths_of_interest(lander, assessment, [low, high]);
        let gain = |cell: IVec2| {
            if let Some(gain) = observed_gain(cell) {
                return gain;
            }
            let centre_m = centre_of_m(cell);
            let is_expected = priors.iter().any(|prior| prior.centre_m.distance(centre_m) <= prior.radius_m);
            let cells_nearer =
                |goal_m: DVec2| (f64::from(GOAL_REACH_CELLS) - goal_m.distance(centre_m) / CELL_M).max(0.0);
            let is_frontier = assessment.ground_paths.0.get(&cell).is_some_and(|step| step.unseen_in_a_row <= 1);
            (if is_expected { PRIOR } else { NO_DATA })
                + PER_CELL_NEARER_GOAL * assessment.goal_m.map_or(0.0, cells_nearer) as f32
                + ON_APPROACH * f32::from(approaches.contains(&cell))
                + HOLE * f32::from(holes.contains(&cell))
                + FRONTIER * f32::from(is_frontier)
        };
        let mut map = Self { low, high, gains: cells_between(low, high).map(gain).collect() };
        for axis in IVec2::AXES {
            let blurred = |cell: IVec2| {
                (-2..).zip(BLUR).map(|(step, fraction)| fraction * map.gains[map.index(cell + axis * step)]).sum()
            };
            map.gains = cells_between(low, high).map(blurred).collect();
        }
        map
    }

    /// Returns the index of a cell or, for a cell outside the map, of the nearest one inside.
    fn index(&self, cell: IVec2) -> usize {
        (cell.clamp(self.low, self.high) - self.low).dot(IVec2::new(1, self.columns() as i32)) as usize
    }

    /// The south-west corner of the first cell.
    pub fn min_corner_m(&self) -> DVec2 {
        self.low.as_dvec2() * CELL_M
    }

    /// The number of cells from west to east.
    pub fn columns(&self) -> usize {
        (self.high.x - self.low.x + 1) as usize
    }

    /// Every cell's gain: 0 for one just seen, 0.5 for one never seen, and up to about 6 for one that matters.
    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

    /// The gain at a place, or at the map's nearest edge.
    pub fn gain_at(&self, position_m: DVec2) -> f32 {
        self.gains[self.index(cell_of(position_m))]
    }
}
