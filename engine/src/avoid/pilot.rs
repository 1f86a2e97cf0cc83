//! Joins the tracker, speed control and the guard. Nothing else makes a command.

use glam::{DVec2, DVec3};

use super::dodger::{Dodger, Situation};
use super::guard::Guard;
use super::look::Look;
use super::mpc::Mpc;
use super::speed::{BARRIER_TIME_S, Outlook, STANDOFF_M, SpeedControl};
use super::{Course, Order, Pad, wires};
use crate::config::{EngineConfig, Tracker};
use crate::intake::Pose;
use crate::map::{KnownSpace, RangeView};
use crate::mission::Fence;
use crate::plan::Path;
use crate::vehicle::{Motion, Vehicle, yawed};

/// The aim point lies this far ahead of the lead, in time, where the path is straight enough.
const LEAST_AIM_S: f64 = 0.8;
const MOST_AIM_S: f64 = 2.5;
const LEAST_AIM_M: f64 = 2.0;
const MOST_AIM_AT_REST_M: f64 = 6.0;
/// This near the end of its way, and slow, it slides there without turning.
const SLIDE_RADIUS_M: f64 = 3.0;
const SLIDE_MPS: f64 = 1.0;
const SLIDE_TIME_S: f64 = 1.5;
const FACING_TIME_S: f64 = 1.0;

pub(crate) struct Pilot {
    vehicle: Vehicle,
    dodger: Dodger,
    mpc: Option<Mpc>,
    speed: SpeedControl,
    look: Look,
    guard: Guard,
    velocity_mps: DVec3,
    yaw_rad: f64,
    elapsed_s: f64,
    aim_m: DVec3,
}

impl Pilot {
    pub(crate) fn new(config: &EngineConfig, start: &Pose) -> Self {
        Self {
            vehicle: config.vehicle,
            dodger: Dodger::new(config),
            mpc: (config.tracker == Tracker::Mpc).then(|| Mpc::new(config.vehicle)),
            speed: SpeedControl::new(config, start.velocity_mps.length()),
            look: Look::new(config),
            guard: Guard::new(config, start),
            velocity_mps: start.velocity_mps,
            yaw_rad: start.yaw_rad(),
            elapsed_s: 0.0,
            aim_m: start.position_m,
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
    pub(crate) fn lead_m(&self) -> DVec3 {
        self.position_m() + self.velocity_mps * self.vehicle.turn_lag_s()
    }

    /// Where it would stop if it braked now.
    pub(crate) fn rest_m(&self) -> DVec3 {
        self.guard.braking().position_m
    }

    /// What the guard now keeps from obstacles beyond the margin.
    pub(crate) fn leeway_m(&self) -> f64 {
        self.guard.leeway_m()
    }

    /// Of the described deceleration, how much the vehicle has shown in flight, horizontally and vertically.
    pub(crate) fn braking_fractions(&self) -> [f64; 2] {
        self.guard.braking_fractions()
    }

    pub(crate) fn range_view(&self) -> RangeView {
        self.dodger.view(self.position_m(), self.yaw_rad, self.velocity_mps, self.aim_m)
    }

    #[cfg(feature = "internals")]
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
    pub(crate) fn answering_yaw_rad(&self) -> f64 {
        self.guard.answering_yaw_rad()
    }

    pub(crate) fn lose_track(&mut self) {
        self.guard.lose_track();
    }

    pub(crate) fn trust_inputs(&mut self, pose_age_s: f64, heard_age_s: f64, seen_age_s: f64) -> bool {
        self.guard.trust_inputs(pose_age_s, heard_age_s, seen_age_s)
    }

    /// The command, and whether the guard changed it.
    pub(crate) fn command(
        &mut self,
        order: &Order,
        path: Option<&Path>,
        obstacles_m: &[DVec3],
        known: &KnownSpace,
    ) -> (Motion, bool) {
        let (rates, speed_mps) = match *order {
            Order::Fly(ref course) => (Some(self.fly(course, path, obstacles_m, known)), course.speed_mps),
            Order::Hold { position_m, facing, speed_mps } => (Some(self.slide_to(position_m, facing)), speed_mps),
            Order::Lift { over_m, climb_mps, facing, speed_mps } => {
                (Some(self.slide_to(over_m.extend(self.rest_m().z + climb_mps * SLIDE_TIME_S), facing)), speed_mps)
            }
            Order::Stop => (None, 0.0),
        };
        let wanted = rates.map(|rates| self.speed.command_for(rates, self.velocity_mps.truncate().length(), speed_mps));
        let motion = self.guard.pass(wanted, speed_mps, known);
        self.speed.commanded(motion.velocity_mps.x, self.elapsed_s);
        let is_changed = |wanted: Motion| {
            wanted.velocity_mps.distance(motion.velocity_mps) + (wanted.yaw_rate_rps - motion.yaw_rate_rps).abs() > 1e-3
        };
        (motion, wanted.is_some_and(is_changed))
    }

    fn fly(&mut self, course: &Course, path: Option<&Path>, obstacles_m: &[DVec3], known: &KnownSpace) -> Motion {
        let (position_m, lead_m, speed_mps) = (self.position_m(), self.lead_m(), self.velocity_mps.truncate().length());
        let (least_m, most_m) =
            ((LEAST_AIM_S * speed_mps).max(LEAST_AIM_M), (MOST_AIM_S * speed_mps).max(MOST_AIM_AT_REST_M));
        let on_path_m = path.and_then(|path| path.aim_point_m(lead_m, least_m, most_m));
        self.aim_m = on_path_m.unwrap_or(course.goal_m);
        let end_m = course.end_m(path);
        let is_close = |point_m: DVec3| (self.aim_m - point_m).truncate().length() < SLIDE_RADIUS_M;
        let is_steep = (self.aim_m.z - position_m.z).abs() > (self.aim_m - position_m).truncate().length();
        if (self.aim_m == end_m || is_steep) && is_close(position_m) && is_close(self.rest_m()) {
            // A path that ends short of the goal leads to a place to see it from, which is no use facing away.
            let facing = Some((course.goal_m - end_m).truncate()).filter(|way_m| way_m.length() > 2.0 * SLIDE_RADIUS_M);
            return self.slide_to(
                self.aim_m,
                facing.filter(|_| (end_m - position_m).truncate().length() < 2.0 * SLIDE_RADIUS_M),
            );
        }

        let braking = self.guard.braking();
        let is_upon_aim = self.dodger.is_upon_aim((self.aim_m - position_m).truncate(), speed_mps);
        let situation = Situation {
            lead_m: if is_upon_aim { position_m } else { lead_m },
            rest_yaw_rad: braking.yaw_rad,
            rest_z_m: braking.position_m.z,
            speed_mps,
            aim_m: self.aim_m,
            aim_is_on_path: on_path_m.is_some(),
            ceiling_z_m: course.ceiling_z_m,
        };
        // Under MPC, Dodger only turns the nose along the path.
        let tracking = self.mpc.as_mut().zip(path);
        let steering = self.dodger.steer(&situation, if tracking.is_some() { &[] } else { obstacles_m });
        let heading = DVec2::from_angle(braking.yaw_rad);
        let climbing = (heading * speed_mps.max(2.0)).extend(steering.climb_mps).normalize_or_zero();
        let most_run_m = course.speed_mps * BARRIER_TIME_S + STANDOFF_M;
        let runs_m =
            [heading.extend(0.0), climbing].map(|direction| self.guard.free_run_m(known, direction, most_run_m));
        let outlook = Outlook {
            situation: &situation,
            course,
            path,
            obstacles_m,
            position_m,
            stopping_distance_m: (braking.position_m - position_m).truncate().dot(heading),
            free_run_m: runs_m[0].max(runs_m[1]),
        };
        let looking_mps = self.look.limit_mps(&outlook, &steering, known, self.elapsed_s).max(0.0);
        let seeing_mps = |wanted_mps: f64| wires::limit_mps(wanted_mps.min(looking_mps), known, position_m, heading);
        let velocity_mps = match tracking {
            Some((mpc, path)) => {
                let speeds_mps =
                    [seeing_mps(self.speed.most_mps(&outlook, &steering)), self.speed.passing_mps(&outlook)];
                mpc.track(self.guard.model(), path, speeds_mps, self.elapsed_s)
            }
            None => DVec3::new(seeing_mps(self.speed.forward_mps(&outlook, &steering)), 0.0, steering.climb_mps),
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
