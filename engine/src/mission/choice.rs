//! Decides when to stop searching, and which site to take, if any.

use glam::DVec2;

use super::landing_context::LandingContext;
use super::search::Search;
use super::target::Target;
use super::{Progress, SearchPattern};
use crate::land::CELL_M;
use crate::land::evaluator::Evaluation;
use crate::map::OccupancySnapshot;

const MAX_ATTEMPTS: usize = 12;
/// Within `AT_HEIGHT_M` of the search height, the vehicle is high enough to hold. The search may run `OVERTIME_S` late
/// to get there.
const AT_HEIGHT_M: f64 = 4.0;
const OVERTIME_S: f64 = 60.0;

pub(super) enum Decision {
    Continue,
    Take(Box<Target>),
    NoSite(&'static str),
}

#[derive(Default)]
pub(super) struct Choice {
    /// The centre and radius of each abandoned site.
    pub given_up_m: Vec<(DVec2, f64)>,
    /// The sites at which the first pass found a hazard. The second pass forgets the hazard, so it must shun them.
    hazards_m: Vec<(DVec2, f64)>,
    /// The search height, at the last place where that was known.
    pub safe_z_m: Option<f64>,
    /// Whether a second pass over the ground has begun.
    pub is_thorough: bool,
    /// Whether the abandoned sites have been given another chance.
    has_retried: bool,
    attempts: usize,
    has_arrived: bool,
    searched_s: f64,
    has_had_site_for_s: f64,
}

impl Choice {
    pub(super) fn give_up(&mut self, site_m: DVec2, has_hazard: bool, context: &LandingContext) {
        let disc_m = (site_m, context.platform.safe_radius_m + CELL_M);
        self.given_up_m.push(disc_m);
        if has_hazard && !self.is_thorough {
            self.hazards_m.push(disc_m);
        }
        self.attempts += 1;
        self.has_had_site_for_s = 0.0;
    }

    /// Allows the last abandoned site to be chosen again at once, unless that has used many of the attempts.
    pub(super) fn allow_again(&mut self) {
        if self.attempts < MAX_ATTEMPTS / 2 {
            self.given_up_m.pop();
        }
    }

    /// Advances the search's timers. The flight to the search area does not count, unless the vehicle gets stuck.
    pub(super) fn count_time(
        &mut self,
        context: &LandingContext,
        search: &Search,
        evaluation: Option<&Evaluation>,
        progress: &Progress,
    ) {
        self.has_arrived |= context.is_at_the_search(progress.position_m);
        let is_on_its_way = !self.has_arrived && search.viewpoint.as_ref().is_some_and(|it| !it.is_recovery);
        self.searched_s += if is_on_its_way { 0.0 } else { progress.elapsed_s };
        self.has_had_site_for_s +=
            if evaluation.is_some_and(|it| !it.candidates.is_empty()) { progress.elapsed_s } else { 0.0 };
        self.safe_z_m =
            evaluation.and_then(|it| it.search_map.wanted_z_m(progress.position_m.truncate())).or(self.safe_z_m);
    }

    pub(super) fn decide(
        &mut self,
        context: &LandingContext,
        search: &Search,
        evaluation: Option<&Evaluation>,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
    ) -> Decision {
        let (overtime_s, has_attempts) =
            (self.searched_s - context.landing.most_search_s, self.attempts < MAX_ATTEMPTS);
        let evaluation = evaluation.filter(|it| it.is_thorough == self.is_thorough);
        let is_done = search.is_exhausted && evaluation.is_some_and(|it| !it.is_behind);
        let may_choose =
            has_attempts && (self.has_had_site_for_s >= context.landing.least_search_s || overtime_s > 0.0 || is_done);
        let is_new =
            |at_m: DVec2| self.given_up_m.iter().all(|&(centre_m, radius_m)| centre_m.distance(at_m) > radius_m);
        if may_choose && let Some(evaluation) = evaluation {
            for &candidate in &evaluation.candidates {
                let target = Target::over(candidate, context);
                if is_new(target.pad.centre_m) && target.has_clear_column(context, occupancy) {
                    return Decision::Take(Box::new(target));
                }
            }
        }
        let is_low = self.safe_z_m.is_some_and(|z_m| progress.position_m.z < context.capped_z_m(z_m) - AT_HEIGHT_M);
        let has_time_to_retry = is_done && overtime_s < 0.0;
        let has_a_pass_left = !self.is_thorough && context.landing.pattern == SearchPattern::Information;
        let shunned_m = if self.is_thorough { self.hazards_m.as_slice() } else { &[] };
        let may_retry = self.given_up_m.len() > shunned_m.len() && !(self.has_retried && has_a_pass_left);
        if is_low && search.viewpoint.is_some() && overtime_s < OVERTIME_S {
            Decision::Continue
        } else if !has_attempts {
            Decision::NoSite("it has given up too many sites")
        } else if has_time_to_retry && may_retry {
            // With nothing else left, the abandoned sites are tried again if they still pass.
            self.given_up_m = shunned_m.to_vec();
            self.has_retried = true;
            Decision::Continue
        } else if has_time_to_retry && has_a_pass_left {
            self.is_thorough = true;
            self.given_up_m.clone_from(&self.hazards_m);
            Decision::Continue
        } else if (is_done || overtime_s > 0.0) && self.safe_z_m.is_none() {
            Decision::NoSite("it saw no ground, so it is over water or too high; a last waypoint can bring it lower")
        } else if is_done {
            Decision::NoSite("it has seen all the ground that it can")
        } else if overtime_s > 0.0 {
            Decision::NoSite("the search's time ran out")
        } else {
            Decision::Continue
        }
    }
}
