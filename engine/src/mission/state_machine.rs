//! The mission machine of the thesis's Table 6.1: the take-off, then the waypoints, then the landing.

use glam::DVec3;

use super::climb::{Climb, VerticalClimb};
use super::landing_context::LandingContext;
use super::landing_sequence::{Change, LandingSequence};
use super::sequencer::Sequencer;
use super::{Mission, MissionConfig, Progress};
use crate::avoid::{GuidanceCommand, LocalController};
use crate::gpu::Backend;
use crate::land::evaluator::LandingEvaluatorHandle;
use crate::map::OccupancySnapshot;
use crate::plan::PlanRequest;
use crate::types::{Event, Pad, Phase};
use crate::worker::Pacing;

/// Moving the search forgets the ground that it has seen, so it follows a drift only in steps of this length.
const MAX_SEARCH_SHIFT_M: f64 = 3.0;

pub(crate) struct MissionStateMachine {
    mission: Mission,
    /// `None` until the first step.
    phase: Option<Phase>,
    take_off: Option<VerticalClimb>,
    sequencer: Sequencer,
    landing_sequence: Option<LandingSequence>,
    pub evaluator: Option<LandingEvaluatorHandle>,
    is_stopped: bool,
}

impl MissionStateMachine {
    pub(crate) fn new(
        mission: Mission,
        config: &MissionConfig,
        backend: &Backend,
        pacing: Pacing,
        start_m: DVec3,
    ) -> Self {
        let (pad, top_m) = (Pad::of_take_off(start_m), mission.first_hover_m(start_m));
        let context = LandingContext::of(&mission, config);
        Self {
            phase: None,
            take_off: mission.take_off_m.map(|_| VerticalClimb::new(pad, top_m.z, &config.platform.vehicle)),
            sequencer: Sequencer::new(mission.clone(), config.platform.vehicle, top_m),
            evaluator: context
                .as_ref()
                .map(|context| LandingEvaluatorHandle::new(context.evaluator_config(), backend, pacing)),
            landing_sequence: context.map(LandingSequence::new),
            mission,
            is_stopped: false,
        }
    }

    /// The landing, once it has begun.
    fn landing_sequence(&self) -> Option<&LandingSequence> {
        self.landing_sequence
            .as_ref()
            .filter(|_| !self.is_stopped && !matches!(self.phase, None | Some(Phase::Takeoff | Phase::Goal)))
    }

    /// Tells one leg from another, for the planner.
    pub(crate) fn leg(&self) -> usize {
        self.sequencer.leg() + self.landing_sequence().map_or(0, |landing_sequence| 1 + landing_sequence.legs)
    }

    pub(crate) fn pad(&self) -> Option<Pad> {
        self.take_off.as_ref().map(|climb| climb.pad).or_else(|| self.landing_sequence()?.pad())
    }

    pub(crate) fn is_finished(&self) -> bool {
        match &self.landing_sequence {
            Some(landing_sequence) if !self.is_stopped => landing_sequence.is_finished(),
            _ => self.sequencer.is_finished(),
        }
    }

    pub(crate) fn emergency_stop(&mut self) {
        self.is_stopped = true;
        self.sequencer.emergency_stop();
    }

    /// Takes the same mission in a frame that has moved.
    pub(crate) fn on_pose_reset(&mut self, mission: Mission, config: &MissionConfig) {
        if let (Some(context), Some(landing_sequence), Some(evaluator)) =
            (LandingContext::of(&mission, config), &mut self.landing_sequence, &mut self.evaluator)
        {
            evaluator.start_again(context.evaluator_config());
            landing_sequence.on_pose_reset(context);
        }
        self.sequencer.move_waypoints(mission.clone());
        self.mission = mission;
    }

    /// Takes the same mission in a frame that has drifted a little. A search that has begun stays with its ground.
    pub(crate) fn follow_drift(&mut self, mut mission: Mission, config: &MissionConfig) {
        let goals_m = self.mission.landing.as_ref().zip(mission.landing.as_ref());
        let search_shift_m = goals_m.map_or(0.0, |(old, new)| old.goal_m.distance(new.goal_m));
        if search_shift_m > MAX_SEARCH_SHIFT_M && self.landing_sequence().is_none() {
            self.on_pose_reset(mission, config);
        } else {
            mission.landing = self.mission.landing.take();
            self.sequencer.move_waypoints(mission.clone());
            self.mission = mission;
        }
    }

    pub(crate) fn plan_request(&self, controller: &LocalController) -> Option<PlanRequest> {
        let (leg, purpose) = match self.landing_sequence() {
            Some(landing_sequence) => landing_sequence.planning_goal(controller.position_m())?,
            None => (self.sequencer.flown_leg().filter(|_| self.take_off.is_none())?, Default::default()),
        };
        let request = self.mission.plan_request(self.leg(), leg.start_m, leg.goal_m);
        // A landing sets its own heights.
        let is_landing = self.landing_sequence().is_some();
        Some(PlanRequest {
            position_m: controller.position_m(),
            velocity_mps: controller.velocity_mps(),
            predicted_position_m: controller.predicted_position_m(),
            disturbance_margin_m: controller.disturbance_margin_m(),
            yaw_rad: controller.yaw_rad(),
            masking: if is_landing { 0.0 } else { request.masking },
            terrain_height_m: request.terrain_height_m.filter(|_| !is_landing),
            purpose,
            ..request
        })
    }

    pub(crate) fn advance(&mut self, progress: &Progress, occupancy: &OccupancySnapshot, events: &mut Vec<Event>) {
        let has_news = self.poll_evaluator(progress.clock_s, events);
        let in_the_air = match self.mission.waypoints_m.is_empty() {
            true => (Phase::Search, "there are no waypoints"),
            false => (Phase::Goal, "it is in the air"),
        };
        let change: Option<Change> = match self.phase {
            None => Some(if self.take_off.is_some() { (Phase::Takeoff, "it is on the ground") } else { in_the_air }),
            Some(Phase::Takeoff) if !self.is_stopped => {
                match self.take_off.as_mut().map(|climb| climb.advance(progress)) {
                    Some(Climb::Climbing) => None,
                    Some(Climb::Failed) => {
                        self.emergency_stop();
                        Some((Phase::Stopped, "it could not climb from the ground"))
                    }
                    _ => self.take_off.take().map(|_| in_the_air),
                }
            }
            Some(phase) if self.is_stopped || phase == Phase::Goal => {
                events.extend(self.sequencer.advance(progress, occupancy));
                let is_over = self.landing_sequence.is_some() && !self.is_stopped && self.sequencer.has_flown_all();
                is_over.then_some((Phase::Search, "the waypoints have been flown"))
            }
            Some(_) => self
                .landing_sequence
                .as_mut()
                .and_then(|landing_sequence| landing_sequence.advance(progress, occupancy, has_news, events)),
        };
        if let Some((phase, reason)) = change {
            let has_phases = self.landing_sequence.is_some() || self.mission.take_off_m.is_some();
            events.extend(has_phases.then_some(Event::PhaseChanged { phase, reason }));
            self.phase = Some(phase);
        }
    }

    /// Returns whether there are new findings.
    fn poll_evaluator(&mut self, clock_s: f64, events: &mut Vec<Event>) -> bool {
        let (Some(evaluator), Some(landing_sequence)) = (&mut self.evaluator, &mut self.landing_sequence) else {
            return false;
        };
        landing_sequence.note_evaluator_state(evaluator);
        let Some(mut evaluation) = evaluator.exchange(clock_s, || landing_sequence.request(), events) else {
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
        landing_sequence.evaluation = Some(evaluation);
        true
    }

    /// It flies at this fraction of the mission's speed.
    pub(crate) fn guidance(
        &mut self,
        progress: &Progress,
        path_end_m: Option<DVec3>,
        speed_fraction: f64,
    ) -> GuidanceCommand {
        let mut guidance = match (&self.take_off, self.landing_sequence()) {
            (Some(climb), _) if !self.is_stopped => climb.guidance(progress, self.mission.speed_mps),
            (_, Some(landing_sequence)) => landing_sequence.guidance(progress, path_end_m),
            _ => self.sequencer.guidance(progress.stopping_point_m),
        };
        if let GuidanceCommand::Fly(go_to) = &mut guidance {
            go_to.speed_mps *= speed_fraction;
        }
        guidance
    }
}
