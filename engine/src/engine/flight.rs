//! One step of the control loop: update the map, exchange with the planner, advance the mission, and command.

use glam::DVec3;

use super::drift_cancellation::DriftCancellation;
use super::{Arrivals, EngineConfig, FeedForward, Step};
use crate::avoid::{GuidanceCommand, Lead, LimitedBy, LocalController, ScanStatus};
use crate::gpu::Backend;
use crate::map::{MapperHandle, RayFilter, SensorInput};
use crate::mission::{Mission, MissionStateMachine, Progress};
use crate::plan::{PlannerHandle, PlannerKind};
use crate::types::{ConfigError, Event, Fence, Frame, Motion, Pose, yawed};
use crate::worker::Arrival;

/// A sluggish vehicle stops further on than predicted, by up to this factor.
const STOP_ALLOWANCE: f64 = 1.5;
/// The waypoints and the geofence follow a drifting estimate in steps of this length.
const DRIFT_STEP_M: f64 = 0.2;

/// What the caller has set for one step.
pub(crate) struct Tick {
    /// The time on the caller's clock, which may step back.
    pub now_s: f64,
    /// The time on the engine's clock, which does not.
    pub clock_s: f64,
    pub elapsed_s: f64,
    /// More time may have passed than `elapsed_s`, so what the vehicle has been doing is not known.
    pub has_lost_time: bool,
    pub is_paused: bool,
    pub is_stopped: bool,
    /// This is infinite if there is no limit.
    pub speed_limit_mps: f64,
    /// Somebody else's setpoint, in the world frame, which takes the place of the mission's guidance.
    pub setpoint: Option<Motion>,
    /// What the pilot wants in an assisted mission, in the frame of the heading.
    pub pilot_command: Motion,
}

/// Everything in here is in the local frame. Only the events and the command leave it in the world frame.
pub(crate) struct Flight {
    frame: Frame,
    /// The correction of the position with which the mission was last placed in the frame.
    placed_correction_m: DVec3,
    autopilot_holds_position: bool,
    cancellation: DriftCancellation,
    /// The distance around the vehicle that the sensors cannot map afresh.
    blind_zone_m: f64,
    safe_radius_m: f64,
    /// The top speed of the envelope.
    max_speed_mps: f64,
    /// The first mission's take-off.
    take_off_m: Option<f64>,
    /// The vehicle has been allowed to move, so any take-off has begun.
    has_set_off: bool,
    pub mapper: MapperHandle,
    pub planner: Option<PlannerHandle>,
    pub state_machine: MissionStateMachine,
    pub controller: LocalController,
    commanded_climb_mps: f64,
    /// This is `None` until the input is first fresh.
    was_fresh: Option<bool>,
}

impl Flight {
    pub(super) fn new(config: &EngineConfig, mission: &Mission, backend: &Backend, frame: Frame, start: &Pose) -> Self {
        let (start_m, pacing) = (start.position_m, config.pacing);
        let mission = mission.to_local(frame);
        let (filter, hover_m) =
            (RayFilter::new(&config.platform(), config.scan_matching), mission.first_hover_m(start_m));
        let mapper = MapperHandle::new(&config.mapper_config(), filter, pacing, backend, start_m, hover_m);
        let planner = (config.planner != PlannerKind::None).then(|| {
            let prior = mission.prior.clone();
            PlannerHandle::new(config.planner_config(), pacing, backend, mapper.occupancy(), frame, prior)
        });
        let controller_config = config.controller_config();
        let mut controller = LocalController::new(&controller_config, start);
        controller.set_fence(mission.fence.clone());
        Self {
            frame,
            placed_correction_m: DVec3::ZERO,
            autopilot_holds_position: config.autopilot_holds_position,
            cancellation: DriftCancellation::new(config.vehicle),
            blind_zone_m: config.needed_start_clearance_m(),
            safe_radius_m: config.platform().safe_radius_m,
            max_speed_mps: controller_config.wire_limits.map_or(0.0, |limits| limits.max_speed_mps),
            take_off_m: mission.take_off_m,
            has_set_off: false,
            mapper,
            planner,
            state_machine: MissionStateMachine::new(mission, config.mission_config(), backend, pacing, start_m),
            controller,
            commanded_climb_mps: 0.0,
            was_fresh: None,
        }
    }

    pub(super) fn step(&mut self, tick: &Tick, input: &mut SensorInput, step: &mut Step) {
        let mut events = Vec::new();
        // The mapper's result brings the correction of the pose, so it comes first.
        let (updates, survey) = self.mapper.collect(tick.clock_s, input, &mut events);
        input.advance(tick.elapsed_s);
        let Some(pose) = input.latest_pose() else { return };
        self.observe(&pose, tick, &mut events);
        if let Some(survey) = survey {
            self.state_machine.add_survey(survey, tick.clock_s);
        }
        self.submit_to_mapper(tick, input, &mut events);
        if tick.is_stopped {
            self.state_machine.emergency_stop();
        }
        if let Some(planner) = &mut self.planner {
            let request =
                self.state_machine.plan_request(&self.controller, tick.speed_limit_mps.min(self.max_speed_mps));
            planner.exchange(tick.clock_s, updates, self.mapper.occupancy(), request, &mut events);
        }
        let [reading_age_s, usable_ray_age_s] = input.ray_times().ages_s(tick.now_s);
        let is_fresh = self.controller.trust_inputs(tick.now_s - pose.time_s, reading_age_s, usable_ray_age_s)
            && !self.planner.as_ref().is_some_and(|planner| planner.is_overdue(tick.clock_s));

        let mapped_until_s = input.ray_times().all_heard_s().filter(|_| is_fresh);
        let scan = ScanStatus { pose, mapped_until_s, is_seeing: input.seeing_sensors() };
        self.controller.observe_scan(&scan);
        let progress = self.progress(scan, tick, is_fresh);
        self.has_set_off |= progress.may_move;
        self.state_machine.advance(&progress, self.mapper.occupancy(), &mut events);
        let lead = self.command(tick, &progress, input.mapped_fraction(), step);
        self.fill_in_world_frame(tick, input, lead, step);
        step.mapped_until_s = input.ray_times().all_heard_s();
        step.waypoints_done = self.state_machine.waypoints_done();
        step.is_finished = self.state_machine.is_finished();

        self.report_freshness(is_fresh, &mut events);
        for mut event in events {
            event.transform_to_world(self.frame);
            step.events.push(event);
        }
    }

    fn observe(&mut self, pose: &Pose, tick: &Tick, events: &mut Vec<Event>) {
        if tick.has_lost_time {
            self.controller.invalidate_prediction();
        }
        let braking_before = self.controller.braking_fractions();
        self.controller.observe(pose, tick.now_s, tick.elapsed_s);
        let [horizontal_fraction, vertical_fraction] = self.controller.braking_fractions();
        if [horizontal_fraction, vertical_fraction] != braking_before {
            events.push(Event::ResponseChanged { horizontal_fraction, vertical_fraction });
        }
    }

    fn submit_to_mapper(&mut self, tick: &Tick, input: &mut SensorInput, events: &mut Vec<Event>) {
        input.report_blind_sensors(events);
        if input.take_false_clearing() {
            self.forget_distant_map();
        }
        // A batch of rays died with the mapper, and its successor may be slow to start.
        if self.mapper.worker.arrival == Arrival::Failure {
            self.controller.invalidate_prediction();
        }
        self.mapper.submit(tick.clock_s, input, self.controller.range_view(), self.state_machine.survey_area());
    }

    fn progress(&self, scan: ScanStatus, tick: &Tick, is_fresh: bool) -> Progress {
        let plan = self.planner.as_ref().and_then(|planner| planner.plan_for(self.state_machine.leg_id()));
        Progress {
            may_move: is_fresh && !tick.is_paused,
            is_paused: tick.is_paused,
            position_m: self.controller.position_m(),
            velocity_mps: scan.pose.velocity_mps,
            yaw_rad: scan.pose.yaw_rad(),
            blockage: plan.and_then(|plan| plan.blockage),
            ground_at_goal_z_m: plan.and_then(|plan| plan.ground_at_goal_z_m),
            stopping_point_m: self.controller.stopping_point_m(),
            commanded_climb_mps: self.commanded_climb_mps,
            speed_limit_mps: tick.speed_limit_mps.min(self.max_speed_mps),
            scan,
            clock_s: tick.clock_s,
            elapsed_s: tick.elapsed_s,
        }
    }

    /// `mapped_fraction` is the fraction of the latest rays that the mapper could take.
    fn command(&mut self, tick: &Tick, progress: &Progress, mapped_fraction: f64, step: &mut Step) -> Option<Lead> {
        let plan = self.planner.as_ref().and_then(|planner| planner.plan_for(self.state_machine.leg_id()));
        let path = plan.and_then(|plan| plan.path.as_ref());
        let mut guidance = if let Some(setpoint) = tick.setpoint {
            let velocity_mps = self.frame.vector_to_local(setpoint.velocity_mps);
            GuidanceCommand::velocity(Motion { velocity_mps, ..setpoint }, false)
        } else if let Some(max_mps) = self.state_machine.pilots_speed_mps() {
            let velocity_mps = yawed(tick.pilot_command.velocity_mps.clamp_length_max(max_mps), progress.yaw_rad);
            GuidanceCommand::velocity(Motion { velocity_mps, ..tick.pilot_command }, true)
        } else {
            self.state_machine.guidance(progress, path.and_then(|path| path.points_m().last()).copied())
        };
        let mut cruise_limited_by = LimitedBy::MissionSpeed;
        if guidance.limit_speed(tick.speed_limit_mps) {
            cruise_limited_by = LimitedBy::SpeedLimit;
        }
        if guidance.limit_speed(self.max_speed_mps) {
            cruise_limited_by = LimitedBy::Envelope;
        }
        // The vehicle slows for rays that were not mapped, and so that weak brakes stop it in the usual distance.
        let braking_fraction = self.controller.braking_fractions()[0].sqrt();
        if guidance.scale_cruise_speed(mapped_fraction * braking_fraction) {
            cruise_limited_by =
                if mapped_fraction < braking_fraction { LimitedBy::MapperLoad } else { LimitedBy::WeakBraking };
        }
        if !progress.may_move {
            guidance = GuidanceCommand::Stop;
        }

        self.controller.set_pad(self.state_machine.pad());
        let output = self.controller.command(&guidance, path, self.mapper.obstacles_m(), self.mapper.occupancy());
        self.commanded_climb_mps = output.motion.velocity_mps.z;
        step.motion = output.motion;
        step.guard_intervened = output.guard_intervened;
        step.limited_by = match output.limited_by {
            _ if tick.is_paused => Some(LimitedBy::Paused),
            _ if !progress.may_move => Some(LimitedBy::StaleInput),
            Some(LimitedBy::MissionSpeed) => Some(cruise_limited_by),
            other => other,
        };
        output.lead
    }

    /// The guard passed a velocity over the ground, and the autopilot measures it in a frame that may be drifting.
    fn fill_in_world_frame(&mut self, tick: &Tick, input: &SensorInput, lead: Option<Lead>, step: &mut Step) {
        let drift_mps = if self.autopilot_holds_position {
            input.position_correction_rate_mps()
        } else {
            input.velocity_correction_mps()
        };
        let velocity_mps = yawed(step.motion.velocity_mps, self.controller.response_yaw_rad());
        let cancelling_mps = self.cancellation.velocity_mps(drift_mps, tick.elapsed_s);
        step.world_velocity_mps = self.frame.vector_to_world(velocity_mps + cancelling_mps);
        step.feed_forward = lead.map(|lead| FeedForward {
            velocity_mps: step.world_velocity_mps - self.frame.vector_to_world(lead.velocity_mps),
            acceleration_mps2: self.frame.vector_to_world(lead.acceleration_mps2),
        });
        step.position_error_m = -self.frame.vector_to_world(input.position_correction_m());
    }

    /// The wait for the first input is no event.
    fn report_freshness(&mut self, is_fresh: bool, events: &mut Vec<Event>) {
        if self.was_fresh == Some(!is_fresh) {
            events.push(if is_fresh { Event::InputFresh } else { Event::InputStale });
        }
        if is_fresh || self.was_fresh.is_some() {
            self.was_fresh = Some(is_fresh);
        }
    }

    pub(super) fn frame(&self) -> Frame {
        self.frame
    }

    /// The size of a jump is never known exactly, so most of the map is rebuilt.
    pub(super) fn on_pose_jump(&mut self, mission: &Mission, frame: Frame, events: &mut Vec<Event>) {
        // Every voxel has new world coordinates, so a copy that is built from events must move them all.
        let occupancy = self.mapper.occupancy();
        let centres_m: Vec<_> = occupancy.occupied_cells().map(|cell| occupancy.centre_of_m(cell)).collect();
        events.push(Event::PoseJumped);
        if !centres_m.is_empty() {
            let cleared_m = centres_m.iter().map(|&centre_m| self.frame.to_world_m(centre_m)).collect();
            events.push(Event::MapChanged { occupied_m: Vec::new(), cleared_m, were_forgotten: true });
            let occupied_m = centres_m.iter().map(|&centre_m| frame.to_world_m(centre_m)).collect();
            events.push(Event::MapChanged { occupied_m, cleared_m: Vec::new(), were_forgotten: false });
        }

        self.frame = frame;
        let mission = self.place(mission);
        self.state_machine.on_pose_jump(mission);
        self.forget_distant_map();
        self.controller.invalidate_prediction();
    }

    /// Keeps only the part of the map that the vehicle needs to stop in, and to see its way out of.
    fn forget_distant_map(&mut self) {
        let position_m = self.controller.position_m();
        let reach_m = STOP_ALLOWANCE * self.controller.stopping_point_m().distance(position_m) + self.blind_zone_m;
        self.mapper.forget_beyond(position_m, reach_m);
    }

    /// The map stays with the ground while the estimate drifts. The waypoints and the geofence belong to the estimate,
    /// so they move in the map, and no error of scan matching can misplace them.
    pub(super) fn follow_drift(&mut self, mission: &Mission, correction_m: DVec3) {
        if correction_m.distance(self.placed_correction_m) > DRIFT_STEP_M {
            self.placed_correction_m = correction_m;
            let mission = self.place(mission);
            self.state_machine.follow_drift(mission);
        }
    }

    /// Close to the ground, the only way on is straight up. A geofence across it would strand the vehicle.
    pub(super) fn check_fence(&self, fence: &Fence) -> Result<(), ConfigError> {
        let fence = fence.to_local(self.frame.corrected_by(self.placed_correction_m));
        match self.state_machine.climb_top_m() {
            Some(top_m) if fence.room_m(top_m) < self.safe_radius_m => {
                let problem = "it blocks the vehicle's climb from the ground; set it once the vehicle is clear of that";
                Err(ConfigError::new("fence", problem.to_owned()))
            }
            _ => Ok(()),
        }
    }

    /// Takes the same mission with another geofence.
    pub(super) fn update_fence(&mut self, mission: &Mission) {
        let mission = self.place(mission);
        self.state_machine.set_fence(&mission.fence);
    }

    /// The take-off, and the space that is assumed free for it, were fixed by the first pose.
    pub(super) fn check_take_off(&self, take_off_m: Option<f64>) -> Result<(), ConfigError> {
        if take_off_m == self.take_off_m || (take_off_m.is_none() && self.has_set_off) {
            return Ok(());
        }
        let problem = "it cannot change once the first pose has come; make a new engine for another take-off";
        Err(ConfigError::new("take_off_m", problem.to_owned()))
    }

    pub(super) fn replace_mission(&mut self, mission: &Mission, has_new_prior: bool) {
        let mission = self.place(mission);
        self.state_machine.replace_mission(mission, self.controller.position_m());
        if has_new_prior && let Some(planner) = &mut self.planner {
            planner.discard_prior();
        }
    }

    /// Returns the mission in the local frame, and gives the guard its geofence and the planner its prior.
    fn place(&mut self, mission: &Mission) -> Mission {
        let mission = mission.to_local(self.frame.corrected_by(self.placed_correction_m));
        self.controller.set_fence(mission.fence.clone());
        if let Some(planner) = &mut self.planner {
            planner.on_pose_reset(self.frame, mission.prior.clone());
        }
        mission
    }

    pub(super) fn arrivals(&self) -> Arrivals {
        Arrivals {
            mapper: self.mapper.worker.arrival,
            planner: self.planner.as_ref().map_or(Arrival::Nothing, |planner| planner.worker.arrival),
            landing: self.state_machine.evaluator.as_ref().map_or(Arrival::Nothing, |handle| handle.worker.arrival),
        }
    }

    /// Makes the next step take these from the workers.
    pub(super) fn expect(&mut self, arrivals: Arrivals) {
        self.mapper.worker.expected = Some(arrivals.mapper);
        if let Some(planner) = &mut self.planner {
            planner.worker.expected = Some(arrivals.planner);
        }
        if let Some(evaluator) = &mut self.state_machine.evaluator {
            evaluator.worker.expected = Some(arrivals.landing);
        }
    }
}
