//! Runs the tests that depend on the whole map (no-return areas, corridors, the ground path), and ranks the sites.

use glam::{DVec2, DVec3, IVec2};
use rayon::prelude::*;

use super::approach;
use super::cells::{CELL_M, CellMap, around, cell_of, centre_of_m, distance_to_cell_m};
use super::coarse::CellStats;
use super::corridor::Corridors;
use super::fine::FineResult;
use super::ground_path::{GroundCell, GroundPaths};
use super::lander::Lander;
use super::no_return::NoReturnDetector;
use super::refusal::Refusal;
use super::site::{MAX_SCORED_CLEARANCE_M, Site};

/// The ranked landing sites, and the verdict on every terrain cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// The landing sites (landing zones), best first. A cell holds at most one.
    pub sites: Vec<Site>,
    /// Every cell that holds a point, row by row from the south-west.
    pub cells: Vec<CellReport>,
    pub(super) goal_m: Option<DVec2>,
    pub(super) ground_paths: GroundPaths,
}

/// The verdict on one terrain cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellReport {
    /// The centre of the cell, east and north.
    pub centre_m: DVec2,
    /// The number of points that fell in the cell, before thinning.
    pub points: u32,
    /// Whether the cell passes the coarse test. A landing site must pass further tests.
    pub is_flat: bool,
    /// The score of the cell's site, or the reason why the cell has no site.
    pub verdict: Result<f64, Refusal>,
}

pub(super) struct Assessor<'a> {
    pub lander: &'a Lander,
    pub stats: &'a CellMap<CellStats>,
    pub fine_results: &'a CellMap<FineResult>,
    pub corridors: &'a CellMap<Corridors>,
    pub goal_m: Option<DVec2>,
    pub wind_from_deg: Option<f64>,
}

impl Assessment {
    /// Returns the ground path from the goal to a site. It is empty if there is no goal.
    pub fn walk_to_m(&self, site: &Site) -> Vec<DVec3> {
        let mut path_m = self.ground_paths.path_m(cell_of(site.position_m.truncate()));
        if let (Some(goal_m), Some(first_m)) = (self.goal_m, path_m.first().copied()) {
            path_m.pop();
            path_m.splice(..path_m.len().min(1), [goal_m.extend(first_m.z)]);
            path_m.push(site.position_m);
        }
        path_m
    }
}

impl Assessor<'_> {
    pub(super) fn assess(&self, climbs_fences: bool) -> Assessment {
        let no_returns = NoReturnDetector::new(self.stats);
        let ground_of = if climbs_fences { GroundCell::climbing_fences } else { GroundCell::of };
        let ground = |cell: IVec2| self.stats.get(&cell).map(ground_of);
        let search_from =
            |goal_m: DVec2| GroundPaths::from_goal(&ground, no_returns.min_count, goal_m, self.lander.max_walk_m);
        let ground_paths = self.goal_m.map(search_from).unwrap_or_default();
        let (sites, cells) = self.judge(self.stats.iter().collect(), &no_returns, &ground_paths);
        Assessment { sites, cells, goal_m: self.goal_m, ground_paths }
    }

    /// Returns the sites among some of the cells, best first, and the verdicts on those cells, row by row.
    pub(super) fn judge(
        &self,
        mut in_order: Vec<(&IVec2, &CellStats)>,
        no_returns: &NoReturnDetector<'_>,
        ground_paths: &GroundPaths,
    ) -> (Vec<Site>, Vec<CellReport>) {
        in_order.sort_unstable_by_key(|(cell, _)| (cell.y, cell.x));
        let judge = |(&cell, stats): (&IVec2, &CellStats)| {
            let site = self.site_in(cell, stats, no_returns, ground_paths);
            let (is_flat, verdict) = (stats.verdict.is_ok(), site.map(|site| site.score));
            (CellReport { centre_m: centre_of_m(cell), points: stats.count, is_flat, verdict }, site.ok())
        };
        let (cells, sites): (Vec<_>, Vec<_>) = in_order.into_par_iter().map(judge).unzip();
        let mut sites: Vec<_> = sites.into_iter().flatten().collect();
        sites.sort_by(|a, b| b.score.total_cmp(&a.score));
        (sites, cells)
    }

    fn site_in(
        &self,
        cell: IVec2,
        stats: &CellStats,
        no_returns: &NoReturnDetector<'_>,
        ground_paths: &GroundPaths,
    ) -> Result<Site, Refusal> {
        Refusal::Water.unless(!stats.has_water)?;
        Refusal::MissingEchoes.unless(no_returns.observed(cell).is_some())?;
        stats.verdict?;
        let touchdown = self.fine_results.get(&cell).ok_or(Refusal::NotYetEvaluated)?.as_ref().map_err(|&why| why)?;
        let position_m = touchdown.spot.position_m;
        no_returns.check(self.lander, &touchdown.spot)?;
        let corridors = self.corridors.get(&cell).ok_or(Refusal::NotYetEvaluated)?;
        let approach = approach::choose(corridors, &touchdown.poses, self.wind_from_deg).ok_or(Refusal::NoApproach)?;
        let from_goal = self.goal_m.map(|goal_m| {
            Refusal::NearGoal.unless(goal_m.distance(position_m) >= self.lander.no_land_radius_m)?;
            let arrival = ground_paths.0.get(&cell).filter(|step| step.is_within_step_of(touchdown.spot.plane.z_m));
            Ok((goal_m, *arrival.ok_or(Refusal::NoGroundPath)?))
        });
        let is_bad = |&near: &IVec2| no_returns.observed(near).is_none_or(|stats| stats.verdict.is_err());
        let bad_cells = around(cell, (MAX_SCORED_CLEARANCE_M / CELL_M) as i32).filter(is_bad);
        let clearance_m =
            bad_cells.map(|bad| distance_to_cell_m(position_m, bad)).fold(MAX_SCORED_CLEARANCE_M, f64::min);
        Ok(Site::new(self.lander, touchdown, &approach, clearance_m, from_goal.transpose()?))
    }
}
