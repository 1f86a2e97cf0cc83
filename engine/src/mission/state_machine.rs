//! The mission state machine of the thesis's Table 6.1: the take-off, then the waypoints, then the landing.

use glam::DVec3;

use super::climb::{Climb, VerticalClimb};
use super::landing_context::LandingContext;
use super::landing_sequence::{Change, LandingSequence};
use super::sequencer::Sequencer;
use super::{Mission, MissionConfig, Progress};
use crate::avoid::{GuidanceCommand, LocalController};
use crate::gpu::Backend;
use crate::land::evaluator::LandingEvaluatorHandle;
use crate::map::{OccupancySnapshot, Survey, SurveyArea};
use crate::plan::{PlanRequest, Purpose};
use crate::types::{Event, Fence, Pad, Phase};
use crate::worker::Pacing;

/// Moving the search forgets the ground that it has seen, so it follows a drift only in steps of this length.
const MAX_SEARCH_SHIFT_M: f64 = 3.0;

pub(crate) struct MissionStateMachine {
    config: MissionConfig,
    backend: Backend,
    pacing: Pacing,
    /// The mission, in the local frame.
    mission: Mission,
    /// This is `None` until the mission's first step.
    phase: Option<Phase>,
    /// Phases are reported once any mission has had a take-off or a landing.
    reports_phases: bool,
    /// The climb that comes before the waypoints, and the phase in which it is flown.
    climb: Option<(VerticalClimb, Change)>,
    sequencer: Sequencer,
    landing_sequence: Option<LandingSequence>,
    /// It outlives the mission that needed it, because ending its thread could make a step wait.
    pub evaluator: Option<LandingEvaluatorHandle>,
    /// Earlier missions used the leg ids below this.
    first_leg_id: usize,
    is_stopped: bool,
}

impl MissionStateMachine {
    pub(crate) fn new(
        mission: Mission,
        config: MissionConfig,
        backend: &Backend,
        pacing: Pacing,
        start_m: DVec3,
    ) -> Self {
        let (vehicle, hover_m) = (config.platform.vehicle, mission.first_hover_m(start_m));
        let climb = VerticalClimb::new(Pad::of_take_off(start_m), hover_m.z, &vehicle);
        let mut state_machine = Self {
            backend: backend.clone(),
            pacing,
            phase: None,
            reports_phases: mission.take_off_m.is_some(),
            climb: mission.take_off_m.is_some().then_some((climb, (Phase::Takeoff, "it is on the ground"))),
            sequencer: Sequencer::new(mission.clone(), &config.platform, hover_m),
            landing_sequence: None,
            evaluator: None,
            config,
            mission,
            first_leg_id: 0,
            is_stopped: false,
        };
        state_machine.prepare_landing();
        state_machine
    }

    fn prepare_landing(&mut self) {
        let context = LandingContext::of(&self.mission, &self.config);
        if let Some(context) = &context {
            self.reports_phases = true;
            let config = context.evaluator_config();
            match &mut self.evaluator {
                Some(evaluator) => evaluator.start_again(config),
                None => self.evaluator = Some(LandingEvaluatorHandle::new(config, &self.backend, self.pacing)),
            }
        }
        self.landing_sequence = context.map(LandingSequence::new);
    }

    /// Whether the vehicle is on the ground for good, or is committed to touching it.
    pub(crate) fn is_grounded(&self) -> bool {
        matches!(self.phase, Some(Phase::Settling | Phase::Landed | Phase::Stopped))
    }

    /// Abandons the mission for another. Close to the ground the guard needs the pad, so a take-off is finished first,
    /// and a touchdown becomes a go-around.
    pub(crate) fn replace_mission(&mut self, mission: Mission, position_m: DVec3) {
        self.first_leg_id = self.leg_id() + 1;
        if let Some(climb) = self.active_landing().and_then(LandingSequence::go_around) {
            self.climb = Some((climb, (Phase::GoAround, "it has a new mission")));
        }
        if self.phase != Some(Phase::Takeoff) {
            self.phase = None;
        }
        let start_m = self.climb.as_ref().map_or(position_m, |(climb, _)| climb.top_m());
        self.sequencer = Sequencer::new(mission.clone(), &self.config.platform, start_m);
        self.mission = mission;
        self.prepare_landing();
    }

    /// The landing sequence, once it has begun.
    fn active_landing(&self) -> Option<&LandingSequence> {
        if self.is_stopped || self.climb.is_some() || matches!(self.phase, None | Some(Phase::Goal)) {
            return None;
        }
        self.landing_sequence.as_ref()
    }

    /// The number of the leg in this mission. The legs of a landing follow those to the waypoints.
    fn leg(&self) -> usize {
        self.sequencer.leg() + self.active_landing().map_or(0, |landing| 1 + landing.legs)
    }

    /// Tells this leg from every earlier one, so that no plan for another is followed.
    pub(crate) fn leg_id(&self) -> usize {
        self.first_leg_id + self.leg()
    }

    pub(crate) fn waypoints_done(&self) -> usize {
        self.sequencer.waypoints_done()
    }

    pub(crate) fn pad(&self) -> Option<Pad> {
        match &self.climb {
            Some((climb, _)) => Some(climb.pad),
            None => self.active_landing()?.pad(),
        }
    }

    pub(crate) fn is_finished(&self) -> bool {
        match &self.landing_sequence {
            Some(landing) if !self.is_stopped => landing.is_finished(),
            _ if self.mission.is_assisted && !self.is_stopped => false,
            _ => self.sequencer.is_finished(),
        }
    }

    pub(crate) fn emergency_stop(&mut self) {
        self.is_stopped = true;
        self.sequencer.emergency_stop();
    }

    /// A search for a site carries on. If the chosen site is now outside, the next evaluation refuses it.
    pub(crate) fn set_fence(&mut self, fence: &Fence) {
        self.mission.fence = fence.clone();
        if let Some(landing) = &mut self.landing_sequence {
            landing.set_fence(fence.clone());
        }
        if let Some(evaluator) = &mut self.evaluator {
            evaluator.set_fence(fence.clone());
        }
    }

    /// Where the vehicle must be able to climb to, if it is taking off, touching down or going around.
    pub(crate) fn climb_top_m(&self) -> Option<DVec3> {
        match &self.climb {
            Some((climb, _)) => Some(climb.top_m()),
            None => Some(self.active_landing()?.go_around()?.top_m()),
        }
    }

    /// Takes the same mission in a frame that has jumped. The waypoints carry on from where they were, and any search
    /// for a site begins again.
    pub(crate) fn on_pose_jump(&mut self, mission: Mission) {
        if let Some(context) = LandingContext::of(&mission, &self.config)
            && let Some(landing) = &mut self.landing_sequence
            && let Some(evaluator) = &mut self.evaluator
        {
            evaluator.start_again(context.evaluator_config());
            landing.on_pose_reset(context);
        }
        self.sequencer.move_waypoints(mission.clone());
        self.mission = mission;
    }

    /// Takes the same mission in a frame that has drifted a little. A search that has begun stays with its ground.
    pub(crate) fn follow_drift(&mut self, mut mission: Mission) {
        let landings = self.mission.landing.as_ref().zip(mission.landing.as_ref());
        let search_shift_m = landings.map_or(0.0, |(old, new)| old.goal_m.distance(new.goal_m));
        if search_shift_m > MAX_SEARCH_SHIFT_M && self.active_landing().is_none() {
            self.on_pose_jump(mission);
        } else {
            mission.landing = self.mission.landing.take();
            self.sequencer.move_waypoints(mission.clone());
            self.mission = mission;
        }
    }

    /// The returns that the landing evaluation wants, if the mission is to land.
    pub(crate) fn survey_area(&self) -> Option<SurveyArea> {
        self.landing_sequence.as_ref().and(self.evaluator.as_ref()).map(LandingEvaluatorHandle::survey_area)
    }

    pub(crate) fn add_survey(&mut self, survey: Survey, clock_s: f64) {
        if self.survey_area() == Some(survey.area)
            && let Some(evaluator) = &mut self.evaluator
        {
            evaluator.add_survey(survey, clock_s);
        }
    }

    /// What to ask of the planner. It is `None` while the vehicle hovers, climbs or descends.
    pub(crate) fn plan_request(&self, controller: &LocalController, speed_limit_mps: f64) -> Option<PlanRequest> {
        let (leg, purpose) = match self.active_landing() {
            Some(landing) => landing.planning_goal(controller.position_m())?,
            None if self.climb.is_some() => return None,
            None => (self.sequencer.flown_leg()?, Purpose::default()),
        };
        let mut request = self.mission.plan_request(self.leg(), [leg.start_m, leg.goal_m], leg.arrival_radius_m);
        // A landing sets its own heights.
        if self.active_landing().is_some() {
            request.masking = 0.0;
            request.terrain_height_m = None;
            request.needs_ground_at_goal = false;
        }
        Some(PlanRequest {
            leg: self.leg_id(),
            position_m: controller.position_m(),
            velocity_mps: controller.velocity_mps(),
            predicted_position_m: controller.predicted_position_m(),
            disturbance_margin_m: controller.disturbance_margin_m(),
            yaw_rad: controller.yaw_rad(),
            speed_mps: request.speed_mps.min(speed_limit_mps),
            purpose,
            ..request
        })
    }

    pub(crate) fn advance(&mut self, progress: &Progress, occupancy: &OccupancySnapshot, events: &mut Vec<Event>) {
        let has_new_evaluation = self.poll_evaluator(progress.clock_s, events);
        if let Some((phase, reason)) = self.next_phase(progress, occupancy, has_new_evaluation, events) {
            if self.reports_phases {
                events.push(Event::PhaseChanged { phase, reason });
            }
            self.phase = Some(phase);
        }
    }

    fn next_phase(
        &mut self,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
        has_new_evaluation: bool,
        events: &mut Vec<Event>,
    ) -> Option<Change> {
        let in_the_air = if self.mission.waypoints_m.is_empty() && !self.mission.is_assisted {
            (Phase::Search, "there are no waypoints")
        } else {
            (Phase::Goal, "it is in the air")
        };
        let Some(phase) = self.phase else {
            return Some(self.climb.as_ref().map_or(in_the_air, |&(_, change)| change));
        };
        if !self.is_stopped
            && let Some((climb, _)) = &mut self.climb
        {
            return match climb.advance(progress) {
                Climb::Climbing => None,
                Climb::Done => {
                    self.climb = None;
                    Some(in_the_air)
                }
                Climb::Failed => {
                    self.emergency_stop();
                    Some((Phase::Stopped, "it could not climb from the ground"))
                }
            };
        }
        if self.is_stopped || phase == Phase::Goal {
            events.extend(self.sequencer.advance(progress, occupancy));
            let is_to_land = self.landing_sequence.is_some() && !self.is_stopped && self.sequencer.has_flown_all();
            return is_to_land.then_some((Phase::Search, "the waypoints have been flown"));
        }
        self.landing_sequence.as_mut()?.advance(progress, occupancy, has_new_evaluation, events)
    }

    /// Returns whether there is a new evaluation.
    fn poll_evaluator(&mut self, clock_s: f64, events: &mut Vec<Event>) -> bool {
        let Some(evaluator) = &mut self.evaluator else { return false };
        let Some(landing) = &mut self.landing_sequence else {
            evaluator.idle();
            return false;
        };
        landing.note_evaluator_state(evaluator);
        let Some(mut evaluation) = evaluator.exchange(clock_s, || landing.request(), events) else {
            return false;
        };
        let information = &evaluation.search_map.information;
        events.push(Event::Searched {
            sites_m: std::mem::take(&mut evaluation.sites_m),
            min_corner_m: information.min_corner_m,
            cell_m: information.cell_m,
            columns: information.columns,
            gains: information.gains.clone(),
        });
        landing.evaluation = Some(evaluation);
        true
    }

    /// The mission's speed, if it is the pilot who steers now.
    pub(crate) fn pilots_speed_mps(&self) -> Option<f64> {
        (self.mission.is_assisted && !self.is_stopped && self.climb.is_none()).then_some(self.mission.speed_mps)
    }

    /// `path_end_m` is where the latest plan for this leg leads.
    pub(crate) fn guidance(&mut self, progress: &Progress, path_end_m: Option<DVec3>) -> GuidanceCommand {
        if !self.is_stopped
            && let Some((climb, _)) = &self.climb
        {
            return climb.guidance(progress, None, self.mission.speed_mps);
        }
        match self.active_landing() {
            Some(landing) => landing.guidance(progress, path_end_m),
            None => self.sequencer.guidance(progress.stopping_point_m),
        }
    }
}
