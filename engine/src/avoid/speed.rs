//! Speed control. It only shapes the command, so it may be optimistic; the guard is not.
//!
//! The point at which the vehicle would stop moves at the commanded speed, however slow the vehicle is to answer.
//! So each limit is the room left beyond that point, divided by a time.

use glam::{DVec2, DVec3};

use super::GoTo;
use super::dodger::{Steering, SteeringInput};
use crate::types::{CLEAR_OF_DOWNWASH_MPS, Motion, Path, Platform, Vehicle};

/// The time in which to use up the room before unknown or occupied space, and before a bend or a waypoint.
pub(super) const FREE_SPACE_TIME_S: f64 = 0.35;
const ARRIVAL_TIME_S: f64 = 0.7;
/// Keeps noise from setting off the guard while it waits at a barrier.
pub(super) const STANDOFF_M: f64 = 0.25;
/// Shaping alone never slows it below this.
const CREEP_MPS: f64 = 1.0;
/// The share of the yaw rate that a bend may use. The rest is for corrections.
const BEND_YAW_FRACTION: f64 = 0.9;
/// It turns on the spot to face an aim further round than this, and keeps its speed for one nearer than the other.
const TURN_ON_SPOT_RAD: f64 = 1.1;
const FULL_SPEED_RAD: f64 = 0.35;
/// Obstacles further round than this do not slow it.
const MAX_SWEPT_RAD: f64 = 1.2;
const STILL_TURNING_RPS: f64 = 0.2;
/// It does not slow down to be nearer than this to the height of its aim.
const HEIGHT_TOLERANCE_M: f64 = 1.0;

/// What speed control needs to know, besides the steering.
pub(super) struct SpeedInput<'a> {
    pub steering_input: &'a SteeringInput,
    pub go_to: &'a GoTo,
    pub path: Option<&'a Path>,
    pub obstacles_m: &'a [DVec3],
    pub position_m: DVec3,
    /// How far it would fly if it braked now.
    pub stopping_distance_m: f64,
    /// How much further than that the guard would allow.
    pub free_run_m: f64,
}

pub(super) struct SpeedControl {
    vehicle: Vehicle,
    safe_radius_m: f64,
    /// The speed that the commands so far will have given it when their delay has passed.
    due_mps: f64,
}

impl SpeedControl {
    pub(super) fn new(platform: &Platform, speed_mps: f64) -> Self {
        Self { vehicle: platform.vehicle, safe_radius_m: platform.safe_radius_m, due_mps: speed_mps }
    }

    /// Takes note of the forward speed that was really commanded.
    pub(super) fn commanded(&mut self, forward_mps: f64, elapsed_s: f64) {
        let wanted_mps = forward_mps * self.vehicle.forward.steady_gain();
        self.due_mps += (wanted_mps - self.due_mps) * (elapsed_s / self.rise_time_s()).min(1.0);
    }

    fn rise_time_s(&self) -> f64 {
        self.vehicle.forward.lag_s() - self.vehicle.forward.delay_s
    }

    /// The most that it can ask for without tilting its sensors off the way.
    fn for_acceleration(&self) -> f64 {
        self.due_mps.max(0.0) + self.vehicle.cruise_acceleration_mps2 * self.rise_time_s()
    }

    /// The forward speed to achieve.
    pub(super) fn forward_mps(&self, speed_input: &SpeedInput<'_>, steering: &Steering) -> f64 {
        let shaped_mps =
            self.for_reachable_obstacles(speed_input).min(self.for_bends(speed_input)).min(self.for_slope(speed_input));
        self.max_mps(speed_input, steering).min(shaped_mps.max(CREEP_MPS)).min(self.for_arrival(speed_input))
    }

    /// The limits that do not come from the shape of the path.
    pub(super) fn max_mps(&self, speed_input: &SpeedInput<'_>, steering: &Steering) -> f64 {
        [
            speed_input.go_to.speed_mps,
            self.for_acceleration(),
            self.for_heading(speed_input, steering),
            (speed_input.free_run_m - STANDOFF_M) / FREE_SPACE_TIME_S,
        ]
        .into_iter()
        .fold(f64::INFINITY, f64::min)
        .max(0.0)
    }

    /// Turns rates to achieve into a command within the vehicle's limits and the mission's speed.
    pub(super) fn command_for(&self, wanted: Motion, horizontal_speed_mps: f64, speed_mps: f64) -> Motion {
        let gains = self.vehicle.steady_gains();
        let mut velocity_mps = wanted.velocity_mps.clamp_length_max(speed_mps) / gains.truncate();
        velocity_mps.z =
            velocity_mps.z.clamp(-self.descent_limit_mps(horizontal_speed_mps), self.vehicle.max_climb_mps);
        let max_rps = self.vehicle.max_yaw_rate_rps(horizontal_speed_mps);
        Motion {
            velocity_mps: velocity_mps.clamp_length_max(speed_mps),
            yaw_rate_rps: (wanted.yaw_rate_rps / gains.w).clamp(-max_rps, max_rps),
        }
    }

    /// The settling-with-power watchdog: the slower the flight, the gentler the descent.
    fn descent_limit_mps(&self, horizontal_speed_mps: f64) -> f64 {
        let Vehicle { max_hover_sink_mps, max_sink_mps, .. } = self.vehicle;
        max_hover_sink_mps
            + (max_sink_mps - max_hover_sink_mps) * (horizontal_speed_mps / CLEAR_OF_DOWNWASH_MPS).min(1.0)
    }

    /// The thesis's 3.20 to 3.24, for the obstacles that the turn towards the aim would sweep past.
    fn for_reachable_obstacles(&self, speed_input: &SpeedInput<'_>) -> f64 {
        let steering_input = speed_input.steering_input;
        let (heading, turn_rad) =
            (DVec2::from_angle(steering_input.stop_yaw_rad), steering_input.lookahead_angle_rad());
        let on_horizontal = |offset_m: &DVec3| {
            (offset_m.z + speed_input.position_m.z - steering_input.stop_z_m).abs() < self.safe_radius_m
        };
        let offsets_m =
            speed_input.obstacles_m.iter().map(|&obstacle_m| obstacle_m - speed_input.position_m).filter(on_horizontal);
        let limits_mps = offsets_m.filter_map(|offset_m| {
            let (distance_m, angle_rad) = (offset_m.length(), heading.angle_to(offset_m.truncate()));
            let is_swept =
                (turn_rad.min(0.0)..=turn_rad.max(0.0)).contains(&angle_rad) && angle_rad.abs() < MAX_SWEPT_RAD;
            is_swept.then(|| {
                let arc_m = if angle_rad.abs() < 1e-6 { distance_m } else { distance_m * angle_rad / angle_rad.sin() };
                (arc_m / angle_rad.cos() - self.safe_radius_m - speed_input.stopping_distance_m) / FREE_SPACE_TIME_S
            })
        });
        limits_mps.fold(f64::INFINITY, f64::min)
    }

    fn for_bends(&self, speed_input: &SpeedInput<'_>) -> f64 {
        let yaw_rate_rps = BEND_YAW_FRACTION * self.vehicle.max_yaw_rate_rps(speed_input.steering_input.speed_mps);
        let bends = speed_input
            .path
            .into_iter()
            .flat_map(|path| path.bends_from(speed_input.steering_input.predicted_position_m));
        let limits_mps = bends.map(|(ahead_m, radius_m)| {
            yaw_rate_rps * radius_m + (ahead_m - speed_input.stopping_distance_m).max(0.0) / ARRIVAL_TIME_S
        });
        limits_mps.fold(f64::INFINITY, f64::min)
    }

    /// Slow enough to gain or lose the height by the time it reaches the aim.
    fn for_slope(&self, speed_input: &SpeedInput<'_>) -> f64 {
        let rise_m = speed_input.steering_input.lookahead_m.z - speed_input.steering_input.stop_z_m;
        let max_mps = if rise_m > 0.0 { self.vehicle.max_climb_mps } else { self.vehicle.max_sink_mps };
        speed_input.steering_input.lookahead_offset_m().length() * max_mps * self.vehicle.vertical.steady_gain()
            / (rise_m.abs() - HEIGHT_TOLERANCE_M).max(1e-6)
    }

    fn for_heading(&self, speed_input: &SpeedInput<'_>, steering: &Steering) -> f64 {
        let steering_input = speed_input.steering_input;
        let angle_rad = steering_input.lookahead_angle_rad().abs();
        let fraction = ((TURN_ON_SPOT_RAD - angle_rad) / (TURN_ON_SPOT_RAD - FULL_SPEED_RAD)).clamp(0.0, 1.0);
        // Any faster, and the aim would lie inside the turning circle.
        let circle_mps = self.vehicle.max_yaw_rate_dps.to_radians() * steering_input.lookahead_offset_m().length()
            / (2.0 * angle_rad.sin()).max(1e-6);
        // With no path, a heading that has stopped turning is off the aim only because obstacles hold it there.
        let is_held_off = steering.is_dodging
            || steering.yaw_rate_rps * steering_input.lookahead_angle_rad().signum() < STILL_TURNING_RPS;
        let min_mps = if !steering_input.is_lookahead_on_path && is_held_off { 2.0 * CREEP_MPS } else { 0.0 };
        (fraction * speed_input.go_to.speed_mps).min(circle_mps).max(min_mps)
    }

    fn for_arrival(&self, speed_input: &SpeedInput<'_>) -> f64 {
        let direct_m = (speed_input.go_to.end_m(speed_input.path) - speed_input.position_m).truncate().length();
        let left_m = speed_input.path.map_or(0.0, |path| path.length_from_m(speed_input.position_m)).max(direct_m);
        self.passing_mps(speed_input) + (left_m - speed_input.stopping_distance_m).max(0.0) / ARRIVAL_TIME_S
    }

    /// The speed at which to pass the end of the way.
    pub(super) fn passing_mps(&self, speed_input: &SpeedInput<'_>) -> f64 {
        let (GoTo { goal_m, onward_m, speed_mps, .. }, end_m) =
            (speed_input.go_to, speed_input.go_to.end_m(speed_input.path));
        let (goal_m, inward_m) = (*goal_m, (end_m - speed_input.position_m).truncate());
        let straightness = onward_m.filter(|_| end_m.distance(goal_m) < 1.0).map_or(0.0, |onward_m| {
            let outward_m = (onward_m - goal_m).truncate();
            let next_stop_fraction = (outward_m.length() / (speed_mps * self.vehicle.forward.lag_s())).min(1.0);
            inward_m.normalize_or_zero().dot(outward_m.normalize_or_zero()).max(0.0).powi(2) * next_stop_fraction
        });
        straightness * speed_mps
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Sensor;

    #[test]
    fn commands_keep_to_the_climb_sink_and_speed_limits() {
        let control = SpeedControl::new(&Platform::with_defaults(Vehicle::RMAX, Sensor::SPINNING), 0.0);
        let command = |velocity_mps: DVec3, horizontal_speed_mps: f64| {
            control.command_for(Motion { velocity_mps, yaw_rate_rps: 9.0 }, horizontal_speed_mps, 6.0)
        };
        assert_eq!(command(DVec3::Z * 9.0, 0.0).velocity_mps.z, 3.0);
        assert_eq!(command(DVec3::Z * -9.0, 6.0).velocity_mps.z, -1.0);
        assert_eq!(command(DVec3::Z * -9.0, 0.0).velocity_mps.z, -0.7, "it would settle with power");
        assert!(command(DVec3::new(6.0, 0.0, 3.0), 6.0).velocity_mps.length() <= 6.0 + 1e-9);
        assert_eq!(command(DVec3::ZERO, 0.0).yaw_rate_rps, 30.0_f64.to_radians());
    }
}
