//! The mission machine of the thesis's Table 6.1: the take-off, then the waypoints, then the landing.

use glam::DVec3;
use serde::Serialize;

use super::finale::{Change, Finale};
use super::lift::{Climb, Lift};
use super::sequencer::Sequencer;
use super::setting::Setting;
use super::{Mission, Progress};
use crate::avoid::{Order, Pad, Pilot};
use crate::config::EngineConfig;
use crate::event::Event;
use crate::gpu::Backend;
use crate::land::scout::Scouting;
use crate::map::KnownSpace;
use crate::plan::PlanRequest;

/// Moving the search forgets the ground that it has seen, so it follows a drift only in steps of this length.
const MAX_SEARCH_SHIFT_M: f64 = 3.0;

/// What the mission is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// Climbing straight up from the ground.
    Takeoff,
    /// Flying to the waypoints.
    Goal,
    /// Looking for a site.
    Search,
    /// Approaching one.
    Land,
    /// Sinking on to it from a hover.
    Touchdown,
    /// The last half metre, which is never given up. An autopilot's own landing may take over.
    Settling,
    /// On the ground. The mission is over.
    Landed,
    /// Climbing back from a touchdown that was given up.
    GoAround,
    /// Holding its place in the air, with no site. The mission is over.
    NoSite,
    /// On the ground or just over it, and unable to go on. The mission is over.
    Stopped,
}

pub(crate) struct Machine {
    mission: Mission,
    /// `None` until the first step.
    phase: Option<Phase>,
    take_off: Option<Lift>,
    sequencer: Sequencer,
    finale: Option<Finale>,
    pub scouting: Option<Scouting>,
    is_stopped: bool,
}

impl Machine {
    pub(crate) fn new(mission: Mission, config: &EngineConfig, backend: &Backend, start_m: DVec3) -> Self {
        let (pad, top_m) = (Pad::of_take_off(start_m), mission.first_hover_m(start_m));
        let setting = Setting::of(&mission, config);
        Self {
            phase: None,
            take_off: mission.take_off_m.map(|_| Lift::new(pad, top_m.z, &config.vehicle)),
            sequencer: Sequencer::new(mission.clone(), config.vehicle, top_m),
            scouting: setting.as_ref().map(|setting| Scouting::new(setting.brief(), backend, config.pacing)),
            finale: setting.map(Finale::new),
            mission,
            is_stopped: false,
        }
    }

    /// The landing, once it has begun.
    fn finale(&self) -> Option<&Finale> {
        self.finale
            .as_ref()
            .filter(|_| !self.is_stopped && !matches!(self.phase, None | Some(Phase::Takeoff | Phase::Goal)))
    }

    /// Tells one leg from another, for the planner.
    pub(crate) fn leg(&self) -> usize {
        self.sequencer.leg() + self.finale().map_or(0, |finale| 1 + finale.legs)
    }

    pub(crate) fn pad(&self) -> Option<Pad> {
        self.take_off.as_ref().map(|lift| lift.pad).or_else(|| self.finale()?.pad())
    }

    pub(crate) fn is_finished(&self) -> bool {
        match &self.finale {
            Some(finale) if !self.is_stopped => finale.is_finished(),
            _ => self.sequencer.is_finished(),
        }
    }

    pub(crate) fn emergency_stop(&mut self) {
        self.is_stopped = true;
        self.sequencer.emergency_stop();
    }

    /// Takes the same mission in a frame that has moved.
    pub(crate) fn reframe(&mut self, mission: Mission, config: &EngineConfig) {
        if let (Some(setting), Some(finale), Some(scouting)) =
            (Setting::of(&mission, config), &mut self.finale, &mut self.scouting)
        {
            scouting.start_again(setting.brief());
            finale.reframe(setting);
        }
        self.sequencer.move_waypoints(mission.clone());
        self.mission = mission;
    }

    /// Takes the same mission in a frame that has drifted a little. A search that has begun stays with its ground.
    pub(crate) fn follow_drift(&mut self, mut mission: Mission, config: &EngineConfig) {
        let goals_m = self.mission.landing.as_ref().zip(mission.landing.as_ref());
        let search_shift_m = goals_m.map_or(0.0, |(old, new)| old.goal_m.distance(new.goal_m));
        if search_shift_m > MAX_SEARCH_SHIFT_M && self.finale().is_none() {
            self.reframe(mission, config);
        } else {
            mission.landing = self.mission.landing.take();
            self.sequencer.move_waypoints(mission.clone());
            self.mission = mission;
        }
    }

    pub(crate) fn plan_request(&self, pilot: &Pilot) -> Option<PlanRequest> {
        let (leg, purpose) = match self.finale() {
            Some(finale) => finale.errand(pilot.position_m())?,
            None => (self.sequencer.flown_leg().filter(|_| self.take_off.is_none())?, Default::default()),
        };
        let request = PlanRequest::for_leg(&self.mission, self.leg(), leg.start_m, leg.goal_m);
        // A landing sets its own heights.
        let is_landing = self.finale().is_some();
        Some(PlanRequest {
            position_m: pilot.position_m(),
            velocity_mps: pilot.velocity_mps(),
            lead_m: pilot.lead_m(),
            leeway_m: pilot.leeway_m(),
            yaw_rad: pilot.yaw_rad(),
            masking: if is_landing { 0.0 } else { request.masking },
            terrain_height_m: request.terrain_height_m.filter(|_| !is_landing),
            purpose,
            ..request
        })
    }

    pub(crate) fn advance(&mut self, progress: &Progress, known: &KnownSpace, events: &mut Vec<Event>) {
        let has_news = self.hear_scout(progress.clock_s, events);
        let in_the_air = match self.mission.waypoints_m.is_empty() {
            true => (Phase::Search, "there are no waypoints"),
            false => (Phase::Goal, "it is in the air"),
        };
        let change: Option<Change> = match self.phase {
            None => Some(if self.take_off.is_some() { (Phase::Takeoff, "it is on the ground") } else { in_the_air }),
            Some(Phase::Takeoff) if !self.is_stopped => match self.take_off.as_mut().map(|lift| lift.advance(progress))
            {
                Some(Climb::Climbing) => None,
                Some(Climb::Failed) => {
                    self.emergency_stop();
                    Some((Phase::Stopped, "it could not climb from the ground"))
                }
                _ => self.take_off.take().map(|_| in_the_air),
            },
            Some(phase) if self.is_stopped || phase == Phase::Goal => {
                events.extend(self.sequencer.advance(progress, known));
                let is_over = self.finale.is_some() && !self.is_stopped && self.sequencer.has_flown_all();
                is_over.then_some((Phase::Search, "the waypoints have been flown"))
            }
            Some(_) => self.finale.as_mut().and_then(|finale| finale.advance(progress, known, has_news, events)),
        };
        if let Some((phase, reason)) = change {
            let has_phases = self.finale.is_some() || self.mission.take_off_m.is_some();
            events.extend(has_phases.then_some(Event::PhaseChanged { phase, reason }));
            self.phase = Some(phase);
        }
    }

    /// Returns whether there are new findings.
    fn hear_scout(&mut self, clock_s: f64, events: &mut Vec<Event>) -> bool {
        let (Some(scouting), Some(finale)) = (&mut self.scouting, &mut self.finale) else { return false };
        finale.note_scouting(scouting);
        let Some(mut findings) = scouting.exchange(clock_s, || finale.wants(), events) else {
            return false;
        };
        let information = &findings.lookout.information;
        events.push(Event::Searched {
            sites_m: std::mem::take(&mut findings.sites_m),
            min_corner_m: information.min_corner_m,
            cell_m: information.cell_m,
            columns: information.columns,
            gains: information.gains.clone(),
        });
        finale.findings = Some(findings);
        true
    }

    /// It flies at this fraction of the mission's speed.
    pub(crate) fn order(&mut self, progress: &Progress, path_end_m: Option<DVec3>, speed_fraction: f64) -> Order {
        let mut order = match (&self.take_off, self.finale()) {
            (Some(lift), _) if !self.is_stopped => lift.order(progress, self.mission.speed_mps),
            (_, Some(finale)) => finale.order(progress, path_end_m),
            _ => self.sequencer.order(progress.rest_m),
        };
        if let Order::Fly(course) = &mut order {
            course.speed_mps *= speed_fraction;
        }
        order
    }
}
