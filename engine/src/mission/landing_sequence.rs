//! The end of a mission that lands: Search, Land and Touchdown, and the way back to Search when a site is lost.

use glam::{DVec2, DVec3};
use hedgehop_objectives::Mode;

use super::approach::{Advance, Approach};
use super::choice::{Choice, Decision};
use super::climb::{Climb, VerticalClimb};
use super::descent::Descent;
use super::inspection::Inspection;
use super::landing_context::LandingContext;
use super::leg::Leg;
use super::progress::AT_REST_MPS;
use super::search::Search;
use super::site_watch::SiteWatch;
use super::target::{HOVER_MARGIN_M, Target};
use super::{Progress, SearchPattern};
use crate::avoid::GuidanceCommand;
use crate::land::evaluator::{EVALUATION_LIFE_S, Evaluation, EvaluationRequest, LandingEvaluatorHandle};
use crate::land::{CELL_M, Refusal};
use crate::map::OccupancySnapshot;
use crate::plan::Purpose;
use crate::types::{Event, Fence, Pad, Phase};

/// With no site, the mission is finished after `SETTLE_S` at rest, or after `SETTLE_TIMEOUT_S` in any case.
const SETTLE_S: f64 = 4.0;
const SETTLE_TIMEOUT_S: f64 = 45.0;

enum State {
    Search,
    Land(Approach),
    Touchdown(Descent),
    GoAround(VerticalClimb),
    NoSite { hold_m: DVec3, steady_for_s: f64, for_s: f64 },
    Over,
}

pub(super) struct LandingSequence {
    context: LandingContext,
    state: State,
    search: Search,
    choice: Choice,
    watch: SiteWatch,
    inspection: Inspection,
    has_evaluator_failed: bool,
    pub evaluation: Option<Evaluation>,
    /// The number of legs so far, by which the planner recognises a new one.
    pub legs: usize,
}

/// The next phase, and why.
pub(super) type Change = (Phase, &'static str);

impl LandingSequence {
    pub(super) fn new(context: LandingContext) -> Self {
        Self {
            inspection: Inspection::new(&context),
            context,
            state: State::Search,
            search: Search::default(),
            choice: Choice::default(),
            watch: SiteWatch::default(),
            has_evaluator_failed: false,
            evaluation: None,
            legs: 0,
        }
    }

    pub(super) fn note_evaluator_state(&mut self, evaluator: &LandingEvaluatorHandle) {
        self.search.last_ground_z_m = evaluator.last_ground_z_m;
        self.has_evaluator_failed = evaluator.has_given_up();
    }

    /// Discards all knowledge of the ground, which was in the old frame. Any approach is then abandoned.
    pub(super) fn on_pose_reset(&mut self, context: LandingContext) {
        self.inspection = Inspection::new(&context);
        self.context = context;
        self.search = Search::default();
        self.evaluation = None;
        self.watch = SiteWatch::default();
    }

    pub(super) fn set_fence(&mut self, fence: Fence) {
        self.context.fence = fence;
    }

    fn target(&self) -> Option<&Target> {
        match &self.state {
            State::Land(Approach { target, .. }) | State::Touchdown(Descent { target, .. }) => Some(target),
            _ => None,
        }
    }

    pub(super) fn request(&self) -> EvaluationRequest {
        EvaluationRequest {
            chosen_m: self.chosen_m(),
            given_up_m: self.choice.given_up_m.clone(),
            is_thorough: self.choice.is_thorough,
        }
    }

    fn chosen_m(&self) -> Option<DVec2> {
        self.target().map(|target| target.pad.centre_m)
    }

    pub(super) fn pad(&self) -> Option<Pad> {
        match &self.state {
            State::Touchdown(descent) => Some(descent.target.pad),
            State::GoAround(climb) => Some(climb.pad),
            _ => None,
        }
    }

    /// The climb that takes the vehicle back up, if it is lower than its hover over the site.
    pub(super) fn go_around(&self) -> Option<VerticalClimb> {
        match &self.state {
            State::Touchdown(Descent { target, .. }) => {
                Some(VerticalClimb::new(target.pad, target.hover_m.z, &self.context.platform.vehicle))
            }
            State::GoAround(climb) => Some(climb.clone()),
            _ => None,
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        match self.state {
            State::Over => true,
            State::NoSite { steady_for_s, for_s, .. } => steady_for_s > SETTLE_S || for_s > SETTLE_TIMEOUT_S,
            _ => false,
        }
    }

    /// Advances the sequence by one step. `has_new_evaluation` is whether an evaluation arrived at this step.
    pub(super) fn advance(
        &mut self,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
        has_new_evaluation: bool,
        events: &mut Vec<Event>,
    ) -> Option<Change> {
        if let Some(reason) = self.recheck(progress, has_new_evaluation) {
            let change = self.give_up(reason);
            // The vehicle was too low to move to a spot that passes, but it can come round to it.
            let recheck = self.evaluation.as_ref().and_then(|evaluation| evaluation.recheck);
            if self.watch.has_found_a_hazard() && recheck.is_some_and(|recheck| recheck.verdict.is_ok()) {
                self.choice.allow_again();
            }
            return Some(change);
        }
        let (state, change) = match &mut self.state {
            State::Search => return self.advance_search(progress, occupancy, has_new_evaluation, events),
            State::Land(approach) => {
                match approach.advance(&self.context, &mut self.inspection, &self.watch, progress, occupancy) {
                    Advance::Flying => return None,
                    Advance::NewLeg => {
                        self.legs += 1;
                        return None;
                    }
                    Advance::Abandoned(reason) => return Some(self.give_up(reason)),
                    Advance::Arrived => {
                        let descent = Descent::new(
                            approach.target,
                            approach.final_since_s.unwrap_or(progress.clock_s),
                            &self.context,
                        );
                        (State::Touchdown(descent), (Phase::Touchdown, "it is over the site"))
                    }
                }
            }
            State::Touchdown(descent) => {
                let was_committed = descent.is_committed;
                let was_seen = self.watch.was_seen(descent.final_since_s, progress);
                let is_covered =
                    self.inspection.has_covered(&descent.target.column, &self.context, progress, occupancy);
                if !is_covered && !was_committed && progress.may_move {
                    return Some(self.give_up("the spot has moved to ground that was not checked for wires"));
                }
                let has_passed =
                    self.inspection.covered_s.is_some_and(|covered_s| self.watch.has_passed_with(covered_s));
                descent.advance(&self.context, progress, was_seen && is_covered && has_passed);
                if descent.has_landed(&self.context) {
                    (State::Over, (Phase::Landed, "it has stopped sinking"))
                } else if descent.is_committed && !was_committed {
                    return Some((Phase::Settling, "its gear is nearly down"));
                } else if !descent.is_out_of_time() {
                    return None;
                } else if was_committed {
                    (State::Over, (Phase::Stopped, "it cannot tell that it has landed"))
                } else if was_seen {
                    return Some(self.give_up("it could not get down safely"));
                } else {
                    return Some(self.give_up("it did not see the site again"));
                }
            }
            State::GoAround(climb) => match climb.advance(progress) {
                Climb::Climbing => return None,
                Climb::Done => (State::Search, (Phase::Search, "it has climbed away")),
                // Clear of the ground, the planner can find a way round whatever is overhead.
                Climb::Failed if progress.position_m.z > climb.top_m().z - HOVER_MARGIN_M => {
                    (State::Search, (Phase::Search, "it has climbed as far as it can"))
                }
                Climb::Failed => (State::Over, (Phase::Stopped, "it could not climb away")),
            },
            State::NoSite { steady_for_s, for_s, .. } => {
                let is_steady = progress.velocity_mps.length() < AT_REST_MPS;
                *steady_for_s = if is_steady { *steady_for_s + progress.elapsed_s } else { 0.0 };
                *for_s += progress.elapsed_s;
                return None;
            }
            State::Over => return None,
        };
        self.state = state;
        Some(change)
    }

    /// Applies the evaluator's latest verdict on the chosen site. Returns the reason if the site is lost.
    fn recheck(&mut self, progress: &Progress, has_new_evaluation: bool) -> Option<&'static str> {
        if matches!(&self.state, State::Touchdown(descent) if descent.is_committed) {
            return None;
        }
        let chosen_m = self.chosen_m()?;
        if has_new_evaluation
            && let Some(Evaluation { clock_s: judged_s, recheck: Some(recheck), .. }) = self.evaluation
            && recheck.of_m.distance(chosen_m) < 2.0 * CELL_M
        {
            let target = recheck.verdict.map(|candidate| Target::over(candidate, &self.context));
            let mut refusal = None;
            match (target, &mut self.state) {
                (Ok(target), State::Land(approach)) => approach.follow(target, &self.context),
                (Ok(target), State::Touchdown(descent)) if descent.can_follow(&target, &self.context, progress) => {
                    descent.target = target;
                }
                // The evaluation turns to another spot only when the chosen one has failed.
                (Ok(_), State::Touchdown(_)) => refusal = Some(Refusal::ObjectUnderGear),
                // The ground has passed, and the approach no longer matters.
                (Ok(_), _) | (Err(Refusal::NoApproach), State::Touchdown(_)) => {}
                (Err(why), _) => refusal = Some(why),
            }
            self.watch.note(refusal, judged_s, recheck.seen_s);
        }
        self.watch.loss(progress)
    }

    fn give_up(&mut self, reason: &'static str) -> Change {
        if let Some(site_m) = self.chosen_m() {
            self.choice.give_up(site_m, self.watch.has_found_a_hazard(), &self.context);
        }
        self.search.viewpoint = None;
        self.legs += 1;
        if let Some(climb) = self.go_around() {
            self.state = State::GoAround(climb);
            return (Phase::GoAround, reason);
        }
        self.state = State::Search;
        (Phase::Search, reason)
    }

    fn advance_search(
        &mut self,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
        has_new_evaluation: bool,
        events: &mut Vec<Event>,
    ) -> Option<Change> {
        let (context, was_exploring) = (&self.context, self.is_exploring(progress.position_m));
        let evaluation =
            self.evaluation.as_ref().filter(|evaluation| progress.clock_s - evaluation.clock_s < EVALUATION_LIFE_S);
        let is_new =
            self.search.advance(context, evaluation.map(|evaluation| &*evaluation.search_map), progress, occupancy);
        // The objective planner chooses its own path, and keeps it from one viewpoint to the next.
        let keeps_exploring = was_exploring && self.is_exploring(progress.position_m);
        if is_new && !keeps_exploring {
            self.legs += 1;
        }
        self.choice.count_time(context, &self.search, evaluation, progress);
        if !has_new_evaluation && evaluation.is_some() {
            return None;
        }
        let decision = if self.has_evaluator_failed {
            Decision::NoSite("the landing evaluation has failed")
        } else {
            self.choice.decide(context, &self.search, evaluation, progress, occupancy)
        };
        match decision {
            Decision::Continue => None,
            Decision::Take(target) => {
                let approach = Approach::new(*target, context, &evaluation?.search_map, progress);
                events.push(Event::SiteChosen { site_m: target.site.position_m, approach_start_m: approach.start_m });
                self.state = State::Land(approach);
                self.watch = SiteWatch::since(progress.clock_s);
                self.inspection = Inspection::new(context);
                self.legs += 1;
                Some((Phase::Land, "it has a site"))
            }
            Decision::NoSite(reason) => {
                let mut hold_m = progress.stopping_point_m;
                if let Some(safe_z_m) = self.choice.safe_z_m {
                    hold_m.z = hold_m.z.max(context.capped_z_m(safe_z_m));
                }
                self.state = State::NoSite { hold_m, steady_for_s: 0.0, for_s: 0.0 };
                Some((Phase::NoSite, reason))
            }
        }
    }

    fn is_exploring(&self, position_m: DVec3) -> bool {
        self.context.has_objectives
            && self.context.landing.pattern == SearchPattern::Information
            && self.context.is_at_the_search(position_m)
            && self.search.viewpoint.as_ref().is_some_and(|viewpoint| !viewpoint.is_recovery)
    }

    /// The leg to plan, and its purpose.
    pub(super) fn planning_goal(&self, position_m: DVec3) -> Option<(&Leg, Purpose)> {
        let (leg, mode, approach_start_m) = match &self.state {
            State::Search => {
                let leg = &self.search.viewpoint.as_ref()?.leg;
                (leg, if self.is_exploring(position_m) { Mode::Search } else { Mode::Goal }, leg.start_m)
            }
            State::Land(approach) if approach.needs_plan() => {
                let mode = if approach.final_since_s.is_some() { Mode::Land } else { Mode::Goal };
                (&approach.leg, mode, approach.start_m)
            }
            _ => return None,
        };
        let search_map = match &self.evaluation {
            Some(evaluation) if mode == Mode::Search => Some(evaluation.search_map.clone()),
            _ => None,
        };
        Some((leg, Purpose { mode, approach_start_m, search_map }))
    }

    /// `path_end_m` is where the latest plan for this leg leads.
    pub(super) fn guidance(&self, progress: &Progress, path_end_m: Option<DVec3>) -> GuidanceCommand {
        let hold = |position_m| GuidanceCommand::Hold { position_m, facing: None, speed_mps: self.context.speed_mps };
        match (&self.state, &self.search.viewpoint) {
            (State::Search, Some(viewpoint)) => {
                let goal_m = match path_end_m {
                    Some(end_m) if self.is_exploring(progress.position_m) => end_m,
                    _ => viewpoint.leg.goal_m,
                };
                GuidanceCommand::Fly(self.context.go_to(goal_m, Some(Search::onward_m(&viewpoint.leg))))
            }
            (State::Search, None) => hold(progress.stopping_point_m),
            (State::Land(approach), _) => approach.guidance(&self.context),
            (State::Touchdown(descent), _) => descent.guidance(&self.context),
            (State::GoAround(climb), _) => climb.go_around_guidance(progress, self.context.speed_mps),
            (State::NoSite { hold_m, .. }, _) => hold(*hold_m),
            (State::Over, _) => GuidanceCommand::Stop,
        }
    }
}

#[cfg(test)]
mod tests;
