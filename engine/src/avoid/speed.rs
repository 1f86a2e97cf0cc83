//! Speed control. It only shapes the command, so it may be optimistic; the guard is not.
//!
//! The stopping point moves at the commanded speed, however slowly the vehicle responds. So each limit is the distance
//! left beyond that point, divided by a time constant.

use glam::{DVec2, DVec3};

use super::GoTo;
use super::dodger::{Steering, SteeringInput};
use super::limited_by::{LimitedBy, SpeedBound};
use super::prediction::COMMAND_LIFE_S;
use crate::types::{CLEAR_OF_DOWNWASH_MPS, CREEP_MPS, Motion, Path, Platform, Vehicle};

/// The time constants for closing on unknown or occupied space, and on a bend or a waypoint.
pub(super) const FREE_SPACE_TIME_S: f64 = 0.35;
const ARRIVAL_TIME_S: f64 = 0.7;
/// The fraction of the yaw rate that a bend may use. The rest is for corrections.
const BEND_YAW_FRACTION: f64 = 0.9;
/// The vehicle turns on the spot if the look-ahead point is more than `TURN_ON_SPOT_RAD` off its heading. It keeps full
/// speed within `FULL_SPEED_RAD`.
const TURN_ON_SPOT_RAD: f64 = 1.1;
const FULL_SPEED_RAD: f64 = 0.35;
/// Obstacles further off the heading than this do not slow the vehicle.
const MAX_SWEPT_RAD: f64 = 1.2;
const STILL_TURNING_RPS: f64 = 0.2;
/// Turning the nose may move the stopping point by this fraction of the safety margin.
const MAX_SWING_MARGINS: f64 = 0.5;
/// The vehicle does not slow down to come nearer than this to the height of the look-ahead point.
const HEIGHT_TOLERANCE_SCALES: f64 = 1.0;

/// What speed control needs to know, besides the steering.
pub(super) struct SpeedInput<'a> {
    pub steering_input: &'a SteeringInput,
    pub go_to: &'a GoTo,
    pub path: Option<&'a Path>,
    pub obstacles_m: &'a [DVec3],
    pub position_m: DVec3,
    /// The distance that the vehicle would fly if it braked now.
    pub stopping_distance_m: f64,
}

pub(super) struct SpeedControl {
    vehicle: Vehicle,
    safe_radius_m: f64,
    scale_m: f64,
    /// The vehicle may fly this far off its heading at full speed, if the tracker can.
    sideways_rad: Option<f64>,
    /// The speed that the commands so far will produce once their delay has passed.
    due_mps: f64,
}

impl SpeedControl {
    pub(super) fn new(platform: &Platform, speed_mps: f64) -> Self {
        Self {
            vehicle: platform.vehicle,
            safe_radius_m: platform.safe_radius_m,
            scale_m: platform.length_scale_m(),
            sideways_rad: platform.flies_sideways().then(|| platform.half_azimuth_rad() - FULL_SPEED_RAD),
            due_mps: speed_mps,
        }
    }

    /// Records the forward speed that was really commanded.
    pub(super) fn commanded(&mut self, forward_mps: f64, elapsed_s: f64) {
        let wanted_mps = forward_mps * self.vehicle.forward.steady_gain();
        self.due_mps += (wanted_mps - self.due_mps) * (elapsed_s / self.vehicle.forward.rise_time_s()).min(1.0);
    }

    /// The highest speed that can be commanded without tilting the sensors away from the path.
    fn for_acceleration(&self) -> f64 {
        self.due_mps.max(0.0) + self.vehicle.cruise_acceleration_mps2 * self.vehicle.forward.rise_time_s()
    }

    /// The forward speed to achieve under Dodger, before free space is allowed for.
    pub(super) fn forward_bound(&self, input: &SpeedInput<'_>, steering: &Steering) -> SpeedBound {
        let shaped = SpeedBound { speed_mps: f64::INFINITY, cause: LimitedBy::Obstacle }
            .min(self.for_reachable_obstacles(input), LimitedBy::Obstacle)
            .min(self.for_bends(input), LimitedBy::Curvature)
            .min(self.for_slope(input), LimitedBy::Slope)
            .at_least(CREEP_MPS);
        SpeedBound { speed_mps: input.go_to.speed_mps, cause: LimitedBy::MissionSpeed }
            .min(self.for_acceleration(), LimitedBy::Acceleration)
            .min(self.for_heading(input, steering), LimitedBy::Heading)
            .min(shaped.speed_mps, shaped.cause)
            .min(self.for_arrival(input), LimitedBy::Arrival)
    }

    /// The limit on the horizontal speed under MPC, so that the vehicle flies only where its sensors look.
    pub(super) fn for_view(&self, input: &SpeedInput<'_>, steering: &Steering) -> f64 {
        let Some(sideways_rad) = self.sideways_rad else { return self.for_heading(input, steering) };
        let beyond_rad = input.steering_input.lookahead_angle_rad().abs() - sideways_rad;
        (1.0 - beyond_rad / FULL_SPEED_RAD).clamp(0.0, 1.0) * input.go_to.speed_mps
    }

    /// The limit on the yaw rate of a vehicle that need not turn to follow its trajectory. A velocity that is held in the
    /// frame of the heading swings with it, and one that is held in the world frame does not. Within a command's life, the
    /// two must end close together.
    pub(super) fn max_sideways_yaw_rps(&self, velocity_mps: DVec3) -> f64 {
        if self.sideways_rad.is_none() {
            return f64::INFINITY;
        }
        let swing_m = MAX_SWING_MARGINS * (self.safe_radius_m - self.vehicle.radius_m);
        2.0 * swing_m / (COMMAND_LIFE_S * COMMAND_LIFE_S * velocity_mps.truncate().length())
    }

    /// Turns rates to achieve into a command within the vehicle's limits and the mission's speed.
    pub(super) fn command_for(&self, wanted: Motion, horizontal_speed_mps: f64, speed_mps: f64) -> Motion {
        let gains = self.vehicle.steady_gains();
        let velocity_mps = wanted.velocity_mps.clamp_length_max(speed_mps) / gains.truncate();
        let command = Motion { velocity_mps, yaw_rate_rps: wanted.yaw_rate_rps / gains.w };
        self.within_limits(command, horizontal_speed_mps, speed_mps)
    }

    /// Clamps a command to the vehicle's rates of climb, descent and turn, and to `speed_mps`.
    pub(super) fn within_limits(&self, command: Motion, horizontal_speed_mps: f64, speed_mps: f64) -> Motion {
        let descent_mps = self.descent_limit_mps(horizontal_speed_mps);
        let climb_mps = command.velocity_mps.z.clamp(-descent_mps, self.vehicle.max_climb_mps);
        let max_rps = self.vehicle.max_yaw_rate_rps(horizontal_speed_mps);
        Motion {
            velocity_mps: command.velocity_mps.with_z(climb_mps).clamp_length_max(speed_mps),
            yaw_rate_rps: command.yaw_rate_rps.clamp(-max_rps, max_rps),
        }
    }

    /// The descent limit, which avoids settling with power (vortex ring state): the slower the flight, the gentler the
    /// descent.
    fn descent_limit_mps(&self, horizontal_speed_mps: f64) -> f64 {
        let Vehicle { max_hover_sink_mps, max_sink_mps, .. } = self.vehicle;
        max_hover_sink_mps
            + (max_sink_mps - max_hover_sink_mps) * (horizontal_speed_mps / CLEAR_OF_DOWNWASH_MPS).min(1.0)
    }

    /// The limit of the thesis's equations 3.20 to 3.24, for obstacles that the turn towards the look-ahead point would
    /// sweep past.
    fn for_reachable_obstacles(&self, input: &SpeedInput<'_>) -> f64 {
        let steering_input = input.steering_input;
        let (heading, turn_rad) =
            (DVec2::from_angle(steering_input.stop_yaw_rad), steering_input.lookahead_angle_rad());
        let is_at_altitude =
            |offset_m: &DVec3| (offset_m.z + input.position_m.z - steering_input.stop_z_m).abs() < self.safe_radius_m;
        let offsets_m =
            input.obstacles_m.iter().map(|&obstacle_m| obstacle_m - input.position_m).filter(is_at_altitude);
        let limits_mps = offsets_m.filter_map(|offset_m| {
            let (distance_m, angle_rad) = (offset_m.length(), heading.angle_to(offset_m.truncate()));
            let is_swept =
                (turn_rad.min(0.0)..=turn_rad.max(0.0)).contains(&angle_rad) && angle_rad.abs() < MAX_SWEPT_RAD;
            is_swept.then(|| {
                let arc_m = if angle_rad.abs() < 1e-6 { distance_m } else { distance_m * angle_rad / angle_rad.sin() };
                (arc_m / angle_rad.cos() - self.safe_radius_m - input.stopping_distance_m) / FREE_SPACE_TIME_S
            })
        });
        limits_mps.fold(f64::INFINITY, f64::min)
    }

    fn for_bends(&self, input: &SpeedInput<'_>) -> f64 {
        let yaw_rate_rps = BEND_YAW_FRACTION * self.vehicle.max_yaw_rate_rps(input.steering_input.speed_mps);
        let bends = input.path.into_iter().flat_map(|path| path.bends_from(input.steering_input.predicted_position_m));
        let limits_mps = bends.map(|(ahead_m, radius_m)| {
            yaw_rate_rps * radius_m + (ahead_m - input.stopping_distance_m).max(0.0) / ARRIVAL_TIME_S
        });
        limits_mps.fold(f64::INFINITY, f64::min)
    }

    /// The speed at which the vehicle can just reach the height of the look-ahead point by the time it gets there.
    fn for_slope(&self, input: &SpeedInput<'_>) -> f64 {
        let rise_m = input.steering_input.lookahead_m.z - input.steering_input.stop_z_m;
        let max_mps = if rise_m > 0.0 { self.vehicle.max_climb_mps } else { self.vehicle.max_sink_mps };
        input.steering_input.lookahead_offset_m().length() * max_mps * self.vehicle.vertical.steady_gain()
            / (rise_m.abs() - HEIGHT_TOLERANCE_SCALES * self.scale_m).max(1e-6)
    }

    fn for_heading(&self, input: &SpeedInput<'_>, steering: &Steering) -> f64 {
        let steering_input = input.steering_input;
        let angle_rad = steering_input.lookahead_angle_rad().abs();
        let fraction = ((TURN_ON_SPOT_RAD - angle_rad) / (TURN_ON_SPOT_RAD - FULL_SPEED_RAD)).clamp(0.0, 1.0);
        // At a higher speed, the look-ahead point would lie inside the turning circle.
        let circle_mps = self.vehicle.max_yaw_rate_dps.to_radians() * steering_input.lookahead_offset_m().length()
            / (2.0 * angle_rad.sin()).max(1e-6);
        // With no path, a heading that has stopped turning is off the goal only because obstacles hold it there.
        let is_held_off = steering.is_dodging
            || steering.yaw_rate_rps * steering_input.lookahead_angle_rad().signum() < STILL_TURNING_RPS;
        let min_mps = if !steering_input.is_lookahead_on_path && is_held_off { 2.0 * CREEP_MPS } else { 0.0 };
        (fraction * input.go_to.speed_mps).min(circle_mps).max(min_mps)
    }

    fn for_arrival(&self, input: &SpeedInput<'_>) -> f64 {
        let direct_m = (input.go_to.end_m(input.path) - input.position_m).truncate().length();
        let left_m = input.path.map_or(0.0, |path| path.length_from_m(input.position_m)).max(direct_m);
        self.passing_mps(input) + (left_m - input.stopping_distance_m).max(0.0) / ARRIVAL_TIME_S
    }

    /// The speed at which to pass the end of the path.
    pub(super) fn passing_mps(&self, input: &SpeedInput<'_>) -> f64 {
        let (GoTo { goal_m, onward_m, speed_mps, .. }, end_m) = (input.go_to, input.go_to.end_m(input.path));
        let (goal_m, inward_m) = (*goal_m, (end_m - input.position_m).truncate());
        let straightness = match *onward_m {
            Some(onward_m) if end_m.distance(goal_m) < self.scale_m => {
                let outward_m = (onward_m - goal_m).truncate();
                let next_stop_fraction = (outward_m.length() / (speed_mps * self.vehicle.forward.lag_s())).min(1.0);
                inward_m.normalize_or_zero().dot(outward_m.normalize_or_zero()).max(0.0).powi(2) * next_stop_fraction
            }
            _ => 0.0,
        };
        straightness * speed_mps
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Sensor;

    #[test]
    fn the_nose_of_a_vehicle_that_flies_sideways_turns_slowly_at_speed() {
        let max_rps = |vehicle, sensor| {
            SpeedControl::new(&Platform::with_defaults(vehicle, sensor), 0.0).max_sideways_yaw_rps(DVec3::X * 15.0)
        };
        // At 1 rad/s, 15 m/s swings 0.3 m aside in a command's life, and that is half of the margin.
        assert!((max_rps(Vehicle::QUAD, Sensor::SPINNING) - 1.0).abs() < 1e-9);
        assert_eq!(max_rps(Vehicle::QUAD, Sensor::STEREO), f64::INFINITY);
    }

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
