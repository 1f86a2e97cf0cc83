//! Joins the tracker, speed control and the guard. Nothing else makes a command.

use glam::{DVec2, DVec3};

use super::dodger::{Dodger, SteeringInput};
use super::guard::Guard;
use super::mpc::Mpc;
use super::speed::{FREE_SPACE_TIME_S, STANDOFF_M, SpeedControl, SpeedInput};
use super::visibility_limit::VisibilitySpeedLimit;
use super::{ControllerConfig, GoTo, GuidanceCommand, Tracker, wires};
use crate::map::{OccupancySnapshot, RangeView};
use crate::types::{Fence, Motion, Pad, Path, Pose, Vehicle, yawed};

/// The aim point lies this far ahead of the lead, in time, where the path is straight enough.
const MIN_LOOKAHEAD_S: f64 = 0.8;
const MAX_LOOKAHEAD_S: f64 = 2.5;
const MIN_LOOKAHEAD_M: f64 = 2.0;
const MAX_LOOKAHEAD_AT_REST_M: f64 = 6.0;
/// This near the end of its way, and slow, it slides there without turning.
const SLIDE_RADIUS_M: f64 = 3.0;
const SLIDE_MPS: f64 = 1.0;
const SLIDE_TIME_S: f64 = 1.5;
const FACING_TIME_S: f64 = 1.0;

pub(crate) struct LocalController {
    vehicle: Vehicle,
    dodger: Dodger,
    mpc: Option<Mpc>,
    speed: SpeedControl,
    visibility_limit: VisibilitySpeedLimit,
    guard: Guard,
    velocity_mps: DVec3,
    yaw_rad: f64,
    elapsed_s: f64,
    lookahead_m: DVec3,
}

impl LocalController {
    pub(crate) fn new(config: &ControllerConfig, start: &Pose) -> Self {
        let platform = &config.platform;
        Self {
            vehicle: platform.vehicle,
            dodger: Dodger::new(platform, config.gains),
            mpc: (config.tracker == Tracker::Mpc).then(|| Mpc::new(platform.vehicle)),
            speed: SpeedControl::new(platform, start.velocity_mps.length()),
            visibility_limit: VisibilitySpeedLimit::new(platform),
            guard: Guard::new(platform, start),
            velocity_mps: start.velocity_mps,
            yaw_rad: start.yaw_rad(),
            elapsed_s: 0.0,
            lookahead_m: start.position_m,
        }
    }

    pub(crate) fn observe(&mut self, pose: &Pose, now_s: f64, elapsed_s: f64) {
        self.guard.observe(pose, now_s, elapsed_s);
        (self.velocity_mps, self.yaw_rad, self.elapsed_s) = (pose.velocity_mps, pose.yaw_rad(), elapsed_s);
    }

    /// The latest pose, brought up to the present.
    pub(crate) fn position_m(&self) -> DVec3 {
        self.guard.braking().start_m()
    }

    pub(crate) fn velocity_mps(&self) -> DVec3 {
        self.velocity_mps
    }

    pub(crate) fn yaw_rad(&self) -> f64 {
        self.yaw_rad
    }

    /// Where a turn commanded now takes effect.
    pub(crate) fn predicted_position_m(&self) -> DVec3 {
        self.position_m() + self.velocity_mps * self.vehicle.turn_lag_s()
    }

    /// Where it would stop if it braked now.
    pub(crate) fn stopping_point_m(&self) -> DVec3 {
        self.guard.braking().position_m
    }

    /// What the guard now keeps from obstacles beyond the margin.
    pub(crate) fn disturbance_margin_m(&self) -> f64 {
        self.guard.disturbance_margin_m()
    }

    /// Of the described deceleration, how much the vehicle has shown in flight, horizontally and vertically.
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

    pub(crate) fn trust_inputs(&mut self, pose_age_s: f64, heard_age_s: f64, seen_age_s: f64) -> bool {
        self.guard.trust_inputs(pose_age_s, heard_age_s, seen_age_s)
    }

    /// The command, and whether the guard changed it.
    pub(crate) fn command(
        &mut self,
        guidance: &GuidanceCommand,
        path: Option<&Path>,
        obstacles_m: &[DVec3],
        occupancy: &OccupancySnapshot,
    ) -> (Motion, bool) {
        let (rates, speed_mps) = match *guidance {
            GuidanceCommand::Fly(ref go_to) => (Some(self.fly(go_to, path, obstacles_m, occupancy)), go_to.speed_mps),
            GuidanceCommand::Hold { position_m, facing, speed_mps } => {
                (Some(self.slide_to(position_m, facing)), speed_mps)
            }
            GuidanceCommand::Vertical { over_m, climb_mps, facing, speed_mps } => (
                Some(self.slide_to(over_m.extend(self.stopping_point_m().z + climb_mps * SLIDE_TIME_S), facing)),
                speed_mps,
            ),
            GuidanceCommand::Stop => (None, 0.0),
        };
        let wanted = rates.map(|rates| self.speed.command_for(rates, self.velocity_mps.truncate().length(), speed_mps));
        let motion = self.guard.pass(wanted, speed_mps, occupancy);
        self.speed.commanded(motion.velocity_mps.x, self.elapsed_s);
        let is_changed = |wanted: Motion| {
            wanted.velocity_mps.distance(motion.velocity_mps) + (wanted.yaw_rate_rps - motion.yaw_rate_rps).abs() > 1e-3
        };
        (motion, wanted.is_some_and(is_changed))
    }

    fn fly(
        &mut self,
        go_to: &GoTo,
        path: Option<&Path>,
        obstacles_m: &[DVec3],
        occupancy: &OccupancySnapshot,
    ) -> Motion {
        let (position_m, predicted_position_m, speed_mps) =
            (self.position_m(), self.predicted_position_m(), self.velocity_mps.truncate().length());
        let (min_m, max_m) = (
            (MIN_LOOKAHEAD_S * speed_mps).max(MIN_LOOKAHEAD_M),
            (MAX_LOOKAHEAD_S * speed_mps).max(MAX_LOOKAHEAD_AT_REST_M),
        );
        let on_path_m = path.and_then(|path| path.lookahead_point_m(predicted_position_m, min_m, max_m));
        self.lookahead_m = on_path_m.unwrap_or(go_to.goal_m);
        let end_m = go_to.end_m(path);
        let is_close = |point_m: DVec3| (self.lookahead_m - point_m).truncate().length() < SLIDE_RADIUS_M;
        let is_steep = (self.lookahead_m.z - position_m.z).abs() > (self.lookahead_m - position_m).truncate().length();
        if (self.lookahead_m == end_m || is_steep) && is_close(position_m) && is_close(self.stopping_point_m()) {
            // A path that ends short of the goal leads to a place to see it from, which is no use facing away.
            let facing = Some((go_to.goal_m - end_m).truncate()).filter(|way_m| way_m.length() > 2.0 * SLIDE_RADIUS_M);
            return self.slide_to(
                self.lookahead_m,
                facing.filter(|_| (end_m - position_m).truncate().length() < 2.0 * SLIDE_RADIUS_M),
            );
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
        let tracking = self.mpc.as_mut().zip(path);
        let steering = self.dodger.steer(&steering_input, if tracking.is_some() { &[] } else { obstacles_m });
        let heading = DVec2::from_angle(braking.yaw_rad);
        let climbing = (heading * speed_mps.max(2.0)).extend(steering.climb_mps).normalize_or_zero();
        let max_run_m = go_to.speed_mps * FREE_SPACE_TIME_S + STANDOFF_M;
        let runs_m =
            [heading.extend(0.0), climbing].map(|direction| self.guard.free_run_m(occupancy, direction, max_run_m));
        let speed_input = SpeedInput {
            steering_input: &steering_input,
            go_to,
            path,
            obstacles_m,
            position_m,
            stopping_distance_m: (braking.position_m - position_m).truncate().dot(heading),
            free_run_m: runs_m[0].max(runs_m[1]),
        };
        let looking_mps = self.visibility_limit.limit_mps(&speed_input, &steering, occupancy, self.elapsed_s).max(0.0);
        let seeing_mps =
            |wanted_mps: f64| wires::limit_mps(wanted_mps.min(looking_mps), occupancy, position_m, heading);
        let velocity_mps = match tracking {
            Some((mpc, path)) => {
                let speeds_mps =
                    [seeing_mps(self.speed.max_mps(&speed_input, &steering)), self.speed.passing_mps(&speed_input)];
                mpc.track(self.guard.model(), path, speeds_mps, self.elapsed_s)
            }
            None => DVec3::new(seeing_mps(self.speed.forward_mps(&speed_input, &steering)), 0.0, steering.climb_mps),
        };
        let velocity_mps = velocity_mps.with_z(self.bounded_climb_mps(velocity_mps.z));
        Motion { velocity_mps, yaw_rate_rps: steering.yaw_rate_rps }
    }

    fn slide_to(&self, target_m: DVec3, facing: Option<DVec2>) -> Motion {
        let braking = self.guard.braking();
        let wanted_mps = yawed(target_m - braking.position_m, -braking.yaw_rad) / SLIDE_TIME_S;
        // Turning while still moving would swing the stop, so it waits.
        let facing = facing.filter(|_| braking.length_m() < SLIDE_RADIUS_M);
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
