//! The end of a mission that lands: Search, Land and Touchdown, and the way back to Search when a site is lost.

use glam::{DVec2, DVec3};
use hedgehop_objectives::Mode;

use super::approach::{Advance, Approach, Target};
use super::choice::{Choice, Decision};
use super::descent::Descent;
use super::leg::Leg;
use super::lift::{Climb, Lift};
use super::progress::AT_REST_MPS;
use super::search::Search;
use super::setting::Setting;
use super::site_watch::SiteWatch;
use super::{Phase, Progress, SearchPattern};
use crate::avoid::{Order, Pad};
use crate::event::Event;
use crate::land::scout::{FINDINGS_LIFE_S, Findings, Scouting, Wants};
use crate::land::{CELL_M, Refusal};
use crate::map::KnownSpace;
use crate::plan::Purpose;

/// With no site it is finished once it has been at rest for the first of these, or has tried for the second.
const SETTLE_S: f64 = 4.0;
const SETTLE_TIMEOUT_S: f64 = 45.0;

enum State {
    Search,
    Land(Approach),
    Touchdown(Descent),
    GoAround(Lift),
    NoSite { hold_m: DVec3, steady_for_s: f64, for_s: f64 },
    Over,
}

pub(super) struct Finale {
    setting: Setting,
    state: State,
    search: Search,
    choice: Choice,
    watch: SiteWatch,
    has_lost_scout: bool,
    pub findings: Option<Findings>,
    /// Counts the legs, for the planner.
    pub legs: usize,
}

/// The next phase, and why.
pub(super) type Change = (Phase, &'static str);

impl Finale {
    pub(super) fn new(setting: Setting) -> Self {
        let (search, choice, watch) = (Search::default(), Choice::default(), SiteWatch::since(f64::MIN));
        Self { setting, state: State::Search, search, choice, watch, has_lost_scout: false, findings: None, legs: 0 }
    }

    pub(super) fn note_scouting(&mut self, scouting: &Scouting) {
        (self.search.last_ground_z_m, self.has_lost_scout) = (scouting.last_ground_z_m, scouting.has_given_up());
    }

    /// All that it knew of the ground was in the old frame, so any approach is given up.
    pub(super) fn reframe(&mut self, setting: Setting) {
        (self.setting, self.search, self.findings, self.watch) =
            (setting, Search::default(), None, SiteWatch::since(f64::MIN));
    }

    fn target(&self) -> Option<&Target> {
        match &self.state {
            State::Land(Approach { target, .. }) | State::Touchdown(Descent { target, .. }) => Some(target),
            _ => None,
        }
    }

    pub(super) fn wants(&self) -> Wants {
        Wants {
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
            State::GoAround(lift) => Some(lift.pad),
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

    /// `has_news` is whether the findings came at this step.
    pub(super) fn advance(
        &mut self,
        progress: &Progress,
        known: &KnownSpace,
        has_news: bool,
        events: &mut Vec<Event>,
    ) -> Option<Change> {
        if let Some(reason) = self.recheck(progress, known, has_news) {
            return Some(self.give_up(reason));
        }
        let (state, change) = match &mut self.state {
            State::Search => return self.look(progress, known, has_news, events),
            State::Land(approach) => match approach.advance(&self.setting, progress, known) {
                Advance::Flying => return None,
                Advance::TurnedFinal => {
                    self.legs += 1;
                    return None;
                }
                Advance::Blocked => return Some(self.give_up("the approach is blocked")),
                Advance::Arrived => {
                    let descent = Descent::new(
                        approach.target,
                        approach.final_since_s.unwrap_or(progress.clock_s),
                        &self.setting,
                    );
                    (State::Touchdown(descent), (Phase::Touchdown, "it is over the site"))
                }
            },
            State::Touchdown(descent) => {
                let (was_committed, was_seen) =
                    (descent.is_committed, self.watch.was_seen(descent.final_since_s, progress));
                descent.advance(&self.setting, progress, was_seen && !self.watch.is_refused());
                match () {
                    () if descent.has_landed(&self.setting) => (State::Over, (Phase::Landed, "it has stopped sinking")),
                    () if descent.is_committed && !was_committed => {
                        return Some((Phase::Settling, "its gear is nearly down"));
                    }
                    () if !descent.is_out_of_time() => return None,
                    () if was_committed => (State::Over, (Phase::Stopped, "it cannot tell that it has landed")),
                    () if was_seen => return Some(self.give_up("it could not get down safely")),
                    () => return Some(self.give_up("it did not see the site again")),
                }
            }
            State::GoAround(lift) => match lift.advance(progress) {
                Climb::Climbing => return None,
                Climb::Done => (State::Search, (Phase::Search, "it has climbed away")),
                Climb::Failed => (State::Over, (Phase::Stopped, "it could not climb away")),
            },
            State::NoSite { steady_for_s, for_s, .. } => {
                let is_steady = progress.velocity_mps.length() < AT_REST_MPS;
                (*steady_for_s, *for_s) =
                    (if is_steady { *steady_for_s + progress.elapsed_s } else { 0.0 }, *for_s + progress.elapsed_s);
                return None;
            }
            State::Over => return None,
        };
        self.state = state;
        Some(change)
    }

    /// Takes the scout's word on the chosen site. Returns why it is lost, if it is.
    fn recheck(&mut self, progress: &Progress, known: &KnownSpace, has_news: bool) -> Option<&'static str> {
        let chosen_m = self.chosen_m().filter(|_| !matches!(&self.state, State::Touchdown(it) if it.is_committed))?;
        let news = self.findings.as_ref().filter(|_| has_news).and_then(|it| Some((it.clock_s, it.recheck?)));
        if let Some((judged_s, recheck)) = news.filter(|(_, recheck)| recheck.of_m.distance(chosen_m) < 2.0 * CELL_M) {
            let target = recheck.verdict.map(|site| Target::over(site, &self.setting, known));
            let mut refusal = None;
            match (target, &mut self.state) {
                (Ok(target), State::Land(approach)) => approach.follow(target, &self.setting),
                (Ok(target), State::Touchdown(descent)) => descent.target = target,
                // The ground has passed, and the approach is behind it.
                (Ok(_), _) | (Err(Refusal::NoApproach), State::Touchdown(_)) => {}
                (Err(why), _) => refusal = Some(why),
            }
            self.watch.note(refusal, judged_s, recheck.seen_s);
        }
        self.watch.loss(progress)
    }

    fn give_up(&mut self, reason: &'static str) -> Change {
        self.chosen_m().into_iter().for_each(|site_m| self.choice.give_up(site_m, &self.setting));
        (self.search.viewpoint, self.legs) = (None, self.legs + 1);
        let phase;
        (self.state, phase) = match &self.state {
            State::Touchdown(Descent { target, .. }) => {
                (State::GoAround(Lift::new(target.pad, target.hover_m.z, &self.setting.vehicle)), Phase::GoAround)
            }
            _ => (State::Search, Phase::Search),
        };
        (phase, reason)
    }

    fn look(
        &mut self,
        progress: &Progress,
        known: &KnownSpace,
        has_news: bool,
        events: &mut Vec<Event>,
    ) -> Option<Change> {
        let (setting, was_roaming) = (&self.setting, self.is_roaming(progress.position_m));
        let findings = self.findings.as_ref().filter(|findings| progress.clock_s - findings.clock_s < FINDINGS_LIFE_S);
        let is_new = self.search.advance(setting, findings.map(|findings| &*findings.lookout), progress, known);
        // The objective planner chooses its own way, and keeps to it from one viewpoint to the next.
        self.legs += usize::from(is_new && !(was_roaming && self.is_roaming(progress.position_m)));
        self.choice.count_time(setting, &self.search, findings, progress);
        if !has_news && findings.is_some() {
            return None;
        }
        let decision = match self.has_lost_scout {
            true => Decision::NoSite("the landing evaluation has failed"),
            false => self.choice.decide(setting, &self.search, findings, progress, known),
        };
        match decision {
            Decision::GoOn => None,
            Decision::Take(target) => {
                let approach = Approach::new(*target, setting, &findings?.lookout, progress);
                events.push(Event::SiteChosen { site_m: target.site.position_m, approach_start_m: approach.start_m });
                (self.state, self.watch, self.legs) =
                    (State::Land(approach), SiteWatch::since(progress.clock_s), self.legs + 1);
                Some((Phase::Land, "it has a site"))
            }
            Decision::NoSite(reason) => {
                let safe_z_m = self.choice.safe_z_m.map_or(f64::MIN, |z_m| setting.capped_z_m(z_m));
                let hold_m = progress.rest_m.with_z(progress.rest_m.z.max(safe_z_m));
                self.state = State::NoSite { hold_m, steady_for_s: 0.0, for_s: 0.0 };
                Some((Phase::NoSite, reason))
            }
        }
    }

    fn is_roaming(&self, position_m: DVec3) -> bool {
        self.setting.has_objectives
            && self.setting.landing.pattern == SearchPattern::Information
            && self.setting.is_at_the_search(position_m)
            && self.search.viewpoint.as_ref().is_some_and(|viewpoint| !viewpoint.is_a_way_out)
    }

    /// The leg to plan, and what for.
    pub(super) fn errand(&self, position_m: DVec3) -> Option<(&Leg, Purpose)> {
        let (leg, mode, approach_start_m) = match &self.state {
            State::Search => {
                let leg = &self.search.viewpoint.as_ref()?.leg;
                (leg, if self.is_roaming(position_m) { Mode::Search } else { Mode::Goal }, leg.start_m)
            }
            State::Land(it) => (&it.leg, if it.final_since_s.is_some() { Mode::Land } else { Mode::Goal }, it.start_m),
            _ => return None,
        };
        let lookout = self.findings.as_ref().filter(|_| mode == Mode::Search).map(|findings| findings.lookout.clone());
        Some((leg, Purpose { mode, approach_start_m, lookout }))
    }

    /// `path_end_m` is where the latest plan for this leg leads.
    pub(super) fn order(&self, progress: &Progress, path_end_m: Option<DVec3>) -> Order {
        let hold = |position_m| Order::Hold { position_m, facing: None, speed_mps: self.setting.speed_mps };
        match (&self.state, &self.search.viewpoint) {
            (State::Search, Some(viewpoint)) => {
                let goal_m =
                    path_end_m.filter(|_| self.is_roaming(progress.position_m)).unwrap_or(viewpoint.leg.goal_m);
                Order::Fly(self.setting.course(goal_m, Some(Search::onward_m(&viewpoint.leg))))
            }
            (State::Search, None) => hold(progress.rest_m),
            (State::Land(approach), _) => Order::Fly(approach.course(&self.setting)),
            (State::Touchdown(descent), _) => descent.order(&self.setting),
            (State::GoAround(lift), _) => lift.order(progress, self.setting.speed_mps),
            (State::NoSite { hold_m, .. }, _) => hold(*hold_m),
            (State::Over, _) => Order::Stop,
        }
    }
}
