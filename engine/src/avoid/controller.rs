//! The local controller, which joins the tracker, speed control and the guard. Nothing else makes a command.

use glam::{DVec2, DVec3};

use super::deflection::Deflection;
use super::dodger::{Dodger, Steering, SteeringInput};
use super::feed_forward_gate::FeedForwardGate;
use super::free_space::{FreeRunLaw, FreeSpace};
use super::guard::Guard;
use super::limited_by::{LimitedBy, SpeedBound};
use super::mpc::{Lead, Mpc};
use super::slide::Slide;
use super::speed::{SpeedControl, SpeedInput};
use super::visibility_limit::VisibilitySpeedLimit;
use super::wires::{ScanStatus, WireSpeedLimit};
use super::{ControllerConfig, GoTo, GuidanceCommand, Tracker};
use crate::map::{OccupancySnapshot, RangeView};
use crate::types::{CREEP_MPS, Fence, Motion, Pad, Path, Pose, Vehicle, yawed};

/// The look-ahead point lies this far ahead of the predicted position, in time, where the path is straight enough.
const MIN_LOOKAHEAD_S: f64 = 0.8;
const MAX_LOOKAHEAD_S: f64 = 2.5;
const MIN_LOOKAHEAD_SCALES: f64 = 2.0;
const MAX_LOOKAHEAD_AT_REST_SCALES: f64 = 6.0;
/// A speed this near its bound counts as being set by it.
const AT_BOUND_FRACTION: f64 = 0.97;

pub(crate) struct ControlOutput {
    /// The command, which has passed the guard.
    pub motion: Motion,
    /// The part of it that may be sent as an acceleration instead.
    pub lead: Option<Lead>,
    pub guard_intervened: bool,
    pub limited_by: Option<LimitedBy>,
}

pub(crate) struct LocalController {
    vehicle: Vehicle,
    scale_m: f64,
    free_run_law: FreeRunLaw,
    dodger: Dodger,
    mpc: Option<Mpc>,
    feed_forward_gate: FeedForwardGate,
    slide: Slide,
    deflection: Deflection,
    speed: SpeedControl,
    visibility_limit: VisibilitySpeedLimit,
    wire_limit: Option<WireSpeedLimit>,
    guard: Guard,
    velocity_mps: DVec3,
    yaw_rad: f64,
    elapsed_s: f64,
    lookahead_m: DVec3,
    /// MPC is following a path.
    is_tracking: bool,
}

impl LocalController {
    pub(crate) fn new(config: &ControllerConfig, start: &Pose) -> Self {
        let mut platform = config.platform.clone();
        let wire_limit = config.wire_limits.and_then(|limits| WireSpeedLimit::new(limits, &platform));
        if let Some(limits) = config.wire_limits.filter(|_| wire_limit.is_some() || config.tracker == Tracker::Mpc) {
            let cruise_mps2 = &mut platform.vehicle.cruise_acceleration_mps2;
            *cruise_mps2 = cruise_mps2.min(limits.max_acceleration_mps2());
        }
        let platform = &platform;
        Self {
            vehicle: platform.vehicle,
            scale_m: platform.length_scale_m(),
            free_run_law: FreeRunLaw::of(platform),
            dodger: Dodger::new(platform, config.gains),
            mpc: (config.tracker == Tracker::Mpc).then(|| Mpc::new(platform)),
            feed_forward_gate: FeedForwardGate::new(),
            slide: Slide::new(platform),
            deflection: Deflection::new(platform),
            speed: SpeedControl::new(platform, start.velocity_mps.length()),
            visibility_limit: VisibilitySpeedLimit::new(platform),
            wire_limit,
            guard: Guard::new(platform, start),
            velocity_mps: start.velocity_mps,
            yaw_rad: start.yaw_rad(),
            elapsed_s: 0.0,
            lookahead_m: start.position_m,
            is_tracking: false,
        }
    }

    pub(crate) fn observe(&mut self, pose: &Pose, now_s: f64, elapsed_s: f64) {
        self.guard.observe(pose, now_s, elapsed_s);
        self.velocity_mps = pose.velocity_mps;
        self.yaw_rad = pose.yaw_rad();
        self.elapsed_s = elapsed_s;
    }

    /// Notes where the sensors point, and whether they see.
    pub(crate) fn observe_scan(&mut self, status: &ScanStatus) {
        if let Some(wire_limit) = &mut self.wire_limit {
            wire_limit.observe(status, self.elapsed_s);
        }
    }

    /// The latest position, extrapolated to the present.
    pub(crate) fn position_m(&self) -> DVec3 {
        self.guard.braking().start_m()
    }

    pub(crate) fn velocity_mps(&self) -> DVec3 {
        self.velocity_mps
    }

    pub(crate) fn yaw_rad(&self) -> f64 {
        self.yaw_rad
    }

    /// The latency-compensated position, at which a turn commanded now takes effect.
    pub(crate) fn predicted_position_m(&self) -> DVec3 {
        self.position_m() + self.velocity_mps * self.vehicle.turn_lag_s()
    }

    /// Where the vehicle would stop if it braked now.
    pub(crate) fn stopping_point_m(&self) -> DVec3 {
        self.guard.braking().position_m
    }

    /// The clearance that the guard now keeps beyond the safety margin.
    pub(crate) fn disturbance_margin_m(&self) -> f64 {
        self.guard.disturbance_margin_m()
    }

    /// The fractions of the configured deceleration that the vehicle has shown in flight, horizontally and vertically.
    pub(crate) fn braking_fractions(&self) -> [f64; 2] {
        self.guard.braking_fractions()
    }

    pub(crate) fn range_view(&self) -> RangeView {
        // MPC does not use the image, so it is then left empty.
        let end_m = if self.is_tracking { self.position_m() } else { self.lookahead_m };
        self.dodger.view(self.position_m(), self.yaw_rad, self.velocity_mps, end_m)
    }

    #[cfg(feature = "simulation")]
    pub(crate) fn remove_guard(&mut self) {
        self.guard.is_removed = true;
    }

    pub(crate) fn set_fence(&mut self, fence: Fence) {
        self.guard.set_fence(fence);
    }

    pub(crate) fn set_pad(&mut self, pad: Option<Pad>) {
        self.guard.pad = pad;
    }

    /// The heading at which the last command will begin to change the speed.
    pub(crate) fn response_yaw_rad(&self) -> f64 {
        self.guard.response_yaw_rad()
    }

    pub(crate) fn invalidate_prediction(&mut self) {
        self.guard.invalidate_prediction();
    }

    pub(crate) fn trust_inputs(&mut self, pose_age_s: f64, reading_age_s: f64, usable_ray_age_s: f64) -> bool {
        self.guard.trust_inputs(pose_age_s, reading_age_s, usable_ray_age_s)
    }

    /// Turns guidance into the command to send. `obstacles_m` are the points of the synthetic range image.
    pub(crate) fn command(
        &mut self,
        guidance: &GuidanceCommand,
        path: Option<&Path>,
        obstacles_m: &[DVec3],
        occupancy: &OccupancySnapshot,
    ) -> ControlOutput {
        self.is_tracking = false;
        let (wanted, speed_mps, mut limited_by) = match *guidance {
            GuidanceCommand::Fly(ref go_to) => {
                let (rates, cause) = self.fly(go_to, path, obstacles_m, occupancy);
                let command = self.with_nutation(self.command_for(rates, go_to.speed_mps), go_to.speed_mps);
                (Some(command), go_to.speed_mps, Some(cause))
            }
            GuidanceCommand::Inspect { position_m, facing, speed_mps } => {
                let command = self.command_for(self.slide_to(position_m, Some(facing)), speed_mps);
                (Some(self.with_nutation(command, speed_mps)), speed_mps, None)
            }
            GuidanceCommand::Hold { position_m, facing, speed_mps } => {
                let rates = self.slide.for_holding().towards(position_m, facing, self.guard.braking());
                (Some(self.command_for(rates, speed_mps)), speed_mps, None)
            }
            GuidanceCommand::Vertical { over_m, climb_mps, facing, speed_mps } => {
                let target_m = over_m.extend(self.stopping_point_m().z + climb_mps * self.slide.time_s);
                (Some(self.command_for(self.slide_to(target_m, facing), speed_mps)), speed_mps, None)
            }
            GuidanceCommand::Velocity { mut setpoint, speed_mps, may_deflect } => {
                if may_deflect {
                    setpoint.velocity_mps = self.deflect(setpoint, speed_mps, occupancy);
                }
                let (command, cause) = self.slow_for_free_space(setpoint, speed_mps, occupancy);
                let is_travelling = setpoint.velocity_mps.truncate() != DVec2::ZERO;
                (Some(if is_travelling { self.with_nutation(command, speed_mps) } else { command }), speed_mps, cause)
            }
            GuidanceCommand::Stop => (None, 0.0, None),
        };
        let motion = self.guard.pass(wanted, speed_mps, occupancy);
        self.speed.commanded(motion.velocity_mps.x, self.elapsed_s);
        let guard_intervened = wanted.is_some_and(|wanted| {
            wanted.velocity_mps.distance(motion.velocity_mps) + (wanted.yaw_rate_rps - motion.yaw_rate_rps).abs() > 1e-3
        });
        if guard_intervened {
            limited_by = Some(LimitedBy::Guard);
        }
        let may_lead = self.is_tracking
            && self.feed_forward_gate.allows(self.velocity_mps.truncate().length(), speed_mps)
            && self.guard.braking_fractions()[0] >= 1.0
            && !guard_intervened;
        let mpc = self.mpc.as_ref().filter(|_| may_lead);
        let lead = mpc.and_then(|mpc| mpc.lead(&self.guard.model(), motion));
        ControlOutput { motion, lead, guard_intervened, limited_by }
    }

    fn horizontal_speed_mps(&self) -> f64 {
        self.velocity_mps.truncate().length()
    }

    fn command_for(&self, rates: Motion, speed_mps: f64) -> Motion {
        self.speed.command_for(rates, self.horizontal_speed_mps(), speed_mps)
    }

    fn with_nutation(&self, command: Motion, speed_mps: f64) -> Motion {
        self.wire_limit.as_ref().map_or(command, |wire_limit| wire_limit.with_nutation(command, speed_mps))
    }

    fn free_space<'a>(&'a self, occupancy: &'a OccupancySnapshot) -> FreeSpace<'a> {
        FreeSpace { law: self.free_run_law, guard: &self.guard, wire_limit: self.wire_limit.as_ref(), occupancy }
    }

    fn deflect(&mut self, setpoint: Motion, max_speed_mps: f64, occupancy: &OccupancySnapshot) -> DVec3 {
        let wanted_mps = self.speed.within_limits(setpoint, self.horizontal_speed_mps(), max_speed_mps).velocity_mps;
        if !self.deflection.meets_obstacle(self.stopping_point_m(), wanted_mps, self.disturbance_margin_m(), occupancy)
        {
            return wanted_mps;
        }
        self.deflection.apply(wanted_mps, |direction, max_m| self.guard.free_run_m(occupancy, direction, max_m))
    }

    /// Slows somebody else's setpoint smoothly as free space runs out. The guard alone would halve it or stop it.
    fn slow_for_free_space(
        &self,
        setpoint: Motion,
        max_speed_mps: f64,
        occupancy: &OccupancySnapshot,
    ) -> (Motion, Option<LimitedBy>) {
        let setpoint = self.speed.within_limits(setpoint, self.horizontal_speed_mps(), f64::INFINITY);
        let (direction, asked_mps) = (setpoint.velocity_mps.normalize_or_zero(), setpoint.velocity_mps.length());
        let bound = SpeedBound { speed_mps: asked_mps.min(max_speed_mps), cause: LimitedBy::MissionSpeed };
        let free_space = self.free_space(occupancy);
        let bound = free_space.slow_for_wires(free_space.slow_for_voxels(bound, direction), direction);
        let velocity_mps = yawed(direction * bound.speed_mps, -self.response_yaw_rad());
        (Motion { velocity_mps, ..setpoint }, (bound.speed_mps < asked_mps - 1e-6).then_some(bound.cause))
    }

    /// The rates to achieve on the way to a goal, and what limits the speed.
    fn fly(
        &mut self,
        go_to: &GoTo,
        path: Option<&Path>,
        obstacles_m: &[DVec3],
        occupancy: &OccupancySnapshot,
    ) -> (Motion, LimitedBy) {
        let position_m = self.position_m();
        let predicted_position_m = self.predicted_position_m();
        let speed_mps = self.horizontal_speed_mps();
        let min_m = (MIN_LOOKAHEAD_S * speed_mps).max(MIN_LOOKAHEAD_SCALES * self.scale_m);
        let max_m = (MAX_LOOKAHEAD_S * speed_mps).max(MAX_LOOKAHEAD_AT_REST_SCALES * self.scale_m);
        let on_path_m =
            path.and_then(|path| path.lookahead_point_m(predicted_position_m, [min_m, max_m], self.scale_m));
        self.lookahead_m = on_path_m.unwrap_or(go_to.goal_m);
        if let Some(rates) = self.slide.towards_end(self.lookahead_m, go_to.end_m(path), path, self.guard.braking()) {
            return (rates, LimitedBy::Arrival);
        }

        let braking = self.guard.braking();
        let is_at_lookahead = self.dodger.is_at_lookahead((self.lookahead_m - position_m).truncate(), speed_mps);
        let steering_input = SteeringInput {
            predicted_position_m: if is_at_lookahead { position_m } else { predicted_position_m },
            stop_yaw_rad: braking.yaw_rad,
            stop_z_m: braking.position_m.z,
            speed_mps,
            lookahead_m: self.lookahead_m,
            is_lookahead_on_path: on_path_m.is_some(),
            ceiling_z_m: go_to.ceiling_z_m,
        };
        // Under MPC, Dodger only turns the nose along the path.
        self.is_tracking = self.mpc.is_some() && path.is_some();
        let steering = self.dodger.steer(&steering_input, if self.is_tracking { &[] } else { obstacles_m });
        let heading = DVec2::from_angle(braking.yaw_rad);
        let input = SpeedInput {
            steering_input: &steering_input,
            go_to,
            path,
            obstacles_m,
            position_m,
            stopping_distance_m: (braking.position_m - position_m).truncate().dot(heading),
        };
        let visible_mps = self.visibility_limit.limit_mps(&input, &steering, occupancy, self.elapsed_s);
        let (velocity_mps, cause) = match self.mpc.as_ref().zip(path) {
            Some((mpc, path)) => {
                let bound = SpeedBound { speed_mps: go_to.speed_mps, cause: LimitedBy::MissionSpeed }
                    .min(self.speed.for_view(&input, &steering), LimitedBy::Heading)
                    .min(visible_mps.max(0.0), LimitedBy::Visibility);
                self.track(mpc, path, bound, self.speed.passing_mps(&input), occupancy)
            }
            None => {
                let bound = self.speed.forward_bound(&input, &steering).min(visible_mps, LimitedBy::Visibility);
                self.fly_ahead(bound.at_least(0.0), &steering, go_to.speed_mps, occupancy)
            }
        };
        let max_rps = if self.is_tracking { self.speed.max_sideways_yaw_rps(velocity_mps) } else { f64::INFINITY };
        (Motion { velocity_mps, yaw_rate_rps: steering.yaw_rate_rps.min(max_rps).max(-max_rps) }, cause)
    }

    /// The velocity along the heading, under Dodger.
    fn fly_ahead(
        &self,
        bound: SpeedBound,
        steering: &Steering,
        max_mps: f64,
        occupancy: &OccupancySnapshot,
    ) -> (DVec3, LimitedBy) {
        let (yaw_rad, free_space) = (self.guard.braking().yaw_rad, self.free_space(occupancy));
        let climbing = DVec3::new(self.horizontal_speed_mps().max(2.0), 0.0, steering.climb_mps).normalize_or_zero();
        let [level, climbing] = [DVec3::X, climbing].map(|way| free_space.slow_for_voxels(bound, yawed(way, yaw_rad)));
        let bound = if level.speed_mps >= climbing.speed_mps { level } else { climbing };
        let velocity_mps = DVec3::new(bound.speed_mps, 0.0, self.vehicle.achievable_climb_mps(steering.climb_mps));
        let (direction, speed_mps) = velocity_mps.clamp_length_max(max_mps).normalize_and_length();
        let bound = free_space.slow_for_wires(SpeedBound { speed_mps, ..bound }, yawed(direction, yaw_rad));
        (velocity_mps.clamp_length_max(bound.speed_mps), bound.cause)
    }

    /// The velocity along the trajectory, under MPC. `bound` limits only its horizontal part.
    fn track(
        &self,
        mpc: &Mpc,
        path: &Path,
        bound: SpeedBound,
        end_mps: f64,
        occupancy: &OccupancySnapshot,
    ) -> (DVec3, LimitedBy) {
        // The trajectory keeps moving while the vehicle is held back, or it would never climb past an obstacle.
        let tracking_mps = mpc.track(&self.guard.model(), path, [bound.speed_mps.max(CREEP_MPS), end_mps]);
        let horizontal_mps = tracking_mps.truncate().clamp_length_max(bound.speed_mps);
        let (direction, speed_mps) =
            horizontal_mps.extend(self.vehicle.achievable_climb_mps(tracking_mps.z)).normalize_and_length();
        let cause =
            if speed_mps < AT_BOUND_FRACTION * bound.speed_mps { LimitedBy::VelocityProfile } else { bound.cause };
        let free_space = self.free_space(occupancy);
        let bound = free_space.slow_for_voxels(SpeedBound { speed_mps, cause }, direction);
        let bound = free_space.slow_for_wires(bound, direction);
        (yawed(direction * bound.speed_mps, -self.response_yaw_rad()), bound.cause)
    }

    fn slide_to(&self, target_m: DVec3, facing: Option<DVec2>) -> Motion {
        self.slide.towards(target_m, facing, self.guard.braking())
    }
}
