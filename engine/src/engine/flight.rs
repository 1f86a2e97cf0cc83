//! One step of the loop: map, plan, choose an order, and fly it.

use glam::DVec3;

use super::drift_cancellation::DriftCancellation;
use super::{EngineConfig, Step};
use crate::avoid::{GuidanceCommand, LocalController};
use crate::gpu::Backend;
use crate::map::{MapperHandle, SensorInput};
use crate::mission::{Mission, MissionStateMachine, Progress};
use crate::plan::{PlannerHandle, PlannerKind};
use crate::types::{Event, Frame, Pose, yawed};
use crate::worker::Arrival;

/// A sluggish vehicle stops further on than it expects to.
const STOP_ALLOWANCE: f64 = 1.5;
/// The waypoints and the fence follow a drifting estimate in steps of this length.
const DRIFT_STEP_M: f64 = 0.2;

pub(crate) struct Tick {
    /// On the caller's clock, which may step back.
    pub now_s: f64,
    /// On the engine's, which does not.
    pub clock_s: f64,
    pub elapsed_s: f64,
    /// More time may have passed than `elapsed_s`, so what the vehicle has been doing is not known.
    pub has_lost_time: bool,
    pub is_paused: bool,
    pub is_stopped: bool,
}

pub(crate) struct Flight {
    frame: Frame,
    /// The correction of the position with which the mission was last placed in the frame.
    placed_correction_m: DVec3,
    autopilot_holds_position: bool,
    cancellation: DriftCancellation,
    /// How far round its stop the sensors cannot map afresh.
    blind_zone_m: f64,
    pub mapper: MapperHandle,
    pub planner: Option<PlannerHandle>,
    pub state_machine: MissionStateMachine,
    commanded_climb_mps: f64,
    pub controller: LocalController,
    /// `None` until the inputs are first fresh.
    was_fresh: Option<bool>,
}

impl Flight {
    pub(crate) fn new(config: &EngineConfig, mission: &Mission, backend: &Backend, frame: Frame, start: &Pose) -> Self {
        let mapper = MapperHandle::new(
            &config.mapper_config(),
            config.pacing,
            backend,
            start.position_m,
            mission.first_hover_m(start.position_m),
        );
        let mission = mission.to_local(frame);
        let mut controller = LocalController::new(&config.controller_config(), start);
        controller.set_fence(mission.fence.clone());
        Self {
            planner: (config.planner != PlannerKind::None).then(|| {
                PlannerHandle::new(
                    config.planner_config(),
                    config.pacing,
                    backend,
                    mapper.occupancy(),
                    frame,
                    mission.prior.clone(),
                )
            }),
            state_machine: MissionStateMachine::new(
                mission,
                &config.mission_config(),
                backend,
                config.pacing,
                start.position_m,
            ),
            commanded_climb_mps: 0.0,
            controller,
            blind_zone_m: config.needed_start_clearance_m(),
            frame,
            placed_correction_m: DVec3::ZERO,
            autopilot_holds_position: config.autopilot_holds_position,
            cancellation: DriftCancellation::new(config.vehicle),
            mapper,
            was_fresh: None,
        }
    }

    /// If the frame has moved, the waypoints have moved in it. The size of a jump is never known exactly, so the map is
    /// rebuilt, but for the part that the vehicle needs to stop in and to see its way out of.
    pub(crate) fn on_pose_reset(
        &mut self,
        config: &EngineConfig,
        mission: &Mission,
        frame: Frame,
        events: &mut Vec<Event>,
    ) {
        if frame != self.frame {
            self.frame = frame;
            let (mission, position_m) = (self.place(mission), self.controller.position_m());
            self.state_machine.on_pose_reset(mission, &config.mission_config());
            let reach_m = STOP_ALLOWANCE * self.controller.stopping_point_m().distance(position_m) + self.blind_zone_m;
            self.mapper.forget_beyond(position_m, reach_m);
            self.controller.invalidate_prediction();
            events.push(Event::PoseJumped);
        }
    }

    /// The map stays with the ground while the estimate drifts. The waypoints and the fence belong to the estimate, so
    /// they move in the map, and no error of scan matching can misplace them.
    pub(crate) fn follow_drift(&mut self, config: &EngineConfig, mission: &Mission, correction_m: DVec3) {
        if correction_m.distance(self.placed_correction_m) > DRIFT_STEP_M {
            self.placed_correction_m = correction_m;
            let mission = self.place(mission);
            self.state_machine.follow_drift(mission, &config.mission_config());
        }
    }

    /// Returns the mission in the engine's frame, and gives the guard its fence and the planner its prior.
    fn place(&mut self, mission: &Mission) -> Mission {
        let mission = mission.to_local(self.frame.corrected_by(self.placed_correction_m));
        self.controller.set_fence(mission.fence.clone());
        if let Some(planner) = &mut self.planner {
            planner.on_pose_reset(self.frame, mission.prior.clone());
        }
        mission
    }

    pub(crate) fn step(&mut self, tick: &Tick, input: &mut SensorInput, step: &mut Step) {
        input.matcher.advance(tick.elapsed_s);
        let Some(pose) = input.latest_pose() else { return };
        if tick.has_lost_time {
            self.controller.invalidate_prediction();
        }
        let braking_before = self.controller.braking_fractions();
        self.controller.observe(&pose, tick.now_s, tick.elapsed_s);
        let [horizontal_fraction, vertical_fraction] = self.controller.braking_fractions();
        if [horizontal_fraction, vertical_fraction] != braking_before {
            step.events.push(Event::ResponseChanged { horizontal_fraction, vertical_fraction });
        }
        let position_m = self.controller.position_m();
        let (evaluator, cell_size_m) = (&mut self.state_machine.evaluator, self.mapper.occupancy().cell_size_m());
        let share_rays = |rays: &_| evaluator.iter_mut().for_each(|it| it.gather(rays, cell_size_m, tick.clock_s));
        let updates =
            self.mapper.exchange(tick.clock_s, input, self.controller.range_view(), share_rays, &mut step.events);
        let occupancy = self.mapper.occupancy();
        // A batch of rays died with the mapper, and its successor may be slow to start.
        if self.mapper.worker.arrival == Arrival::Failure {
            self.controller.invalidate_prediction();
        }

        if tick.is_stopped {
            self.state_machine.emergency_stop();
        }
        if let Some(planner) = &mut self.planner {
            let request = self.state_machine.plan_request(&self.controller);
            planner.exchange(tick.clock_s, updates, occupancy, request, &mut step.events);
        }
        let leg = self.state_machine.leg();
        let plan = self.planner.as_ref().and_then(|planner| planner.plan_for(leg));
        let [heard_age_s, seen_age_s] = self.mapper.ray_times().ages_s(tick.now_s);
        let is_fresh = self.controller.trust_inputs(tick.now_s - pose.time_s, heard_age_s, seen_age_s)
            && !self.planner.as_ref().is_some_and(|planner| planner.is_overdue(tick.clock_s));
        let may_move = is_fresh && !tick.is_paused;
        let progress = Progress {
            may_move,
            is_paused: tick.is_paused,
            position_m,
            velocity_mps: pose.velocity_mps,
            yaw_rad: pose.yaw_rad(),
            blockage: plan.and_then(|plan| plan.blockage),
            stopping_point_m: self.controller.stopping_point_m(),
            commanded_climb_mps: self.commanded_climb_mps,
            clock_s: tick.clock_s,
            elapsed_s: tick.elapsed_s,
        };
        self.state_machine.advance(&progress, occupancy, &mut step.events);
        let path = plan.filter(|_| self.state_machine.leg() == leg).and_then(|plan| plan.path.as_ref());

        let path_end_m = path.and_then(|path| path.points_m().last()).copied();
        // It slows for rays that were not mapped, and so that weak brakes stop it in the usual distance.
        let speed_fraction = input.ray_budget.fraction() * horizontal_fraction.sqrt();
        let guidance = self.state_machine.guidance(&progress, path_end_m, speed_fraction);
        self.controller.set_pad(self.state_machine.pad());
        let guidance = if may_move { guidance } else { GuidanceCommand::Stop };
        (step.motion, step.guard_intervened) =
            self.controller.command(&guidance, path, self.mapper.obstacles_m(), occupancy);
        // The guard passed a velocity over the ground, and the autopilot measures it in a frame that may be drifting.
        let drift_mps = if self.autopilot_holds_position {
            input.matcher.position_correction_rate_mps()
        } else {
            input.matcher.velocity_correction_mps()
        };
        let velocity_mps = yawed(step.motion.velocity_mps, self.controller.response_yaw_rad());
        let cancelling_mps = self.cancellation.velocity_mps(drift_mps, tick.elapsed_s);
        step.world_velocity_mps = self.frame.vector_to_world(velocity_mps + cancelling_mps);
        step.position_error_m = -self.frame.vector_to_world(input.matcher.position_correction_m());
        step.mapped_until_s = Some(self.mapper.ray_times().heard_s).filter(|&heard_s| heard_s > f64::MIN);
        (step.is_finished, self.commanded_climb_mps) = (self.state_machine.is_finished(), step.motion.velocity_mps.z);
        self.report_freshness(is_fresh, &mut step.events);
    }

    /// The wait for the first inputs is no event.
    fn report_freshness(&mut self, is_fresh: bool, events: &mut Vec<Event>) {
        if self.was_fresh == Some(!is_fresh) {
            events.push(if is_fresh { Event::InputFresh } else { Event::InputStale });
        }
        if is_fresh || self.was_fresh.is_some() {
            self.was_fresh = Some(is_fresh);
        }
    }
}
