//! The local controller, which joins the tracker, speed control and the guard. Nothing else makes a command.

use glam::{DVec2, DVec3};

use super::dodger::{Dodger, SteeringInput};
use super::guard::Guard;
use super::limited_by::{LimitedBy, SpeedBound};
use super::mpc::Mpc;
use super::speed::{SpeedControl, SpeedInput, free_run_for_speed_m, speed_for_free_run_mps};
use super::visibility_limit::VisibilitySpeedLimit;
use super::wires::{ScanStatus, WireSpeedLimit};
use super::{ControllerConfig, GoTo, GuidanceCommand, Tracker};
use crate::map::{OccupancySnapshot, RangeView};
use crate::types::{Fence, Motion, Pad, Path, Pose, Vehicle, yawed};

/// The look-ahead point lies this far ahead of the predicted position, in time, where the path is straight enough.
const MIN_LOOKAHEAD_S: f64 = 0.8;
const MAX_LOOKAHEAD_S: f64 = 2.5;
const MIN_LOOKAHEAD_M: f64 = 2.0;
const MAX_LOOKAHEAD_AT_REST_M: f64 = 6.0;
/// This near the end of its path, and at low speed, the vehicle translates there without turning.
const SLIDE_RADIUS_M: f64 = 3.0;
const SLIDE_MPS: f64 = 1.0;
const SLIDE_TIME_S: f64 = 1.5;
const FACING_TIME_S: f64 = 1.0;

pub(crate) struct ControlOutput {
    /// The command, which has passed the guard.
    pub motion: Motion,
    pub guard_intervened: bool,
    pub limited_by: Option<LimitedBy>,
}

pub(crate) struct LocalController {
    vehicle: Vehicle,
    dodger: Dodger,
    mpc: Option<Mpc>,
    speed: SpeedControl,
    visibility_limit: VisibilitySpeedLimit,
    wire_limit: Option<WireSpeedLimit>,
    guard: Guard,
    velocity_mps: DVec3,
    yaw_rad: f64,
    elapsed_s: f64,
    lookahead_m: DVec3,
}

impl LocalController {
    pub(crate) fn new(config: &ControllerConfig, start: &Pose) -> Self {
        let mut platform = config.platform.clone();
        let wire_limit = config.wire_limits.and_then(|limits| WireSpeedLimit::new(limits, &platform));
        if let Some(limits) = config.wire_limits.filter(|_| wire_limit.is_some()) {
            let cruise_mps2 = &mut platform.vehicle.cruise_acceleration_mps2;
            *cruise_mps2 = cruise_mps2.min(limits.max_acceleration_mps2());
        }
        let platform = &platform;
        Self {
            vehicle: platform.vehicle,
            dodger: Dodger::new(platform, config.gains),
            mpc: (config.tracker == Tracker::Mpc).then(|| Mpc::new(platform.vehicle)),
            speed: SpeedControl::new(platform, start.velocity_mps.length()),
            visibility_limit: VisibilitySpeedLimit::new(platform),
            wire_limit,
            guard: Guard::new(platform, start),
            velocity_mps: start.velocity_mps,
            yaw_rad: start.yaw_rad(),
            elapsed_s: 0.0,
            lookahead_m: start.position_m,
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
        self.dodger.view(self.position_m(), self.yaw_rad, self.velocity_mps, self.lookahead_m)
    }

    #[cfg(feature = "simulation")]
    pub(crate) fn remove_guard(&mut self) {
        self.guard.is_removed = true;
    }

    pub(crate) fn set_fence(&mut self, fence: Fence) {
        self.guard.fence = fence;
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
        let (wanted, speed_mps, mut limited_by) = match *guidance {
            GuidanceCommand::Fly(ref go_to) => {
                let (rates, cause) = self.fly(go_to, path, obstacles_m, occupancy);
                let (direction, speed_mps) =
                    rates.velocity_mps.clamp_length_max(go_to.speed_mps).normalize_and_length();
                let course = yawed(direction, self.guard.braking().yaw_rad);
                let bound = self.slow_for_wires(SpeedBound { speed_mps, cause }, course, occupancy);
                let rates = Motion { velocity_mps: rates.velocity_mps.clamp_length_max(bound.speed_mps), ..rates };
                let command = self.with_nutation(self.command_for(rates, go_to.speed_mps), go_to.speed_mps);
                (Some(command), go_to.speed_mps, Some(bound.cause))
            }
            GuidanceCommand::Inspect { position_m, facing, speed_mps } => {
                let command = self.command_for(self.slide_to(position_m, Some(facing)), speed_mps);
                (Some(self.with_nutation(command, speed_mps)), speed_mps, None)
            }
            GuidanceCommand::Hold { position_m, facing, speed_mps } => {
                (Some(self.command_for(self.slide_to(position_m, facing), speed_mps)), speed_mps, None)
            }
            GuidanceCommand::Vertical { over_m, climb_mps, facing, speed_mps } => {
                let target_m = over_m.extend(self.stopping_point_m().z + climb_mps * SLIDE_TIME_S);
                (Some(self.command_for(self.slide_to(target_m, facing), speed_mps)), speed_mps, None)
            }
            GuidanceCommand::Velocity { setpoint, speed_mps } => {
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
        ControlOutput { motion, guard_intervened, limited_by }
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

    /// Lowers a bound on the speed along `direction`, if a wire there could still be unseen.
    fn slow_for_wires(&self, bound: SpeedBound, direction: DVec3, occupancy: &OccupancySnapshot) -> SpeedBound {
        let Some(wire_limit) = &self.wire_limit else { return bound };
        let ends_m = [self.position_m(), self.guard.furthest_stop_m(direction)];
        bound.min(wire_limit.limit_mps(bound.speed_mps, ends_m, direction, occupancy), LimitedBy::WireCoverage)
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
        // The extra metre keeps rounding from slowing a setpoint that has all the space it needs.
        let free_run_m = self.guard.free_run_m(occupancy, direction, free_run_for_speed_m(bound.speed_mps) + 1.0);
        let bound = bound.min(speed_for_free_run_mps(free_run_m).max(0.0), LimitedBy::FreeSpace);
        let bound = self.slow_for_wires(bound, direction, occupancy);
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
        let min_m = (MIN_LOOKAHEAD_S * speed_mps).max(MIN_LOOKAHEAD_M);
        let max_m = (MAX_LOOKAHEAD_S * speed_mps).max(MAX_LOOKAHEAD_AT_REST_M);
        let on_path_m = path.and_then(|path| path.lookahead_point_m(predicted_position_m, min_m, max_m));
        self.lookahead_m = on_path_m.unwrap_or(go_to.goal_m);
        if let Some(rates) = self.slide_to_end(go_to.goal_m, go_to.end_m(path)) {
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
        let is_tracking = self.mpc.is_some() && path.is_some();
        let steering = self.dodger.steer(&steering_input, if is_tracking { &[] } else { obstacles_m });

        let heading = DVec2::from_angle(braking.yaw_rad);
        let climbing = (heading * speed_mps.max(2.0)).extend(steering.climb_mps).normalize_or_zero();
        let max_run_m = free_run_for_speed_m(go_to.speed_mps);
        let horizontal_run_m = self.guard.free_run_m(occupancy, heading.extend(0.0), max_run_m);
        let climbing_run_m = self.guard.free_run_m(occupancy, climbing, max_run_m);
        let speed_input = SpeedInput {
            steering_input: &steering_input,
            go_to,
            path,
            obstacles_m,
            position_m,
            stopping_distance_m: (braking.position_m - position_m).truncate().dot(heading),
            free_run_m: horizontal_run_m.max(climbing_run_m),
        };
        let bound = if is_tracking {
            self.speed.upper_bound(&speed_input, &steering)
        } else {
            self.speed.forward_bound(&speed_input, &steering)
        };
        let visible_mps = self.visibility_limit.limit_mps(&speed_input, &steering, occupancy, self.elapsed_s);
        let mut bound = bound.min(visible_mps.max(0.0), LimitedBy::Visibility);

        let mut velocity_mps = DVec3::new(bound.speed_mps, 0.0, steering.climb_mps);
        if let Some((mpc, path)) = self.mpc.as_mut().zip(path) {
            let speeds_mps = [bound.speed_mps, self.speed.passing_mps(&speed_input)];
            velocity_mps = mpc.track(self.guard.model(), path, speeds_mps, self.elapsed_s);
            bound = bound.min(velocity_mps.length(), LimitedBy::VelocityProfile);
        }
        velocity_mps.z = self.bounded_climb_mps(velocity_mps.z);
        (Motion { velocity_mps, yaw_rate_rps: steering.yaw_rate_rps }, bound.cause)
    }

    /// Close to the end of the path, or to a point straight above or below, the vehicle slides there without steering.
    fn slide_to_end(&self, goal_m: DVec3, end_m: DVec3) -> Option<Motion> {
        let position_m = self.position_m();
        let is_close = |point_m: DVec3| (self.lookahead_m - point_m).truncate().length() < SLIDE_RADIUS_M;
        let offset_m = self.lookahead_m - position_m;
        let is_steep = offset_m.z.abs() > offset_m.truncate().length();
        if !((self.lookahead_m == end_m || is_steep) && is_close(position_m) && is_close(self.stopping_point_m())) {
            return None;
        }
        // A path that ends short of the goal leads to a viewpoint, where the sensors must face the goal.
        let to_goal_m = (goal_m - end_m).truncate();
        let is_at_viewpoint = to_goal_m.length() > 2.0 * SLIDE_RADIUS_M
            && (end_m - position_m).truncate().length() < 2.0 * SLIDE_RADIUS_M;
        Some(self.slide_to(self.lookahead_m, is_at_viewpoint.then_some(to_goal_m)))
    }

    fn slide_to(&self, target_m: DVec3, facing: Option<DVec2>) -> Motion {
        let braking = self.guard.braking();
        let wanted_mps = yawed(target_m - braking.position_m, -braking.yaw_rad) / SLIDE_TIME_S;
        // Turning while still moving would swing the stopping point, so the turn waits.
        let facing = if braking.length_m() < SLIDE_RADIUS_M { facing } else { None };
        Motion {
            velocity_mps: wanted_mps
                .truncate()
                .clamp_length_max(SLIDE_MPS)
                .extend(self.bounded_climb_mps(wanted_mps.z)),
            yaw_rate_rps: facing.map_or(0.0, |way| DVec2::from_angle(braking.yaw_rad).angle_to(way) / FACING_TIME_S),
        }
    }

    fn bounded_climb_mps(&self, climb_mps: f64) -> f64 {
        let gain = self.vehicle.vertical.steady_gain();
        climb_mps.clamp(-gain * self.vehicle.max_sink_mps, gain * self.vehicle.max_climb_mps)
    }
}
