//! The landing map. It takes points incrementally, and re-evaluates only the cells that they affect.

use glam::{DVec2, DVec3, IVec2};
use rayon::prelude::*;

use super::assessment::{Assessment, Assessor};
use super::cell_points::{CellPoints, locate};
use super::cells::{CellMap, CellSet, around, cell_of, distance_to_cell_m};
use super::coarse::CellStats;
use super::corridor::{CorridorCheck, Corridors, tile_of};
use super::fine::{self, FineResult, Touchdown};
use super::gear_contact::{ContactKernel, SITES_PER_BATCH};
use super::information::{InformationMap, MinPoints, Prior};
use super::lander::Lander;
use super::spot::Terrain;
use crate::gpu::{Backend, GpuError};
use crate::types::{ConfigError, require_between};

/// A terrain map that finds landing sites for one [`Lander`]. The same points give the same sites, in any order and on
/// any backend.
pub struct LandingMap {
    lander: Lander,
    kernel: ContactKernel,
    corridor_check: CorridorCheck,
    capacity_cells: usize,
    goal_m: Option<DVec2>,
    wind_from_deg: Option<f64>,
    /// Whether the ground path may cross a fence, a hedge or a low wall.
    pub(super) climbs_fences: bool,
    cell_points: CellMap<CellPoints>,
    /// The cells that have gained or lost points since their coarse evaluation.
    changed: CellSet,
    stats: CellMap<CellStats>,
    /// The flat cells that wait for the fine evaluation. They have no fine result meanwhile.
    waiting: CellSet,
    fine_results: CellMap<FineResult>,
    corridors: CellMap<Corridors>,
    forgotten_cells: usize,
}

pub(super) fn check_aim(goal_m: Option<DVec2>, wind_from_deg: Option<f64>) -> Result<(), ConfigError> {
    if let Some(goal_m) = goal_m {
        require_between("goal", goal_m.x, -1e8, 1e8)?;
        require_between("goal", goal_m.y, -1e8, 1e8)?;
    }
    if let Some(from_deg) = wind_from_deg {
        require_between("wind", from_deg, -360.0, 360.0)?;
    }
    Ok(())
}

impl LandingMap {
    /// Creates an empty map. Beyond `capacity_cells`, the cells observed longest ago are forgotten. A cell takes from 1
    /// to 7 kB.
    pub fn new(lander: Lander, backend: &Backend, capacity_cells: usize) -> Result<Self, ConfigError> {
        lander.check()?;
        require_between("capacity_cells", capacity_cells as f64, 64.0, 1e9)?;
        Ok(Self::of_checked(lander, backend, capacity_cells))
    }

    pub(super) fn of_checked(lander: Lander, backend: &Backend, capacity_cells: usize) -> Self {
        Self {
            kernel: ContactKernel::new(&lander, backend),
            corridor_check: CorridorCheck::new(&lander),
            lander,
            capacity_cells,
            goal_m: None,
            wind_from_deg: None,
            climbs_fences: false,
            cell_points: CellMap::default(),
            changed: CellSet::default(),
            stats: CellMap::default(),
            waiting: CellSet::default(),
            fine_results: CellMap::default(),
            corridors: CellMap::default(),
            forgotten_cells: 0,
        }
    }

    /// Sets the goal, from which a site must be reachable on foot, and the direction from which the wind blows.
    #[doc(alias("set_goal_and_wind"))]
    pub fn aim(&mut self, goal_m: Option<DVec2>, wind_from_deg: Option<f64>) -> Result<(), ConfigError> {
        check_aim(goal_m, wind_from_deg)?;
        self.goal_m = goal_m;
        self.wind_from_deg = wind_from_deg;
        Ok(())
    }

    /// Adds a point (east, north, up). Returns `false`, and adds nothing, if its time is not finite or its position is
    /// out of range.
    pub fn push_point(&mut self, time_s: f64, position_m: DVec3, is_water: bool) -> bool {
        if !time_s.is_finite() {
            return false;
        }
        let Some((cell, point)) = locate(position_m) else { return false };
        if self.cell_points.len() >= self.capacity_cells && !self.cell_points.contains_key(&cell) {
            self.forget_oldest();
        }
        let cell_points = self.cell_points.entry(cell).or_default();
        cell_points.add(point);
        cell_points.has_water |= is_water;
        cell_points.seen_s = cell_points.seen_s.max(time_s);
        self.changed.insert(cell);
        true
    }

    /// Replaces all of a cell's points. The new points must lie in that cell.
    pub(super) fn replace_cell(&mut self, cell: IVec2, time_s: f64, points_m: impl Iterator<Item = DVec3>) {
        self.cell_points.remove(&cell);
        for point_m in points_m {
            self.push_point(time_s, point_m, false);
        }
    }

    /// How many cells have been forgotten for want of capacity.
    pub fn forgotten_cells(&self) -> usize {
        self.forgotten_cells
    }

    /// Runs the fine evaluation on up to `max_cells` of the cells that need it, nearest the goal first, and returns how
    /// many still wait. After a GPU failure nothing is lost, and the next call uses the CPU implementation.
    pub fn evaluate(&mut self, max_cells: usize) -> Result<usize, GpuError> {
        self.evaluate_near(None, f64::INFINITY, max_cells)
    }

    /// Like [`Self::evaluate`], but only within `radius_m` of the goal. A chosen spot is tried first, and its
    /// neighbours next.
    pub(super) fn evaluate_near(
        &mut self,
        chosen_m: Option<DVec2>,
        radius_m: f64,
        max_cells: usize,
    ) -> Result<usize, GpuError> {
        self.refresh();
        let goal = chosen_m.or(self.goal_m).map(|first_m| cell_of(first_m).as_i64vec2());
        let is_wanted = |cell: &IVec2| self.goal_m.is_none_or(|goal_m| distance_to_cell_m(goal_m, *cell) <= radius_m);
        let mut cells: Vec<_> = self.waiting.iter().copied().filter(is_wanted).collect();
        let left = cells.len().saturating_sub(max_cells);
        cells.sort_unstable_by_key(|cell| (goal.map(|goal| goal.distance_squared(cell.as_i64vec2())), cell.y, cell.x));
        cells.truncate(max_cells);
        for batch in cells.chunks(SITES_PER_BATCH) {
            let terrain = Terrain { cell_points: &self.cell_points, stats: &self.stats };
            for (cell, fine_result) in
                batch.iter().zip(fine::evaluate(terrain, &self.lander, &mut self.kernel, batch, chosen_m)?)
            {
                self.waiting.remove(cell);
                self.fine_results.insert(*cell, fine_result);
            }
        }
        Ok(left)
    }

    /// Ranks the sites. A cell that waits for [`evaluate`](Self::evaluate) holds none, whatever it held before.
    pub fn assess(&mut self) -> Assessment {
        self.refresh();
        let lacking = self.fine_results.iter().filter(|(cell, _)| !self.corridors.contains_key(cell));
        let spots = lacking.filter_map(|(_, fine_result)| Some(fine_result.as_ref().ok()?.spot));
        let top_z_m = |cell: IVec2| self.stats.get(&cell).map_or(f32::NAN, |stats| stats.top_z_m);
        let corridors = self.corridor_check.run(&top_z_m, spots.map(|spot| spot.position_m.extend(spot.plane.z_m)));
        self.corridors.extend(corridors);
        let Self { lander, stats, fine_results, corridors, goal_m, wind_from_deg, .. } = self;
        Assessor { lander, stats, fine_results, corridors, goal_m: *goal_m, wind_from_deg: *wind_from_deg }
            .assess(self.climbs_fences)
    }

    /// What another look at each cell would be worth at `now_s`, given the latest assessment and any site hints.
    pub fn information(&self, assessment: &Assessment, now_s: f64, priors: &[Prior]) -> InformationMap {
        let min_points = super::coarse::MIN_POINTS;
        self.information_from(MinPoints { any: min_points, flat: min_points }, assessment, now_s, priors)
    }

    /// Builds the information gain map. A cell with fewer than `min_points` counts as unobserved.
    pub(super) fn information_from(
        &self,
        min_points: MinPoints,
        assessment: &Assessment,
        now_s: f64,
        priors: &[Prior],
    ) -> InformationMap {
        InformationMap::new(
            &|cell| min_points.observed_gain(self.terrain(), cell, now_s),
            &self.lander,
            assessment,
            priors,
        )
    }

    /// Returns where in a cell the vehicle could stand, whether or not an approach is clear.
    pub(super) fn touchdown(&self, cell: IVec2) -> Option<&Touchdown> {
        self.fine_results.get(&cell)?.as_ref().ok()
    }

    pub(super) fn terrain(&self) -> Terrain<'_> {
        Terrain { cell_points: &self.cell_points, stats: &self.stats }
    }

    /// Runs the coarse evaluation on the changed cells, and drops the results that depended on their old points.
    fn refresh(&mut self) {
        let changed = std::mem::take(&mut self.changed);
        let (cell_points, max_slope_deg) = (&self.cell_points, self.lander.max_tilt_deg);
        let facts_of =
            |cell: &IVec2| (*cell, cell_points.get(cell).map(|cell_points| CellStats::of(cell_points, max_slope_deg)));
        let mut reshaped_tiles = CellSet::default();
        for (cell, new) in changed.par_iter().map(facts_of).collect::<Vec<_>>() {
            if new.as_ref().map(|stats| stats.top_z_m) != self.stats.remove(&cell).map(|stats| stats.top_z_m) {
                reshaped_tiles.insert(tile_of(cell));
            }
            if let Some(stats) = new {
                self.stats.insert(cell, stats);
            }
        }
        let rings = fine::reach_rings(&self.lander);
        for cell in changed.iter().flat_map(|&cell| around(cell, rings)).collect::<CellSet>() {
            self.fine_results.remove(&cell);
            self.corridors.remove(&cell);
            self.waiting.remove(&cell);
            if self.stats.get(&cell).is_some_and(|stats| stats.verdict.is_ok()) {
                self.waiting.insert(cell);
            }
        }
        let stale_tiles = self.corridor_check.tiles_affected_by(&reshaped_tiles);
        if !stale_tiles.is_empty() {
            self.corridors.retain(|&cell, _| !stale_tiles.contains(&tile_of(cell)));
        }
    }

    /// Forgets the oldest eighth of the cells at once, so that the search for them runs seldom.
    fn forget_oldest(&mut self) {
        let mut ages: Vec<_> =
            self.cell_points.iter().map(|(cell, cell_points)| (cell_points.seen_s, cell.to_array())).collect();
        let (oldest, ..) =
            ages.select_nth_unstable_by(self.cell_points.len() / 8, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for &mut (_, cell) in &mut *oldest {
            self.cell_points.remove(&cell.into());
            self.changed.insert(cell.into());
        }
        self.forgotten_cells += oldest.len();
        self.refresh();
    }
}
