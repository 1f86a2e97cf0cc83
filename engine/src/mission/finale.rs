//! The end of a mission that lands: Search, Land and Touchdown, and the way back to Search when a site is lost.

use glam::{DVec2, DVec3};
use hedgehop_objectives::Mode;

use super::approach::{Advance, Approach, Target};
use super::descent::Descent;
use super::leg::Leg;
use super::lift::Lift;
use super::search::Search;
use super::setting::Setting;
use super::{Phase, Progress, SearchPattern};
use crate::avoid::{Order, Pad};
use crate::event::Event;
use crate::land::scout::Findings;
use crate::land::{CELL_M, Refusal};
use crate::map::KnownSpace;
use crate::plan::Purpose;

const MOST_ATTEMPTS: usize = 12;
/// Older findings vouch for nothing.
const FINDINGS_LIFE_S: f64 = 4.0;
/// Nearer than this to its search height is a safe height. It takes at most this long to get there.
const AT_HEIGHT_M: f64 = 4.0;
const OVERTIME_S: f64 = 60.0;
/// The search's time runs from this far outside its circle.
const ARRIVING_M: f64 = 60.0;
const AT_REST_MPS: f64 = 0.3;
const SETTLING_S: [f64; 2] = [2.0, 30.0];

enum State {
    Search,
    Land(Approach),
    Touchdown(Descent),
    GoAround(Lift),
    Landed,
    NoSite { hold_m: DVec3, steady_for_s: f64, for_s: f64 },
}

pub(super) struct Finale {
    pub setting: Setting,
    state: State,
    search: Search,
    pub findings: Option<Findings>,
    /// Places that were given up, and how far round each.
    pub given_up_m: Vec<(DVec2, f64)>,
    /// Counts the legs, for the planner.
    pub legs: usize,
    searched_s: f64,
    has_had_site_for_s: f64,
    /// When the final approach began, and when the site was last passed and seen.
    final_since_s: f64,
    passed_s: f64,
    seen_s: f64,
    /// At its last check.
    refusal: Option<Refusal>,
    attempts: usize,
}

/// The next phase, and why.
pub(super) type Change = (Phase, &'static str);

impl Finale {
    pub(super) fn new(setting: Setting) -> Self {
        let [final_since_s, passed_s, seen_s] = [f64::MIN; 3];
        Self {
            setting,
            state: State::Search,
            search: Search::default(),
            findings: None,
            given_up_m: Vec::new(),
            legs: 0,
            searched_s: 0.0,
            has_had_site_for_s: 0.0,
            final_since_s,
            passed_s,
            seen_s,
            refusal: None,
            attempts: 0,
        }
    }

    /// All that it knew of the ground was in the old frame. Any approach is given up as its findings go stale.
    pub(super) fn reframe(&mut self, setting: Setting) {
        (self.setting, self.search, self.findings, self.passed_s) = (setting, Search::default(), None, f64::MIN);
    }

    fn target(&self) -> Option<&Target> {
        match &self.state {
            State::Land(Approach { target, .. }) | State::Touchdown(Descent { target, .. }) => Some(target),
            _ => None,
        }
    }

    pub(super) fn chosen_m(&self) -> Option<DVec2> {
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
            State::Landed => true,
            State::NoSite { steady_for_s, for_s, .. } => steady_for_s > SETTLING_S[0] || for_s > SETTLING_S[1],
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
        match &mut self.state {
            State::Search => return self.look(progress, known, has_news, events),
            State::Land(approach) => match approach.advance(&self.setting, progress, known) {
                Advance::Flying => {}
                Advance::TurnedFinal => self.legs += 1,
                Advance::Blocked => return Some(self.give_up("the approach is blocked")),
                Advance::Arrived => {
                    self.final_since_s = approach.final_since_s.unwrap_or(progress.clock_s);
                    self.state = State::Touchdown(Descent::new(approach.target, &self.setting));
                    return Some((Phase::Touchdown, "it is over the site"));
                }
            },
            State::Touchdown(descent) => {
                let (was_committed, was_seen) = (descent.is_committed, self.seen_s > self.final_since_s);
                descent.advance(
                    &self.setting,
                    progress,
                    was_seen && self.passed_s > self.final_since_s && self.refusal.is_none(),
                );
                if descent.has_landed(&self.setting) {
                    self.state = State::Landed;
                    return Some((Phase::Landed, "it has stopped sinking"));
                } else if descent.is_out_of_time() {
                    return Some(self.give_up(if was_seen {
                        "it could not get down safely"
                    } else {
                        "it did not see the site again"
                    }));
                }
                return (descent.is_committed && !was_committed)
                    .then_some((Phase::Settling, "its gear is nearly down"));
            }
            State::GoAround(lift) => {
                if lift.advance(progress) {
                    self.state = State::Search;
                    return Some((Phase::Search, "it has climbed away"));
                }
            }
            State::NoSite { steady_for_s, for_s, .. } => {
                *for_s += progress.elapsed_s;
                *steady_for_s =
                    if progress.velocity_mps.length() < AT_REST_MPS { *steady_for_s + progress.elapsed_s } else { 0.0 };
            }
            State::Landed => {}
        }
        None
    }

    /// Takes the scout's word on the chosen site. Returns why it is lost, if it is.
    fn recheck(&mut self, progress: &Progress, known: &KnownSpace, has_news: bool) -> Option<&'static str> {
        let chosen_m = self.chosen_m().filter(|_| !matches!(&self.state, State::Touchdown(it) if it.is_committed))?;
        let news = self
            .findings
            .as_ref()
            .filter(|_| has_news)
            .and_then(|findings| Some((findings.clock_s, findings.recheck?)));
        if let Some((judged_s, recheck)) = news.filter(|(_, recheck)| recheck.of_m.distance(chosen_m) < 2.0 * CELL_M) {
            let target = recheck.verdict.map(|site| Target::over(site, &self.setting, known));
            let target =
                target.and_then(|it| it.has_clear_column(&self.setting, known).then_some(it).ok_or(Refusal::Rotor));
            self.refusal = None;
            match (target, &mut self.state) {
                (Ok(target), State::Land(approach)) => approach.follow(target),
                (Ok(target), State::Touchdown(descent)) => descent.target = target,
                // The ground has passed, and the approach is behind it.
                (Ok(_), _) | (Err(Refusal::NoApproach), State::Touchdown(_)) => {}
                (Err(refusal), _) => self.refusal = Some(refusal),
            }
            if self.refusal.is_none() {
                (self.passed_s, self.seen_s) = (judged_s, recheck.seen_s);
            }
        }
        // One poor look may refuse a good site, and the next put it right. Meanwhile it sinks no further.
        (progress.clock_s - self.passed_s > FINDINGS_LIFE_S)
            .then(|| self.refusal.unwrap_or(Refusal::NotYetEvaluated).loss())
    }

    fn give_up(&mut self, reason: &'static str) -> Change {
        let radius_m = self.setting.safe_radius_m + CELL_M;
        self.given_up_m.extend(self.chosen_m().map(|centre_m| (centre_m, radius_m)));
        (self.search.viewpoint, self.has_had_site_for_s, self.refusal) = (None, 0.0, None);
        self.attempts += 1;
        self.legs += 1;
        match &self.state {
            State::Touchdown(Descent { target, .. }) => {
                self.state = State::GoAround(Lift::new(target.pad, target.hover_m.z, &self.setting.vehicle));
                (Phase::GoAround, reason)
            }
            _ => {
                self.state = State::Search;
                (Phase::Search, reason)
            }
        }
    }

    fn look(
        &mut self,
        progress: &Progress,
        known: &KnownSpace,
        has_news: bool,
        events: &mut Vec<Event>,
    ) -> Option<Change> {
        let (setting, at_m) = (&self.setting, progress.position_m.truncate());
        let findings = self.findings.as_ref().filter(|findings| progress.clock_s - findings.clock_s < FINDINGS_LIFE_S);
        let lookout = findings.map(|findings| &*findings.lookout);
        let was_roaming = self.is_roaming(progress.position_m);
        let is_new = self.search.advance(setting, lookout, progress, known);
        // The objective planner chooses its own way, and keeps to it from one viewpoint to the next.
        self.legs += usize::from(is_new && !(was_roaming && self.is_roaming(progress.position_m)));
        let is_on_its_way =
            self.search.viewpoint.is_some() && self.searched_s == 0.0 && !self.has_arrived(progress.position_m);
        let is_stuck = self.search.viewpoint.as_ref().is_some_and(|viewpoint| viewpoint.is_a_way_out);
        self.searched_s += if is_on_its_way && !is_stuck { 0.0 } else { progress.elapsed_s };

        let offers = findings.filter(|_| self.attempts < MOST_ATTEMPTS).map_or(&[][..], |findings| &findings.offers);
        self.has_had_site_for_s += if offers.is_empty() { 0.0 } else { progress.elapsed_s };
        let overtime_s = self.searched_s - setting.landing.most_search_s;
        let is_done = self.search.is_exhausted && findings.is_some_and(|findings| !findings.is_behind);
        if !has_news && findings.is_some() {
            return None;
        }
        let may_choose = self.has_had_site_for_s >= setting.landing.least_search_s || overtime_s > 0.0 || is_done;
        let is_fresh =
            |at_m: DVec2| self.given_up_m.iter().all(|&(centre_m, radius_m)| centre_m.distance(at_m) > radius_m);
        let mut targets = offers.iter().filter(|_| may_choose).map(|&site| Target::over(site, setting, known));
        if let Some((target, findings)) =
            targets.find(|it| is_fresh(it.pad.centre_m) && it.has_clear_column(setting, known)).zip(findings)
        {
            let approach = Approach::new(target, setting, &findings.lookout, progress);
            events.push(Event::SiteChosen { site_m: target.site.position_m, approach_start_m: approach.start_m });
            (self.state, self.passed_s) = (State::Land(approach), findings.clock_s);
            self.legs += 1;
            return Some((Phase::Land, "it has a site"));
        }
        let is_low = lookout
            .and_then(|lookout| lookout.wanted_z_m(at_m))
            .is_some_and(|z_m| progress.position_m.z < z_m - AT_HEIGHT_M);
        let climbs_first = is_low && self.search.viewpoint.is_some() && overtime_s < OVERTIME_S;
        let reason = match () {
            () if climbs_first => return None,
            () if self.attempts >= MOST_ATTEMPTS => "it has given up too many sites",
            // With nothing else left, those that were given up are tried again, if they still pass.
            () if is_done && overtime_s < 0.0 && !self.given_up_m.is_empty() => {
                (self.given_up_m, self.findings) = (Vec::new(), None);
                return None;
            }
            () if is_done => "it has seen all the ground that it can, and found none",
            () if overtime_s > 0.0 => "the search's time ran out",
            () => return None,
        };
        self.state = State::NoSite { hold_m: progress.rest_m, steady_for_s: 0.0, for_s: 0.0 };
        Some((Phase::NoSite, reason))
    }

    fn has_arrived(&self, position_m: DVec3) -> bool {
        position_m.truncate().distance(self.setting.area.goal_m) < self.setting.area.radius_m + ARRIVING_M
    }

    fn is_roaming(&self, position_m: DVec3) -> bool {
        self.setting.has_objectives
            && self.setting.landing.pattern == SearchPattern::Information
            && self.has_arrived(position_m)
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
            (State::Landed, _) => Order::Stop,
        }
    }
}
