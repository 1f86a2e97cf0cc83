//! The landing evaluation in flight. Its thread knows the ground only from the returns that it is sent.

mod alignment;
mod fusion;
mod handle;
mod height_bin;
mod search_map;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::cells::{cell_of, under_disc};
use super::information::MinPoints;
use super::{Assessment, Lander, LandingMap, Prior, Refusal, Site};
use crate::gpu::{Backend, GpuError};
use crate::types::{Fence, SearchMap};
use fusion::ElevationFusion;
pub(crate) use fusion::Sweep;
pub(crate) use handle::LandingEvaluatorHandle;
use search_map::CoverageMap;
pub(crate) use search_map::SearchArea;

/// This is more cells than the widest search area holds, with its approaches.
const CAPACITY_CELLS: usize = 200_000;
/// The number of cells evaluated in each job, which bounds its time. On an approach, only those around the site matter.
const MAX_CELLS_IN_SEARCH: usize = 400;
const MAX_CELLS_ON_APPROACH: usize = 60;
/// With fewer points, a cell's verdict may still change, so observing it still gains information.
const MIN_POINTS_PER_CELL: u32 = 90;
/// The point counts at which a cell is fully observed, in the first pass over the ground and in the second.
const SEEN: [MinPoints; 2] = [MinPoints { any: MIN_POINTS_PER_CELL, flat: 150 }, MinPoints { any: 160, flat: 200 }];
/// An older evaluation is no longer trusted.
pub(crate) const EVALUATION_LIFE_S: f64 = 4.0;
/// The widest gap between returns under the gear for a site to be a candidate, and for it to count as well observed.
const MAX_CANDIDATE_GAP_M: f64 = 1.2;
const WELL_SEEN_GAP_M: f64 = 0.55;
const MAX_CANDIDATES: usize = 24;
const CANDIDATE_SPACING_M: f64 = 5.0;

/// The settings that stay the same throughout a search.
#[derive(Clone)]
pub(crate) struct EvaluatorConfig {
    pub lander: Lander,
    pub priors: Vec<Prior>,
    pub wind_from_deg: Option<f64>,
    pub area: SearchArea,
    pub fence: Fence,
    pub safe_radius_m: f64,
    /// The standard deviation of the noisiest sensor's ranges.
    pub range_noise_m: f64,
}

pub(crate) struct EvaluationJob {
    /// If this is set, the evaluator starts afresh with these settings.
    pub config: Option<EvaluatorConfig>,
    /// The geofence may change without the ground being forgotten.
    pub fence: Fence,
    pub clock_s: f64,
    pub sweeps: Vec<Sweep>,
    pub request: EvaluationRequest,
}

/// What the mission asks of the next evaluation.
#[derive(Clone, Default)]
pub(crate) struct EvaluationRequest {
    /// The site that is being approached.
    pub chosen_m: Option<DVec2>,
    /// The centre and radius of each abandoned site.
    pub given_up_m: Vec<(DVec2, f64)>,
    /// A first pass found nothing, so the ground is to be mapped afresh, and more densely.
    pub is_thorough: bool,
}

/// A site that was found in flight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub site: Site,
    /// How much higher an earlier state estimate placed this ground. The occupancy grid may still hold it there.
    pub earlier_rise_m: f64,
}

/// The latest verdict on the chosen site.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recheck {
    pub of_m: DVec2,
    pub verdict: Result<Candidate, Refusal>,
    /// When the site was last well observed, if ever.
    pub seen_s: Option<f64>,
}

pub(crate) struct Evaluation {
    /// The time at which the job was submitted.
    pub clock_s: f64,
    /// The best sites that are well observed, best first.
    pub candidates: Vec<Candidate>,
    pub sites_m: Vec<DVec3>,
    pub recheck: Option<Recheck>,
    pub search_map: Arc<SearchMap>,
    /// Some cells have yet to be evaluated.
    pub is_behind: bool,
    pub is_thorough: bool,
}

struct LandingSiteEvaluator {
    config: EvaluatorConfig,
    map: LandingMap,
    fusion: ElevationFusion,
    coverage: CoverageMap,
    last_sweep_s: Option<f64>,
    /// Whether this map belongs to the second pass.
    is_thorough: bool,
}

impl LandingSiteEvaluator {
    fn new(config: EvaluatorConfig, backend: &Backend, is_thorough: bool) -> Self {
        let mut map = LandingMap::of_checked(config.lander.clone(), backend, CAPACITY_CELLS);
        // A site beyond a farm fence is better than none.
        map.climbs_fences = is_thorough;
        map.aim(Some(config.area.goal_m), config.wind_from_deg).ok();
        Self {
            coverage: CoverageMap::new(config.area),
            config,
            map,
            fusion: ElevationFusion::default(),
            last_sweep_s: None,
            is_thorough,
        }
    }

    fn work(&mut self, job: &EvaluationJob) -> Result<Evaluation, GpuError> {
        self.config.fence.clone_from(&job.fence);
        let EvaluationRequest { chosen_m, ref given_up_m, .. } = job.request;
        for sweep in &job.sweeps {
            self.fusion.take(sweep, self.config.range_noise_m);
            let elapsed_s = self.last_sweep_s.replace(sweep.time_s).map_or(0.0, |last_s| sweep.time_s - last_s);
            self.coverage.note(sweep.sensor_origin_m.truncate(), elapsed_s);
        }
        self.fusion.release(&mut self.map, job.clock_s);
        let EvaluatorConfig { area, priors, fence, safe_radius_m, .. } = &self.config;
        let is_allowed = |at_m: DVec2| fence.horizontal_clearance_m(at_m) > safe_radius_m + 1.0;
        let max_cells = if chosen_m.is_some() { MAX_CELLS_ON_APPROACH } else { MAX_CELLS_IN_SEARCH };
        let waiting = self.map.evaluate_near(chosen_m, area.radius_m, max_cells)?;
        let mut assessment = self.map.assess();
        assessment.sites.retain_mut(|site| {
            site.position_m.z += self.fusion.height_error_m(cell_of(site.position_m.truncate()));
            site.position_m.truncate().distance(area.goal_m) <= area.radius_m && is_allowed(site.position_m.truncate())
        });
        let gains = self.map.information_from(SEEN[usize::from(self.is_thorough)], &assessment, job.clock_s, priors);
        Ok(Evaluation {
            clock_s: job.clock_s,
            candidates: self.candidates(&assessment, given_up_m),
            sites_m: assessment.sites.iter().map(|site| site.position_m).collect(),
            recheck: chosen_m.map(|of_m| self.recheck(&assessment, of_m)),
            search_map: Arc::new(self.coverage.search_map(&gains, self.map.terrain(), is_allowed)),
            is_behind: waiting > 0,
            is_thorough: self.is_thorough,
        })
    }

    fn candidate(&self, site: &Site) -> Candidate {
        Candidate { site: *site, earlier_rise_m: self.fusion.earlier_rise_m(cell_of(site.position_m.truncate())) }
    }

    fn candidates(&self, assessment: &Assessment, given_up_m: &[(DVec2, f64)]) -> Vec<Candidate> {
        let (mut candidates, stats) = (Vec::<Candidate>::new(), self.map.terrain().stats);
        for site in &assessment.sites {
            let at_m = site.position_m.truncate();
            let mut under_gear = under_disc(at_m, self.config.lander.touchdown_radius_m());
            if candidates.len() < MAX_CANDIDATES
                && site.hidden_object_m <= MAX_CANDIDATE_GAP_M
                && under_gear.all(|cell| stats.get(&cell).is_some_and(|stats| stats.count >= MIN_POINTS_PER_CELL))
                && given_up_m.iter().all(|&(centre_m, radius_m)| centre_m.distance(at_m) > radius_m)
                && candidates
                    .iter()
                    .all(|candidate| candidate.site.position_m.distance(site.position_m) > CANDIDATE_SPACING_M)
            {
                candidates.push(self.candidate(site));
            }
        }
        candidates
    }

    fn recheck(&self, assessment: &Assessment, of_m: DVec2) -> Recheck {
        let cell = cell_of(of_m);
        let site = assessment.sites.iter().find(|site| cell_of(site.position_m.truncate()) == cell);
        let refusal =
            || assessment.cells.iter().find(|it| cell_of(it.centre_m) == cell).and_then(|it| it.verdict.err());
        let verdict =
            site.map(|site| self.candidate(site)).ok_or_else(|| match refusal().unwrap_or(Refusal::TooSparse) {
                // This refusal concerns another spot in the cell, because the chosen spot has failed.
                Refusal::NoApproach
                    if self.map.touchdown(cell).is_none_or(|it| it.spot.position_m.distance(of_m) > 0.01) =>
                {
                    Refusal::ObjectUnderGear
                }
                refusal => refusal,
            });
        let has_gaps = self.map.touchdown(cell).is_none_or(|touchdown| touchdown.hidden_m > WELL_SEEN_GAP_M);
        Recheck { of_m, verdict, seen_s: if has_gaps { None } else { self.fusion.seen_s(cell) } }
    }
}
